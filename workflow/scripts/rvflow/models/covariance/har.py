"""The scalar HAR: one set of slopes for all entries of a matrix, about the window's mean."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.models.base import Fit, Schedule, Status
from rvflow.models.covariance.base import MatrixForecasts, MatrixModel, MatrixSample, horizon_means
from rvflow.models.covariance.vech import correlations
from rvflow.models.har.family import USUAL_LAGS, Lags
from rvflow.models.har.linear import SPARE_ROWS
from rvflow.models.reestimation import Fitted, reported
from rvflow.numerics.lags import har_to_ar, running_totals

NEWEY_WEST_LAGS = 5
COLLINEAR = "The regressors are constant or collinear, so the slopes are not identified."


class PooledHar:
    """v_{t+1} − v̄ = Σ_l β_l ((v_t + … + v_{t−l+1}) / l − v̄) + ε_{t+1}, by pooled least squares.

    v_t is a row of `values`, and v̄ the mean of a window's rows. Each day's cross products are
    summed over the entries once, so that no window has to pass over all its matrices again.
    """

    def __init__(self, values: Floats, lags: Sequence[int]) -> None:
        self.values, self.memory = values, max(lags)
        self.to_ar = har_to_ar(lags)[:, ::-1]  # oldest day first
        # These turn `memory` + 1 consecutive days into the regressors and, last, the outcome.
        self.loadings = np.zeros((len(lags) + 1, self.memory + 1))
        self.loadings[:-1, :-1], self.loadings[-1, -1] = self.to_ar, 1.0
        self.totals = running_totals(values)
        rows = map(self._row, range(len(values) - self.memory))
        self.products = np.array([row @ row.T for row in rows])

    def _row(self, first: int) -> Floats:
        return self.loadings @ self.values[first : first + self.memory + 1]

    def moments(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """Return a window's mean, and the cross products about it of regressors and outcome."""
        totals, span, rows = self.totals, self.memory + 1, stop - start - self.memory
        mean = (totals[stop] - totals[start]) / (stop - start)
        by_lag = totals[start + rows : stop + 1] @ mean - totals[start : start + span] @ mean
        with_mean = self.loadings @ by_lag
        raw = self.products[start : start + rows].sum(axis=0)
        return mean, raw - with_mean - with_mean[:, None] + rows * (mean @ mean)

    def estimate(self, start: int, stop: int) -> tuple[Floats, Floats, bool]:
        """Return a window's mean, its slopes, and whether they are identified."""
        mean, moments = self.moments(start, stop)
        sizes, directions = np.linalg.eigh(moments[:-1, :-1])
        kept = sizes > 1e-12 * (stop - start) * (mean @ mean)  # more than rounding leaves
        slopes = directions[:, kept] @ (moments[-1, :-1] @ directions[:, kept] / sizes[kept])
        return mean, slopes, bool(kept.all())

    def weights(self, slopes: Floats, horizons: Sequence[int]) -> Floats:
        """Return, for each horizon, the weights of the last days in the iterated forecast."""
        phi, memory = slopes @ self.to_ar, self.memory
        path = np.eye(memory + horizons[-1], memory)
        for step in range(horizons[-1]):
            path[memory + step] = phi @ path[step : memory + step]
        return horizon_means(path[memory:], horizons)

    def fitted(self, horizons: Sequence[int], start: int, stop: int) -> Fitted:
        """Estimate on a window."""
        mean, slopes, identified = self.estimate(start, stop)
        weights = self.weights(slopes, horizons)
        level = np.outer(1 - weights.sum(axis=1), mean)

        def predict(_: int, end: int) -> Floats:
            return level + weights @ self.values[end - self.memory : end]

        return Fitted(slopes, [Status.UNIDENTIFIED] * (not identified), predict)

    def errors(self, mean: Floats, slopes: Floats) -> Floats:
        """Return the whole sample's standard errors, after Driscoll and Kraay (1998).

        They are Newey and West's, on each day's sum of scores, so entries may be correlated.
        """
        rows = (self._row(first) - mean for first in range(len(self.products)))
        scores = np.array([row[:-1] @ (row[-1] - slopes @ row[:-1]) for row in rows])
        sums = np.array([np.convolve(score, np.ones(NEWEY_WEST_LAGS + 1)) for score in scores.T])
        bread = np.linalg.inv(self.moments(0, len(self.values))[1][:-1, :-1])
        return np.sqrt(((bread @ sums) ** 2).sum(axis=1) / (NEWEY_WEST_LAGS + 1))


class VechHar(MatrixModel):
    """A HAR on the entries of the realized covariance matrix, after Chiriac and Voev (2011).

    S_{t+1} − S̄ = Σ_l β_l (S_t^{(l)} − S̄) + ε_{t+1}, where S_t^{(l)} is the mean of the last l
    days and S̄ that of the window. The slopes are scalars, and longer horizons are iterated.
    """

    lags: Lags = USUAL_LAGS
    """The numbers of past days that are averaged, one regressor each."""

    def label(self) -> str:
        return "Vech-HAR" + self._lags_label()

    def _lags_label(self) -> str:
        return "" if self.lags == USUAL_LAGS else f"({','.join(map(str, self.lags))})"

    def minimum_window(self) -> int:
        return self.lags[-1] + len(self.lags) + SPARE_ROWS

    def _names(self) -> list[str]:
        return [f"beta_{days}" for days in self.lags]

    def _regression(self, sample: MatrixSample) -> PooledHar:
        values = correlations(sample.realized) if self.correlations_only else sample.realized
        return PooledHar(values, self.lags)

    def fit(self, sample: MatrixSample) -> Fit:
        har = self._regression(sample)
        mean, slopes, identified = har.estimate(0, len(sample))
        errors = har.errors(mean, slopes) if identified else slopes * np.nan
        flags = ["Least squares over all entries has no likelihood."]
        flags += [COLLINEAR] * (not identified)
        return reported(self._names(), slopes, errors, np.nan, len(har.products), flags)

    def forecast(self, sample: MatrixSample, schedule: Schedule) -> MatrixForecasts:
        fitted = partial(self._regression(sample).fitted, schedule.horizons)
        fits = map(fitted, *schedule.fit_windows)
        return MatrixForecasts.of(sample, schedule, fits, self._names())


class HarDrd(VechHar):
    """H = D R D, as in Oh and Patton (2016): variances and correlations are forecast apart.

    The diagonal of D² comes from a univariate model of each asset, which `variances` names. R
    follows the scalar HAR of `vech_har`, on the realized correlations.
    """

    correlations_only: ClassVar[bool] = True

    def label(self) -> str:
        return "HAR-DRD" + self._lags_label()
