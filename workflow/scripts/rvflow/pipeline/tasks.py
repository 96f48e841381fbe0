"""Tasks and jobs, as plain data."""

import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

FAILED = "results/failed"  # not in `layout`, so that a new file there re-runs no Monte Carlo


def failure_note(result: str) -> str:
    """Return the file that says why `result` could not be made, if it could not."""
    return f"{FAILED}/{result.removeprefix('results/')}.txt"


def first_failure(files: Iterable[str]) -> str | None:
    """Return the note of the first of these files that could not be made."""
    if not Path(FAILED).is_dir():
        return None
    return next(filter(os.path.isfile, map(failure_note, files)), None)


def _paths(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    else:
        for item in value.values() if isinstance(value, dict) else value:
            yield from _paths(item)


@dataclass(frozen=True)
class Task:
    """The unit of work and of lineage: one call of `run` in `workflow/scripts/<script>`.

    `outputs` are files or folders, and `inputs` files, or lists or mappings of them, by name.
    `settings` is the slice of the config that the outputs depend on, and `code` the digest of the
    script and what it uses. A task of one `series` fails with that series. A task of many series
    does without any whose `parts` could not be made. `cache` is a folder in which the task keeps
    work for its next run. `problem` is a failure that planning has already found. `after` names
    checks that must have passed, though the task does not read them.
    """

    script: str
    code: str
    outputs: dict[str, str]
    inputs: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    series: str = ""
    parts: dict[str, list[str]] = field(default_factory=dict)
    cache: str = ""
    problem: str = ""
    after: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The first output."""
        return next(iter(self.outputs.values()))

    @property
    def notes(self) -> list[str]:
        """What the task leaves when it fails."""
        return [failure_note(output) for output in self.outputs.values()]

    def needs(self) -> list[str]:
        """Return every file or folder that the task waits for."""
        return list(_paths([self.inputs, self.after, self.parts]))

    def failed_input(self) -> str | None:
        """Return the note of an input that could not be made, and that the task must have."""
        return first_failure(_paths([self.inputs, self.after]))

    def reads(self) -> list[str]:
        """Return what the task would read now. A failure's note stands for what is missing."""
        if note := self.failed_input():
            return [note]
        parts = [first_failure(files) or files for files in self.parts.values()]
        return list(_paths([self.inputs, parts]))

    def skipped(self) -> dict[str, str]:
        """Return the cause for each of `parts` that could not be made."""
        notes = {key: first_failure(files) for key, files in self.parts.items()}
        return {key: Path(note).read_text(encoding="utf-8") for key, note in notes.items() if note}


@dataclass(frozen=True)
class Job:
    """Tasks that share a process, in the order in which they run.

    The `forced` tasks run even if they are up to date. With `go_on`, a series that fails does not
    fail the job. With `skip`, its failure is a result too, and replaces its earlier ones.
    """

    rule: str
    key: str
    tasks: list[Task]
    threads: int = 1
    forced: list[str] = field(default_factory=list)
    go_on: bool = False
    skip: bool = False

    def as_text(self) -> str:
        """Return the job as JSON with no markup in it, since Snakemake's report embeds `params`."""
        return json.dumps(self, default=vars).replace("<", "\\u003c").replace("&", "\\u0026")

    @classmethod
    def from_text(cls, text: str) -> "Job":
        """Invert `as_text`."""
        keys = json.loads(text)
        return cls(**keys | {"tasks": [Task(**task) for task in keys["tasks"]]})
