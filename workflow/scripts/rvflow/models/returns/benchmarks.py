"""The two benchmarks of Value at Risk, which estimate nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from rvflow.core.arrays import Floats
from rvflow.core.errors import InputError
from rvflow.models.base import Sample, Schedule
from rvflow.models.returns.estimates import Estimate, Inference, Window, both_tails, student_tails
from rvflow.models.returns.interface import FEWEST_RETURNS, ReturnForecasts, ReturnModel
from rvflow.numerics.tails import fewest_for


class _Given(Estimate):
    """A rule without parameters."""

    values = ()

    def inference(self, window: Window) -> Inference:
        note = "Nothing is estimated but the level, so there is no likelihood."
        return Inference(np.empty(0), np.nan, window.observed, [note], {})


@dataclass
class _Smoothed(_Given):
    decay: float

    def variances(self, window: Window, steps: int) -> Floats:
        import pandas as pd

        squares = window.returns**2
        smoother = pd.Series(np.append(squares.mean(), squares)).ewm(
            alpha=1 - self.decay, adjust=False
        )
        return np.tile(smoother.mean().to_numpy(), (steps, 1))

    def tail(self, window: Window, horizon: int, probabilities: Sequence[float]) -> Floats:
        return np.sqrt(horizon * self.variances(window, 1)[0, -1]) * student_tails(probabilities)


class RiskMetrics(ReturnModel):
    """h_t = decay × h_{t−1} + (1 − decay) r²_{t−1}, with normal returns of mean zero.

    This is J.P. Morgan's (1996) rule, which scales a day's Value at Risk by the root of time.
    """

    decay: float = Field(0.94, gt=0, lt=1)
    """The weight of yesterday's variance."""

    def label(self) -> str:
        return f"RiskMetrics on returns ({self.decay:g})"

    def _names(self) -> list[str]:
        return []

    def _estimate(self, window: Window, last: Estimate | None = None) -> Estimate:
        return _Smoothed(self.decay)


@dataclass
class _Recent(_Given):
    days: int

    def variances(self, window: Window, steps: int) -> Floats:
        squares = window.returns**2
        totals = np.cumsum(np.concatenate([[0.0], np.full(self.days, squares.mean()), squares]))
        return np.tile((totals[self.days :] - totals[: -self.days]) / self.days, (steps, 1))

    def tail(self, window: Window, horizon: int, probabilities: Sequence[float]) -> Floats:
        rarest = min(min(probabilities), 1 - max(probabilities))
        if self.days < (needed := fewest_for(rarest) + horizon - 1):
            raise InputError(
                f"historical simulation from {self.days} days cannot give the {rarest:g} tail of "
                f"{horizon}-day returns. Set its 'days' to {needed} or more, or raise the level."
            )
        sums = np.convolve(window.returns[-self.days :], np.ones(horizon), "valid")
        return both_tails(sums, probabilities)


class Historical(ReturnModel):
    """Plain historical simulation: the next return is like any one of the last `days`.

    In a race of variances, its h is their mean square.
    """

    days: int = Field(250, ge=FEWEST_RETURNS)
    """How many of the last returns are used. The study's window must hold them."""

    def label(self) -> str:
        return f"Historical simulation ({self.days:,} days)"

    def minimum_window(self, horizon: int) -> int:
        return max(self.days, super().minimum_window(horizon))

    def _names(self) -> list[str]:
        return []

    def _estimate(self, window: Window, last: Estimate | None = None) -> Estimate:
        return _Recent(self.days)

    def forecast_returns(self, sample: Sample, schedule: Schedule) -> ReturnForecasts:
        return replace(super().forecast_returns(sample, schedule), mean=None, variance=None)
