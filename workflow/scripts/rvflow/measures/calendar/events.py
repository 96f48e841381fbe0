"""Placing events on the trading days that hold them, and telling which days a list covers."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rvflow.core.arrays import Bools, Floats, Ints
from rvflow.core.durations import DAY
from rvflow.measures.calendar.holidays import covered
from rvflow.measures.calendar.options import Events
from rvflow.measures.calendar.reading import read_events
from rvflow.measures.sessions.hours import LONGEST_HOLIDAY, date_of
from rvflow.measures.sessions.options import Session
from rvflow.measures.sessions.schedule import Schedule
from rvflow.measures.tables import plural
from rvflow.sources.options import zone
from rvflow.sources.timestamps.clocks import to_wall
from rvflow.sources.timestamps.stamps import NAIVE

_HOLE_DAYS, _HOLE_GAPS = 180, 4  # a hole is longer than these days, and than so many usual gaps
_NEARLY_ALL, _FEWEST_DAYS = 0.8, 20  # a list with this share of over so many days is doubted


@dataclass(frozen=True)
class Market:
    """When a series' days end, from the day number `first` to `last`.

    `close` is the usual closing `time` and its `timezone`, where they are known.
    """

    session: Session
    close: dict[str, str] | None
    first: int
    last: int

    @cached_property
    def schedule(self) -> Schedule | None:
        """The hours, or None if not even their clock is known."""
        session, close, span = self.session, self.close, (self.first, self.last)
        if session.calendar:
            span = covered(session.calendar, *span)
        elif close and not (session.close or session.periods):
            hours = {"open": close["time"], "close": close["time"], "timezone": close["timezone"]}
            session = Session.model_validate(hours)
        elif not (close or session.timezone):
            return None
        return Schedule(session, close["timezone"] if close else None, *span)

    def _closing(self, day: int) -> int:
        """Return the day's close on the local clock. A day off takes the time of the last one."""
        assert self.schedule
        for before in range(LONGEST_HOLIDAY):
            if hours := self.schedule.hours(day - before):
                return hours[-1][1] + self.schedule.utc_offset(day - before) + before * DAY
        return (day + 1) * DAY

    def after_close(self, local: Ints) -> Bools:
        """Mark the local times at or after their date's close, which the next day's prices show."""
        days = local // DAY
        within = (days >= self.first) & (days <= self.last)
        late = np.zeros(len(local), bool)
        late[within] = local[within] >= [self._closing(day) for day in days[within].tolist()]
        return late


def _from_wall(wall: Ints, timezone: str) -> Ints:
    """Return times in UTC. One in a repeated or skipped hour takes the offset of either side."""
    clock = zone(timezone)
    guess = wall - (to_wall(wall, clock) - wall)
    return wall - (to_wall(guess, clock) - guess)


def _dated(rows: pd.DataFrame, source: Events, market: Market) -> tuple[Ints, Bools, list[str]]:
    """Return the first date whose close follows each stamp, whether that moved it, and doubts."""
    wall, offset = rows["wall"].to_numpy(np.int64), rows["offset"].to_numpy(np.int64)
    timed, naive = rows["timed"].to_numpy(), offset == NAIVE
    late, doubts = np.zeros(len(rows), bool), list[str]()
    if not timed.any():
        return wall // DAY, late, doubts
    if market.schedule is None:
        doubts.append(
            "has times of day, but the series does not say when its market closes, so each event "
            "is put on the date as written. Give the series a `session`, such as "
            "`{calendar: XNYS}`."
        )
        return wall // DAY, late, doubts
    home = market.schedule.timezone
    if (timed & naive).any() and not source.timezone:
        doubts.append(
            f"has times of day without a zone, which were read as {home} time, like the series' "
            "hours. Another zone may put them on other days: state the file's `timezone`."
        )
    utc = np.where(naive, _from_wall(wall, source.timezone or home), wall - offset * ~naive)
    local = np.where(timed, to_wall(utc, zone(home)), wall)
    late[timed] = market.after_close(local[timed])
    return local // DAY + late, late, doubts


def _foreseen(rows: pd.DataFrame, source: Events) -> Bools:
    """Mark the rows that were known in advance, as far as a list without `where` says so."""
    scheduled, unscheduled = rows["scheduled"].to_numpy(), rows["unscheduled"].to_numpy()
    if source.where or unscheduled.all() or not unscheduled.any():
        return np.ones(len(rows), bool)
    return np.asarray(~unscheduled & (scheduled | ~scheduled.any()))


def _holes(days: Ints, start: int, end: int, source: Events) -> list[tuple[int, int]]:
    """Return the stretches that are so long without an event that the list must lack them."""
    if len(days) < 3 or (source.start and source.end):
        return []
    longest = max(_HOLE_DAYS, _HOLE_GAPS * np.median(np.diff(days)))
    edges = np.array([start - 1] * (not source.start) + [*days] + [end + 1] * (not source.end))
    return [(edges[k] + 1, edges[k + 1] - 1) for k in np.flatnonzero(np.diff(edges) > longest)]


def _number(day: dt.date | None, otherwise: int) -> int:
    return otherwise if day is None else (day - date_of(0)).days


@dataclass(frozen=True)
class Placed:
    """The number of events on each date of a market's span, NaN where the list does not cover it.

    `counts` accounts for every row read. Each of the `doubts` continues "The list ...".
    """

    events: Floats
    start: dt.date
    end: dt.date
    counts: dict[str, int]
    doubts: list[str]


def place(source: Events, market: Market, closed: Bools, sample: Ints) -> Placed:
    """Read a list of events, and put each on the first day not `closed` that ends after it.

    `closed` has an entry for each date of the market's span. `sample` is the series' day numbers.
    """
    rows, doubts = read_events(source)
    dated, late, on_times = _dated(rows, source, market)
    doubts += on_times
    span = np.arange(market.first, market.last + 1)
    opens = np.append(span[~closed], market.last + 1)
    inside = (dated >= market.first) & (dated <= market.last)
    days, written = dated.copy(), dated - late
    days[inside] = opens[np.searchsorted(opens, dated[inside])]
    day_off = np.isin(written, span[closed])

    sound, chosen = ~rows["corrupt"].to_numpy(), rows["chosen"].to_numpy()
    start = _number(source.start, int(written[sound].min()))
    end = _number(source.end, int(days[sound].max()))
    kept = chosen & (written >= start) & (written <= end)
    in_sample, foreseen = (days >= sample[0]) & (days <= sample[-1]), _foreseen(rows, source)
    if left_out := int((kept & in_sample & ~foreseen).sum()):
        doubts.append(
            f"has {plural(left_out, 'event')} that the list does not mark as scheduled. No "
            "forecast could have foreseen such events, so they are left out. To choose the rows "
            "yourself, set `where`, as in `where: {description: {contains: scheduled}}`."
        )
    kept &= foreseen
    events = np.bincount(days[kept & np.isin(days, span)] - market.first, minlength=len(span))
    known = (span >= start) & (span <= end)
    holes = _holes(np.unique(days[kept]), start, end, source)
    for first, last in holes:
        known &= (span < first) | (span > last)
    if holes := [(a, b) for a, b in holes if a <= sample[-1] and b >= sample[0]]:
        stretches = ", ".join(f"{date_of(int(a))} to {date_of(int(b))}" for a, b in holes[:5])
        doubts.append(
            f"has no event from {stretches}, so those days count as not covered. Check the files "
            "and `where` or, if the list is complete, state its `start` and `end`."
        )
    used = kept & in_sample
    if sudden := int((used & rows["unscheduled"].to_numpy()).sum()):
        doubts.append(
            f"has {plural(sudden, 'event')} marked as unscheduled. Forecasts that foresee them "
            "look ahead. Leave them out, as with `where: {description: {contains: scheduled}}`."
        )
    on_rows = events[sample - market.first][known[sample - market.first]] > 0
    if (
        len(on_rows) > _FEWEST_DAYS
        and on_rows.mean() > _NEARLY_ALL
        and np.median(np.diff(sample)) == 1
    ):
        doubts.append(
            f"has an event on {on_rows.mean():.0%} of the days that it covers, so it tells little. "
            "If one of its columns marks the event's days, choose them, as in `where: {fomc: 1}`."
        )
    counts = {
        "read": len(rows),
        "corrupt": ~sound,
        "filtered_out": sound & ~kept,
        "before_sample": kept & (days < sample[0]),
        "after_sample": kept & (days > sample[-1]),
        "in_sample": used,
        "after_close": used & late & ~day_off,
        "on_days_off": used & day_off,
        "on_dates_without_a_row": used & ~np.isin(days, sample),
    }
    totals = {key: int(np.sum(marked)) for key, marked in counts.items()}
    values = np.where(known | (events > 0), events, np.nan)
    return Placed(values, date_of(start), date_of(end), totals, doubts)
