"""g_t = ω + Σ β_i g_{t−i} + Σ γ_j x_{t−j}, and the likelihoods that are built on it.

In the Realized GARCH, g and x are the logarithms of the variance and of the realized measure. In
HEAVY they are the levels. The recursion's parameters are θ = (first, ω, β₁..β_p, γ₁..γ_q), where
`first` is g on day q and before it. The days before day q thus serve as lags only.

Each likelihood returns −ln L without its constants, its gradient, its Hessian, and each day's
gradient as a column. A day whose outcome is NaN has no term in it.
"""

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.core.jit import jit
from rvflow.numerics.inference import covariance

Likelihood = tuple[float, Floats, Floats, Floats]


@jit(fastmath={"reassoc"})
def _totals(rows: Floats) -> Floats:
    totals = np.empty(len(rows))
    for k in range(len(rows)):
        total = 0.0
        for t in range(rows.shape[1]):
            total += rows[k, t]
        totals[k] = total
    return totals


@jit(fastmath={"reassoc", "contract"})
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for t in range(len(a)):
        total += a[t] * b[t]
    return total


@jit
def filtered(theta: Floats, p: int, q: int, x: Floats, steps: int, xi: float, phi: float) -> Floats:
    """Return g for the days of x and `steps` more, in which x is expected to be ξ + φ g."""
    g = np.empty(len(x) + steps)
    for t in range(len(g)):
        total = theta[0]
        if t >= q:
            total = theta[1]
            for j in range(1, q + 1):
                total += theta[1 + p + j] * (x[t - j] if t - j < len(x) else xi + phi * g[t - j])
            for i in range(1, p + 1):
                total += theta[1 + i] * g[max(t - i, 0)]
        g[t] = total
    return g


@jit
def _chain(
    theta: Floats,
    p: int,
    q: int,
    x: Floats,
    g: Floats,
    first: Floats,
    second: Floats,
    scores: Floats,
    hessian: Floats,
) -> Floats:
    """Carry each day's `first` and `second` derivative in g to θ, and return ∂g/∂θ.

    The results go to the leading rows of `scores` and the leading block of `hessian`. The term
    Σ first_t ∂²g_t/∂θ∂θ′ takes one backward pass, in place of a recursion for each pair.
    """
    size, days = 2 + p + q, len(x)
    slopes, backward, weighted = np.zeros((size, days)), np.zeros(days + p), np.empty(days)
    for t in range(days):
        if t < q:
            slopes[0, t] = 1.0
            continue
        slopes[1, t] = 1.0
        for j in range(1, q + 1):
            slopes[1 + p + j, t] = x[t - j]
        for i in range(1, p + 1):
            before = max(t - i, 0)
            slopes[1 + i, t] += g[before]
            for k in range(size):
                slopes[k, t] += theta[1 + i] * slopes[k, before]
    for t in range(days - 1, q - 1, -1):
        total = first[t]
        for i in range(1, p + 1):
            total += theta[1 + i] * backward[t + i]
        backward[t] = total
    for k in range(size):
        for t in range(days):
            scores[k, t], weighted[t] = first[t] * slopes[k, t], second[t] * slopes[k, t]
        for m in range(k + 1):
            hessian[k, m] = hessian[m, k] = _dot(weighted, slopes[m])
    for i in range(1, p + 1):
        for k in range(size):
            total = _dot(backward[i:days], slopes[k])
            for t in range(i):
                total += backward[t] * slopes[k, 0]
            hessian[k, 1 + i] += total
            hessian[1 + i, k] += total
    return slopes


@jit
def multiplicative(theta: Floats, y: Floats, x: Floats) -> Likelihood:
    """Return ½ Σ (ln g + y / g), the Gaussian quasi-likelihood of E y = g, for p = q = 1."""
    days, g, value = len(x), filtered(theta, 1, 1, x, 0, 0.0, 0.0), 0.0
    first, second = np.zeros(days), np.zeros(days)
    for t in range(days):
        if not np.isnan(y[t]):
            inverse = 1 / g[t]
            ratio = y[t] * inverse
            value += (np.log(g[t]) + ratio) / 2
            first[t], second[t] = (1 - ratio) * inverse / 2, (ratio - 0.5) * inverse**2
    scores, hessian = np.empty((4, days)), np.empty((4, 4))
    _chain(theta, 1, 1, x, g, first, second, scores, hessian)
    return value, _totals(scores), hessian, scores


@jit
def log_linear(theta: Floats, p: int, q: int, r: Floats, x: Floats) -> Likelihood:
    """Return ½ Σ (g + z² + ln σ² + u² / σ²), the joint likelihood of the Realized GARCH.

    Here z = r exp(−g / 2) and u = x − ξ − φ g − τ₁ z − τ₂ (z² − 1). After the recursion's
    parameters, θ holds ξ, φ, τ₁, τ₂ and ln σ².
    """
    size, days, g = 2 + p + q, len(x), filtered(theta, p, q, x, 0, 0.0, 0.0)
    xi, phi, tau_1, tau_2 = theta[size], theta[size + 1], theta[size + 2], theta[size + 3]
    precision, value = np.exp(-theta[size + 4]), 0.0
    first, second = np.zeros(days), np.zeros(days)
    scores, hessian = np.zeros((size + 5, days)), np.zeros((size + 5, size + 5))
    terms, mixed = np.zeros((5, days)), np.zeros((5, days))  # 1, g, z, z² − 1, u; and ∂ scores/∂g
    for t in range(q - 1, days):
        if np.isnan(r[t]):
            continue
        z = r[t] * np.exp(-g[t] / 2)
        u = x[t] - xi - phi * g[t] - tau_1 * z - tau_2 * (z * z - 1)
        du, ddu = -phi + tau_1 * z / 2 + tau_2 * z * z, -tau_1 * z / 4 - tau_2 * z * z
        value += (g[t] + z * z + theta[size + 4] + u * u * precision) / 2
        first[t] = (1 - z * z) / 2 + u * du * precision
        second[t] = z * z / 2 + (du * du + u * ddu) * precision
        regressors, their_slopes = (1.0, g[t], z, z * z - 1), (0.0, 1.0, -z / 2, -z * z)
        for k in range(4):
            terms[k, t], scores[size + k, t] = regressors[k], -u * regressors[k] * precision
            mixed[k, t] = -(du * regressors[k] + u * their_slopes[k]) * precision
        terms[4, t], mixed[4, t] = u, -u * du * precision
        scores[size + 4, t] = (1 - u * u * precision) / 2
    slopes = _chain(theta, p, q, x, g, first, second, scores, hessian)
    for k in range(5):
        for m in range(size):
            hessian[size + k, m] = hessian[m, size + k] = _dot(mixed[k], slopes[m])
        for m in range(k + 1):
            total = _dot(terms[k], terms[m]) * precision
            hessian[size + k, size + m] = hessian[size + m, size + k] = total
    hessian[size + 4, size + 4] /= 2
    return value, _totals(scores), hessian, scores


def sandwich(hessian: Floats, scores: Floats) -> Floats | None:
    """Return the robust covariance of the estimates, or None if the Hessian is singular."""
    inverse = covariance(hessian)
    return None if inverse is None else inverse @ scores @ scores.T @ inverse
