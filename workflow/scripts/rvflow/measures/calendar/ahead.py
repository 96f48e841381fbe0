"""What each row of a series knows of the days to come, from its own date and earlier ones alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from rvflow.core.arrays import Bools, Floats, Ints
from rvflow.measures import periods
from rvflow.measures.calendar.holidays import every_date, market_holidays
from rvflow.measures.calendar.options import US
from rvflow.measures.sessions.options import WEEK

EVENT, UNKNOWN = "event_", "unknown_"
WEEKDAYS = tuple(day.lower() for day in WEEK)

_RECENT, _FEWEST = 120, 10  # the rows that show the trading week, and the fewest that can
_SPARE = 60  # days, which is more than any run of holidays
_TITLES = {
    "year_end": "the year's end",
    "holiday": "a holiday",
    "before_holiday": "the eve of a holiday",
    "after_holiday": "the day after a holiday",
    "early_close": "an early close",
}


def title(name: str) -> str:
    """Return a regressor's name in words."""
    kind, _, rest = name.partition("_")
    named = {"event": rest, "unknown": f"{rest} not covered", "holiday": f"{rest} holiday"}
    return _TITLES.get(name) or named.get(kind, name.title())


def day_numbers(dates: pd.Index) -> Ints:
    """Return the days since 1970 of dates, each on its own clock."""
    return pd.DatetimeIndex(dates).tz_localize(None).to_numpy("M8[D]").astype(np.int64)


def _weekday(days: Ints) -> Ints:
    return (days + 3) % 7


def _trading_weeks(days: Ints) -> Bools:
    """Mark, for each row, the weekdays that have had over a quarter as many rows as the busiest."""
    totals = np.cumsum(_weekday(days)[:, None] == np.arange(7), axis=0)
    totals[_RECENT:] -= totals[:-_RECENT].copy()
    weeks = totals > totals.max(axis=1, keepdims=True) / 4
    weeks[:_FEWEST, :5] = True
    return np.asarray(weeks)


def _between(marked: Bools, edges: Ints) -> Floats:
    """Count the marks in each stretch from after one edge up to the next."""
    return np.diff(np.cumsum(marked, dtype=float)[edges], axis=-1)


def _before(marked: Bools, at: Ints) -> Ints:
    """Return the last marked position before `at`."""
    marks = np.flatnonzero(marked)
    return marks[np.maximum(np.searchsorted(marks, at) - 1, 0)]


def _after(marked: Bools, at: Ints, step: int | Ints = 1) -> Ints:
    """Return the `step`-th marked position after `at`."""
    marks = np.flatnonzero(marked)
    return marks[np.minimum(np.searchsorted(marks, at, "right") + step - 1, len(marks) - 1)]


@dataclass(frozen=True)
class Calendar:
    """The rows of a series, with the table of its calendar.

    Arrays have a row for each of the series', and a column for that day and for each trading day
    after it. Those days are the ones that were scheduled: where the table does not say, the
    weekdays of the row's `weeks`. Without a table, only the US holidays are known.
    """

    days: Ints
    weeks: Bools
    a_year: int
    table: pd.DataFrame | None = None

    @classmethod
    def of(cls, dates: pd.Index, table: pd.DataFrame | None = None) -> "Calendar":
        """Return the calendar of rows that have these dates."""
        days = day_numbers(dates)
        plain = pd.DatetimeIndex(days.astype("M8[D]"))
        a_year = periods.periods_per_year(plain, periods.frequency(plain))
        return cls(days, _trading_weeks(days), a_year, table)

    def rows(self, start: int, stop: int | None) -> "Calendar":
        """Return the rows from `start` up to, not including, `stop`."""
        return replace(self, days=self.days[start:stop], weeks=self.weeks[start:stop])

    @property
    def is_daily(self) -> bool:
        """Whether the rows are days, and not weeks or months."""
        return self.a_year > 52

    @property
    def events(self) -> tuple[str, ...]:
        """The names of the series' events."""
        columns = () if self.table is None else self.table.columns
        return tuple(name.removeprefix(EVENT) for name in columns if name.startswith(EVENT))

    @cached_property
    def week(self) -> Ints:
        """The number of trading days in a week, as each row and those before it show."""
        return np.asarray(self.weeks.sum(axis=1))

    def _columns(self, first: int, last: int) -> dict[str, Floats]:
        """Return the table's columns from one day number to another, NaN beyond its ends."""
        columns = {"trading": np.full(last - first + 1, np.nan)}
        if self.table is not None:
            at = np.arange(first, last + 1) - day_numbers(self.table.index[:1])[0]
            inside = (at >= 0) & (at < len(self.table))
            for name, values in self.table.items():
                columns[str(name)] = np.where(inside, values.to_numpy(float)[at * inside], np.nan)
        return columns

    def _paths(self, horizon: int) -> tuple[int, dict[str, Floats], Ints]:
        """Return a first day, the columns from it on, and each row's trading days among them.

        Those are the trading day before the row, its own day, and the next `horizon`.
        """
        first = int(self.days[0]) - _SPARE
        last = int(self.days[-1]) + 7 * horizon + 2 * _SPARE
        columns = self._columns(first, last)
        at = np.empty((len(self.days), horizon + 2), np.int64)
        at[:, 1] = self.days - first
        closure = np.equal(columns.get("closure", 0), 1)
        for rows, trades in self._schedules(columns["trading"], first):
            at[rows, 0] = _before(trades & ~closure, at[rows, 1])
            at[rows, 2:] = _after(trades, at[rows, 1:2], np.arange(1, horizon + 1))
        return first, columns, at

    def _schedules(self, trading: Floats, first: int) -> Iterator[tuple[Bools, Bools]]:
        """Yield the rows that share a trading week, and the days on which they expect trading."""
        weekday, kinds = _weekday(first + np.arange(len(trading))), self.weeks @ 2 ** np.arange(7)
        for kind in np.unique(kinds):
            week = self.weeks[np.argmax(kinds == kind)]
            yield kinds == kind, np.where(np.isnan(trading), week[weekday], trading == 1)

    def dates(self, horizon: int) -> np.ndarray:
        """Return each daily row's date, and those of its next trading days."""
        first, _, at = self._paths(horizon)
        return (first + at[:, 1:]).astype("M8[D]")

    def _period_ends(self, horizon: int) -> Ints:
        """Return the last days of the period before each row's, of its own, and of the next.

        A row stands for the calendar week (from Monday), month or quarter that holds its date.
        """
        steps = np.arange(-1, horizon + 1)
        if self.a_year > 12:
            return (self.days + 6 - _weekday(self.days))[:, None] + 7 * (52 // self.a_year) * steps
        length, month = 12 // self.a_year, self.days.astype("M8[D]").astype("M8[M]").astype(int)
        after = (month[:, None] // length + 1 + steps) * length
        return after.astype("M8[M]").astype("M8[D]").astype(np.int64) - 1

    def _of_dates(self, first: int, columns: dict[str, Floats]) -> dict[str, Bools]:
        """Return what is true of each date from `first` on, whichever row looks at it."""
        dates = every_date(first, last := first + len(columns["trading"]) - 1)
        marks = {name: dates.day_of_week == k for k, name in enumerate(WEEKDAYS)}
        marks["year_end"] = ((dates.month == 12) & (dates.day >= 24)) | (dates.day_of_year == 1)
        if "holiday" in columns:
            holiday, at = columns["holiday"] == 1, np.arange(len(dates))
            trades = (columns["trading"] != 0) & ~holiday
            passed = np.cumsum(holiday)
            marks["before_holiday"] = trades & (passed[_after(trades, at)] > passed)
            marks["after_holiday"] = trades & (passed[_before(trades, at)] < passed)
        if self.table is None:
            marks[f"holiday_{US}"] = market_holidays(US, first, last).to_numpy()
        flags = [name for name in columns if name.startswith(("holiday", "early_close"))]
        return marks | {name: columns[name] == 1 for name in flags}

    def ahead(self, horizon: int) -> dict[str, Floats]:
        """Return what is known of each row's day and of the next `horizon`, as ones and zeros.

        An event counts on the first trading day from its date on, and is NaN where its list does
        not cover the day. Weekly and monthly rows have only events, as a number of days.
        """
        known: dict[str, Floats] = {}
        if self.is_daily:
            first, columns, at = self._paths(horizon)
            marks = self._of_dates(first, columns)
            known = {name: np.asarray(mark, float)[at[:, 1:]] for name, mark in marks.items()}
        else:
            ends = self._period_ends(horizon)
            columns, at = self._columns(ends.min(), ends.max()), ends - ends.min()
        for name in self.events:
            values = columns[EVENT + name]
            count, gaps = _between(values > 0, at), _between(np.isnan(values), at) > 0
            if self.is_daily:
                count, gaps = np.minimum(count, 1), gaps & (count == 0)
            known[EVENT + name] = np.where(gaps, np.nan, count)
        return known

    def regressors(self, horizon: int) -> dict[str, Floats]:
        """Return `ahead` with nothing missing, so that no uncovered day passes for a quiet one.

        Such a day takes the event's frequency up to the row, which is its expected value. Until a
        list has begun there is none, and the dummy `unknown_<name>` sets those days apart.
        """
        known = self.ahead(horizon)
        for name in self.events:
            values = known[EVENT + name]
            unknown, today = np.isnan(values), values[:, :1]
            covered = np.cumsum(~unknown[:, :1], axis=0)
            # A list starts at an event, which would make one of few events seem frequent.
            frequency = np.maximum(np.nancumsum(today, axis=0) - 1, 0) / np.maximum(covered, 1)
            known[EVENT + name] = np.where(unknown, frequency, values)
            if unknown[0, 0]:
                known[UNKNOWN + name] = (unknown & (covered == 0)).astype(float)
        return known
