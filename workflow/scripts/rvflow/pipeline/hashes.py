"""The SHA-256 of files, each read at most once for as long as it is left alone."""

import os
from collections.abc import Iterable
from typing import Any

from rvflow.core.cache import remembered
from rvflow.core.files import PathLike, sha256

_WORTH_REMEMBERING = 1_000_000  # bytes
_known: dict[tuple[str, str], str] = {}


def signature(path: PathLike) -> str:
    """Return what changes whenever a file is written: no program can set the ctime back."""
    stat = os.stat(path)  # noqa: PTH116 (a Path for each of millions of files is too slow)
    return f"{stat.st_size}:{stat.st_mtime_ns}:{stat.st_ctime_ns}"


def _size(stamp: str) -> int:
    return int(stamp.partition(":")[0])


def learn(entries: Iterable[dict[str, Any]]) -> None:
    """Take the hashes in a record for true of files that still have the recorded signature."""
    _known.update(((entry["path"], entry["stat"]), entry["sha256"]) for entry in entries)


def remember(contents: dict[str, str]) -> None:
    """Take the hashes of these files, which a worker has just read."""
    _known.update(((path, signature(path)), content) for path, content in contents.items())


def content(path: PathLike) -> str:
    """Return a file's hash."""
    key = os.fspath(path), signature(path)
    if key not in _known:
        _known[key] = sha256(path)
    return _known[key]


def _content_of_copy(path: str, stamp: str) -> str:
    """In a copied project no signature is as recorded, so large files' hashes go in the cache."""
    if _size(stamp) >= _WORTH_REMEMBERING:
        _known[path, stamp] = remembered([os.path.realpath(path), stamp], lambda: content(path))
    return content(path)


def describe(path: str) -> dict[str, Any]:
    """Return a file's entry in a record."""
    stamp = signature(path)
    return {"path": path, "stat": stamp, "sha256": content(path), "bytes": _size(stamp)}


def change(entry: dict[str, Any]) -> str | None:
    """Compare a file with its entry in a record, and say `is missing` or `has changed` if so."""
    try:
        stamp = signature(entry["path"])
        same = stamp == entry["stat"] or (
            _size(stamp) == entry["bytes"]
            and _content_of_copy(entry["path"], stamp) == entry["sha256"]
        )
    except OSError:
        return "is missing"
    return None if same else "has changed"
