"""All that is kept of a day once its rows are measured, and the file that keeps it between runs."""

import math
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from rvflow.core.durations import MINUTE
from rvflow.core.parallel import side_by_side
from rvflow.core.progress import progress
from rvflow.measures.estimators import realized
from rvflow.measures.estimators.options import Measuring
from rvflow.measures.estimators.sampling import PricePath, Step, grid, sample
from rvflow.measures.sessions.activity import Activity
from rvflow.measures.sessions.hours import length_of
from rvflow.measures.ticks.arrays import Arrays, Reader, writing
from rvflow.measures.ticks.bad_prices import range_of_bars
from rvflow.measures.ticks.clean_days import CleanDay, CleanDays
from rvflow.measures.ticks.options import TickRules
from rvflow.measures.ticks.rows import Feed, count
from rvflow.measures.ticks.store import MEASURED_DAYS, key_of

STRADDLES = "a bar straddles the session's edge"

_ROWS_IN_MEMORY = 2_000_000
_GROUPS = ("grid", "sample", "activity")


@dataclass
class MeasuredDay:
    """A day's account of its rows and, if any is clean, its measures. It owes nothing to others.

    `prices` holds the open, high, low, close and volume, and `ends` the instants of the first and
    the last price. `grid` has the `log_prices` and `ticks` of an `IntradayGrid`.
    """

    number: int
    read: int
    clean: int
    late: int
    dropped: dict[str, int]
    files: list[str]
    interleaved: list[str]
    contract: str
    negative: bool
    flags: list[str]
    coverage: float = math.nan
    stale: float = math.nan
    holes: list[float] = field(default_factory=lambda: [0.0] * 3)
    ends: list[int] = field(default_factory=list)
    row: dict[str, float] = field(default_factory=dict)
    prices: dict[str, float] = field(default_factory=dict)
    grid: Arrays = field(default_factory=dict)
    sample: Arrays = field(default_factory=dict)
    activity: Arrays = field(default_factory=dict)

    @property
    def minutes(self) -> Activity:
        """The activity of a day that has any."""
        return Activity(**self.activity)


def grid_step(feed: Feed) -> int:
    """Return the spacing of the even grid."""
    return max(MINUTE, feed.spacing)


def _prices(day: CleanDay, rules: TickRules) -> dict[str, float]:
    """Return the day's open, high, low, close and volume."""
    rows, path = day.day.rows, day.points[1]
    high, low = path.max(), path.min()
    if day.feed.kind == "bars":
        high, low = range_of_bars(day.day, path, rules.clean)
    row = {"open": path[0], "high": high, "low": low, "close": path[-1]}
    row |= {"volume": rows["size"].sum()} if "size" in rows else {}
    return {name: float(value) for name, value in row.items()}


def _straddles(day: CleanDay) -> bool:
    """Say whether a bar reaches out of the session, into hours in which the files have rows."""
    time, bar = day.day.rows["time"], day.feed.bar_length
    over = time[0] < day.hours[0][0] or time[-1] < day.hours[-1][1] < time[-1] + bar
    return bool(bar and over and day.day.dropped["outside_session"] > 1)


def _measure(day: CleanDay, rules: TickRules) -> MeasuredDay:
    rows, step = day.day, grid_step(day.feed)
    result = MeasuredDay(
        rows.number,
        rows.read,
        count(rows.rows),
        rows.late,
        dict(+rows.dropped),
        list(rows.files),
        list(rows.interleaved),
        day.contract,
        day.negative,
        rows.flags,
        activity=day.activity._asdict() if day.activity else {},
    )
    if result.clean:
        result.coverage, result.stale, result.holes = day.coverage, day.stale, day.holes
        result.ends, result.prices = day.points[0][[0, -1]].tolist(), _prices(day, rules)
        result.flags += [STRADDLES] * _straddles(day)
    if day.negative:  # A flat path adds no jump and no variance to what other days share.
        length = length_of(day.hours)
        path = PricePath(np.array([0, length]), np.zeros(2), length)
    elif result.clean:
        path = day.path if rules.break_return else day.path_without_breaks()
    else:
        return result
    row, result.sample = realized.measure_and_sample(path, rules)
    plain = {name: np.asarray(value).item() for name, value in row.items()}
    result.row = plain | {"n_obs": result.clean}
    times = path.times[1:] if day.feed.kind == "bars" else path.times
    passed = np.searchsorted(times, grid(path.length, step)[1:], side="right")
    ticks = np.diff(passed, prepend=0).astype(np.int32)
    result.grid = {"log_prices": sample(path, Step(step)), "ticks": ticks}
    return result


class MeasuredDays:
    """Measures the days of a series, but for those that an earlier run left in its folder.

    A day is known by a key of its pieces, its hours, the rules for one day, and the `code`.
    """

    def __init__(self, days: CleanDays, code: Any, threads: int) -> None:
        self._days, self._threads = days, threads
        self._shared = asdict(days.ticks.feed) | {"labels": sorted(days.ticks.feed.labels)}
        self._code, self._path = code, days.ticks.folder and days.ticks.folder / MEASURED_DAYS
        self._used: dict[str, MeasuredDay] = {}
        self._known = self._read()

    def _read(self) -> dict[str, MeasuredDay]:
        known = {}
        try:
            file = Reader(self._path) if self._path else ()
            for k in range(len(file)):
                arrays, (key, facts) = file[k]
                known[key] = day = MeasuredDay(**facts)
                for name, array in arrays.items():
                    group, _, name = name.partition(".")
                    getattr(day, group)[name] = array
        except (OSError, ValueError, TypeError):  # It is missing, damaged, or another version's.
            return {}
        return known

    def get(
        self, numbers: list[int], rules: TickRules, contract: str | None = None
    ) -> list[MeasuredDay]:
        """Return those of the days that have rows."""
        per_day = {*Measuring.model_fields, "clean", "break_return"}
        settings = rules.model_dump(mode="json", include=per_day)
        auctions = rules.session.opening_auction, rules.session.closing_auction
        shared = key_of(settings, auctions, self._shared, self._code, contract)
        keys = {day: key_of(shared, self._days.inputs(day)) for day in numbers}
        new = [day for day, key in keys.items() if key not in self._known]
        busiest = max((sum(p.rows for p in self._days.pieces(day)) for day in new), default=1)
        threads = min(self._threads, _ROWS_IN_MEMORY // busiest)
        made = side_by_side(
            lambda day: _measure(self._days.clean(day, contract), rules), new, threads
        )
        for day in progress(made, len(new), "days"):
            self._known[keys[day.number]] = day
        self._used |= {key: self._known[key] for key in keys.values()}
        return [day for key in keys.values() if (day := self._known[key]).read]

    def save(self) -> None:
        """Keep the days that were asked for, and no others."""
        if not self._path:
            return
        plain = [each.name for each in fields(MeasuredDay) if each.name not in _GROUPS]
        with writing(self._path) as file:
            for key, day in self._used.items():
                arrays = {
                    f"{group}.{name}": array
                    for group in _GROUPS
                    for name, array in getattr(day, group).items()
                }
                file.add(arrays, [key, {name: getattr(day, name) for name in plain}])
