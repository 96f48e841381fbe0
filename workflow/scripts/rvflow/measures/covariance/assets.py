"""One asset of a basket: its sessions, and its prices within the hours that it shares."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rvflow.core.arrays import Floats, Ints
from rvflow.measures.estimators.sampling import PricePath, grid
from rvflow.measures.sessions.hours import Hours, length_of, trading_clock
from rvflow.measures.ticks.clean_days import CleanDays
from rvflow.measures.ticks.grid import GridDays


def on_own_clock(shared: Hours, own: Hours) -> Hours:
    """Return hours that lie within a session as time since its open, with its breaks cut out."""

    def elapsed(instant: int) -> int:
        return sum(min(instant, end) - start for start, end in own if start < instant)

    return [(elapsed(start), elapsed(end)) for start, end in shared]


def cut(path: PricePath, hours: Hours) -> PricePath:
    """Return the path within `hours` of its own clock, on a clock that runs only in them.

    It opens with the last price at or before their start, if there is one. What moves between two
    stretches counts just after the first of them ends, as over a lunch break.
    """
    first, stop = np.searchsorted(path.times, [hours[0][0], hours[-1][1]], side="right")
    first = max(first - 1, 0) if hours[0][0] else 0
    inside = slice(first, max(stop, first + 1))
    clock, length = trading_clock(hours, np.clip(path.times[inside], hours[0][0], hours[-1][1]))
    return PricePath(clock, path.prices[inside], length)


class Asset:
    """A series that has been measured: its `summary`, and its even `grid`.

    That gives the same sampled prices as its ticks, wherever the points lie on the grid.
    `open_ticks` is called only if they do not, or if an estimator needs every tick. `daily` has the
    series' dates, `rv` and close-to-close returns; without it, returns are unknown. `hours` has the
    sessions of the days with an `rv`, by their numbers.
    """

    def __init__(
        self,
        name: str,
        summary: dict[str, Any],
        grid: GridDays,
        open_ticks: Callable[[], CleanDays],
        daily: Sequence[NDArray[Any]] = (),
        break_return: bool = True,
    ) -> None:
        self.name, self.summary, self.grid, self._ticks = name, summary, grid, cache(open_ticks)
        self.hours, self._break_return = grid.hours, break_return
        self._days, self._returns = np.zeros(1, int), np.full(1, np.nan)
        if daily:
            dates, rv, self._returns = daily
            self._days = dates.astype("M8[D]").astype(int)
            self.hours = {day: grid.hours[day] for day in self._days[~np.isnan(rv)].tolist()}

    def closes(self, days: Ints) -> Floats:
        """Return the log closes of its days, adjusted for splits and rolls, in the first row.

        The second counts the unknown returns so far, or is NaN. Where it differs, or is NaN, the
        return between two closes is unknown.
        """
        at = np.minimum(self._days.searchsorted(days), len(self._days) - 1)
        totals = np.array([np.nancumsum(self._returns), np.isnan(self._returns).cumsum()])
        return np.where(self._days[at] == days, totals[:, at], np.nan)

    def path(self, day: int, shared: Hours, resolution: int) -> tuple[PricePath, float]:
        """Return a day's path in the shared hours, and its return from their end to its own close.

        The path will be sampled at multiples of `resolution`, which is 1 for every tick.
        """
        own, step = self.hours[day], self.grid.step
        length, on_grid = length_of(own), resolution % step == 0
        if hours := [] if shared == own else on_own_clock(shared, own):
            on_grid &= all(mark % step == 0 or mark == length for span in hours for mark in span)
        if on_grid:
            whole = PricePath(grid(length, step), self.grid.log_prices(day), length)
        else:
            whole = self._ticks().path(day)
        if not hours:
            return whole, 0.0
        path = until = cut(whole, hours)
        if not self._break_return and shared[-1][1] < own[-1][0]:
            # The measured path lacks the move over a later break, which the close includes.
            whole = self._ticks().clean(day).path
            until = cut(whole, hours)
        return path, whole.prices[-1] - until.prices[-1]
