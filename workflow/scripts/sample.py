"""Refuse a target that cannot be modelled, and count its days."""

import numpy as np

from rvflow.core.files import write_json
from rvflow.core.progress import log
from rvflow.measures.names import MEASURES
from rvflow.pipeline.modelling import days_of
from rvflow.pipeline.strict import warn
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    days = days_of(task)
    days.sample()
    if days.dropped:
        message = "%s: left out %d day(s) without %s"
        log.info(message, task.series, days.dropped, days.target.measure)
    dates = days.measures.index.to_numpy().astype("datetime64[D]")
    coverage = {
        "first": str(dates[0]),
        "last": str(dates[-1]),
        "days": len(days),
        "missing": days.dropped,
        "longest_gap": np.diff(dates).astype(int).max(initial=0),
    }
    if days.target.variance is None and days.target.measure not in MEASURES:
        warning = (
            f"'{days.target.measure}' is not taken for a variance, so it gets no variance "
            "forecasts and no QLIKE. Give the target 'variance: true' if it is one, and else "
            "'variance: false'."
        )
        warn(task, [warning])
        coverage["warnings"] = [warning]
    write_json(task.outputs["sample"], coverage)
