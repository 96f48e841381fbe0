"""Digests of the library's source code.

Neither Snakemake nor numba notices an edit to an imported module. Both are therefore keyed on a
digest of the module and of every library module that it imports, directly or not.
"""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

_IMPORT = re.compile(
    r"^[ \t]*(?:from (rvflow[\w.]*) import (\([^)]*\)|.*)|import (rvflow[\w.]*))", re.MULTILINE
)


def module_file(module: str) -> Path | None:
    """Return the source file of a library module, without importing it."""
    stem = PACKAGE.joinpath(*module.split(".")[1:])
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


@cache
def _source(path: Path) -> tuple[bytes, frozenset[Path]]:
    """Return a file's hash and the library files that it imports."""
    data = path.read_bytes()
    modules = set()
    if path.suffix == ".py":
        for parent, names, plain in _IMPORT.findall(data.decode()):
            modules.add(parent or plain)
            modules.update(f"{parent}.{name}" for name in re.findall(r"\w+", names))
    files = {module_file(module) for module in modules if module != "rvflow"}
    return hashlib.sha256(data).digest(), frozenset(file for file in files if file)


@cache
def _digest(roots: frozenset[Path]) -> str:
    seen = set(roots)
    pending = list(roots)
    while pending:
        found = _source(pending.pop())[1] - seen
        seen |= found
        pending += found
    return hashlib.sha256(b"".join(sorted(_source(path)[0] for path in seen))).hexdigest()


def digest(files: Iterable[Path]) -> str:
    """Return the SHA-256 of `files` and all that they import. Their location does not matter."""
    return _digest(frozenset(files))
