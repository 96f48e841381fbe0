"""Rows of ticks as named arrays, and the pieces in which a series holds them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rvflow.core.arrays import Bools, Floats, Ints
from rvflow.core.durations import DAY, MINUTE, SECOND

Rows = dict[str, NDArray[Any]]
"""`time` in nanoseconds since 1970, UTC (a bar's start), float values, and label codes."""

_SLOT = 5 * MINUTE


@dataclass(frozen=True)
class Feed:
    """What all files of a series have in common.

    `spacing` is the length of a bar, or the lattice that all stamps lie on, in nanoseconds. In a
    label column, code k stands for `labels[role][k]`. `stamp_assumed` says that nothing told where
    a bar is stamped.
    """

    kind: str
    spacing: int
    timezone: str | None = None
    contracts: bool = False
    labels: dict[str, list[str]] = field(default_factory=dict)
    values: tuple[str, ...] = ()
    stamp_assumed: bool = False

    @property
    def bar_length(self) -> int:
        return self.spacing if self.kind == "bars" else 0


def count(rows: Rows) -> int:
    """Return the number of rows."""
    return len(rows["time"]) if rows else 0


def prices(rows: Rows, kind: str) -> Floats:
    """Return each row's price: a trade's, the mid-quote, or a bar's close."""
    if kind == "quotes":
        return (rows["bid"] + rows["ask"]) / 2
    return rows["close" if kind == "bars" else "price"]


def take(rows: Rows, which: Bools | Ints | slice) -> Rows:
    """Return some of the rows."""
    return {role: column[which] for role, column in rows.items()}


def concatenate(pieces: Sequence[Rows]) -> Rows:
    """Return the rows of pieces with the same columns."""
    if len(pieces) == 1:
        return pieces[0]
    return {role: np.concatenate([piece[role] for piece in pieces]) for role in pieces[0]}


def is_sorted(values: NDArray[Any]) -> bool:
    """Say whether no value is less than the one before it."""
    return not (values[1:] < values[:-1]).any()


def by_time(rows: Rows) -> Rows:
    """Return the rows sorted by time. Equal stamps keep their order."""
    return rows if is_sorted(rows["time"]) else take(rows, np.argsort(rows["time"], kind="stable"))


def group_starts(values: NDArray[Any]) -> Ints:
    """Return where each run of equal values begins."""
    begins = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=begins[1:])
    return np.flatnonzero(begins)


def by_utc_day(rows: Rows) -> list[Rows]:
    """Return the rows of each UTC day, in their order."""
    if count(rows) and rows["time"].min() // DAY == rows["time"].max() // DAY:
        return [rows]
    days = rows["time"] // DAY
    if not is_sorted(days):
        order = np.argsort(days, kind="stable")
        rows, days = take(rows, order), days[order]
    return [take(rows, slice(*ends)) for ends in pairwise([*group_starts(days), len(days)])]


def lattice(offsets: Ints, known: int = 0) -> int:
    """Return the greatest common divisor of `offsets` and `known`, or 1 if under a second."""
    step = known
    for some in (offsets[:64], offsets):
        step = int(np.gcd.reduce(some, initial=step))
        if 0 < step < SECOND:
            return 1
    return step


class Piece(NamedTuple):
    """Rows of one file and one UTC day. With a `skipped` reason, only their times are known.

    `key` changes when the rows do. Bit k of `slots` is set if the day's k-th five minutes hold one.
    """

    file: str
    key: str
    load: Callable[[], Rows]
    skipped: str
    rows: int
    first: int
    last: int
    slots: int


def extent(time: Ints) -> tuple[int, int, int, int]:
    """Return the `rows`, `first`, `last` and `slots` of a piece."""
    time = time if is_sorted(time) else np.sort(time)
    edges = time[0] // DAY * DAY + np.arange(0, DAY + 1, _SLOT)
    bits = np.packbits(np.diff(np.searchsorted(time, edges)) > 0, bitorder="little")
    return len(time), int(time[0]), int(time[-1]), int.from_bytes(bits.tobytes(), "little")


@dataclass
class Ticks:
    """The rows of a series, loaded a piece at a time. All their times are moved by `shift`.

    `facts`, `notes` and `warnings` are about its files. Measured days are kept in `folder`.
    """

    feed: Feed
    pieces: list[Piece]
    shift: int = 0
    folder: Path | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._by_day = defaultdict(list)
        for piece in self.pieces:
            self._by_day[piece.first // DAY].append(piece)
        self.first = min(piece.first for piece in self.pieces) + self.shift
        self.last = max(piece.last for piece in self.pieces) + self.shift

    def touching(self, start: int, end: int) -> list[Piece]:
        """Return the pieces that can have rows from `start` to just before `end`."""
        start, end = start - self.shift, end - self.shift
        days = range(start // DAY, (end - 1) // DAY + 1) if start < end else ()
        near = (piece for day in days for piece in self._by_day.get(day, ()))
        return [piece for piece in near if piece.first < end and piece.last >= start]

    def between(self, start: int, end: int) -> Iterator[tuple[Piece, Rows]]:
        """Yield each piece's rows from `start` to just before `end`, in the file's order."""
        for piece in self.touching(start, end):
            rows = piece.load()
            if self.shift:
                rows = rows | {"time": rows["time"] + self.shift}
            if piece.first + self.shift < start or piece.last + self.shift >= end:
                rows = take(rows, (rows["time"] >= start) & (rows["time"] < end))
            if count(rows):
                yield piece, rows

    def traded(self, start: int, end: int) -> int | None:
        """Count the five-minute slots with prices, seldom loading any. None after the last row."""
        if start > self.last:
            return None
        first, last = (start - self.shift) // _SLOT, (end - 1 - self.shift) // _SLOT
        slots = 0
        for piece in self.touching(start, end):
            ahead = piece.first // DAY * (DAY // _SLOT) - first
            if not piece.skipped:
                slots |= piece.slots << ahead if ahead > 0 else piece.slots >> -ahead
        slots %= 1 << last - first + 1
        if slots == 1 and (start - self.shift) % _SLOT:  # Its rows may lie before `start`.
            return int(any(self.between(start, end)))
        return slots.bit_count()


def reuse_memory() -> None:
    """Free one large block: glibc then recycles smaller ones, instead of mapping fresh pages.

    This saves a fifth of the CPU time from CSV to measures.
    """
    np.empty(30_000_000, np.uint8)
