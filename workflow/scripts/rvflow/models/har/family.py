"""What HAR and its variants share: their lags, the user's own regressors, and row weights."""

from abc import abstractmethod
from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from rvflow.core.arrays import Floats, Ints
from rvflow.core.errors import InputError
from rvflow.core.target import Target, transformed
from rvflow.models.base import Column, Sample, Schedule, Steps
from rvflow.models.har.known import SPARE_COLUMNS, WithCalendar, day_ahead
from rvflow.models.har.linear import Days, LinearModel
from rvflow.models.scales import log_slope, untransformed
from rvflow.numerics.lags import har_regressors, trailing_mean
from rvflow.sources.options import as_list

if TYPE_CHECKING:
    from rvflow.numerics.ols import WindowFits

USUAL_LAGS = (1, 5, 22)


def _ascending(lags: tuple[int, ...]) -> tuple[int, ...]:
    if len(set(lags)) < len(lags):
        raise ValueError("give each lag once")
    return tuple(sorted(lags))


Lags = Annotated[
    tuple[Days, ...], Field(min_length=1), BeforeValidator(as_list), AfterValidator(_ascending)
]


def means(name: str, x: Floats, lags: tuple[int, ...]) -> dict[str, Floats]:
    """Return the trailing means of x as `<name>_1`, `<name>_5` and so on."""
    return {f"{name}_{days}": trailing_mean(x, days) for days in lags}


def measurement_error(
    sample: Sample, days: int, y: Floats | None = None, quarticity: str = "rq"
) -> Floats:
    """Return g′(RV) √RQ, of means over `days`, where g is the target's transform.

    By the delta method this is proportional to the standard error of y as an estimate of g(IV).
    Another estimate `y`, on the target's scale, comes with its own `quarticity`.
    """
    target = sample.target
    level = trailing_mean(untransformed(sample.y if y is None else y, target.transform), days)
    slope = target.scale * np.exp(log_slope(level, target.transform))
    return slope * np.sqrt(trailing_mean(sample.columns[quarticity], days))


def fitted_level(params: Floats, x: Floats, outcomes: Floats) -> Floats:
    """Return the fitted values, but no less than the least positive outcome.

    A fitted value near zero would otherwise give one row all the weight.
    """
    least = np.min(outcomes, where=outcomes > 0, initial=np.inf)
    return np.maximum(params[0] + np.einsum("ij,j->i", x, params[1:]), least)


def two_step_window_ols(
    y: Floats, x: Floats, first: Ints, last: Ints, today: Floats
) -> tuple["WindowFits", Floats]:
    """Refit each window of `window_ols` with weights from its own fit of the row means of y.

    Also returns that first fit's level at the regressors `today`, one row a window.
    """
    from rvflow.numerics.ols import WindowFits, window_ols

    outcomes = y.mean(axis=1)
    unweighted = window_ols(outcomes, x, first, last).params[:, 0]
    fits: list[WindowFits] = []
    level = np.empty(len(first))
    for i, (a, b) in enumerate(zip(first, last, strict=True)):
        if i and (a, b) == (first[i - 1], last[i - 1]):
            fits.append(fits[-1])
        else:
            weights = 1 / fitted_level(unweighted[i], x[a:b], outcomes[a:b])
            fits.append(window_ols(y[a:b], x[a:b], np.array([0]), np.array([b - a]), weights))
        level[i] = fitted_level(unweighted[i], today[i : i + 1], outcomes[a:b])[0]
    parts = (np.concatenate([getattr(fit, f.name) for fit in fits]) for f in fields(WindowFits))
    return WindowFits(*parts), level


class Regressor(Column):
    """A further column of the series, such as the VIX. Its name alone will do."""

    lags: Lags = (1,)
    """The numbers of past days that are averaged, one regressor each."""


class HarFamily(WithCalendar, LinearModel):
    """A regression on means over several spans of days."""

    lags: Lags = USUAL_LAGS
    """The numbers of past days that are averaged, one regressor each."""
    regressors: Annotated[tuple[Regressor, ...], BeforeValidator(as_list)] = ()
    """Further columns of the series. Their coefficients are named `gamma_<measure>_<lag>`."""
    weights: Literal["equal", "level", "today", "fitted", "quarticity"] = "equal"
    """The weight of each squared error: `equal` is OLS; `level` is 1/m², where m averages the
    trailing means of y; `today` is 1/y; `fitted` is one over a first OLS fit; `quarticity` is one
    over the day's measurement error, from `rq`. On logs, only `equal` and `quarticity` apply."""

    @field_validator("regressors")
    @classmethod
    def _each_once(cls, given: tuple[Regressor, ...]) -> tuple[Regressor, ...]:
        if len({regressor.measure for regressor in given}) < len(given):
            raise ValueError("give each measure once, with all its 'lags'")
        return given

    @abstractmethod
    def name(self) -> str:
        """Return the variant's name, such as `HARQ`."""

    @abstractmethod
    def terms(self, sample: Sample) -> dict[str, Floats]:
        """Return the variant's own regressors. A value that is not finite counts as missing."""

    def measures(self) -> tuple[str, ...]:
        """Return the measures that `terms` reads."""
        return ()

    def label(self) -> str:
        lags = "" if self.lags == USUAL_LAGS else f"({','.join(map(str, self.lags))})"
        extra = "".join(f" + {regressor.measure}" for regressor in self.regressors)
        known = ["calendar"] * self.calendar if isinstance(self.calendar, bool) else self.calendar
        extra += "".join(f" + {name}" for name in known)
        weights = {"equal": "", "level": ", WLS"}.get(self.weights, f", WLS ({self.weights})")
        return self.name() + lags + extra + weights

    def needs(self) -> tuple[str, ...]:
        own = [regressor.measure for regressor in self.regressors]
        weights = ["rq"] if self.weights == "quarticity" else []
        return tuple(dict.fromkeys([*self.measures(), *own, *weights]))

    def memory(self) -> int:
        return max([self.lags[-1], *(regressor.lags[-1] for regressor in self.regressors)])

    def minimum_window(self, horizon: int) -> int:
        return super().minimum_window(horizon) + SPARE_COLUMNS * bool(self.calendar)

    def check_forecast(self, target: Target) -> None:
        if target.transform == "log" and self.weights not in ("equal", "quarticity"):
            raise InputError(
                f"weights: {self.weights} needs a positive series, and a logarithm is not one. "
                "Give the model 'transform: none' or 'transform: sqrt', or remove 'weights'."
            )

    def design(self, sample: Sample) -> dict[str, Floats]:
        with np.errstate(divide="ignore", invalid="ignore"):
            design = self.terms(sample)
            for own in self.regressors:
                values = transformed(sample.columns[own.measure], own.transform)
                design |= means(f"gamma_{own.measure}", values, own.lags)
        return {name: np.where(np.isfinite(x), x, np.nan) for name, x in design.items()}

    def in_advance(self, sample: Sample, horizon: int) -> list[dict[str, Floats]]:
        known = self.known(sample, horizon)
        return [day_ahead(known, day) for day in range(1, horizon + 1) if known]

    def row_weights(self, sample: Sample) -> Floats | None:
        if self.weights == "equal":
            return None
        self.check_forecast(sample.target)
        with np.errstate(divide="ignore", invalid="ignore"):
            variance = self._error_variance(sample)
            return np.where(np.isfinite(variance) & (variance > 0), 1 / variance, np.nan)

    def _error_variance(self, sample: Sample) -> Floats:
        """Return what the variance of tomorrow's error is taken to be proportional to."""
        if self.weights == "level":
            return np.asarray(sum(har_regressors(sample.y, self.lags).T) / len(self.lags)) ** 2
        if self.weights == "quarticity":
            return measurement_error(sample, 1)
        if self.weights == "today":
            return sample.y
        params = self.model_copy(update={"weights": "equal"}).regression(sample).params
        x = np.column_stack(list(self.one_day_design(sample).values()))
        return fitted_level(params, x, sample.y[self.memory() :])

    def direct(
        self, sample: Sample, y: Floats, x: Floats, schedule: Schedule, horizon: int
    ) -> tuple["WindowFits", Steps]:
        """With `fitted` weights (Patton and Sheppard 2015), each window has its own first fit."""
        if self.weights != "fitted":
            return super().direct(sample, y, x, schedule, horizon)
        self.check_forecast(sample.target)
        today = x[schedule.stop - 1]
        first, last = self.rows(schedule, horizon)
        fits, level = two_step_window_ols(y, x, first, last, today)
        return fits, Steps(fits.predict(today), fits.sigma2 * level[:, None])
