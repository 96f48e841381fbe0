"""The regressions of `auto`: one for each day ahead, re-estimated at every row.

With s the calendar's effect, a the anchor and p the prior's forecast, day t + k has

    y_{t+k} = s_{t+k} + a_t + p_{t,k} + x_t′b_k + e_{t+k}.

The ridge draws b_k to zero, and so the forecast to the prior. Days ahead come in bands, which
share their rows and penalties, and thereby one solution of the normal equations.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rvflow.core.arrays import Floats, Ints
from rvflow.models.auto.screening import Screened
from rvflow.models.auto.season import season, words
from rvflow.models.auto.terms import MEMORY, SLOPE, Design, Term
from rvflow.numerics.lags import exponential_mean, shifted
from rvflow.numerics.ridge import Ridge, row_products

BANDS = {1: 5.0, 5: 15.0, 22: 60.0, 66: 200.0, 250: 800.0, 1000: 3000.0}
"""The last day of each band, and the factor on its penalties."""
PRIOR_SLOPES = np.array([0.2, 0.3, 0.25, 0.17])  # on the last day and the three means, at k = 1
PRIOR_DECAY = np.array([1.0, 4.0, 15.0, 80.0])  # the days over which each falls by the factor e
CALENDAR_PENALTY = 10.0
LARGEST_RATIO = 12.0  # of an outcome to its log-normal mean, in the step towards QLIKE
STEP = 0.5  # of a whole step of Fisher scoring
GUESS_ROWS = 20.0  # what a guess counts for in a mean
GUESSED_RATIO = 1.2  # E exp(e) one day ahead, before any error is known
GROWTH = 0.35  # the guess for day k is that of the first day to the power 1 + GROWTH × ln k
ROWS_A_DAY = 60.0  # and counts for k times this many rows, since long errors overlap
SMOOTHER_ROWS = 20.0  # the smoother of x counts for k times this many rows in the mean of day k


def row_weights(days: int) -> Floats:
    """Return weights that grow with the root of time, so that old days fade but never drop out."""
    return np.sqrt(np.arange(days) + 250.0)


@dataclass(frozen=True)
class Band:
    """A ridge regression, and (X′WX + Λ)⁻¹ x_t for each row."""

    ridge: Ridge
    gain: Floats

    def predict(self, outcomes: Floats) -> Floats:
        """Return x_t′b_t, where b_t comes from the regression of the outcomes known at row t."""
        return row_products(self.gain, self.ridge.moments(np.nan_to_num(outcomes)))

    def log_mean(self, positive: Floats, guess: Floats | float, rows: float = GUESS_ROWS) -> Floats:
        """Return the logarithm of the conditional mean of positive outcomes.

        From their plain mean, it takes half a step of Fisher scoring towards the log-linear model
        with the least QLIKE. That step is the regression of outcome / mean − 1.
        """
        mean = self.ridge.mean(positive, guess, rows)
        return np.log(mean) + STEP * self.predict(positive / mean - 1)


class Regressions:
    """All the regressions on one series, for `steps` days ahead.

    Row t may estimate from the first `known[t]` days. `measures` and `further` are the series' own
    columns and the user's, and `week` is the number of rows in a week.
    """

    def __init__(
        self,
        series: Screened,
        measures: Mapping[str, Floats],
        further: Mapping[str, Floats],
        dummies: Mapping[str, Floats],
        week: int,
        known: Ints,
        steps: int,
    ) -> None:
        self.series, self.known, self.steps = series, known, steps
        self.weights = row_weights(len(series.y))
        self.dummies = dummies
        self.season = season(series.y, self.dummies, week, self.weights, known, steps)
        today = self.season.path[:, 0]
        self.design = design = Design(week)
        self.anchor = design.add_memory(series.y - today)
        if series.in_logs:
            if "return" in measures:
                design.add_returns(measures["return"], series.y - today)
            design.add_shape(measures)
        design.terms["calendar_today"] = Term(today, MEMORY, 5 * SLOPE)
        design.add_columns(further, self.weights, known)
        self._bands: dict[int, Band] = {}

    @cached_property
    def tomorrow(self) -> dict[str, Term]:
        """The regressors of the first band, which has the next day's dummies too."""
        ahead = {k: Term(x[:, 1], words(k), CALENDAR_PENALTY) for k, x in self.dummies.items()}
        return self.design.terms | ahead

    def _ridge(self, last: int) -> Ridge:
        design = Design(self.design.week, self.tomorrow) if last == 1 else self.design
        x, penalties = design.matrix()
        counts, newest = np.maximum(self.known - last, 0), self.weights[self.known - 1]
        return Ridge(x, BANDS[last] * penalties, self.weights, counts, newest)

    @cached_property
    def _first_band(self) -> tuple[Band, Floats]:
        ridge = self._ridge(1)
        gain, slopes = ridge.solve(ridge.x, ridge.moments(np.nan_to_num(self.outcomes(1))))
        return Band(ridge, gain), slopes

    def band(self, day: int) -> Band:
        """Return the band that holds a day ahead."""
        last = next(last for last in BANDS if last >= day)
        if last == 1:
            return self._first_band[0]
        if last not in self._bands:
            ridge = self._ridge(last)
            self._bands[last] = Band(ridge, ridge.solve(ridge.x)[0])
        return self._bands[last]

    def prior(self, day: int) -> dict[str, float]:
        """Return the slopes that the ridge draws towards: a long memory that fades with the day."""
        slopes = PRIOR_SLOPES * np.exp(-(day - 1) / (PRIOR_DECAY * self.design.week / 5))
        names = (f"beta_{days:g}" for days in self.design.memory_spans())
        return dict(zip(names, slopes.tolist(), strict=True))

    def offset(self, day: int) -> Floats:
        """Return s + a + p: the forecast of a day ahead before its regression."""
        prior = sum(b * self.design.terms[name].values for name, b in self.prior(day).items())
        return np.asarray(self.season.path[:, day] + self.anchor + prior)

    def outcomes(self, day: int) -> Floats:
        """Return what the regression of a day ahead explains, NaN beyond the sample."""
        return shifted(self.series.y, -day) - self.offset(day)

    def coefficients(self) -> dict[str, Floats]:
        """Return the one-day slopes at each row, with the prior's and the calendar's added."""
        added: dict[str, Floats | float] = {**self.prior(1), **self.season.effects}
        slopes = zip(self.tomorrow, self._first_band[1].T, strict=True)
        return {name: slope + added.get(name, 0.0) for name, slope in slopes}

    @cached_property
    def mean(self) -> Floats:
        """The forecasts of y, as (rows, steps)."""
        days = range(1, self.steps + 1)
        return np.array([self.offset(k) + self.band(k).predict(self.outcomes(k)) for k in days]).T

    @cached_property
    def errors(self) -> Floats:
        """The errors of `mean`. Each is out of sample, and NaN beyond the sample."""
        outcomes = [shifted(self.series.y, -day) for day in range(1, self.steps + 1)]
        return np.array(outcomes).T - self.mean

    @cached_property
    def variance(self) -> Floats:
        """The mean of the past squared errors of each day ahead."""
        squares = enumerate(self.errors.T**2, 1)
        return np.array([self.band(k).ridge.mean(e, 0.4, GUESS_ROWS) for k, e in squares]).T

    @property
    def largest_error(self) -> Floats:
        """The cap on errors in `ratios`, so that one crash does not lift all later forecasts."""
        return np.asarray(np.log(LARGEST_RATIO) + self.variance / 2)

    @cached_property
    def ratios(self) -> Floats:
        """exp(e): each outcome over the exponential of its forecast."""
        return np.exp(np.minimum(self.errors, self.largest_error))

    def smoothed(self) -> Floats:
        """Return a forecast of x that estimates no dynamics: the mean of three exponential means.

        They leave out the calendar's effect, and cap each day as `ratios` does.
        """
        cap = shifted(self.mean[:, 0] + self.largest_error[:, 0], 1)
        x = np.exp(np.fmin(self.series.y, cap) - self.season.path[:, 0])
        means = [exponential_mean(x, span) for span in self.design.memory_spans()[1:]]
        return np.asarray(np.mean(means, axis=0)[:, None] * np.exp(self.season.path[:, 1:]))

    @cached_property
    def correction(self) -> Floats:
        """ln E exp(e), which turns the forecast of ln x into that of x. It is never negative.

        n rows hold only n / k separate outcomes of k days. The fewer these are, the more the
        regressions' forecast of x is drawn towards the `smoothed` one.
        """
        first = self.band(1).ridge.mean(self.ratios[:, 0], GUESSED_RATIO, GUESS_ROWS)
        logs = [self.band(1).log_mean(self.ratios[:, 0], GUESSED_RATIO)]
        for k in range(2, self.steps + 1):
            guess = first ** (1 + GROWTH * np.log(k))
            logs.append(self.band(k).log_mean(self.ratios[:, k - 1], guess, ROWS_A_DAY * k))
        rows = SMOOTHER_ROWS * np.arange(1, self.steps + 1)
        share = rows / (rows + self.known[:, None])
        mixed = (1 - share) * np.exp(logs).T + share * self.smoothed() / np.exp(self.mean)
        return np.asarray(np.log(np.maximum(mixed, 1)))
