"""Making a forecast of a covariance matrix positive definite."""

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.measures.covariance.matrices import is_positive_definite

NEGLIGIBLE = 1e-4  # a portfolio's forecast variance, as a share of its recent one


def stand_in(recent: Floats) -> Floats:
    """Return the mean of some days' matrices or, if that is singular, its diagonal."""
    mean = recent.mean(axis=0)
    return mean if is_positive_definite(mean) else np.diag(mean.diagonal())


def repaired(forecast: Floats, usual: Floats) -> Floats:
    """Give the portfolios that the forecast takes for riskless their `usual` variance.

    Solve forecast × v = λ usual × v. Each λ that is negative or negligible becomes 1, and the
    others are kept. Raising it only to a small number would send a portfolio's weights there.
    """
    root = np.linalg.cholesky(usual)
    shares, directions = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, forecast).T))
    factor = root @ directions * np.sqrt(np.where(shares > NEGLIGIBLE, shares, 1.0))
    result = factor @ factor.T
    return result if is_positive_definite(result) else usual
