"""Turn one model's forecasts into Value at Risk and Expected Shortfall."""

from dataclasses import replace
from typing import Any

import pandas as pd

from rvflow.core.errors import InputError
from rvflow.core.files import read_csv, write_csv
from rvflow.evaluation.risk.forecasts import Prediction, of_the_returns, of_the_variance, risk_table
from rvflow.evaluation.risk.options import RiskOptions
from rvflow.forecasting.days import Days
from rvflow.forecasting.entry import Entry
from rvflow.forecasting.schemes import Scheme
from rvflow.pipeline.modelling import days_of
from rvflow.pipeline.strict import warn
from rvflow.pipeline.tasks import Task


def _predictions(
    task: Task, days: Days, returns: pd.DataFrame, scheme: Scheme, options: RiskOptions
) -> dict[int, Prediction]:
    if "model" in task.settings:
        entry = Entry.restore(task.settings["model"])
        measures = days.measures.assign(**{"return": returns["return"].to_numpy()})
        model: Any = entry.method
        needed = model.minimum_window(options.horizons[-1])
        schedule = scheme.schedule(len(days), needed, entry.uses_all_days)
        found = model.forecast_returns(entry.sample(replace(days, measures=measures)), schedule)
        return {horizon: of_the_returns(found, horizon, options) for horizon in options.horizons}
    forecasts = pd.concat(table for table in map(read_csv, task.inputs["forecasts"]) if len(table))
    if lacking := sorted({*options.horizons} - {*forecasts["horizon"]}):
        text = (
            f"'{task.settings['name']}' has no forecasts at the horizons {lacking}, so its VaR "
            "there rests on the nearest horizon. Add them to the file, or set `risk.horizons`."
        )
        warn(task, [text])
    return {horizon: of_the_variance(forecasts, horizon) for horizon in options.horizons}


def run(task: Task) -> None:
    options, days = RiskOptions.model_validate(task.settings["risk"]), days_of(task)
    scheme = Scheme.model_validate(task.settings["scheme"] | {"horizons": options.horizons})
    stop, returns = scheme.schedule(len(days)).stop, read_csv(task.inputs["returns"])
    predictions = _predictions(task, days, returns, scheme, options)
    dates = days.with_future(options.horizons[-1])
    table = risk_table(predictions, returns, stop, dates, options)
    if table.empty:
        raise InputError(f"'{task.settings['name']}' gives no VaR. See its forecasts' `status`.")
    write_csv(task.outputs["risk"], table)
