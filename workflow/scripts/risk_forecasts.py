"""Forecast the variance at the horizons that a study's `risk` has, and the study has not."""

from contextlib import suppress

import pandas as pd

from rvflow.core.errors import InputError
from rvflow.core.files import read_csv, write_csv
from rvflow.forecasting.entry import Entry
from rvflow.forecasting.schemes import Scheme
from rvflow.forecasting.walk import combine, walk
from rvflow.models.base import Combiner, OwnModel
from rvflow.pipeline.modelling import days_of, running_own
from rvflow.pipeline.strict import warn
from rvflow.pipeline.tasks import Task


def _tables(task: Task) -> list[pd.DataFrame]:
    """A file of forecasts may lack a horizon, and then so does a combination that has it."""
    entry, horizons = Entry.restore(task.settings["model"]), task.settings["horizons"]
    if isinstance(entry.method, Combiner):
        members = {name: read_csv(file) for name, file in task.inputs["members"].items()}
        shared = set(horizons).intersection(*(table["horizon"] for table in members.values()))
        members = {name: table[table["horizon"].isin(shared)] for name, table in members.items()}
        return [combine(entry.method, members).forecasts] if shared else []
    days, scheme = days_of(task), task.settings["scheme"]
    if isinstance(entry.method, OwnModel) and not entry.method.falls_back:
        tables = []
        for horizon in horizons:
            # Asked for one horizon alone, a file that names none would be taken to have it.
            both = Scheme.model_validate(scheme | {"horizons": [scheme["horizons"][0], horizon]})
            with suppress(InputError):
                table = walk(entry, days, both, True).forecasts
                tables.append(table[table["horizon"] == horizon])
        return tables
    try:
        result = walk(entry, days, Scheme.model_validate(scheme | {"horizons": horizons}), True)
    except InputError as error:
        raise InputError(f"{error} This arose at {horizons}, of `risk.horizons`.") from error
    warn(task, result.warnings)
    return [result.forecasts]


def run(task: Task) -> None:
    with running_own(task):
        tables = _tables(task) or [pd.DataFrame(columns=["origin", "horizon"])]
    write_csv(task.outputs["forecasts"], pd.concat(tables))
