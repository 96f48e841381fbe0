"""Compare the models of a basket: confidence sets, and tests against a benchmark."""

from rvflow.core.files import read_csv, write_csv
from rvflow.evaluation.covariance_scores import compare
from rvflow.evaluation.mcs import McsOptions
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    settings = task.settings
    tables = compare(
        {model: read_csv(file) for model, file in task.inputs["losses"].items()},
        settings["losses"],
        settings["benchmark"],
        McsOptions.model_validate(settings["mcs"]),
        settings["seed"],
        task.series,
    )
    for name, table in tables.items():
        write_csv(task.outputs[name], table)
