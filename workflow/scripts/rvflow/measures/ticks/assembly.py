"""Gathering a trading day's rows from files that come in any order, and may overlap."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from rvflow.core.arrays import Bools
from rvflow.core.errors import InputError
from rvflow.measures.sessions.hours import date_of
from rvflow.measures.ticks.repeats import merge_files
from rvflow.measures.ticks.rows import Rows, Ticks, concatenate, is_sorted, take

MAX_ROWS_IN_A_DAY = 50_000_000
_SHARED_ROWS = 12


@dataclass
class Day:
    """A trading day's rows, sorted by time, and the count of those dropped by each rule.

    Rows stamped at `end` are on loan from the next day, and are never counted. `interleaved` names
    two files that have different rows for the same hours. A day that is traced has `steps`: each
    rule that dropped rows, with the rows before and after it.
    """

    number: int
    end: int
    rows: Rows = field(default_factory=dict)
    read: int = 0
    late: int = 0
    files: tuple[str, ...] = ()
    interleaved: tuple[str, ...] = ()
    dropped: Counter[str] = field(default_factory=Counter)
    flags: list[str] = field(default_factory=list)
    steps: list[tuple[str, Rows, Rows]] | None = None

    @property
    def own(self) -> int:
        """The number of its own rows."""
        return int(np.searchsorted(self.rows["time"], self.end)) if self.rows else 0

    def reduce_to(self, rows: Rows, rule: str) -> None:
        """Go on with fewer rows, and count the others under a rule."""
        if self.steps is not None:
            self.steps.append((rule, self.rows, dict(rows)))
        before, self.rows = self.own, rows
        self.dropped[rule] += before - self.own

    def keep(self, good: Bools, rule: str) -> None:
        """Drop all rows but the good ones."""
        if not good.all():
            self.reduce_to(take(self.rows, good), rule)


def _interleaved(files: dict[str, Rows], day: Day) -> tuple[str, ...]:
    """Return two files that overlap in time, if most rows in the overlap were not repeats."""
    spans = sorted((rows["time"].min(), rows["time"].max(), name) for name, rows in files.items())
    for (_, end, first), (_, _, second) in pairwise(spans):
        shared = np.count_nonzero(files[second]["time"] < end)
        if shared >= max(_SHARED_ROWS, 2 * day.dropped["repeat"]):
            return first, second
    return ()


def assemble(
    ticks: Ticks, number: int, start: int, end: int, borrow: bool, repeats: str, trace: bool = False
) -> Day:
    """Return the rows from `start` to just before `end` and, to `borrow`, those at `end` too."""
    day, by_file, priced = Day(number, end, steps=[] if trace else None), defaultdict(list), 0
    for piece, rows in ticks.between(start, end + borrow):
        own = int(np.count_nonzero(rows["time"] < end))
        day.read += own
        if day.read > MAX_ROWS_IN_A_DAY:
            raise InputError(
                f"{date_of(number)} has over {MAX_ROWS_IN_A_DAY:,} rows, which is the limit for a "
                "day. Check that the time stamps are read correctly, with `rvflow inspect`."
            )
        if not piece.skipped:
            by_file[piece.file].append(rows)
            priced += own
        elif own:
            day.dropped[piece.skipped] += own
            if day.steps is not None:
                day.steps.append((piece.skipped, rows, {}))
    if not priced:
        return day
    day.files = tuple(sorted(by_file))
    files = [concatenate(by_file.pop(name)) for name in day.files]
    for time in (rows["time"] for rows in files):
        if not is_sorted(time):
            time = time[time < end]
            day.late += int((time < np.maximum.accumulate(time)).sum())
    # Equal bars, and equal trades with the same number, are never distinct.
    numbered = all("trade_id" in rows and not np.isnan(rows["trade_id"]).any() for rows in files)
    exact = repeats != "keep" and (numbered or ticks.feed.kind == "bars")
    day.rows = merge_files(files, "identical" if exact else repeats)
    day.dropped["repeat"] = priced - day.own
    if day.steps is not None and day.dropped["repeat"]:
        day.steps.append(("repeat", concatenate(files), dict(day.rows)))
    if len(files) > 1 and not ticks.feed.contracts and repeats != "keep":
        day.interleaved = _interleaved(dict(zip(day.files, files, strict=True)), day)
    return day
