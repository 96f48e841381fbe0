"""Exponentially weighted means, of realized covariances or of products of daily returns."""

from functools import partial

import numpy as np
from pydantic import Field

from rvflow.core.arrays import Floats
from rvflow.models.base import Fit, Schedule
from rvflow.models.covariance.base import MatrixForecasts, MatrixModel, MatrixSample, UsesReturns
from rvflow.models.covariance.vech import scaled, vech
from rvflow.models.reestimation import Fitted

USUAL_DECAY = 0.94
NOT_ESTIMATED = "Nothing is estimated."


class Ewma(MatrixModel):
    """H_{t+1} = λ H_t + (1 − λ) S_t, on the realized covariances S_t.

    The weights λ^j of the window's days are scaled to sum to 1. Every horizon has the same H.
    """

    decay: float = Field(USUAL_DECAY, gt=0, lt=1)
    """λ: the weight of each day, relative to that of the next."""

    def label(self) -> str:
        return "EWMA" + f"({self.decay:g})" * (self.decay != USUAL_DECAY)

    def fit(self, sample: MatrixSample) -> Fit:
        return Fit({"decay": self.decay}, {}, np.nan, len(sample), flags=[NOT_ESTIMATED])

    def forecast(self, sample: MatrixSample, schedule: Schedule) -> MatrixForecasts:
        decay, sums = self.decay, np.zeros((len(sample) + 1, sample.realized.shape[1]))
        for day, realized in enumerate(sample.realized):
            sums[day + 1] = decay * sums[day] + realized

        def predict(start: int, stop: int) -> Floats:
            faded = decay ** (stop - start)
            return (sums[stop] - faded * sums[start]) * ((1 - decay) / (1 - faded))

        fits = (Fitted([decay], [], predict) for _ in schedule.fit_windows[0])
        return MatrixForecasts.of(sample, schedule, fits, ["decay"])


class RiskMetrics(UsesReturns):
    """H_{t+1} = λ H_t + (1 − λ) r_t r_t′, on daily returns: the EWMA of RiskMetrics (1996)."""

    decay: float = Field(USUAL_DECAY, gt=0, lt=1)
    """λ: the weight of each day, relative to that of the next."""

    def label(self) -> str:
        decay = f"({self.decay:g})" * (self.decay != USUAL_DECAY)
        return "RiskMetrics" + decay + self._night_label()

    def fit(self, sample: MatrixSample) -> Fit:
        returns = self.returns_of(sample)
        flags, details = [NOT_ESTIMATED, *returns.flags()], {"night": returns.treatment()}
        days = int(returns.present.sum())
        return Fit({"decay": self.decay}, {}, np.nan, days, flags=flags, details=details)

    def forecast(self, sample: MatrixSample, schedule: Schedule) -> MatrixForecasts:
        returns, weights = self.returns_of(sample), self.decay ** np.arange(len(sample))

        def predict(scales: Floats, start: int, stop: int) -> Floats | None:
            r = returns.window(start, stop)[::-1]
            w = weights[: len(r)]
            return scaled(vech(r.T * w @ r) / w.sum(), scales) if len(r) else None

        scales = map(returns.scales, *schedule.fit_windows)
        fits = (Fitted([self.decay], [], partial(predict, each)) for each in scales)
        return MatrixForecasts.of(sample, schedule, fits, ["decay"], returns)
