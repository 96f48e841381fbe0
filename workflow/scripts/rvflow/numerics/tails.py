"""Lower tails of distributions: the p-quantile, and the mean of what lies below it."""

from statistics import NormalDist
from typing import Any

import numpy as np

from rvflow.core.arrays import Floats


def _overlap(p: float, days: int) -> float:
    """Return how many ranks further out the p-quantile of overlapping sums of `days` returns lies.

    A new value falls below a sample's p-quantile too often, by half the slope in p of the variance
    of the share of values below it. This is the part of that slope which is due to the overlap,
    for normal sums, whose correlation at the lag k is 1 − k / days.
    """
    law = NormalDist()
    return 2 * sum(
        law.cdf(law.inv_cdf(p) * (k / (2 * days - k)) ** 0.5) - p for k in range(1, days)
    )


def fewest_for(p: float, days: int = 1) -> int:
    """Return the size from which a sample has a value below its p-quantile."""
    return int((1 + _overlap(p, days)) / p + 1e-9)


def sample_tail(rows: Floats, p: float, days: int = 1) -> tuple[Floats, Floats]:
    """Return the tail of each row of sorted values, in which NaN stands last and does not count.

    The quantile of n values is interpolated at the rank (n + 1) p, so that a new value from the
    same distribution falls below it with probability p, however few they are. For overlapping sums
    of several `days`, that takes a lower rank. The mean is that of the values up to the rank. A row
    that is shorter than `fewest_for` gives NaN.
    """
    count = (~np.isnan(rows)).sum(axis=1)
    rank = (count + 1) * p - _overlap(p, days)
    whole = np.maximum((rank + 1e-9).astype(np.int64), 1)
    lowest, each = rows[:, : whole.max(initial=1) + 1], np.arange(len(rows))
    below, above = lowest[each, whole - 1], lowest[each, np.minimum(whole, rows.shape[1] - 1)]
    quantile = below + np.maximum(rank - whole, 0) * (above - below)
    mean = np.cumsum(lowest, axis=1)[each, whole - 1] / whole
    enough = count >= fewest_for(p, days)
    return np.where(enough, quantile, np.nan), np.where(enough, mean, np.nan)


def normal_tail(p: float) -> tuple[float, float]:
    """Return the tail of the standard normal distribution."""
    quantile = NormalDist().inv_cdf(p)
    return quantile, -NormalDist().pdf(quantile) / p


def _constants(nu: Any, skew: Any) -> tuple[Any, Any, Any]:
    """Return a, b and c of Hansen (1994), equations (11) to (13)."""
    from scipy.special import gammaln

    c = np.exp(gammaln((nu + 1) / 2) - gammaln(nu / 2)) / np.sqrt(np.pi * (nu - 2))
    a = 4 * skew * c * (nu - 2) / (nu - 1)
    return a, np.sqrt(1 + 3 * skew**2 - a**2), c


def skewt_logpdf(z: Floats, nu: float, skew: float) -> Floats:
    """Return the log density of Hansen's (1994) skewed Student, of mean 0 and variance 1."""
    a, b, c = _constants(nu, skew)
    x = b * z + a
    x /= 1 + skew * np.sign(x)
    return np.log(b * c) - (nu + 1) / 2 * np.log1p(x**2 / (nu - 2))


def skewt_tail(p: float, nu: Any, skew: Any = 0.0) -> tuple[Floats, Floats]:
    """Return the tail of that distribution, which is Student's where `skew` is 0.

    Its b z + a is a unit-variance Student, times 1 − skew below zero and 1 + skew above. The upper
    tail is minus the lower tail under −skew.
    """
    from scipy.special import stdtrit

    a, b, c = _constants(nu, skew)
    left = p < (1 - skew) / 2
    stretch = np.where(left, 1 - skew, 1 + skew)
    t = stdtrit(nu, np.where(left, p, p + skew) / stretch) * np.sqrt((nu - 2) / nu)
    # This is the integral of x f(x) up to t, where f is the density of the unit-variance Student.
    partial = -c * (nu - 2) / (nu - 1) * (1 + t**2 / (nu - 2)) ** ((1 - nu) / 2)
    moment = stretch**2 * partial + np.where(left, 0.0, a)
    return (stretch * t - a) / b, (moment / p - a) / b
