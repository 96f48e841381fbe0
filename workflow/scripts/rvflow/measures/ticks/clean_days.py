"""From rows to a clean trading day: one contract, and one path of prices."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from rvflow.core.arrays import Floats, Ints
from rvflow.core.durations import DAY, MINUTE
from rvflow.core.errors import InputError
from rvflow.measures.estimators.sampling import PricePath
from rvflow.measures.sessions.activity import Activity, activity_of
from rvflow.measures.sessions.hours import (
    LONGEST_HOLIDAY,
    Hours,
    Margins,
    date_of,
    price_instants,
    trading_clock,
    within,
)
from rvflow.measures.sessions.schedule import Schedule
from rvflow.measures.ticks import cleaning
from rvflow.measures.ticks.assembly import Day, assemble
from rvflow.measures.ticks.options import Cleaning, TickRules
from rvflow.measures.ticks.rows import Feed, Piece, Rows, Ticks, count, group_starts, prices, take

_COVERAGE_INTERVAL = 30 * MINUTE
_TELLING_DAYS = 5


@dataclass
class CleanDay:
    """A day after cleaning. `negative` says that its market traded below zero.

    Where one session closes as the next opens, the `closing_price` at that instant belongs to
    both. No return then falls between the two days.
    """

    day: Day
    feed: Feed
    hours: Hours
    margins: Margins
    contract: str = ""
    closing_price: float | None = None
    activity: Activity | None = None
    negative: bool = False

    @cached_property
    def points(self) -> tuple[Ints, Floats]:
        """The day's instants and prices. Bars give the first open, and then each close."""
        rows = self.day.rows
        time, price = rows["time"], prices(rows, self.feed.kind)
        instants = price_instants(self.hours, time, self.margins) if any(self.margins) else time
        if self.feed.kind == "bars":
            opens = np.clip(time[0], self.hours[0][0], instants[0])
            return np.append(opens, instants), np.append(rows["open"][0], price)
        if self.closing_price is None:
            return instants, price
        return np.append(instants, self.hours[-1][1]), np.append(price, self.closing_price)

    @cached_property
    def path(self) -> PricePath:
        """The log prices on the trading clock."""
        clock, length = trading_clock(self.hours, self.points[0])
        return PricePath(clock, np.log(self.points[1]), length)

    def path_without_breaks(self) -> PricePath:
        """Return the path with each stretch shifted to begin where the one before it ended."""
        x = self.path.prices.copy()
        for _, pause in self.hours[:-1]:
            first = int(np.searchsorted(self.points[0], pause, side="right"))
            if 0 < first < len(x):
                reopening = x[first]
                if self.feed.kind == "bars":
                    offset = x[first] - self.path.prices[first]
                    reopening = math.log(self.day.rows["open"][first - 1]) + offset
                x[first:] -= reopening - x[first - 1]
        return PricePath(self.path.times, x, self.path.length)

    @cached_property
    def coverage(self) -> float:
        """The share of the session's half-hours, or longer bars, that hold a price."""
        interval, path = max(_COVERAGE_INTERVAL, self.feed.spacing), self.path
        times = path.times[1:] - 1 if self.feed.kind == "bars" else path.times
        before = np.searchsorted(times, np.arange(0, path.length, interval))
        return np.count_nonzero(np.diff(before, append=len(times))) / len(before)

    @cached_property
    def stale(self) -> float:
        """The longest stretch without a change of price, as a share of the session."""
        changes = self.path.times[group_starts(self.path.prices)[1:]]
        return int(np.diff(changes, prepend=0, append=self.path.length).max()) / self.path.length

    @cached_property
    def holes(self) -> list[float]:
        """The shares of the session without prices at its start, within it, and at its end.

        A wait that is usual for the day counts as none: one under five times its fourth longest,
        or under eight times its mean. The spacing of bars, or of a lattice, is no wait.
        """
        path, spacing = self.path, self.feed.spacing
        inner = np.maximum(np.diff(path.times) - spacing, 0)
        ends = np.array([path.times[0], path.length - path.times[-1]])
        waits = np.append(inner, np.maximum(ends - spacing * (self.feed.kind != "bars"), 0))
        longest = np.array([waits[-2], inner.max(initial=0), waits[-1]])
        if longest.max() < MINUTE:
            return [0.0] * 3
        waits.sort()
        usual = max(5 * waits[-4:][0], 8 * waits[:-1].mean())
        return list((longest * (longest > usual) / path.length).tolist())


@dataclass(frozen=True)
class Quotes:
    """The quotes against which trades are checked, with their own cleaning rules."""

    ticks: Ticks
    rules: Cleaning


class CleanDays:
    """The trading days of a series. Each is read and cleaned apart from all the others."""

    def __init__(self, ticks: Ticks, rules: TickRules, quotes: Quotes | None = None) -> None:
        if quotes and (ticks.feed.kind, quotes.ticks.feed.kind) != ("trades", "quotes"):
            raise InputError(
                f"`clean.quotes` checks trades against quotes, but this series holds "
                f"{ticks.feed.kind} and '{rules.clean.quotes}' holds {quotes.ticks.feed.kind}."
            )
        self.ticks, self._rules, self._quotes = ticks, rules, quotes
        first, last = ticks.first // DAY, ticks.last // DAY
        dates = range(first - 1, last + LONGEST_HOLIDAY)
        wanted = [day for day in dates if rules.covers(date_of(day))]
        if not wanted or wanted[0] > last + 4:
            raise InputError(
                f"The rows run from {date_of(first)} to {date_of(last)}, and none lies between "
                "`start` and `end`."
            )
        first, last = (min(max(day, wanted[0]), wanted[-1]) for day in (first, last))
        zone, bar = ticks.feed.timezone, ticks.feed.bar_length
        self.schedule = Schedule(rules.session, zone, first, last, ticks.traded, bar)
        self.numbers = [day for day in wanted if self.pieces(day)]

    def _span(self, number: int) -> tuple[int, int, bool]:
        """Return where a day's rows start and end, and whether the next day opens as it closes."""
        hours, end = self.schedule.hours(number), self.schedule.end(number)
        runs_on = self.ticks.feed.kind != "bars" and bool(hours) and hours[-1][1] == end
        return self.schedule.end(number - 1), end, runs_on

    def pieces(self, number: int, ticks: Ticks | None = None) -> list[Piece]:
        """Return the pieces that a day is read from."""
        start, end, runs_on = self._span(number)
        return (ticks or self.ticks).touching(start, end + runs_on)

    def inputs(self, number: int) -> list[Any]:
        """Return, as plain data, all that a clean day depends on but the rules and the feed."""
        quoted = self.pieces(number, self._quotes.ticks) if self._quotes else []
        keys = [piece.key for piece in self.pieces(number) + quoted]
        schedule = self.schedule
        clock = schedule.hours(number), schedule.margins, schedule.utc_offset(number)
        return [number, keys, self.ticks.shift, self._span(number), clock]

    def clean(self, number: int, contract: str | None = None, trace: bool = False) -> CleanDay:
        """Return a day, by default in its most liquid contract. `trace` keeps its `steps`."""
        quotes = self._quotes
        book = self._clean(quotes.ticks, quotes.rules, number).day.rows if quotes else None
        return self._clean(self.ticks, self._rules.clean, number, contract, book, trace)

    def path(self, number: int) -> PricePath:
        """Return the prices from which a day that has any is measured."""
        day = self.clean(number)
        return day.path if self._rules.break_return else day.path_without_breaks()

    def _clean(
        self,
        ticks: Ticks,
        rules: Cleaning,
        number: int,
        contract: str | None = None,
        book: Rows | None = None,
        trace: bool = False,
    ) -> CleanDay:
        feed, hours, margins = ticks.feed, self.schedule.hours(number), self.schedule.margins
        day = assemble(ticks, number, *self._span(number), rules.repeats, trace)
        result = CleanDay(day, feed, hours, margins)
        if not day.rows:
            return result
        raw = day.rows
        cleaning.drop_bad_prices(day, feed)
        if feed.contracts:
            names, inside = feed.labels["symbol"], within(hours, day.rows["time"], margins)
            result.contract = contract or names[cleaning.most_liquid(day, feed, inside)]
            code = names.index(result.contract)
            day.keep(day.rows["symbol"] == code, "other_contract")
        if day.dropped["bad_price"]:
            used = within(hours, raw["time"], margins)
            used &= raw["symbol"] == code if feed.contracts and count(day.rows) else True
            result.negative = cleaning.trades_below_zero(prices(raw, feed.kind)[used])
        del raw
        inside = within(hours, day.rows["time"], margins)
        if day.own:
            own, offset = take(day.rows, slice(day.own)), self.schedule.utc_offset(number)
            sizes = None if feed.kind == "quotes" else own.get("size")
            price = prices(own, feed.kind)
            first = own["open"][0] if feed.kind == "bars" else price[0]
            result.activity = activity_of(
                own["time"], first, price, sizes, inside[: day.own], offset
            )
            del own, sizes, price
        day.keep(inside, "outside_session")
        session = self._rules.session
        auctions = bool(session.opening_auction or session.closing_auction)
        cleaning.clean(day, feed, hours, rules, auctions, book)
        if day.own < count(day.rows):
            result.closing_price = float(prices(day.rows, feed.kind)[day.own])
            day.rows = take(day.rows, slice(day.own))
        return result

    def _has_rows(self, start: int, end: int) -> bool:
        return any(self.ticks.between(start, end))

    def bars_off_by(self) -> int:
        """Return how much too late the bars of the first days lie: one bar, or minus one, or 0.

        Bars that are stamped at their end, and read as if at their start, have none at the open
        and their last at the close. Rows beyond the session hide this.
        """
        bar, has = self.ticks.feed.bar_length, self._has_rows
        every = filter(None, map(self.schedule.hours, self.numbers if bar else ()))
        spans = ((hours[0][0], hours[-1][1]) for hours in every)
        days = list(islice((span for span in spans if has(*span)), _TELLING_DAYS))
        late = sum(has(a + 1, a + bar + 1) and has(b, b + 1) for a, b in days)
        early = sum(has(a - bar, a - bar + 1) and has(b - 2 * bar, b - bar) for a, b in days)
        none_beyond = not any(has(a - bar + 1, a + 1) or has(b + 1, b + bar + 1) for a, b in days)
        none_before = not any(has(a - 2 * bar, a - bar) or has(b - bar, b + bar) for a, b in days)
        if 2 * late > len(days) and none_beyond:
            return bar
        return -bar if 2 * early > len(days) and none_before else 0

    def shifted(self, shift: int) -> "CleanDays":
        """Return the days of the same rows at other times."""
        return CleanDays(replace(self.ticks, shift=shift), self._rules, self._quotes)
