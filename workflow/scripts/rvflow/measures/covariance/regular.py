"""An asset whose trades need no cleaning, and no verdict on any day: only sampled prices are read.

The grid shows whether that is so. If it is not, the asset is measured as any series is.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats, Ints
from rvflow.core.durations import DAY, MINUTE, SECOND
from rvflow.measures.sessions.activity import ROUND_THE_CLOCK
from rvflow.measures.sessions.hours import Hours
from rvflow.measures.sessions.options import Session
from rvflow.measures.sessions.schedule import Schedule
from rvflow.measures.ticks.checks import HUGE_RANGE
from rvflow.measures.ticks.grid import GridDays
from rvflow.measures.ticks.rows import is_sorted, lattice

_DAYS_A_SEARCH = 8  # Their stamps stay in the cache from the check of their order to the search.
_FEWEST_RETURNS, _PARTS_OF_A_DAY, _TRIAL = 12, 40, 1000


class _Sessions(NamedTuple):
    """`points` has each day's grid as a row. After `sizes` points, a row repeats its close."""

    numbers: Ints
    hours: list[Hours]
    points: Ints
    sizes: Ints
    schedule: Schedule


@lru_cache(maxsize=4)
def _sessions(session: Session, first: int, last: int, step: int, naive: bool) -> _Sessions | None:
    """Return the grids, on the wall clock if `naive`. Hours must be one fixed stretch a day."""
    depends_on_rows: list[tuple[int, ...]] = []
    schedule = Schedule(session, None, first, last, lambda *span: depends_on_rows.append(span))
    days = {day: hours for day in range(first - 1, last + 2) if (hours := schedule.hours(day))}
    if depends_on_rows or {*map(len, days.values())} != {1}:
        return None
    ends = np.array(list(days.values()))[:, 0]
    lengths = ends[:, 1] - ends[:, 0]
    if naive:
        wall = pd.DatetimeIndex(ends.ravel(), tz="UTC").tz_convert(schedule.timezone)
        ends = wall.tz_localize(None).to_numpy("M8[ns]").view(np.int64).reshape(-1, 2)
    if (ends[:, 1] - ends[:, 0] != lengths).any() or lengths.max() >= ROUND_THE_CLOCK * MINUTE:
        return None
    sizes = 1 - lengths // -step
    points = np.minimum(ends[:, :1] + step * np.arange(sizes.max()), ends[:, 1:])
    return _Sessions(np.array(list(days)), list(days.values()), points, sizes, schedule)


def _passed(time: Ints, points: Ints, firsts: Ints) -> Ints | None:
    """Return the number of stamps at or before each point, or None if they are out of order."""
    passed, edges = np.empty_like(points), [0, *firsts[::_DAYS_A_SEARCH][1:].tolist(), len(time)]
    for k, (start, stop) in enumerate(pairwise(edges)):
        if not is_sorted(time[start : stop + 1]):
            return None
        days = slice(k * _DAYS_A_SEARCH, (k + 1) * _DAYS_A_SEARCH)
        passed[days] = time[start:stop].searchsorted(points[days], "right") + start
    return passed


def _is_regular(passed: Ints, x: Floats, sizes: Ints) -> bool:
    """Tell whether every day trades throughout, moves in most intervals, and has no wild price."""
    width = max(passed.shape[1] // _PARTS_OF_A_DAY, 1)
    whole = np.arange(width, passed.shape[1]) < sizes[:, None]
    return bool(
        sizes.min() > _FEWEST_RETURNS
        and not ((passed[:, width:] == passed[:, :-width]) & whole).any()
        and (3 * (x[:, 1:] != x[:, :-1]).sum(axis=1) > 2 * sizes).all()
        and np.ptp(x, axis=1).max() < HUGE_RANGE
    )


@np.errstate(invalid="ignore", divide="ignore")
def regular_grid(prices: pd.Series, session: Session, step: int) -> tuple[GridDays, str] | None:
    """Return the previous-tick grid and the session in words, if the trades just fill that."""
    index = prices.index
    time, naive = index.asi8, index.tz is None
    unit = int(np.timedelta64(1, index.unit) // np.timedelta64(1, "ns"))
    if not np.iinfo(np.int64).min < time[0] < time[-1]:  # The least integer is a missing stamp.
        return None
    span = (int(each) * unit // DAY for each in time[[0, -1]])
    if not (days := _sessions(session, *span, step, naive)):
        return None
    firsts = time.searchsorted(days.points[:, 0] // unit)
    kept = np.flatnonzero(np.diff(firsts, append=len(time)))
    points = days.points[kept] // unit if unit > 1 else days.points[kept]
    passed = _passed(time, points, firsts[kept]) if len(kept) else None
    if passed is None or (passed[:, -1] - firsts[kept]).sum() != len(time):
        return None
    last, sizes = np.maximum(passed, firsts[kept, None] + 1) - 1, days.sizes[kept]
    last[:, 0] = firsts[kept]
    x = prices.to_numpy().take(last)
    np.log(x, out=x)
    # A lattice of a second or less restricts no sampling, so the first stamps settle most cases.
    spacing = lattice((time[:_TRIAL] - time[0]) * unit) or 2 * SECOND
    spacing = lattice((time - time[0]) * unit) if spacing > SECOND else spacing
    if step % spacing or not _is_regular(passed, x, sizes):
        return None
    numbers = days.numbers[kept].tolist()
    hours = dict(zip(numbers, map(days.hours.__getitem__, kept.tolist()), strict=True))
    by_day = dict(zip(numbers, x, strict=True))
    by_day |= {numbers[k]: x[k, : sizes[k]] for k in np.flatnonzero(sizes < x.shape[1])}
    return GridDays(step, spacing, days.schedule.timezone, hours, by_day), days.schedule.describe()
