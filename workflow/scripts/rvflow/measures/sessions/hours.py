"""A day's stretches of trading, and the calendars of exchanges."""

import datetime as dt
from collections.abc import Iterable
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from rvflow.core.arrays import Bools, Ints
from rvflow.core.errors import InputError

Hours = list[tuple[int, int]]
"""The start and end of each stretch of trading, in nanoseconds since 1970, UTC."""

LONGEST_HOLIDAY = 14
"""Days."""


def date_of(day: int) -> dt.date:
    """Return the date of a day number, which counts from 1970-01-01."""
    return dt.date(1970, 1, 1) + dt.timedelta(day)


def stretches(marks: Iterable[int]) -> Hours:
    """Return the stretches between the marks, which are starts and ends in turn."""
    return [(start, end) for start, end in list(pairwise(marks))[::2] if start < end]


def common(first: Hours, second: Hours) -> Hours:
    """Return the hours that are in both."""
    spans = ((max(a, c), min(b, d)) for a, b in first for c, d in second)
    return [(start, end) for start, end in spans if start < end]


def length_of(hours: Hours) -> int:
    """Return the time that is traded."""
    return sum(end - start for start, end in hours)


def pauses(hours: Hours) -> Hours:
    """Return the breaks between the stretches."""
    return [(pause, start) for (_, pause), (start, _) in pairwise(hours)]


class Margins(NamedTuple):
    """How far rows may lie from the hours: by a bar's length, and by the auctions' windows."""

    bar: int = 0
    opening: int = 0
    closing: int = 0

    @property
    def before(self) -> int:
        """How long before a stretch a row may be stamped. A bar counts if any of it is inside."""
        return self.opening + max(self.bar - 1, 0)

    @property
    def after(self) -> int:
        """How long after a stretch a row may be stamped. No bar starts at its end."""
        return self.closing or -(self.bar > 0)


def within(hours: Hours, time: Ints, margins: Margins) -> Bools:
    """Mark the rows that belong to the hours, ends included."""
    inside = np.zeros(len(time), bool)
    for start, end in hours:
        inside |= (time >= start - margins.before) & (time <= end + margins.after)
    return inside


def price_instants(hours: Hours, time: Ints, margins: Margins) -> Ints:
    """Return when the prices of sorted rows count: at a bar's end, and never outside the hours."""
    instants = time + margins.bar
    firsts = np.searchsorted(time, [start - margins.before for start, _ in hours[1:]])
    for part, (start, end) in zip(np.split(instants, firsts), hours, strict=True):
        np.clip(part, start, end, out=part)
    return instants


def trading_clock(hours: Hours, time: Ints) -> tuple[Ints, int]:
    """Return sorted instants as time since the open with breaks cut out, and the day's length."""
    clock, elapsed = time - hours[0][0], hours[0][1] - hours[0][0]
    for (_, pause), (start, end) in pairwise(hours):
        later = int(np.searchsorted(time, pause, side="right"))
        # A print on the reopening bell must come after the grid point at the start of the break.
        clock[later:] = np.maximum(time[later:] - start, 1) + elapsed
        elapsed += end - start
    return clock, elapsed


class CalendarDay(NamedTuple):
    """An exchange's hours on one date, and by how much it opens late and closes early."""

    hours: Hours
    late: int
    early: int

    def restated(self, stated: Hours, keep_lunch: bool) -> Hours:
        """Return stated hours, cut as this day is. What they add after the close moves with it."""
        (opens, _), (_, closes) = self.hours[0], self.hours[-1]
        start, end = stated[0][0], stated[-1][1]
        if self.late:
            start = max(start, min(start + self.late, opens))
        if self.early:
            end = min(end, max(end - self.early, closes))
        lunch = pauses(self.hours) if keep_lunch else []
        lunch = [] if common(lunch, pauses(stated)) else lunch
        marks = np.clip(np.ravel(lunch), start, end).tolist()
        return common(stated, stretches([start, *marks, end]))


def exchange_calendar(name: str, first: int, last: int) -> Any:
    """Return the calendar with some days to spare on each side, where it has them."""
    import exchange_calendars

    for before, after in product((LONGEST_HOLIDAY, 1, 0), repeat=2):
        try:
            start, end = date_of(first - before), date_of(last + after)
            return exchange_calendars.get_calendar(name, start=str(start), end=str(end))
        except (ValueError, exchange_calendars.errors.CalendarError) as error:
            problem = error
    raise InputError(
        f"The calendar {name} does not cover {date_of(first)} to {date_of(last)}. {problem} "
        "Set `start` and `end`, or give `session` an `open` and a `close` instead."
    )


def exchange_days(name: str, first: int, last: int) -> tuple[dict[int, CalendarDay], str]:
    """Return an exchange's trading days by their numbers, and its zone."""
    calendar = exchange_calendar(name, first, last)
    table = calendar.schedule

    def off_regular(mark: str, special: Any) -> Ints:
        wall = table[mark].dt.tz_convert(calendar.tz).dt.tz_localize(None) - table.index
        regular = wall.mask(table.index.isin(special)).ffill().bfill().fillna(wall)
        return np.abs((wall - regular).to_numpy("m8[ns]").astype(np.int64))

    late = off_regular("open", calendar.late_opens).tolist()
    early = off_regular("close", calendar.early_closes).tolist()
    marks = [table[key].to_numpy("M8[ns]") for key in ("open", "break_start", "break_end", "close")]
    numbers, days = table.index.to_numpy("M8[D]").astype(np.int64).tolist(), {}
    for k, row in enumerate(np.column_stack(marks)):
        times = row[~np.isnat(row)].astype(np.int64).tolist()
        hours = common(stretches(times), [(times[0], times[-1])])
        days[numbers[k]] = CalendarDay(hours, late[k], early[k])
    return days, str(calendar.tz)
