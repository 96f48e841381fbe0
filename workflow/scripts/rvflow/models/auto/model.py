"""The model `auto`. docs/models/auto.md has its equations, and the data that shaped it."""

from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np
from pydantic import BeforeValidator, field_validator

from rvflow.core.arrays import Floats, Ints, floats
from rvflow.core.target import Transform, transformed
from rvflow.models.base import (
    Column,
    Fit,
    Forecasts,
    Model,
    Sample,
    Schedule,
    Status,
    Steps,
    iterated,
)
from rvflow.sources.options import as_list

if TYPE_CHECKING:
    from rvflow.models.auto.regression import Regressions

OUTLOOK_DAYS = 22


class Auto(Model):
    """Ridge regressions on all that the series has, estimated on all past days."""

    native_transform: ClassVar[Transform | None] = "none"  # it takes logarithms itself, if it can
    uses_all_days: ClassVar[bool] = True
    has_outlook: ClassVar[bool] = True

    regressors: Annotated[tuple[Column, ...], BeforeValidator(as_list)] = ()
    """Further columns of the series. The model chooses their lags, and does without a value that
    is missing."""
    use_events: bool = True
    """Whether to use the series' `events`. Set it to `false` to see what they add."""

    @field_validator("regressors")
    @classmethod
    def _each_once(cls, given: tuple[Column, ...]) -> tuple[Column, ...]:
        if len({column.measure for column in given}) < len(given):
            raise ValueError("give each measure once")
        return given

    def label(self) -> str:
        further = "".join(f" + {column.measure}" for column in self.regressors)
        return f"Auto{further}{'' if self.use_events else ', without events'}"

    def needs(self) -> tuple[str, ...]:
        return tuple(column.measure for column in self.regressors)

    def uses_events(self) -> bool:
        return self.use_events

    def regressions(self, sample: Sample, known: Ints, first: int, steps: int) -> "Regressions":
        """Set up the regressions, in which row t may estimate from the first `known[t]` days."""
        from rvflow.models.auto.regression import Regressions
        from rvflow.models.auto.screening import screen
        from rvflow.models.auto.season import dummies
        from rvflow.models.auto.terms import READ

        table = {} if sample.table is None else sample.table
        measures = {
            name: floats(table[name].to_numpy(dtype=float, na_value=np.nan))
            for name in READ
            if name in table
        }
        with np.errstate(divide="ignore", invalid="ignore"):
            further = {
                column.measure: transformed(sample.columns[column.measure], column.transform)
                for column in self.regressors
            }
        calendar = sample.calendar
        week = max(int(calendar.week[first - 1]), 5) if calendar and calendar.is_daily else 5
        ahead = dummies(calendar, first, steps, self.use_events)
        return Regressions(screen(sample.y, first), measures, further, ahead, week, known, steps)

    def fit(self, sample: Sample) -> Fit:
        """Estimate the one-day regression. `details` says what it used, clipped and lacked."""
        from rvflow.models.auto.account import estimates

        days = len(sample.y)
        return estimates(self.regressions(sample, np.arange(days) + 1, days, 1), [*self.needs()])

    def forecast(self, sample: Sample, schedule: Schedule) -> Forecasts:
        """Forecast from every day, so that even the first origin has past errors to learn from."""
        from rvflow.models.auto.account import outlook
        from rvflow.models.auto.intervals import interval

        first, horizons = int(schedule.stop[0]), schedule.horizons
        sample, origins = sample.rows(0, int(schedule.stop[-1])), slice(first - 1, None)
        known = np.concatenate([np.arange(1, first), schedule.fit_stop])
        fits = self.regressions(sample, known, first, max(horizons[-1], OUTLOOK_DAYS))
        series, design = fits.series, fits.design
        mean, variance = fits.mean[origins], fits.variance[origins]
        if series.in_logs:
            steps = Steps(mean, variance, lambda u: u * u * fits.correction[origins])
        else:
            steps = Steps(series.unit * mean, series.unit**2 * variance)
        clipped = np.any([series.clipped, series.replaced, *design.clipped.values()], axis=0)
        missing = np.any([np.zeros_like(clipped), *design.missing.values()], axis=0)
        status = clipped * int(Status.CLIPPED) | missing * int(Status.NO_REGRESSOR)
        params: dict[str, Floats] = {k: b[origins] for k, b in fits.coefficients().items()}
        return Forecasts(
            iterated(steps, horizons),
            status[origins],
            {name: slopes for name, slopes in params.items() if slopes.any()},
            transform="log" if series.in_logs else "none",
            interval=lambda horizon, scale: interval(fits, horizon, scale)[:, origins],
            outlook=lambda: outlook(fits, OUTLOOK_DAYS),
        )
