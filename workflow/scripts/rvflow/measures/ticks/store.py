"""The tick store: each raw file, parsed once and cut into UTC days.

A store knows nothing of trading hours, cleaning or sampling, so changing those re-reads no raw
file. It is named after all that it depends on, so a new file costs only its own parsing. It has a
record batch for each piece, and a last one that carries the index.
"""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rvflow.core.durations import DAY
from rvflow.core.errors import InputError
from rvflow.core.files import PathLike, sha256
from rvflow.core.parallel import side_by_side
from rvflow.core.progress import progress
from rvflow.measures.ticks.arrays import Reader, Writer, writing
from rvflow.measures.ticks.rows import (
    Feed,
    Piece,
    Rows,
    Ticks,
    by_utc_day,
    concatenate,
    count,
    extent,
    lattice,
    reuse_memory,
)
from rvflow.sources.chunks import Chunk
from rvflow.sources.formats.delimited import expect_bytes
from rvflow.sources.intraday import Stream, open_intraday
from rvflow.sources.locate import companions
from rvflow.sources.options import IntradaySource

MEASURED_DAYS = "days.arrow"

_BUFFER_ROWS = 500_000
_PIECE_ROWS = 1000
_MOST_NOTES = 10

Entry = dict[str, Any]
"""What the index says of one file, or of one member of an archive."""


def key_of(*content: Any) -> str:
    """Return a name for plain data, which changes when they do."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]


class _FileWriter:
    """Appends the pieces of one raw file to a store, and keeps its entry of the index."""

    def __init__(self, writer: Writer, stream: Stream) -> None:
        self._writer, self._stream = writer, stream
        self._waiting: dict[str, list[Rows]] = defaultdict(list)
        self._labels: dict[str, dict[str, int]] = {}
        self._values: list[str] = []
        self._pieces: list[tuple[Any, ...]] = []
        self._anchor: int | None = None
        self._spacing = 0

    def add(self, chunk: Chunk) -> None:
        for reason, times in chunk.skipped.items():
            if len(times):
                self._wait(reason, {"time": times - self._stream.bar_length})
        if not len(chunk):
            return
        rows: Rows = {"time": chunk.time - self._stream.bar_length, **chunk.values}
        for role, column in chunk.labels.items():
            known = self._labels.setdefault(role, {})
            codes = [known.setdefault(label, len(known)) for label in column.labels]
            rows[role] = np.array(codes, np.int32)[column.codes]
        if self._anchor is None:
            self._anchor, self._values = int(chunk.time[0]), list(chunk.values)
        self._spacing = lattice(chunk.time - self._anchor, self._spacing)
        self._wait("", rows)

    def _wait(self, skipped: str, rows: Rows) -> None:
        self._waiting[skipped].append(rows)
        # Rows wait only while they would make small pieces, as those of a shuffled file do.
        days = np.ptp(rows["time"]) // DAY + 1
        if sum(map(count, self._waiting[skipped])) >= min(_BUFFER_ROWS, days * _PIECE_ROWS):
            self._flush(skipped)

    def _flush(self, skipped: str) -> None:
        waiting = concatenate(self._waiting.pop(skipped))
        for rows in by_utc_day(waiting):
            first = int(rows["time"][0])
            steps = np.diff(rows["time"], prepend=first)
            batch = self._writer.add(rows | {"time": steps}, first, narrow=True)
            self._pieces.append((batch, skipped, *extent(rows["time"])))

    def finish(self) -> Entry:
        for skipped in list(self._waiting):
            self._flush(skipped)
        stream = self._stream
        return {
            "name": stream.name,
            "kind": stream.kind,
            "layout": stream.layout,
            "timezone": stream.timezone or stream.source.timezone,
            "symbol": stream.symbol.upper(),
            "missed": stream.missed,
            "bar_length": stream.bar_length,
            "contracts": stream.contracts,
            "notes": list(stream.notes),
            "warnings": list(stream.warnings),
            "stamp_assumed": not stream.bar_stamp_from,
            "anchor": self._anchor,
            "spacing": self._spacing,
            "values": self._values,
            "labels": {role: list(known) for role, known in self._labels.items()},
            "pieces": self._pieces,
        }


def _parse(file: str, store: Path, source: IntradaySource, roll: bool, threads: int) -> None:
    """Read a raw file, a chunk at a time, into its store."""
    empty: list[str] = []
    with writing(store) as writer:
        index = []
        for stream in open_intraday(file, source, roll, empty):
            pieces = _FileWriter(writer, stream)
            for chunk in stream.chunks(threads):
                pieces.add(chunk)
            index.append(pieces.finish())
        index += [{"name": name, "anchor": None, "missed": "", "pieces": []} for name in empty]
        writer.add({}, index)


def _index(store: Path) -> list[Entry] | None:
    """Return the index of a store, or None if it is missing or damaged."""
    try:
        return [entry | {"store": store} for entry in Reader(store)[-1][1]]
    except (OSError, ValueError):
        return None


def _same(files: Sequence[Entry], key: str, what: str, fix: str) -> Any:
    for file in files:
        if file[key] != files[0][key]:
            raise InputError(f"{files[0]['name']} and {file['name']} hold {what}. {fix}")
    return files[0][key]


def _feed(files: Sequence[Entry]) -> Feed:
    kind = _same(files, "kind", "different kinds of data", "Make each kind a series of its own.")
    bar = _same(files, "bar_length", "bars of different lengths", "Set `bar_length`, or part them.")
    _same(
        [file for file in files if file["symbol"]] or files,
        "symbol",
        "different symbols",
        "Choose with `symbol`, set `roll: true` for futures, or set `columns: {symbol: null}` if "
        "they are one instrument.",
    )
    steps = [n for file in files for n in (file["spacing"], file["anchor"] - files[0]["anchor"])]
    labels: dict[str, set[str]] = defaultdict(set)
    for file in files:
        for role, names in file["labels"].items():
            labels[role].update(["", *names])
    zones = {file["timezone"] for file in files}
    return Feed(
        kind,
        bar or math.gcd(*steps),
        zones.pop() if len(zones) == 1 else None,
        any(file["contracts"] for file in files),
        {role: sorted(names) for role, names in labels.items()},
        tuple(sorted({role for file in files for role in file["values"]})),
        all(file["stamp_assumed"] for file in files),
    )


def _load(file: Entry, batch: int, feed: Feed) -> Rows:
    """Return the rows of a piece. A column that its file lacks is NaN, or the empty label."""
    try:
        rows, first = Reader(file["store"])[batch]
    except (OSError, ValueError) as error:
        raise InputError(f"{file['store']} is damaged. Delete it, and run again.") from error
    rows["time"] = np.cumsum(rows["time"]) + first
    if len(rows) > 1:
        for role, names in file["labels"].items():
            rows[role] = np.searchsorted(feed.labels[role], names).astype(np.int32)[rows[role]]
        rows |= {role: np.full(count(rows), np.nan) for role in feed.values if role not in rows}
        rows |= {role: np.zeros(count(rows), np.int32) for role in feed.labels if role not in rows}
    return rows


def _first_few(lines: Iterable[str]) -> list[str]:
    distinct = list(dict.fromkeys(lines))
    more = len(distinct) - _MOST_NOTES
    return distinct[:_MOST_NOTES] + [f"And {more:,} more of the kind."] * (more > 0)


def _ticks(entries: list[Entry], folder: Path) -> Ticks:
    files = [file for file in entries if file["anchor"] is not None]
    empty = [file["name"] for file in entries if file["anchor"] is None]
    if not files:
        missed = next((file["missed"] for file in entries if file["missed"]), "")
        names = ", ".join(empty[:3])
        raise InputError(missed or f"There is no price in {names}. Check `path` and `columns`.")
    feed = _feed(files)
    pieces = [
        Piece(file["name"], f"{file['store'].stem}:{k}", partial(_load, file, k, feed), *about)
        for file in entries
        for k, *about in file["pieces"]
    ]
    notes = _first_few(note for file in files for note in file["notes"])
    return Ticks(
        feed,
        pieces,
        folder=folder,
        facts={"files": len(entries), "layouts": sorted({str(file["layout"]) for file in files})},
        notes=notes + _first_few(f"{name} holds no price." for name in empty),
        warnings=_first_few(line for file in entries for line in file.get("warnings", ())),
    )


def read_files(
    folder: PathLike,
    files: Sequence[str],
    source: IntradaySource,
    *,
    roll: bool = False,
    digest: Callable[[str], str] = sha256,
    remember: Callable[[dict[str, str]], None] = lambda hashes: None,
    code: str = "",
    threads: int = 1,
) -> Ticks:
    """Return the rows of a series' files, and parse only those that `folder` has no store of.

    `digest` hashes a raw file, and `remember` is told the hashes that workers have computed.
    `code` stands for the version of the reader. The folder is the series' own: stores that it no
    longer needs are deleted.
    """
    reuse_memory()
    folder, files = Path(folder), list(dict.fromkeys(map(str, files)))
    settings = key_of(source.settings(), roll, code)

    if not any(folder.glob("*.arrow")):
        expect_bytes(sum(Path(file).stat().st_size for file in files if Path(file).is_file()))

    def stored(file: str) -> tuple[dict[str, str], Path, list[Entry]]:
        content = {str(each): digest(str(each)) for each in (file, *companions(file))}
        store = folder / f"{key_of(file, [*content.values()], settings)}.arrow"
        if (index := _index(store)) is None:
            _parse(file, store, source, roll, threads if len(files) == 1 else 1)
        return content, store, index or _index(store) or []

    stores = {}
    for content, store, index in progress(
        side_by_side(stored, files, threads), len(files), "files"
    ):
        remember(content)
        stores[store] = index
    for old in {*folder.glob("*.arrow"), *folder.glob("*.ticks")} - stores.keys():
        if old.name != MEASURED_DAYS:
            old.unlink()
    entries = [entry for index in stores.values() for entry in index]
    return _ticks(sorted(entries, key=lambda entry: entry["name"]), folder)
