"""Backtest the VaR and ES of a series' models, and gather the latest."""

import pandas as pd

from rvflow.core.files import read_csv, write_csv
from rvflow.evaluation.mcs import McsOptions
from rvflow.evaluation.risk.backtest import backtests
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    files, settings = task.inputs["risk"], task.settings
    risk = {model: read_csv(files[model], dates=("origin",)) for model in settings["models"]}
    origins = pd.Index(read_csv(task.inputs["origins"], dates=("origin",))["origin"].unique())
    options = McsOptions.model_validate(settings["mcs"])
    tables = backtests(risk, origins, settings["benchmark"], options, settings["seed"], task.series)
    live = {model: table[table["origin"] == origins[-1]] for model, table in risk.items()}
    tables["live"] = pd.concat(live, names=["model"]).reset_index("model").drop(columns="return")
    for name, table in tables.items():
        write_csv(task.outputs[name], table)
