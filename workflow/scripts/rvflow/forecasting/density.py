"""The columns that a density forecast adds to a forecast table."""

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.core.target import Transform, transformed
from rvflow.models.base import Density
from rvflow.models.scales import log_slope, untransformed

QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)


def density_columns(
    density: Density, outcome: Floats, source: Transform, goal: Transform
) -> dict[str, Floats]:
    """Score a density on the `source` scale against untransformed outcomes, NaN where unknown.

    The log score and quantiles are on the `goal` scale; the parameters stay on the model's own.
    """
    known = np.isfinite(outcome)
    x = np.where(known, outcome, 1.0)
    y = transformed(x, source)
    jacobian = 0.0 if source == goal else log_slope(x, source) - log_slope(x, goal)
    columns = {
        "log_score": np.where(known, density.logpdf(y) + jacobian, np.nan),
        "pit": np.where(known, density.cdf(y), np.nan),
    }
    for level in QUANTILES:
        quantile = density.quantile(level)
        if source != goal:
            quantile = untransformed(quantile, source)
            quantile = transformed(quantile if goal == "none" else np.maximum(quantile, 0), goal)
        columns[f"q{round(100 * level):02d}"] = quantile
    return columns | {f"density_{name}": values for name, values in density.params.items()}
