"""Atomic writing and hashing of files."""

import hashlib
import json
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block completes.

    The scratch name is fixed, so that a retry overwrites what a killed job left behind.
    """
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{target.name}.partial")
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def write_json(path: PathLike, data: Any) -> None:
    """Write strict JSON atomically. A number that is not finite becomes null."""
    write_text(path, json.dumps(_plain(data), indent=1, ensure_ascii=False) + "\n")


def read_json(path: PathLike) -> Any:
    """Read a JSON file."""
    return json.loads(Path(path).read_text(encoding="utf-8"))


def spreadsheet_text(cell: Any) -> Any:
    """Prefix an apostrophe to text that a spreadsheet would run as a formula."""
    if not isinstance(cell, str) or not _FORMULA.match(cell):
        return cell
    try:
        float(cell)
    except ValueError:
        return "'" + cell
    return cell


def write_csv(path: PathLike, frame: "pd.DataFrame") -> None:
    """Write the columns of `frame`, not its index, atomically and at full precision."""
    safe = frame.rename(columns=spreadsheet_text)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, safe.iloc[:, position].map(spreadsheet_text))
    with atomic(path) as scratch:
        safe.to_csv(scratch, index=False, lineterminator="\n", compression=None)


def read_csv(path: PathLike, dates: tuple[str, ...] = ()) -> "pd.DataFrame":
    """Read a file that `write_csv` wrote, bit for bit. Only an empty cell is missing."""
    import pandas as pd

    frame = pd.read_csv(
        path,
        keep_default_na=False,
        na_values=[""],
        dtype={"model": str, "series": str},
    )
    for column in dates:
        frame[column] = pd.to_datetime(frame[column], format="%Y-%m-%d")
    return frame


def sha256(path: PathLike) -> str:
    """Return the SHA-256 of a file's bytes."""
    with Path(path).open("rb") as handle:
        return hashlib.file_digest(handle, "sha256").hexdigest()
