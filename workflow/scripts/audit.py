"""Decide the papers' claims, and set the studies' statistics beside the published numbers."""

from pathlib import Path

from rvflow.audit.exhibits import EXHIBITS
from rvflow.audit.results import Audit
from rvflow.core.files import write_csv
from rvflow.exhibits.page import Page
from rvflow.pipeline.tasks import Task

ABOUT = "The papers' claims come first, then the causes of the differences, and last every number."


def run(task: Task) -> None:
    audit = Audit.of(task.settings["studies"], task.inputs["statistics"], task.inputs["manifests"])
    for table in ("numbers", "variants", "claims", "differences"):
        write_csv(task.outputs[table], getattr(audit, table))
    page = Page(Path(task.outputs["manifest"]).parent, "Audit of the published results", [ABOUT])
    for exhibit in EXHIBITS:
        page.add(exhibit, audit)
    page.save()
