"""What a task does with its warnings."""

from rvflow.core.errors import InputError
from rvflow.core.progress import log
from rvflow.pipeline.tasks import Task


def warn(task: Task, warnings: list[str]) -> None:
    """Log a task's warnings or, under `strict`, fail with them."""
    if warnings and task.settings.get("strict"):
        raise InputError(f"{' '.join(warnings)} Under `strict: true`, a warning is an error.")
    for warning in warnings:
        log.warning("Warning: %s: %s", task.series, warning)
