"""Lineage records: one JSON file for the outputs of a job, or of one series within a job.

A record lies under `results/lineage/`, at the path of its first output. No two jobs share one, so
none needs a lock. Paths are relative to the working directory, unless the config made them
absolute.
"""

import hashlib
import json
import os
import platform
import subprocess
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from rvflow.core.files import PathLike, read_json, sha256
from rvflow.core.registry import is_packaged, workflow_folder

FORMAT_VERSION = 1
_PACKAGES = (
    "arch exchange_calendars llvmlite matplotlib numba numpy openpyxl pandas pyarrow pydantic "
    "rdata rvflow scipy snakemake statsmodels"
)


def record_path(output: PathLike) -> Path:
    """Return where the record of a job is kept, given its first output."""
    parts = Path(output).parts
    at = parts.index("results") + 1 if "results" in parts else 0
    return Path(*(parts[:at] or ["results"]), "lineage", *parts[at:-1], f"{parts[-1]}.json")


def files_in(paths: Iterable[PathLike]) -> list[Path]:
    """Replace each folder by the files beneath it, less Snakemake's time stamps."""
    files: list[Path] = []
    for path in map(Path, paths):
        inside = sorted(path.rglob("*")) if path.is_dir() else [path]
        files += [p for p in inside if p.is_file() and p.name != ".snakemake_timestamp"]
    return list(dict.fromkeys(files))


def _signature(path: PathLike) -> str:
    """Return what changes whenever a file is written: no program can set the ctime back."""
    stat = os.stat(path)  # noqa: PTH116 (a Path for each of millions of files is too slow)
    return f"{stat.st_size}:{stat.st_mtime_ns}:{stat.st_ctime_ns}"


def describe(paths: Iterable[PathLike]) -> list[dict[str, Any]]:
    """Return the path, SHA-256, size and file-system signature of each file."""
    return [
        {
            "path": p.as_posix(),
            "stat": _signature(p),
            "sha256": sha256(p),
            "bytes": p.stat().st_size,
        }
        for p in files_in(paths)
    ]


@cache
def _git_commit() -> str | None:
    if is_packaged():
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


def _unchanged(record: dict[str, Any], raw: Sequence[str]) -> bool:
    inputs = {entry["path"]: entry for entry in record["inputs"]}
    for path in raw:
        entry = inputs.get(path) or inputs.get(Path(path).as_posix())
        if not entry or (entry["stat"] != _signature(path) and entry["sha256"] != sha256(path)):
            return False
    return True


def content_token(output: PathLike, raw: Sequence[str] = ()) -> str:
    """Return a value for `params` that changes exactly when the job must run again.

    That is when a `raw` file no longer has its recorded content, or when `output` is a folder that
    has lost a file. A file is hashed only if its signature has changed, so planning never reads
    data that is new, or that was left alone.
    """
    try:
        record = read_json(record_path(output))
    except (OSError, ValueError):
        record = None
    if record and _unchanged(record, raw):
        kept = (Path(entry["path"]).exists() for entry in record["outputs"])
        if not Path(output).is_dir() or all(kept):
            return record["token"]
    state = [record["token"] if record else "", *map(_signature, raw)]
    return hashlib.sha256(" ".join(state).encode()).hexdigest()[:16]
