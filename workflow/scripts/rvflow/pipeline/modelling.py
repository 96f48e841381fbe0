"""What the tasks of a study have in common."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import lru_cache
from typing import Any

import pandas as pd

from rvflow.core.errors import InputError
from rvflow.core.progress import log
from rvflow.core.target import Target
from rvflow.forecasting.days import Days, read_measures
from rvflow.pipeline import hashes
from rvflow.pipeline.job import threads
from rvflow.pipeline.tasks import Task


@lru_cache(maxsize=3)
def _table(path: str, content: str) -> pd.DataFrame:
    return read_measures(path)


def days_of(task: Task) -> Days:
    """Return the days that a task models. A series' tasks read its files once between them."""
    paths = [task.inputs[key] for key in ("measures", "calendar", "events") if key in task.inputs]
    measures, *known = (_table(path, hashes.content(path)) for path in paths)
    target = Target.model_validate(task.settings["target"])
    return Days.of(measures, target, pd.concat(known, axis=1) if known else None)


class _ToLog(io.TextIOBase):
    unfinished = ""

    def write(self, text: str) -> int:
        *lines, self.unfinished = (self.unfinished + text).split("\n")
        for line in lines:
            log.debug("Printed: %s", line)
        return len(text)


@contextmanager
def running_own(task: Task) -> Iterator[None]:
    """Give a model of the user's own the job's cores and its log, and name it in errors."""
    if "name" not in task.settings:
        yield
        return
    from joblib import parallel_config

    try:
        with parallel_config(n_jobs=threads()), redirect_stdout(_ToLog()):
            yield
    except InputError as error:
        log.debug("The traceback:", exc_info=error.__cause__ or error)
        raise InputError(f"model '{task.settings['name']}': {error}") from None


def without_skipped(task: Task) -> dict[str, Any]:
    """Return the settings of a study's exhibits, with the series that failed set apart."""
    settings = task.settings
    skipped = {
        series: {"label": settings["labels"][series], "cause": cause}
        for series, cause in task.skipped().items()
    }
    kept = [series for series in settings["study"]["series"] if series not in skipped]
    return settings | {"study": settings["study"] | {"series": kept}, "skipped": skipped}
