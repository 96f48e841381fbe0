"""What the tasks of a basket have in common: its assets, and the writing of its results."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.csv

from rvflow.config import layout
from rvflow.core.errors import InputError
from rvflow.core.files import read_json, write_json
from rvflow.measures.covariance.account import Account, MatrixDay
from rvflow.measures.covariance.assets import Asset
from rvflow.measures.covariance.options import CovarianceRules
from rvflow.measures.covariance.results import write_matrices, write_tables
from rvflow.measures.covariance.synchronised import Synchronised
from rvflow.measures.ticks.clean_days import CleanDays
from rvflow.measures.ticks.grid import GridFile
from rvflow.pipeline.strict import warn
from rvflow.pipeline.tasks import Task


def _clean_days(name: str, inputs: dict[str, Any], settings: dict[str, Any]) -> CleanDays:
    from rvflow.measures.ticks.series import clean_days
    from rvflow.pipeline.ticks import open_ticks

    return clean_days(*open_ticks(layout.TICKS.format(series=name), inputs, settings))


def _asset(name: str, task: Task, settings: dict[str, Any]) -> Asset:
    measures, summary, grid = task.parts[name]
    types = {"date": pa.date32(), "rv": pa.float64(), "return": pa.float64()}
    wanted = pa.csv.ConvertOptions(column_types=types, include_columns=list(types))
    table = pa.csv.read_csv(measures, pa.csv.ReadOptions(use_threads=False), None, wanted)
    daily = [table[column].to_numpy() for column in types]
    ticks = partial(_clean_days, name, task.inputs["raw"][name], settings)
    break_return = settings.get("rules", {}).get("break_return", True)
    return Asset(name, read_json(summary), GridFile(grid), ticks, daily, break_return)


def synchronised(task: Task) -> Synchronised:
    """Return the basket of a task, without the series that have failed."""
    failed = task.skipped()
    assets = [
        _asset(name, task, own) for name, own in task.settings["series"] if name not in failed
    ]
    if len(assets) < 2:
        name, cause = next(iter(failed.items()))
        raise InputError(f"The basket has under two series left, since '{name}' failed: {cause}")
    return Synchronised(assets, CovarianceRules.model_validate(task.settings["rules"]))


def finish(task: Task, account: Account, days: Iterable[MatrixDay]) -> None:
    """Judge and write the days, and show the warnings."""

    def judged() -> Iterable[MatrixDay]:
        yield from account.kept(days)
        summary.update(account.summary())
        warn(task, summary["warnings"])  # before any file is replaced

    summary: dict[str, Any] = {}
    write_matrices(task.outputs["covariances"], judged(), account.assets)
    write_tables(task.outputs, account)
    write_json(task.outputs["summary"], summary)
