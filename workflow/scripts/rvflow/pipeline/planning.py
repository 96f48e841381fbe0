"""Helpers for writing a config out as tasks and jobs."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from rvflow.config import layout
from rvflow.core.code import digest
from rvflow.core.registry import source_of, workflow_folder
from rvflow.core.user_code import local_files
from rvflow.pipeline.tasks import Task
from rvflow.sources.datasets.catalog import Dataset

MOST_SERIES_A_JOB = 25


@cache
def script(name: str, *references: str, data: tuple[Path, str] | None = None) -> tuple[str, str]:
    """Return a script's name, and the digest of it, its imports and the `module:name` it loads.

    `data` is a folder and a glob of further files that it reads.
    """
    files = [workflow_folder() / "scripts" / name, *map(source_of, references)]
    files += data[0].glob(data[1]) if data else []
    return name, digest(files)


def page_outputs(folder: str) -> dict[str, str]:
    """Return the outputs of a task that draws exhibits into a folder."""
    outputs = {kind: f"{folder}/{kind}" for kind in ("tables", "figures")}
    return outputs | {"manifest": f"{folder}/{layout.MANIFEST}"}


def fetching(datasets: Iterable[Dataset]) -> list[Task]:
    """Return a task for each file of these public datasets."""
    return [
        Task(
            *script("dataset.py"),
            {"file": path},
            settings={"dataset": each.name, "sha256": each.sha256, "url": each.url},
        )
        for path, each in {dataset.path: dataset for dataset in datasets}.items()
    ]


class StudyFiles:
    """What the plans of a study of series and of a basket's study have in common."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.page = page_outputs(layout.STUDY.format(study=name))
        self.page |= {
            "document": layout.DOCUMENT.format(study=name),
            "statistics": layout.STATISTICS.format(study=name),
        }
        self.manifest = self.page["manifest"]

    def own_code(self, kind: str, owners: Mapping[str, Any]) -> dict[str, Task]:
        """Results rest on a fingerprint of the user's code, which a new comment leaves alone."""
        return {
            name: Task(
                *script("own_code.py"),
                {"code": layout.OWN_CODE.format(study=self.name, kind=kind, name=name)},
                {"modules": local_files(own.source)},
                {"source": own.source},
            )
            for name, own in owners.items()
            if hasattr(own, "source")
        }


def batches(
    series: Sequence[str], per_job: int | None, slow: bool = False
) -> Iterator[tuple[str, Sequence[str]]]:
    """Divide series among jobs, each named after its first series and the number of others.

    Starting a job costs more than most tasks do, so quick ones share jobs even if they are few.
    """
    size = math.ceil(len(series) / 40) if slow else max(5, math.ceil(len(series) / 8))
    size = per_job or min(max(size, 1), MOST_SERIES_A_JOB)
    for at in range(0, len(series), size):
        batch = series[at : at + size]
        yield batch[0] + f"+{len(batch) - 1}" * (len(batch) > 1), batch
