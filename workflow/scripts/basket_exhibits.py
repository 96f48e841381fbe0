"""Write the tables and figures of a basket's page."""

from pathlib import Path

from rvflow.exhibits.basket.page import write_basket_page
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    write_basket_page(Path(task.outputs["manifest"]).parent, task.settings["label"], task.inputs)
