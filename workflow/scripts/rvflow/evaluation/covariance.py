"""The losses of a forecast H of the realized covariance matrix S, and its portfolios.

The functions take stacks of matrices, one a day. Every H is positive definite; S need not be.
"""

from typing import Literal

import numpy as np

from rvflow.core.arrays import Bools, Floats
from rvflow.measures.covariance.matrices import SINGULAR_BELOW, correlations, variances

MatrixLoss = Literal[
    "qlike", "frobenius", "min_variance", "long_only", "turnover", "long_only_turnover"
]
MATRIX_LOSSES = {
    "qlike": "QLIKE",
    "frobenius": "Frobenius",
    "min_variance": "Portfolio variance",
    "long_only": "Long-only variance",
    "turnover": "Turnover",
    "long_only_turnover": "Long-only turnover",
}
PORTFOLIOS = {"min_variance": "turnover", "long_only": "long_only_turnover"}
"""Each portfolio, whose realized variance is the loss of the same name, and its turnover."""


def log_determinant(realized: Floats) -> tuple[Floats, Bools]:
    """Return ln|S|, and whether S is singular.

    If it is, the eigenvalues of its correlations that are not positive take the value of the least
    one that is. The term is the same for every model, so this changes no difference of losses.
    """
    sizes = np.linalg.eigvalsh(correlations(realized))
    positive = sizes > SINGULAR_BELOW
    least = sizes.min(axis=1, where=positive, initial=np.inf, keepdims=True)
    logs = np.log(np.maximum(sizes, least) * variances(realized))
    return logs.sum(axis=1), ~positive[:, 0]


def qlike(forecast: Floats, realized: Floats) -> tuple[Floats, Bools]:
    """Return tr(H⁻¹S) − ln|H⁻¹S| − n, and whether S is singular. See `log_determinant`."""
    trace = np.einsum("tij,tij->t", np.linalg.inv(forecast), realized)
    of_realized, singular = log_determinant(realized)
    return trace + np.linalg.slogdet(forecast)[1] - of_realized - forecast.shape[1], singular


def frobenius(forecast: Floats, realized: Floats) -> Floats:
    """Return Σ_ij (S_ij − H_ij)². Unlike its root, it ranks models as the true matrix would."""
    return ((realized - forecast) ** 2).sum(axis=(1, 2))


def minimum_variance(forecast: Floats) -> Floats:
    """Return w = H⁻¹1 / 1′H⁻¹1, which minimises w′Hw among the weights that sum to 1."""
    weights = np.linalg.solve(forecast, np.ones((*forecast.shape[:2], 1)))[:, :, 0]
    return weights / weights.sum(axis=1, keepdims=True)


def long_only(forecast: Floats, unrestricted: Floats) -> Floats:
    """Return the weights of `minimum_variance` when none may be negative.

    They are proportional to the v ≥ 0 that minimises v′Hv − 2 × 1′v. With H = LL′, that is the
    non-negative least-squares solution of L′v = L⁻¹1, and L⁻¹1 is proportional to L′w.
    """
    weights = unrestricted.copy()
    for day in np.flatnonzero((unrestricted < 0).any(axis=1)):
        from scipy.optimize import nnls

        root = np.linalg.cholesky(forecast[day] / forecast[day].trace()).T
        held, _ = nnls(root, root @ unrestricted[day], maxiter=50 * len(root))
        weights[day] = held / held.sum()
    return weights


def portfolio_variance(weights: Floats, matrices: Floats) -> Floats:
    """Return w′Sw."""
    return ((matrices @ weights[:, :, None])[:, :, 0] * weights).sum(axis=1)


def turnover(weights: Floats, horizon: int) -> Floats:
    """Return Σ_i |w_{i,t} − w_{i,t−h}|: what is traded by one who rebalances every h days.

    The first h origins have no earlier portfolio, and are NaN.
    """
    traded = np.full(len(weights), np.nan)
    traded[horizon:] = np.abs(weights[horizon:] - weights[:-horizon]).sum(axis=1)
    return traded
