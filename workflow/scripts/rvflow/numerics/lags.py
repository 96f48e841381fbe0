"""Lagged regressors, and forecasts of an autoregression.

Row t of a regressor is known at the end of day t, so it explains day t + 1. Rows that reach
before the sample are NaN.
"""

from collections.abc import Sequence

import numpy as np

from rvflow.core.arrays import Floats, Ints


def shifted(x: Floats, days: int) -> Floats:
    """Return x_{t − days}; a negative number of days looks forward."""
    result = np.full(len(x), np.nan)
    kept = max(len(x) - abs(days), 0)
    if days >= 0:
        result[len(x) - kept :] = x[:kept]
    else:
        result[:kept] = x[len(x) - kept :]
    return result


def trailing_mean(x: Floats, days: int) -> Floats:
    """Return (x_t + … + x_{t − days + 1}) / days, equation (4) of Corsi (2009).

    Each mean is summed afresh, so a missing or huge value affects only the rows that hold it.
    """
    total = shifted(x, days - 1)
    if days <= len(x):
        for lag in range(days - 1):
            total[days - 1 :] += x[days - 1 - lag : len(x) - lag]
    return total / days


def har_regressors(y: Floats, lags: Sequence[int]) -> Floats:
    """Return the (n, len(lags)) trailing means of y. Row t explains y[t + 1]."""
    return np.column_stack([trailing_mean(y, days) for days in lags])


def har_to_ar(lags: Sequence[int]) -> Floats:
    """Return the matrix R for which `beta @ R` gives φ_1..φ_p: φ_j = Σ_{l ≥ j} β_l / l."""
    days = np.asarray(lags)[:, None]
    return (np.arange(max(lags)) < days) / days


def ar_forecasts(y: Floats, stop: Ints, const: Floats, phi: Floats, steps: int) -> Floats:
    """Iterate y_t = const + Σ φ_j y_{t−j} from each `y[:stop[i]]`, as an (origins, steps) array.

    `const` has an entry, and `phi` a row, for each origin.
    """
    order = phi.shape[1]
    path = np.empty((order + steps, len(stop)))
    path[:order] = y[stop + np.arange(-order, 0)[:, None]]
    return _continue(path, const, phi)


def ar_responses(phi: Floats, steps: int) -> Floats:
    """Return the MA(∞) weights ψ_0..ψ_{steps − 1} for each row of `phi`."""
    order = phi.shape[1]
    path = np.zeros((order + steps - 1, len(phi)))
    path[order - 1] = 1.0
    return np.column_stack([np.ones(len(phi)), _continue(path, np.zeros(len(phi)), phi)])


def _continue(path: Floats, const: Floats, phi: Floats) -> Floats:
    """Fill the (days, origins) `path` after its first p days, and return the new part."""
    weights = np.ascontiguousarray(phi.T)
    with np.errstate(over="ignore", invalid="ignore"):  # an explosive window has no forecast
        for day in range(len(weights), len(path)):
            path[day] = const
            for lag, weight in enumerate(weights, 1):
                path[day] += weight * path[day - lag]
    return path[len(weights) :].T
