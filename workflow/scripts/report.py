"""Write the report from the manifests of the studies, the baskets, the series and the audit."""

from pathlib import Path

from rvflow.config.layout import BASKET
from rvflow.pipeline.tasks import Task
from rvflow.report.site import write_report


def run(task: Task) -> None:
    skipped = task.skipped()
    pages = [task.parts[name][0] for name in task.settings["labels"] if name not in skipped]
    baskets = [page for page in pages if page.startswith(BASKET.format(basket=""))]
    manifests = {"study": task.inputs["study"], "basket": baskets}
    manifests |= {"series": [p for p in pages if p not in baskets], "audit": task.inputs["audit"]}
    write_report(Path(task.outputs["page"]), manifests, task.settings, skipped)
