"""Realized measures of a day's M sampled returns r, and the ratio test for jumps.

A measure that needs more returns than there are is NaN. Equation numbers are those of Corsi,
Mittnik, Pigorsch and Pigorsch (2008).
"""

import math
from statistics import NormalDist

import numpy as np

from rvflow.core.arrays import Floats

# 1/μ_p^k, with μ_p = E|N(0, 1)|^p.
_BIPOWER = math.pi / 2
_TRIPOWER = math.gamma(1 / 2) ** 3 / (4 * math.gamma(7 / 6) ** 3)
_QUADPOWER = math.pi**2 / 4
_MEDIAN = math.pi / (6 - 4 * math.sqrt(3) + math.pi)
_MINIMUM = math.pi / (math.pi - 2)
_THETA = math.pi**2 / 4 + math.pi - 5


def _scaled_sum(terms: Floats, m: int) -> float:
    """Return the sum, scaled up for the terms that are lost at the ends of the day."""
    return m * float(terms.sum()) / len(terms) if len(terms) else math.nan


def dot(a: Floats, b: Floats) -> float:
    """Return Σ a_j b_j, but not by BLAS, whose sums change with the number of threads."""
    return float(np.einsum("i,i", a, b))


def realized_variance(r: Floats) -> float:
    """RV = Σ r_j², equation (5)."""
    return dot(r, r)


def bipower(r: Floats) -> float:
    """BV = (π/2) M/(M − 1) Σ |r_j r_{j−1}| (Barndorff-Nielsen and Shephard 2004)."""
    return _BIPOWER * _scaled_sum(np.abs(r[1:] * r[:-1]), len(r))


def min_rv(r: Floats) -> float:
    """MinRV = π/(π − 2) M/(M − 1) Σ min(r_j², r_{j−1}²) (Andersen, Dobrev, Schaumburg 2012)."""
    squares = r * r
    return _MINIMUM * _scaled_sum(np.minimum(squares[1:], squares[:-1]), len(r))


def med_rv(r: Floats) -> float:
    """MedRV = π/(6 − 4√3 + π) M/(M − 2) Σ med(r_j², r_{j−1}², r_{j−2}²) (the same paper)."""
    squares = r * r
    a, b, c = squares[2:], squares[1:-1], squares[:-2]
    medians = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
    return _MEDIAN * _scaled_sum(medians, len(r))


def tripower_quarticity(r: Floats) -> float:
    """TQ = M Γ(1/2)³/(4Γ(7/6)³) Σ |r_j r_{j−1} r_{j−2}|^{4/3}, equation (10), times M/(M − 2)."""
    terms = np.abs(r[2:] * r[1:-1] * r[:-2]) ** (4 / 3)
    return len(r) * _TRIPOWER * _scaled_sum(terms, len(r))


def quadpower_quarticity(r: Floats) -> float:
    """QQ = M (π²/4) Σ |r_j r_{j−1} r_{j−2} r_{j−3}|, equation (9), times M/(M − 3)."""
    terms = np.abs(r[3:] * r[2:-1] * r[1:-2] * r[:-3])
    return len(r) * _QUADPOWER * _scaled_sum(terms, len(r))


def _over_rv(total: float, r: Floats, power: float) -> float:
    rv = realized_variance(r)
    return total / rv**power if rv > 0 else math.nan


def late_share(r: Floats) -> float:
    """Return the share of RV in the last quarter of the returns. One across the line is split."""
    late = np.clip(np.arange(1, len(r) + 1) - 0.75 * len(r), 0, 1)
    return _over_rv(dot(late, r * r), r, 1)


def skewness(r: Floats) -> float:
    """RSkew = √M Σ r_j³ / RV^{3/2} (Amaya, Christoffersen, Jacobs and Vasquez 2015)."""
    return _over_rv(math.sqrt(len(r)) * dot(r, r * r), r, 1.5)


def kurtosis(r: Floats) -> float:
    """RKurt = M Σ r_j⁴ / RV² (the same paper), which is near 3 for normal returns."""
    return _over_rv(len(r) * realized_variance(r * r), r, 2)


def standard_error(rv: float, q: float, name: str, m: int, log: bool) -> float:
    """Return √(Q/(2M RV)) for √RV, (13)-(15), or √(2Q/(M RV²)) for ln RV, (17)-(19).

    Q is the quarticity `name` as the paper defines it: without the factors M/(M − 2) and
    M/(M − 3). The paper's (15) lacks the cube on Γ(7/6) that (10) and (19) have.
    """
    if not rv > 0:
        return math.nan
    if name != "rq":
        q = q * (m - {"tq": 2, "qq": 3}[name]) / m
    return math.sqrt(2 * q / m) / rv if log else math.sqrt(q / (2 * m * rv))


def ratio_statistic(rv: float, bv: float, tq: float, m: int) -> float:
    """z = √M (1 − BV/RV) / √((π²/4 + π − 5) max(1, TQ/BV²)), N(0, 1) on a day without jumps.

    This is the adjusted ratio statistic of Barndorff-Nielsen and Shephard (2006), signed so that
    jumps make it large, with tripower quarticity. It is NaN where BV is zero or TQ undefined.
    """
    if not bv > 0 or math.isnan(tq):
        return math.nan
    return math.sqrt(m) * (1 - bv / rv) / math.sqrt(_THETA * max(1.0, tq / bv / bv))


def jump_statistic(r: Floats) -> float:
    """Return the ratio statistic of these returns."""
    return ratio_statistic(realized_variance(r), bipower(r), tripower_quarticity(r), len(r))


def jump_part(total: float, robust: float, z: float, level: float) -> float:
    """J = 1{z > Φ⁻¹(1 − level)} max(total − robust, 0), or NaN where the test is undefined."""
    if math.isnan(z):
        return math.nan
    return max(total - robust, 0.0) if z > -NormalDist().inv_cdf(level) else 0.0


def continuous_part(total: float, robust: float, jump: float) -> float:
    """C = total − J, which is exactly the robust estimate on a day with a jump."""
    return robust if jump > 0 else total - jump
