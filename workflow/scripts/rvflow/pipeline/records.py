"""Lineage records: one JSON file for the outputs of a task.

A record lies under `results/lineage/`, at the path of its first output. No two tasks share one, so
none needs a lock. Paths are relative to the working directory, unless the config made them
absolute.
"""

import json
import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

from rvflow.config.layout import LINEAGE
from rvflow.core.errors import InputError
from rvflow.core.files import PathLike, read_json, write_json
from rvflow.core.registry import is_packaged, workflow_folder
from rvflow.pipeline import hashes
from rvflow.pipeline.tasks import Task

Record = dict[str, Any]

FORMAT_VERSION = 1
_PACKAGES = (
    "arch exchange_calendars llvmlite matplotlib numba numpy openpyxl pandas pyarrow pydantic "
    "rdata rvflow scipy snakemake statsmodels sklearn xgboost lightgbm torch"
)
_NEEDED = {"rule", "script", "code_digest", "config", "outputs", "inputs", "finished"}
_NEEDED_OF_A_FILE = {"path", "sha256", "stat", "bytes"}


class LaterFormat(InputError):
    """A record that a later release wrote."""


def record_path(output: str) -> str:
    """Return where the record of a task is kept, given its first output."""
    return f"{LINEAGE}/{output.removeprefix('results/')}.json"


def read_record(path: PathLike) -> Record | None:
    """Return a record, or None if it is missing or damaged."""
    try:
        record = read_json(path)
        version = record["format_version"]
        if version > FORMAT_VERSION:
            raise LaterFormat(f"{path} has format version {version}. Upgrade rvflow to read it.")
        files = record["inputs"] + record["outputs"]
        whole = record.keys() >= _NEEDED and all(f.keys() >= _NEEDED_OF_A_FILE for f in files)
    except LaterFormat:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
    return record if whole and record["outputs"] else None


def deletable(paths: Iterable[str]) -> set[str]:
    """Keep the files that lie where the workflow writes. A record may name anything."""
    inside = (p for p in paths if os.path.normpath(p).startswith(("results/", "resources/")))
    return set(filter(os.path.isfile, inside))


def files_in(paths: Iterable[PathLike]) -> list[str]:
    """Replace each folder by the files beneath it, less Snakemake's time stamps."""
    files: list[str] = []
    for path in map(str, paths):
        if os.path.isdir(path):  # noqa: PTH112 (a Path for each of millions of files is too slow)
            found = (f"{folder}/{name}" for folder, _, names in os.walk(path) for name in names)
            files += sorted(file for file in found if not file.endswith("/.snakemake_timestamp"))
        else:
            files.append(path)
    return list(dict.fromkeys(files))


@cache
def _git_commit() -> str | None:
    if is_packaged():
        from importlib import metadata

        origin = json.loads(metadata.distribution("rvflow").read_text("direct_url.json") or "{}")
        return origin.get("vcs_info", {}).get("commit_id")
    command = ["git", "describe", "--always", "--abbrev=40", "--exclude=*"]
    try:
        done = subprocess.run(command, cwd=workflow_folder(), capture_output=True, text=True)
    except OSError:
        return None
    return done.stdout.strip() or None


def environment() -> dict[str, Any]:
    """Return the git commit, and the versions of Python and of the packages in use."""
    used = [sys.modules[name] for name in _PACKAGES.split() if name in sys.modules]
    versions = {module.__name__: getattr(module, "__version__", None) for module in used}
    packages = {"python": platform.python_version()} | versions
    return {"git_commit": _git_commit(), "packages": packages}


def _peak_memory() -> int | None:
    """Return this process's greatest resident memory so far, in MB, where the system tells."""
    status = Path("/proc/self/status")  # getrusage would report the parent's peak, if higher
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return round(int(peak[1]) * 1.024e-3) if peak else None


def write_record(task: Task, rule: str, read: list[str], made: list[str], seconds: float) -> None:
    """Record that a task made its outputs, or its notes of failure, from the files `read`."""
    record = {
        "format_version": FORMAT_VERSION,
        "rule": rule,
        "outputs": list(map(hashes.describe, files_in(made))),
        "inputs": list(map(hashes.describe, read)),
        "config": task.settings,
        "seed": task.settings.get("seed"),
        **({"problem": task.problem} if task.problem else {}),
        "script": task.script,
        "code_digest": task.code,
        **environment(),
        "finished": datetime.now(UTC).isoformat(),
        "run_seconds": round(seconds, 3),
        "process_cpu_seconds": round(time.process_time(), 2),
        "process_peak_mb": _peak_memory(),
        "working_directory": str(Path.cwd()),
    }
    write_json(record_path(made[0]), record)
