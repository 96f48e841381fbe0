"""A model of returns on one window: its data, its estimates, and the way from h to the target."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rvflow.core.arrays import Bools, Floats
from rvflow.core.target import Target
from rvflow.models.reestimation import Problem
from rvflow.numerics.tails import normal_tail, sample_tail, skewt_tail


class Window(NamedTuple):
    """Days of data: returns, the model's realized measure, and the target less its offset."""

    returns: Floats
    realized: Floats
    outcomes: Floats
    target: Target

    def rows(self, which: slice | Bools) -> "Window":
        """Return some of the days."""
        return Window(self.returns[which], self.realized[which], self.outcomes[which], self.target)

    @property
    def observed(self) -> int:
        """The number of days with a return."""
        return int(np.isfinite(self.returns).sum())


class Inference(NamedTuple):
    """What a fit reports besides its estimates."""

    std_errors: Floats
    loglik: float
    nobs: int
    flags: list[str]
    details: dict[str, float]


class Estimate(ABC):
    """A model's parameters from one window. All that goes in or out is in the data's units."""

    values: Sequence[float]
    problems: Sequence[Problem] = ()
    mean: float = 0.0

    @abstractmethod
    def variances(self, window: Window, steps: int) -> Floats:
        """Return the return's variance for `steps` days ahead, as a (steps, days + 1) array.

        Entry [j, t] is the forecast for day t + j from the days before t. The last column thus
        holds the forecasts from the window's end.
        """

    @abstractmethod
    def inference(self, window: Window) -> Inference:
        """Return the standard errors and the likelihood, given the window of the estimation."""

    def measure(self, window: Window, steps: int) -> Floats:
        """Return the `moments` of a target that the model has an equation for."""
        raise NotImplementedError

    def tail(self, window: Window, horizon: int, probabilities: Sequence[float]) -> Floats:
        """Return rows of quantiles and of the means beyond them, for the next returns' sum."""
        raise NotImplementedError


def moments(forecasts: Floats, window: Window) -> Floats:
    """Return rows of E x, Var x, E √x and E ln x for the next days.

    x is the target before its transform, and `forecasts` are those of x less its offset, laid
    out as `Estimate.variances` are. The last three rows rest on how the window's own outcomes lay
    about the forecasts made as many days before them.
    """
    x, offset = window.outcomes + window.target.offset, window.target.offset
    rows = np.empty((4, len(forecasts)))
    for step, expected in enumerate(forecasts + offset):
        ratio = x[step:] / expected[: len(x) - step]
        ratio, last = ratio / ratio.mean(), expected[-1]
        likely = last * ratio
        rows[:, step] = last, last**2 * ratio.var(), np.sqrt(likely).mean(), np.log(likely).mean()
    return rows


def earlier_forecasts(path: Floats, shocks: Floats, weights: Floats) -> Floats:
    """Return the forecasts of a linear process from every day, laid out as `Estimate.variances`.

    `path` is the process over the window, continued by its forecasts. `weights[k − 1]` is the
    effect of a day's shock k days later. A forecast is the outcome less the effects of the shocks
    that came after its origin.
    """
    later, rows = np.append(shocks, np.zeros(len(weights))), [path]
    for weight in weights:
        rows.append(rows[-1][1:] - weight * later[: len(rows[-1]) - 1])
    return np.array([row[: len(shocks) + 1] for row in rows])


def both_tails(values: Floats, probabilities: Sequence[float]) -> Floats:
    """Return rows of a sample's quantiles and of the means beyond them."""
    rising = np.sort(values)[None]
    found = [
        np.ravel(sample_tail(rising, p))
        if p < 0.5
        else -np.ravel(sample_tail(-rising[:, ::-1], 1 - p))
        for p in probabilities
    ]
    return np.transpose(found)


def student_tails(probabilities: Sequence[float], nu: float = np.inf, skew: float = 0.0) -> Floats:
    """Return the same rows for a skewed Student of variance 1, which by default is normal."""
    found = []
    for p in probabilities:
        side, share = (1, p) if p < 0.5 else (-1, 1 - p)
        lower = skewt_tail(share, nu, side * skew) if np.isfinite(nu) else normal_tail(share)
        found.append(side * np.array(lower))
    return np.transpose(found)
