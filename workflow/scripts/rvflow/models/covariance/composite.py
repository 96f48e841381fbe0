"""The recursion that HEAVY and DCC share, and its composite likelihood.

    Q_{t+1} = (1 − a − b) Ω + a X_t + b Q_t,  from Q_1 = Ω, the mean of X_t

H_t is Q_t, or for DCC its correlation matrix. The quasi-likelihood −½ Σ (ln|H_t| + tr(H_t⁻¹ Y_t))
is averaged over 2 × 2 blocks, as in Pakel, Shephard, Sheppard and Engle (2021). Its cost then grows
with the number of assets and not with its cube, and it needs no realized matrix to be invertible.
"""

import math
from dataclasses import dataclass

import numpy as np

from rvflow.core.arrays import Floats, Ints
from rvflow.core.jit import jit
from rvflow.models.covariance.vech import correlations, places, unvech
from rvflow.models.reestimation import NOT_CONVERGED, Problem, on_bounds
from rvflow.numerics.inference import covariance
from rvflow.numerics.newton import minimize

ENOUGH_PAIRS = 21  # all those of 7 assets
# The search is over a and b / (1 − a), since a box for these keeps a + b below 1.
_LOWER, _UPPER = np.zeros(2), np.full(2, 1 - 1e-4)
_STARTS = np.array([[0.01, 0.99], [0.05, 0.95], [0.3, 0.95], [0.2, 0.5]])


def blocks(mean: Floats) -> Ints:
    """Return the positions in vech of (1,1), (2,1) and (2,2), for each pair that is used.

    The assets stand in a ring, in the order of their mean correlation, and each is paired with the
    next few. The order in which a basket lists them thus has no effect.
    """
    ring = np.argsort(unvech(correlations(mean)).sum(axis=1), kind="stable")
    n = len(ring)
    steps = range(1, min(n // 2, math.ceil(ENOUGH_PAIRS / n)) + 1)
    chosen = {tuple(sorted((ring[k], ring[(k + step) % n]))) for step in steps for k in range(n)}
    i, j = np.array(sorted(chosen)).T
    return np.column_stack([places(n)[i, i], places(n)[j, i], places(n)[j, j]])


@jit
def likelihood(
    a: float, b: float, mean: Floats, news: Floats, outcomes: Floats, normalised: bool
) -> tuple[float, Floats, Floats]:
    """Return Σ (ln|H_t| + tr(H_t⁻¹ Y_t)) / 2, each day's gradient, and the expected Hessian.

    All are means over the pairs. `mean` is (pairs, 3), and `news` and `outcomes` (days, pairs, 3).
    """
    days, pairs, _ = news.shape
    total, scores, information = 0.0, np.zeros((days, 2)), np.zeros((2, 2))
    q, dq = mean.copy(), np.zeros((pairs, 2, 3))
    g = np.empty((2, 4))  # H⁻¹ times the derivative of H, for a and for b
    for t in range(days):
        for p in range(pairs):
            h11, h21, h22 = q[p, 0], q[p, 1], q[p, 2]
            root = 1 / math.sqrt(h11 * h22) if normalised else 1.0
            if normalised:
                h11, h21, h22 = 1.0, h21 * root, 1.0
            determinant = h11 * h22 - h21 * h21
            if not (h11 > 0 and determinant > 0):
                return np.inf, scores, information
            inverse = 1 / determinant
            i11, i21, i22 = h22 * inverse, -h21 * inverse, h11 * inverse
            y11, y21, y22 = outcomes[t, p, 0], outcomes[t, p, 1], outcomes[t, p, 2]
            u11, u12 = i11 * y11 + i21 * y21, i11 * y21 + i21 * y22  # H⁻¹Y
            u21, u22 = i21 * y11 + i22 * y21, i21 * y21 + i22 * y22
            total += math.log(determinant) + u11 + u22
            for k in range(2):
                d11, d21, d22 = dq[p, k, 0], dq[p, k, 1], dq[p, k, 2]
                if normalised:
                    d21 = root * (d21 - h21 * root * (d11 * q[p, 2] + d22 * q[p, 0]) / 2)
                    d11 = d22 = 0.0
                g[k, 0], g[k, 1] = i11 * d11 + i21 * d21, i11 * d21 + i21 * d22
                g[k, 2], g[k, 3] = i21 * d11 + i22 * d21, i21 * d21 + i22 * d22
                scores[t, k] += g[k, 0] * (1 - u11) + g[k, 3] * (1 - u22)
                scores[t, k] -= g[k, 1] * u21 + g[k, 2] * u12
                for m in range(k + 1):
                    information[k, m] += g[k, 0] * g[m, 0] + g[k, 3] * g[m, 3]
                    information[k, m] += g[k, 1] * g[m, 2] + g[k, 2] * g[m, 1]
            for e in range(3):
                shock, gap = news[t, p, e] - mean[p, e], q[p, e] - mean[p, e]
                dq[p, 0, e] = shock + b * dq[p, 0, e]
                dq[p, 1, e] = gap + b * dq[p, 1, e]
                q[p, e] = mean[p, e] + a * shock + b * gap
    information[0, 1] = information[1, 0]
    return total / (2 * pairs), scores / (2 * pairs), information / (2 * pairs)


@dataclass(frozen=True)
class Dynamics:
    """The estimates of a and b, with sandwich standard errors that take Ω as known."""

    a: float
    b: float
    errors: Floats
    pairs: int
    problems: list[Problem]

    def weights(self, days: int) -> Floats:
        """Return the weight in Q_{t+1} of each of the last days' X, oldest first."""
        return self.a * self.b ** np.arange(days - 1.0, -1, -1)


def estimate(
    mean: Floats,
    news: Floats,
    outcomes: Floats,
    normalised: bool = False,
    earlier: Dynamics | None = None,
) -> Dynamics | None:
    """Maximise the likelihood, from an `earlier` window's estimates if they were interior."""

    def evaluated(x: Floats) -> tuple[float, Floats, Floats]:
        return likelihood(x[0], x[1] * (1 - x[0]), mean, news, outcomes, normalised)

    last: list[Floats] = []

    def objective(x: Floats) -> tuple[float, Floats, Floats]:
        value, scores, information = evaluated(x)
        last[:] = scores, information
        jacobian = np.array([[1.0, 0.0], [-x[1], 1 - x[0]]])
        return value, scores.sum(axis=0) @ jacobian, jacobian.T @ information @ jacobian

    if earlier and not earlier.problems:
        start = np.array([earlier.a, earlier.b / (1 - earlier.a)])
    else:
        start = min(_STARTS, key=lambda x: evaluated(x)[0])
    found = minimize(objective, start, _LOWER, _UPPER)
    if not math.isfinite(found.value):
        return None
    a, share = found.x.tolist()
    edges = {
        "The weight of the news is on its bound of 0.": a <= 0,
        "The weight of the last forecast is on its bound of 0.": share <= 0,
        "The persistence is on its bound of 1.": max(a, share) >= _UPPER[0],
    }
    problems = on_bounds(edges) + [NOT_CONVERGED] * (not found.converged)
    scores, information = last
    bread = None if problems else covariance(information)
    errors = np.full(2, np.nan) if bread is None else np.sqrt(((scores @ bread) ** 2).sum(axis=0))
    return Dynamics(a, share * (1 - a), errors, len(mean), problems)


def method(pairs: int, assets: int) -> str:
    """Return a sentence on how a fit was estimated."""
    every = assets * (assets - 1) // 2
    which = "all" if pairs == every else f"{pairs:,} of the {every:,}"
    return (
        f"Estimated by composite quasi-likelihood on {which} pairs of assets, so there is no full "
        "likelihood. The standard errors take the mean matrix as known."
    )
