"""One equation of HEAVY, E y_t = m_t = ω + α x_{t−1} + β m_{t−1}, by Gaussian quasi-likelihood.

With squared returns as both y and x, it is a GARCH(1,1).
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rvflow.core.arrays import Floats
from rvflow.models.base import Status
from rvflow.models.reestimation import NOT_CONVERGED, Problem
from rvflow.models.returns import recursion
from rvflow.numerics.newton import Minimum, minimize

NAMES = ("omega", "alpha", "beta")
_LOWER, _UPPER = np.array([1e-8, 0.0, 0.0]), np.array([np.inf, np.inf, 0.9999])
_STARTS = ((0.05, 0.4, 0.55), (0.01, 0.04, 0.95), (0.001, 0.005, 0.994))
_ROWS = np.eye(4)[:, [1, 3, 2]]
"""Puts ω, α and β where the recursion has them: after m₁, and with β before α."""
_FREE = np.zeros(3), np.eye(3)
_INTEGRATED = np.array([0.0, 1.0, 0.0]), np.array([[1.0, 0.0, 0.0], [0, 0, -1], [0, 0, 1]])
"""The parameters as a + B × point. Under α = 1 − β, the point's second entry has no part."""


def _first(y: Floats) -> float:
    """Return m₁: the mean of the first √T outcomes or, if they are all zero, of all."""
    known = y[np.isfinite(y)]
    return float(known[: int(np.sqrt(len(known)))].mean() or known.mean())


def _theta(first: float, params: Floats) -> Floats:
    return np.array([first, 0.0, 0.0, 0.0]) + _ROWS @ params


@dataclass(frozen=True)
class Equation:
    """Estimates of ω, α and β in the data's units. They move only along the `free` columns."""

    params: Floats
    free: Floats
    problems: list[Problem]

    def filtered(self, y: Floats, x: Floats) -> Floats:
        """Return m for each day, and for the next."""
        return recursion.filtered(_theta(_first(y), self.params), 1, 1, x, 1, 0.0, 0.0)

    def inference(self, y: Floats, x: Floats) -> tuple[Floats | None, float]:
        """Return robust standard errors, if there are any, and the quasi-log-likelihood."""
        value, _, hessian, scores = recursion.multiplicative(_theta(_first(y), self.params), y, x)
        loglik = -value - np.isfinite(y).sum() * np.log(2 * np.pi) / 2
        moves = _ROWS @ self.free
        spread = recursion.sandwich(moves.T @ hessian @ moves, moves.T @ scores)
        if spread is None:
            return None, loglik
        variances = np.diag(self.free @ spread @ self.free.T)
        return np.sqrt(np.where(variances > 0, variances, np.nan)), loglik


def _search(
    y: Floats, x: Floats, integrated: bool, starts: Iterable[ArrayLike]
) -> tuple[Minimum, Floats, Floats]:
    """Return the best minimum on data of mean 1, its parameters, and their free directions."""
    constant, slopes = _INTEGRATED if integrated else _FREE
    origin, moves = _theta(_first(y), constant), _ROWS @ slopes
    upper = np.where(slopes.any(axis=0), _UPPER, _LOWER)

    def objective(point: Floats) -> tuple[float, Floats, Floats]:
        value, gradient, hessian, _ = recursion.multiplicative(origin + moves @ point, y, x)
        return value, gradient @ moves, moves.T @ hessian @ moves

    found = [minimize(objective, np.clip(start, _LOWER, upper), _LOWER, upper) for start in starts]
    best = min(found, key=lambda one: np.nan_to_num(one.value, nan=np.inf))
    return best, constant + slopes @ best.x, slopes[:, (best.x > _LOWER) & (best.x < upper)]


def estimate(
    y: Floats,
    x: Floats,
    stationary: bool = False,
    names: tuple[str, ...] = NAMES,
    near: Equation | None = None,
) -> Equation | None:
    """Estimate under ω > 0, α ≥ 0, 0 ≤ β < 1 and, if `stationary`, α + β ≤ 1.

    y may hold NaN. `names` are the parameters' names in messages. None stands for a failure.
    With `near`, an estimate on almost the same days, the search starts there alone.
    """
    unit_y, unit_x = np.nanmean(y), x.mean()
    if not (unit_y > 0 and np.ptp(x) > 0):
        return None
    units = np.array([unit_y, unit_y / unit_x, 1.0])
    starts = [near.params / units] if near else _STARTS
    best, params, free = _search(y / unit_y, x / unit_x, False, starts)
    bounds = []
    if stationary and params[1] + params[2] > 1:
        best, params, free = _search(y / unit_y, x / unit_x, True, starts)
        bounds.append(f"{names[1]} + {names[2]} is on its bound of 1.")
    if not np.isfinite(best.value):
        return None
    held = [name for name, row in zip(names, free, strict=True) if not row.any()]
    bounds += [f"{name} is on a bound, so it has no standard error." for name in held]
    problems = [(Status.BOUND, text) for text in bounds] + [NOT_CONVERGED] * (not best.converged)
    return Equation(params * units, free * units[:, None], problems)
