"""What the models of returns share: the fit, and their two kinds of forecast.

Such a model forecasts the return itself, for Value at Risk, and the study's target, for a race.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from rvflow.core.arrays import Bools, Floats, Ints
from rvflow.core.errors import InputError
from rvflow.core.target import Target, Transform
from rvflow.measures.names import MEASURES
from rvflow.models.base import Fit, Forecasts, Model, Sample, Schedule, Steps, iterated
from rvflow.models.reestimation import (
    NOT_CONVERGED,
    Fitted,
    each_origin,
    missing_rows,
    outliers,
    reported,
)
from rvflow.models.returns.estimates import Estimate, Window, moments

FEWEST_RETURNS = 100

Tail = Callable[[int, Sequence[float]], tuple[Floats, Floats]]
"""Maps a horizon and probabilities to the quantiles and the means beyond them, each as a
(probabilities, origins) array. "Beyond" is below for a probability under ½, and else above."""


@dataclass(frozen=True)
class ReturnForecasts:
    """Forecasts of the sum of the next h returns, by horizon h, in the units of the returns.

    Arrays have one entry an origin, NaN where the model has none. Historical simulation has no
    `mean` and `variance`, and a model that is estimated by quasi-likelihood has no `tail`.
    """

    status: Ints
    mean: dict[int, Floats] | None
    variance: dict[int, Floats] | None
    tail: Tail | None


class ReturnModel(Model):
    """A model of the daily return's variance h.

    h is not in the measure's units, and has another level where the measure omits the night. The
    target's forecast is therefore c h, or c √h for a volatility, where the level c makes the mean
    of the fitted values equal that of the measure in the estimation window.
    """

    native_transform: ClassVar[Transform | None] = "none"
    has_tail: ClassVar[bool] = True
    """Whether the model says how returns are distributed."""

    returns: str = "return"
    """The column of daily returns, in any units."""
    target_kind: Literal["variance", "volatility"] | None = None
    """Whether the target's measure goes with h or with √h. Needed only for your own columns."""

    @abstractmethod
    def _names(self) -> list[str]:
        """Return the names of `Estimate.values`."""

    @abstractmethod
    def _estimate(self, window: Window, last: Estimate | None = None) -> Estimate | None:
        """Estimate on `_usable` days, given the `last` window's result. None means a failure."""

    def _usable(self, window: Window) -> Bools:
        """Tell which days the model can take. The others are left out."""
        return np.isfinite(window.returns)

    def _window(self, sample: Sample) -> Window:
        returns = sample.columns[self.returns]
        return Window(returns, returns**2, sample.y - sample.target.offset, sample.target)

    def _has_equation_for(self, target: Target) -> bool:
        """Tell whether the model forecasts the target's measure itself, and so needs no level."""
        return False

    def needs(self) -> tuple[str, ...]:
        return (self.returns,)

    def minimum_window(self, horizon: int) -> int:
        return FEWEST_RETURNS + horizon

    def check_forecast(self, target: Target) -> None:
        self._power(target)

    def _power(self, target: Target) -> float:
        known = MEASURES.get(target.measure)
        kind = self.target_kind or ("variance" if target.variance else known and known.kind)
        if kind not in ("variance", "volatility"):
            raise InputError(
                f"{self.label()} forecasts a variance or a volatility, and '{target.measure}' is "
                "not known to be one. Set its 'target_kind', or choose another target."
            )
        return 1.0 if kind == "variance" else 0.5

    def _days(self, whole: Window, start: int, stop: int) -> Window:
        window = whole.rows(slice(start, stop))
        usable = self._usable(window)
        return window if usable.all() else window.rows(usable)

    def _tried(self, window: Window, last: Estimate | None = None) -> Estimate | None:
        returns = window.returns[np.isfinite(window.returns)]
        if len(returns) < FEWEST_RETURNS or returns.min() == returns.max():
            return None
        with np.errstate(all="ignore"):
            return self._estimate(window, last)

    def _estimates(self, whole: Window, schedule: Schedule) -> Iterator[Estimate | None]:
        """Estimate on each of the schedule's windows."""
        last = None
        for start, stop in zip(*schedule.fit_windows, strict=True):
            yield (last := self._tried(self._days(whole, start, stop), last))

    def _level(self, found: Estimate, window: Window) -> dict[str, float]:
        """Return the level c by its name, or nothing where none is needed."""
        if self._has_equation_for(window.target):
            return {}
        with np.errstate(all="ignore"):
            fitted = found.variances(window, 1)[0, :-1] ** self._power(window.target)
            return {"level": float(window.outcomes.mean() / fitted.mean() / window.target.scale)}

    def _status(self, whole: Window, schedule: Schedule) -> Ints:
        """Return what the data of each origin's window calls for."""
        return missing_rows(schedule, ~(np.isfinite(whole.returns) & self._usable(whole)), 1)

    def _left_out(self, whole: Window) -> list[str]:
        missing = (~np.isfinite(whole.returns[1:])).sum()  # day 1 has none
        return [f"{missing} day(s) without a return were left out."] * bool(missing)

    def fit(self, sample: Sample) -> Fit:
        self.check_forecast(sample.target)
        whole = self._window(sample)
        window = self._days(whole, 0, len(sample.y))
        if window.observed < FEWEST_RETURNS:
            columns = " and ".join(f"'{name}'" for name in self.needs())
            raise InputError(
                f"{self.label()} needs {FEWEST_RETURNS} usable days with a value in {columns}, and "
                f"there are {window.observed}. Check the column, or use a longer series."
            )
        found = self._tried(window)
        if found is None:
            why = "no return differs, or the likelihood has no maximum"
            return Fit.failed(window.observed, f"The estimation failed: {why}.")
        with np.errstate(all="ignore"):
            errors, loglik, nobs, notes, details = found.inference(window)
        level = self._level(found, window)
        flags = [text for _, text in found.problems] + self._left_out(whole) + notes
        if (zeros := (window.returns == 0).sum()) > window.observed / 10:
            flags.append(f"{zeros} of {window.observed} returns are zero: check for stale prices.")
        flags += ["The level has no standard error."] * len(level)
        names, values = [*self._names(), *level], [*found.values, *level.values()]
        std_errors = [*errors, *[np.nan] * len(level)]
        converged = NOT_CONVERGED not in found.problems
        return reported(names, values, std_errors, loglik, nobs, flags, converged, **details)

    def _each_origin(
        self,
        whole: Window,
        schedule: Schedule,
        output: Callable[[Estimate, float, Window], Floats],
        shape: tuple[int, ...],
        with_level: bool = False,
    ) -> tuple[Floats, Ints, dict[str, Floats]]:
        """Call `output(estimate, level, days)` at each origin that has enough days."""

        def predict(found: Estimate, level: float, start: int, stop: int) -> Floats | None:
            window = self._days(whole, start, stop)
            if window.observed <= schedule.horizons[-1] + 1:
                return None
            with np.errstate(all="ignore"):
                return output(found, level, window)

        def fitted(found: Estimate | None, start: int, stop: int) -> Fitted | None:
            if found is None:
                return None
            level = self._level(found, self._days(whole, start, stop)) if with_level else {}
            values, flags = [*found.values, *level.values()], [flag for flag, _ in found.problems]
            return Fitted(values, flags, partial(predict, found, level.get("level", 1.0)))

        fits = map(fitted, self._estimates(whole, schedule), *schedule.fit_windows)
        names = self._names() + ["level"] * with_level
        outputs, status, params = each_origin(schedule, fits, names, shape)
        return outputs, status | self._status(whole, schedule), params

    def forecast(self, sample: Sample, schedule: Schedule) -> Forecasts:
        steps, target = schedule.horizons[-1], sample.target
        power, own = self._power(target), self._has_equation_for(target)

        def output(found: Estimate, level: float, window: Window) -> Floats:
            if own:
                return found.measure(window, steps)
            return moments(level * target.scale * found.variances(window, steps) ** power, window)

        whole = self._window(sample)
        rows, status, params = self._each_origin(whole, schedule, output, (4, steps), not own)
        status |= outliers(schedule, whole.outcomes)
        on_scale = {"none": rows[0], "sqrt": rows[2], "log": rows[3]}
        path = Steps(rows[0], rows[1], on_scale=on_scale.__getitem__)
        return Forecasts(iterated(path, schedule.horizons), status, params)

    def forecast_returns(self, sample: Sample, schedule: Schedule) -> ReturnForecasts:
        """Forecast the sum of the next returns from every origin."""
        whole, steps = self._window(sample), schedule.horizons[-1]

        def daily(found: Estimate, _: float, window: Window) -> Floats:
            return np.array([np.full(steps, found.mean), found.variances(window, steps)[:, -1]])

        def tail(horizon: int, probabilities: Sequence[float]) -> tuple[Floats, Floats]:
            def output(found: Estimate, _: float, window: Window) -> Floats:
                return found.tail(window, horizon, probabilities)

            rows = self._each_origin(whole, schedule, output, (2, len(probabilities)))[0]
            return rows[0].T, rows[1].T

        rows, status, _ = self._each_origin(whole, schedule, daily, (2, steps))
        mean, variance = ({h: row[:, :h].sum(axis=1) for h in schedule.horizons} for row in rows)
        return ReturnForecasts(status, mean, variance, tail if self.has_tail else None)
