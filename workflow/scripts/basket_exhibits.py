"""Write the tables and figures of a basket's page."""

from pathlib import Path

from rvflow.exhibits.basket.page import write_basket_page
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    folder, settings = Path(task.outputs["manifest"]).parent, task.settings
    write_basket_page(folder, settings["label"], task.inputs, settings["labels"])
