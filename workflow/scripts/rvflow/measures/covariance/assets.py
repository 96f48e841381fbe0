"""One asset of a basket: its sessions, and its prices within the hours that it shares."""

from collections.abc import Callable
from functools import cache, lru_cache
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


@lru_cache(maxsize=64)
def _even_grid(step: int, *hours: tuple[int, int]) -> Ints:
    """Assets with the same hours get the same array, which `grid_returns` then searches once."""
    return grid(length_of(list(hours)), step)


class Asset:
    """A series that has been measured: its `rv` and close-to-close `returns`, and its `summary`.

    Its even grid gives the same sampled prices as its ticks, wherever the points lie on that grid.
    `open_ticks` is called only if they do not, or if an estimator needs every tick. `hours` has the
    sessions of the days with an `rv`, by their numbers.
    """

    def __init__(
        self,
        name: str,
        dates: NDArray[np.datetime64],
        rv: Floats,
        returns: Floats,
        summary: dict[str, Any],
        grid: GridDays,
        open_ticks: Callable[[], CleanDays],
    ) -> None:
        self.name, self.summary, self.grid, self._ticks = name, summary, grid, cache(open_ticks)
        days = dates.astype("M8[D]").astype(int)
        self.hours = {day: grid.hours[day] for day in days[~np.isnan(rv)].tolist()}
        # Each day's log close, adjusted for splits and rolls, and a count of unknown returns.
        closes = zip(
            np.nancumsum(returns).tolist(), np.isnan(returns).cumsum().tolist(), strict=True
        )
        self._closes = dict(zip(days.tolist(), closes, strict=True))

    def close_to_close(self, before: int, day: int) -> float:
        """Return the log return between the closes of two of its own days."""
        (start, unknown), (end, unknown_since) = self._closes[before], self._closes[day]
        return end - start if unknown == unknown_since else np.nan

    def path(self, day: int, shared: Hours, resolution: int) -> tuple[PricePath, float]:
        """Return a day's path in the shared hours, and its return from their end to its own close.

        The path will be sampled at multiples of `resolution`, which is 1 for every tick.
        """
        own, step = self.hours[day], self.grid.step
        points, on_grid = _even_grid(step, *own), resolution % step == 0
        length = int(points[-1])
        if hours := [] if shared == own else on_own_clock(shared, own):
            on_grid &= all(mark % step == 0 or mark == length for span in hours for mark in span)
        if on_grid:
            whole = PricePath(points, self.grid.log_prices(day), length)
        else:
            whole = self._ticks().path(day)
        if not hours:
            return whole, 0.0
        path = cut(whole, hours)
        return path, whole.prices[-1] - path.prices[-1]
