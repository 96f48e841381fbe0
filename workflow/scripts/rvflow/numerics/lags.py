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


def running_totals(values: Floats) -> Floats:
    """Return the array whose row t is the sum of the rows before t."""
    totals = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=totals[1:])
    return totals


def har_regressors(y: Floats, lags: Sequence[int]) -> Floats:
    """Return the (n, len(lags)) trailing means of y. Row t explains y[t + 1]."""
    return np.column_stack([trailing_mean(y, days) for days in lags])


def har_to_ar(lags: Sequence[int]) -> Floats:
    """Return the matrix R for which `beta @ R` gives φ_1..φ_p: φ_j = Σ_{l ≥ j} β_l / l."""
    days = np.asarray(lags)[:, None]
    return (np.arange(max(lags)) < days) / days


def iterate(
    y: Floats, stop: Ints, params: Floats, restriction: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Iterate y_t = const + Σ φ_j y_{t−j} from each `y[:stop[i]]`.

    Row i of `params` holds the constant, and the slopes that `restriction` maps to φ. Returns the
    forecasts and the MA(∞) weights from ψ_0 on, as (origins, steps) arrays.
    """
    (const, *slopes), order = params.T, restriction.shape[1]
    phi = np.zeros((order, len(stop)))
    for slope, row in zip(slopes, restriction, strict=True):
        phi += np.outer(row, slope)
    path, psi = np.zeros((2, order + steps, len(stop)))
    path[:order], psi[order] = y[stop + np.arange(-order, 0)[:, None]], 1.0
    path[order:] = const
    with np.errstate(over="ignore", invalid="ignore"):  # an explosive window has no forecast
        for day in range(order, order + steps):
            for lag, weight in enumerate(phi, 1):
                path[day] += weight * path[day - lag]
                if day > order:
                    psi[day] += weight * psi[day - lag]
    return path[order:].T, psi[order:].T


def exponential_mean(x: Floats, days: float) -> Floats:
    """Return the mean of x up to each row, with the weight (1 − 1/days)^age. NaN is skipped."""
    import pandas as pd

    return x if days <= 1 else pd.Series(x).ewm(alpha=1 / days).mean().to_numpy()
