"""Minimisation within a box by Newton steps, for objectives with an exact Hessian.

From the previous window's optimum it takes two or three evaluations. scipy is the fallback.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.numerics.newton import bounded_step

Objective = Callable[[Floats], tuple[float, Floats, Floats]]
"""Gives the value, the gradient and the Hessian. The value is inf or NaN where undefined."""

TOLERANCE = 1e-6
"""The Newton decrement at which a search ends. For a negative log-likelihood, the last step is
then shorter than 0.001 standard errors, and what it leaves is of the order of its square."""


class Minimum(NamedTuple):
    """The end of a search. `hessian` is that of the last evaluation."""

    x: Floats
    value: float
    hessian: Floats
    converged: bool


def newton_search(
    objective: Objective, start: Floats, lower: Floats, upper: Floats, evaluations: int = 150
) -> Minimum:
    """Take Newton steps, damped more after each step that fails and less after each success."""
    x = np.minimum(np.maximum(start, lower), upper)
    value, gradient, hessian = objective(x)
    damping = 0.0
    for _ in range(evaluations if math.isfinite(value) else 0):
        point, decrement = bounded_step(x, gradient, hessian, lower, upper, 0.0)
        if decrement < TOLERANCE:
            step = point - x
            if np.abs(hessian.diagonal()) @ step**2 > 1:  # a long step down a flat valley
                return Minimum(x, value, hessian, True)
            return Minimum(point, value + float(gradient @ step) / 2, hessian, True)
        if math.isnan(decrement) or damping > 1e12:
            break
        if damping:
            point, _ = bounded_step(x, gradient, hessian, lower, upper, damping)
        trial = objective(point)
        if trial[0] <= value + TOLERANCE / 100:  # a step onto a near bound gains next to nothing
            x, (value, gradient, hessian) = point, trial
            damping = damping / 10 if damping > 2e-3 else 0.0
        else:
            damping = max(5 * damping, 1e-2)
    return Minimum(x, value, hessian, False)


def minimize(objective: Objective, start: Floats, lower: Floats, upper: Floats) -> Minimum:
    """Run `newton_search`; where it stalls, go on with scipy's L-BFGS-B and then run it again."""
    first = newton_search(objective, start, lower, upper)
    if first.converged or not math.isfinite(first.value):
        return first
    from scipy import optimize

    curvature = np.abs(np.diag(first.hessian))
    unit = 1 / np.sqrt(np.where(np.isfinite(curvature) & (curvature > 0), curvature, 1.0))

    def standardised(z: Floats) -> tuple[float, Floats]:
        value, gradient, _ = objective(np.clip(first.x + z * unit, lower, upper))
        return (value, gradient * unit) if math.isfinite(value) else (1e300, np.zeros_like(z))

    found = optimize.minimize(
        standardised,
        np.zeros_like(unit),
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds((lower - first.x) / unit, (upper - first.x) / unit),
        options={"maxfun": 300, "ftol": 1e-13},
    )
    second = newton_search(objective, first.x + found.x * unit, lower, upper)
    return second if second.value <= first.value + TOLERANCE else first
