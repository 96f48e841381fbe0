"""Read a basket's ready-made matrices and returns, and check them."""

from rvflow.measures.covariance.options import ReadyMade
from rvflow.measures.covariance.ready_made import basket_from_files
from rvflow.pipeline.basket_measuring import finish
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    rules = ReadyMade.model_validate(task.settings["rules"])
    finish(task, *basket_from_files(task.inputs["files"], task.inputs["returns"], rules))
