"""What all models estimated by least squares share: y_{t+1} = const + x_t′b + ε_{t+1}."""

from abc import abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from rvflow.core.arrays import Floats, Ints
from rvflow.core.errors import InputError
from rvflow.models.base import Fit, Forecasts, Model, Sample, Schedule, Status, Steps, iterated
from rvflow.models.reestimation import reported
from rvflow.numerics.lags import iterate, shifted

if TYPE_CHECKING:
    from rvflow.numerics.ols import Regression, WindowFits

Days = Annotated[int, Field(ge=1, le=1000, strict=True)]
SPARE_ROWS = 10  # beyond one for each coefficient


class LinearModel(Model):
    """A regression of the next days on what is known today.

    A subclass names its regressors. It forecasts directly unless it also gives `ar_form`.
    """

    newey_west_lags: int = Field(5, ge=0, le=1000, strict=True)
    """Lags in the Newey-West standard errors of the full-sample fit."""

    @abstractmethod
    def design(self, sample: Sample) -> dict[str, Floats]:
        """Return each regressor under its coefficient's name. Row t uses no day after t."""

    @abstractmethod
    def memory(self) -> int:
        """Return the number of days that one row of regressors spans."""

    def in_advance(self, sample: Sample, horizon: int) -> list[dict[str, Floats]]:
        """Return, for each day ahead, any further regressors that are known of it in advance."""
        return []

    def one_day_design(self, sample: Sample) -> dict[str, Floats]:
        """Return all the regressors of the next day."""
        return self.design(sample) | next(iter(self.in_advance(sample, 1)), {})

    def ar_form(self) -> Floats | None:
        """Return the matrix that maps slopes to AR coefficients, if forecasts are iterated."""
        return None

    def row_weights(self, sample: Sample) -> Floats | None:
        """Return weights that are inversely proportional to the variance of ε_{t+1}, if any."""
        return None

    def minimum_window(self, horizon: int) -> int:
        blank = np.ones(self.memory())
        slopes = len(self.design(Sample(blank, columns=dict.fromkeys(self.needs(), blank))))
        ahead = horizon if self.ar_form() is None else 1
        return self.memory() + ahead + slopes + SPARE_ROWS

    def regression(self, sample: Sample) -> "Regression":
        """Return the one-day regression. Its row t belongs to `y[t]`; the first rows are NaN."""
        from rvflow.numerics.ols import ols

        x = np.column_stack([shifted(x, 1) for x in self.one_day_design(sample).values()])
        x[: self.memory()] = np.nan
        weights = self.row_weights(sample)
        weights = None if weights is None else shifted(weights, 1)
        try:
            return ols(sample.y, x, self.newey_west_lags, weights)
        except ValueError as error:
            needs = f", with values for {', '.join(self.needs())}" if self.needs() else ""
            raise InputError(
                f"{self.label()} cannot be estimated: {error}. A row takes "
                f"{self.memory() + 1} consecutive days{needs}. Use a longer or fuller series."
            ) from None

    def fit(self, sample: Sample) -> Fit:
        """Estimate the one-day regression. `sigma2` is the ML estimate."""
        names = ["const", *self.one_day_design(sample), "sigma2"]
        result = self.regression(sample)
        flags = [
            f"The regressor of {name} is constant or collinear, so {name} is set to 0."
            for name in np.array(names[:-1])[result.aliased]
        ]
        if missing := len(sample.y) - self.memory() - result.nobs:
            flags.append(f"Days left out for a missing regressor or weight: {missing}.")
        weights = self.row_weights(sample)
        squares = result.residuals**2 * (1.0 if weights is None else shifted(weights, 1))
        values = [*result.params, result.sigma2]
        errors = [*result.std_errors, np.nanstd(squares) / np.sqrt(result.nobs)]
        details = {"r_squared": result.r_squared, "missing_rows": missing}
        return reported(names, values, errors, result.loglik, result.nobs, flags, **details)

    def forecast(self, sample: Sample, schedule: Schedule) -> Forecasts:
        """Forecast from every origin. `params` are those of the one-day regression.

        The direct forecast for horizon h regresses each of the next h days on the same rows. By
        linearity their mean is the regression of the h-day mean, and each has its own variance.
        Regressors that are known in advance are those of the day that is forecast.
        The error of an iterated forecast of day j has the variance σ² Σ_{i<j} ψ_i².
        """
        design, known = self.design(sample), self.in_advance(sample, max(schedule.horizons))
        x = np.column_stack(list(design.values()))
        one_day, steps, status = self._days_ahead(sample, x, known, schedule, 1)
        restriction = self.ar_form()
        if restriction is None:
            by_horizon = {1: steps} if 1 in schedule.horizons else {}
            for horizon in sorted(set(schedule.horizons) - {1}):
                _, by_horizon[horizon], flags = self._days_ahead(
                    sample, x, known, schedule, horizon
                )
                status |= flags
        else:
            days = max(schedule.horizons)
            mean, psi = iterate(sample.y, schedule.stop, one_day.params[:, 0], restriction, days)
            with np.errstate(over="ignore", invalid="ignore"):
                variance = one_day.sigma2 * np.cumsum(psi**2, axis=1)
            by_horizon = iterated(Steps(mean, variance), schedule.horizons)
        names = ["const", *design, *(known[0] if known else ())]
        params = dict(zip(names, one_day.params[:, 0].T, strict=True))
        return Forecasts(by_horizon, status, params | {"sigma2": one_day.sigma2[:, 0]})

    def _days_ahead(
        self,
        sample: Sample,
        x: Floats,
        known: list[dict[str, Floats]],
        schedule: Schedule,
        horizon: int,
    ) -> tuple["WindowFits", Steps, Ints]:
        """Return the fits of the first day ahead, the direct forecasts of all, and their status."""
        outcomes = future(sample.y, horizon)
        problems = [(outcomes, x)]
        if known:
            problems = [
                (outcomes[:, [day]], np.column_stack([x, *known[day].values()]))
                for day in range(horizon)
            ]
        solved = [self.direct(sample, y, z, schedule, horizon) for y, z in problems]
        mean = np.hstack([steps.mean for _, steps in solved])
        variance = np.hstack([steps.variance for _, steps in solved])
        first = solved[0][0]
        return first, Steps(mean, variance), _status(first, x.shape[1])

    def direct(
        self, sample: Sample, y: Floats, x: Floats, schedule: Schedule, horizon: int
    ) -> tuple["WindowFits", Steps]:
        """Regress each column of y on x in every window, and forecast from its origin."""
        from rvflow.numerics.ols import window_ols

        weights = self.row_weights(sample)
        fits = window_ols(y, x, *self.rows(schedule, horizon), weights)
        origin = schedule.stop - 1
        variance = fits.sigma2 if weights is None else fits.sigma2 / weights[origin, None]
        mean = np.where(np.isfinite(variance), fits.predict(x[origin]), np.nan)
        return fits, Steps(mean, variance)

    def rows(self, schedule: Schedule, horizon: int) -> tuple[Ints, Ints]:
        """Return the range of rows whose lags and next days all lie in each estimation window."""
        last = np.maximum(schedule.fit_stop - horizon, 0)
        return np.minimum(schedule.fit_start + self.memory() - 1, last), last


def future(y: Floats, horizon: int) -> Floats:
    """Return y_{t+1}, …, y_{t+horizon} as the columns of row t."""
    return np.column_stack([shifted(y, -day) for day in range(1, horizon + 1)])


def _status(fits: "WindowFits", own: int) -> Ints:
    """Only the model's `own` regressors must be identified: a window may well lack an event."""
    singular = replace(fits, aliased=fits.aliased[:, :own]).singular
    flags = singular * int(Status.UNIDENTIFIED) | (fits.missing > 0) * int(Status.MISSING_ROWS)
    return flags.astype(np.int64)
