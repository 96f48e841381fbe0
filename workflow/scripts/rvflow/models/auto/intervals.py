"""Prediction intervals whose width follows the state of the market.

An error is divided by the size that the regressors predicted for it, and the quantiles of past
such scores are scaled back by today's predicted size: a normalised conformal interval.
"""

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.core.target import Transform
from rvflow.models.auto.regression import Band, Regressions
from rvflow.numerics.lags import exponential_mean, shifted, trailing_mean

TAILS = (0.05, 0.95)
MEMORY = 2500  # the most scores that an interval looks back on
OVERLAP = 3.0  # n overlapping errors of h days widen an interval by the share 3h / n
_POWERS = {"log": 0.0, "sqrt": 0.5, "none": 1.0}


def fewest_scores(horizon: int) -> int:
    """Return how many errors must be known before there is an interval."""
    return min(max(20, 2 * horizon), MEMORY)


def error_quantiles(
    errors: Floats, band: Band, horizon: int, levels: tuple[float, ...], last_only: bool = False
) -> Floats:
    """Return the quantiles of each row's error, as (levels, rows), or those of the last row.

    An error is known `horizon` rows later. While recent scores are larger than usual, the
    quantiles widen by the root of that excess; they never narrow for it.
    """
    size = np.exp(band.log_mean(np.abs(errors), 0.4))
    scores = pd.Series(shifted(errors / size, horizon))
    recent = exponential_mean(scores.abs().to_numpy(), 22 + 4 * horizon)
    surprise = np.fmax(recent / scores.abs().expanding().mean(), 1).to_numpy()
    count = np.clip(np.arange(1, len(errors) + 1) - horizon, 1, MEMORY)
    width = size * np.sqrt(surprise) * (1 + OVERLAP * horizon / count)
    width[count < fewest_scores(horizon)] = np.nan
    past = scores.tail(MEMORY) if last_only else scores.rolling(MEMORY, min_periods=1)
    quantiles = [past.quantile(q, interpolation="lower" if q < 0.5 else "higher") for q in levels]
    return np.array(quantiles) * (width[-1] if last_only else width)


def interval(fits: Regressions, horizon: int, transform: Transform) -> Floats:
    """Return the (2, rows) bounds on the mean of x, √x or ln x over the next `horizon` days."""
    series, power = fits.series, _POWERS[transform]
    outcomes, path = series.y, fits.mean[:, :horizon]
    in_logs = series.in_logs and power > 0  # a mean of powers has its errors in logarithms
    if in_logs:
        outcomes, path = np.exp(power * outcomes), np.exp(power * path)
    elif transform == "sqrt":
        outcomes, path = np.sqrt(np.maximum(outcomes, 0)), np.sqrt(np.maximum(path, 0))
    outcome, centre = shifted(trailing_mean(outcomes, horizon), -horizon), path.mean(axis=1)
    errors = np.log(outcome / centre) / power if in_logs else outcome - centre
    quantiles = error_quantiles(errors, fits.band(horizon), horizon, TAILS)
    if in_logs:
        return np.asarray(centre * np.exp(power * quantiles))
    return np.asarray((centre + quantiles) * series.unit**power)
