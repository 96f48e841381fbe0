"""Refuse a series that is too short for its study's windows, and export its targets and windows."""

from rvflow.core.errors import InputError
from rvflow.core.files import write_csv, write_json
from rvflow.forecasting.schemes import Scheme
from rvflow.forecasting.walk import window_table
from rvflow.measures.calendar.table import beyond_live_days
from rvflow.pipeline.modelling import days_of
from rvflow.pipeline.strict import warn
from rvflow.pipeline.tasks import Task

MINIMUM_FORECASTS = 10


def run(task: Task) -> None:
    days, scheme = days_of(task), Scheme.model_validate(task.settings["scheme"])
    stop = scheme.schedule(len(days)).stop
    if len(stop) - scheme.horizons[-1] < MINIMUM_FORECASTS:
        fix = "Raise 'holdout'" if scheme.holdout else "Lower 'window', or use a longer series"
        raise InputError(
            f"its {len(days)} days leave fewer than {MINIMUM_FORECASTS} forecasts to evaluate "
            f"at a horizon of {scheme.horizons[-1]}. {fix}."
        )
    if (calendar := days.calendar) and calendar.events:
        warn(task, beyond_live_days(calendar, scheme.horizons[-1]))
    first = f"{days.measures.index[stop[0] - 1]:%Y-%m-%d}"
    origins = {"first_window": stop[0], "first_origin": first, "origins": len(stop)}
    write_json(task.outputs["windows"], origins)
    write_csv(task.outputs["dates"], window_table(days, scheme))
    targets = days.measures[[days.target.measure]].assign(y=days.sample().y)
    write_csv(task.outputs["targets"], targets.reset_index())
