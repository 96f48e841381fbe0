"""Whether a task is out of date, and why. Only the files under `results/` have a say."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rvflow.pipeline import hashes
from rvflow.pipeline.records import Record, files_in, read_record, record_path
from rvflow.pipeline.tasks import Task, first_failure

FOLLOWS = "it rests on results that are out of date"
_WIDTH = 60


def _shown(value: Any) -> str:
    text = "unset" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _WIDTH else text[: _WIDTH - 3] + "..."


def difference(old: Any, new: Any, key: str = "config") -> str | None:
    """Say how the first key that differs has changed, under its own name."""
    if isinstance(old, dict | None) and isinstance(new, dict | None) and (old or new):
        old, new = old or {}, new or {}
        return next(filter(None, (difference(old.get(k), new.get(k), k) for k in new | old)), None)
    return None if old == new else f"`{key}` was {_shown(old)}, and is now {_shown(new)}"


def other_inputs(record: Record, files: list[str]) -> str | None:
    """Say how the list of a task's input files differs from the recorded one."""
    before = [entry["path"] for entry in record["inputs"]]
    if before == files:
        return None
    if new := sorted(set(files) - set(before)):
        return f"{new[0]} is a new input" + f", with {len(new) - 1:,} more" * (len(new) > 1)
    if gone := sorted(set(before) - set(files)):
        return f"{gone[0]} is no longer an input"
    return "its inputs are in another order"


def _changed_file(entries: Iterable[dict[str, Any]]) -> str | None:
    return next((f"{e['path']} {how}" for e in entries if (how := hashes.change(e))), None)


def _problem(record: Record) -> str:
    """Return what planning had found wrong, as it would say it in this working directory."""
    problem = record.get("problem", "")
    return problem and problem.replace(record["working_directory"], str(Path.cwd()))


def why_due(task: Task, keep_failure: bool) -> str | None:
    """Return why a task must run, or None if its record still holds.

    With `keep_failure`, a task that failed is not tried again until something about it changes.
    """
    failure = first_failure(task.outputs.values())
    if failure and not keep_failure:
        return "it failed: " + Path(failure).read_text(encoding="utf-8")
    record = read_record(record_path(task.notes[0] if failure else task.name))
    if record is None:
        return "it has not been made"
    hashes.learn(record["inputs"] + record["outputs"])
    if task.problem != _problem(record):
        return task.problem or "what made it fail has been mended"
    if json.dumps(record["config"]) != json.dumps(task.settings):
        return difference(record["config"], task.settings) or "its keys are in another order"
    if record["code_digest"] != task.code:
        return "the code that makes it has changed"
    return (
        other_inputs(record, files_in(task.reads()))
        or _changed_file(record["inputs"])
        or _changed_file(record["outputs"])
    )
