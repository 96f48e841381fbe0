"""ARFIMA by a conditional sum of squares that starts at the second residual."""

from collections.abc import Mapping

import numpy as np

from rvflow.core.arrays import Floats, floats
from rvflow.models.arfima.model import Arfima
from rvflow.numerics.polynomials import apply_filter, ar_weights

LARGEST_ROOT = 0.999


def _names(model: Arfima) -> list[str]:
    return ["mu", "d", *["phi_1"] * model.p, *["theta_1"] * model.q]


def _residuals(x: Floats, p: int, y: Floats) -> Floats:
    """Return π(B) (y_t − μ) for x = (μ, d, φ, θ), with zeros before the sample."""
    return apply_filter(ar_weights(floats(x[1:]), p, len(y)), y - x[0])


def predictions(model: Arfima, y: Floats, params: Mapping[str, float]) -> Floats:
    """Return the one-step prediction of each day, and of the day after the last."""
    longer = np.append(y, 0.0)
    return longer - _residuals(floats([params[name] for name in _names(model)]), model.p, longer)


def without_first_residual(
    model: Arfima, y: Floats, start: Mapping[str, float]
) -> dict[str, float] | None:
    """Minimise Σ_{t≥2} e_t² from the usual estimates. None if the model is not like the paper's.

    The first residual is y₁ − μ itself, so it weighs on μ far more than any other does.
    """
    from scipy.optimize import least_squares

    if model.method != "css" or model.needs() or model.d is not None or max(model.p, model.q) > 1:
        return None
    x = floats([start.get(name, np.nan) for name in _names(model)])
    if not np.isfinite(x).all():
        return None
    roots = np.full(model.p + model.q, LARGEST_ROOT)
    box = np.r_[-np.inf, model.d_min, -roots], np.r_[np.inf, model.d_max, roots]
    found = least_squares(
        lambda x: _residuals(x, model.p, y)[1:], x.clip(*box), bounds=box, ftol=1e-13, xtol=1e-10
    )
    return dict(zip(_names(model), map(float, found.x), strict=True)) if found.success else None
