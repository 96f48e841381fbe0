"""Judging density forecasts by their probability-integral transforms.

If the forecasts are right, the transforms z_t = F_t(y_t) are independent and uniform on [0, 1]
(Diebold, Gunther and Tay 1998): equation (33) of Corsi et al. (2008).
"""

from typing import NamedTuple

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.evaluation.residuals import Test


class Histogram(NamedTuple):
    """Bars scaled as a density. One of a uniform sample lies in `band` with probability 95%."""

    edges: Floats
    heights: Floats
    band: tuple[float, float]


def pit_histogram(pit: Floats, bins: int = 20) -> Histogram:
    """Return the histogram of the transforms, with a binomial band."""
    from scipy.stats import binom

    heights, edges = np.histogram(pit, bins, range=(0, 1), density=True)
    low, high = np.array(binom.interval(0.95, len(pit), 1 / bins)) * bins / len(pit)
    return Histogram(edges, heights, (float(low), float(high)))


def pit_uniformity(pit: Floats) -> Test:
    """Return the Kolmogorov-Smirnov distance from the uniform. Estimation error is ignored."""
    from scipy.stats import kstest

    result = kstest(pit, "uniform")
    return Test(float(result.statistic), float(result.pvalue))


def exceedances(pit: Floats, level: float) -> Test:
    """Return the share of outcomes above their `level` quantile, with an exact binomial test."""
    from scipy.stats import binomtest

    result = binomtest(int((pit > level).sum()), len(pit), 1 - level)
    return Test(float(result.statistic), float(result.pvalue))
