"""Forecast a series out of sample with one model, or combine other models' forecasts."""

from rvflow.core.files import read_csv, write_csv, write_json
from rvflow.core.progress import log
from rvflow.forecasting.entry import Entry
from rvflow.forecasting.schemes import Scheme
from rvflow.forecasting.walk import Walk, combine, walk
from rvflow.models.base import Combiner
from rvflow.pipeline.modelling import days_of, running_own
from rvflow.pipeline.strict import warn
from rvflow.pipeline.tasks import Task


def _walk(task: Task) -> Walk:
    entry = Entry.restore(task.settings["model"])
    if isinstance(entry.method, Combiner):
        members = {name: read_csv(file) for name, file in task.inputs["members"].items()}
        return combine(entry.method, members)
    scheme = Scheme.model_validate(task.settings["scheme"])
    return walk(entry, days_of(task), scheme, bool(task.settings["variances"]))


def run(task: Task) -> None:
    with running_own(task):
        result = _walk(task)
        warn(task, result.warnings)
    write_csv(task.outputs["forecasts"], result.forecasts)
    write_csv(task.outputs["parameters"], result.parameters)
    if result.outlook:
        write_json(task.outputs["outlook"], result.outlook())
    if "checks" in task.outputs:
        write_json(task.outputs["checks"], {"warnings": result.warnings, "notes": result.notes})
    elif failed := result.forecasts["status"].str.contains("fallback").sum():
        message = "%s: %d forecast(s) fell back; see 'status'"
        log.warning(message, task.name, failed)
