"""Fit one model to the whole of a series."""

from dataclasses import asdict

from rvflow.core.files import write_json
from rvflow.core.progress import log
from rvflow.forecasting.entry import Entry
from rvflow.pipeline.modelling import days_of, running_own
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    days, entry = days_of(task), Entry.restore(task.settings["model"])
    with running_own(task):
        fit = entry.fit(days)
    if not fit.converged:
        flags = " ".join(fit.flags)
        log.warning("%s: the fit did not converge. %s", task.name, flags)
    write_json(
        task.outputs["fit"], asdict(fit) | {"target": entry.fitted_target(days, fit).model_dump()}
    )
