"""Find the returns whose risk a study forecasts, or refuse the series."""

from rvflow.core.files import read_json, write_csv, write_json
from rvflow.evaluation.risk.returns import check_variance, returns_of
from rvflow.forecasting.days import read_measures
from rvflow.measures.names import is_variance
from rvflow.pipeline.modelling import days_of
from rvflow.pipeline.strict import warn
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    days, measures = days_of(task), read_measures(task.inputs["measures"])
    column, header = task.settings["column"], task.settings["header"]
    summary = read_json(task.inputs["quality"])
    found = returns_of(measures, days.measures.index, column, summary, header)
    name = days.target.measure
    if summary["kind"] == "daily" and days.target.variance is None and is_variance(name):
        check_variance(days.measures[name], found.values)
    warn(task, found.warnings)
    table = found.values.to_frame("return").assign(filled=days.filled.astype(int))
    write_csv(task.outputs["returns"], table.reset_index(names="date"))
    write_json(task.outputs["about"], {k: v for k, v in vars(found).items() if k != "values"})
