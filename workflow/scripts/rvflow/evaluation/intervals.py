"""Prediction intervals from a model's own past errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats

LEVEL = 0.9
MEMORY = 1000  # the most errors that an interval looks back on
REGIMES = ("Calm", "Normal", "Turbulent")


def fewest_errors(horizon: int) -> int:
    """Return how many errors an interval needs. Those of h-day forecasts overlap."""
    return min(max(50, 10 * horizon), MEMORY)


@dataclass(frozen=True)
class Intervals:
    """An interval for each origin, NaN until enough errors are known.

    `coverage` is the share of the `checked` past intervals that held their outcome.
    """

    low: Floats
    high: Floats
    coverage: float
    checked: int

    @classmethod
    def checked_against(cls, low: Floats, high: Floats, actual: Floats) -> "Intervals":
        """Count how many of the known outcomes lay within their bounds."""
        inside = ((low <= actual) & (actual <= high))[np.isfinite(low) & np.isfinite(actual)]
        return cls(low, high, float(inside.mean()) if len(inside) else np.nan, len(inside))


def past_error_intervals(
    forecast: Floats, actual: Floats, horizon: int, relative: bool
) -> Intervals:
    """Put the 5% and 95% quantiles of past errors around each forecast.

    The arrays have one entry for each of consecutive origins. The error of origin s is known on day
    s + horizon, and only then does it enter. It is actual / forecast if `relative`, which suits a
    variance, and actual − forecast otherwise.
    """
    errors = pd.Series(actual / forecast if relative else actual - forecast).shift(horizon)
    known = errors.rolling(MEMORY, min_periods=fewest_errors(horizon))
    lower = known.quantile((1 - LEVEL) / 2, interpolation="lower").to_numpy()
    upper = known.quantile((1 + LEVEL) / 2, interpolation="higher").to_numpy()
    low, high = (forecast * q if relative else forecast + q for q in (lower, upper))
    return Intervals.checked_against(low, high, actual)


def regimes(measure: Floats) -> np.ndarray:
    """Name each day's state by where its five-day mean ranks among the last 1,000 such means.

    The lowest fifth is calm and the highest tenth turbulent. The first 50 count as normal.
    """
    week = pd.Series(measure).rolling(5).mean()
    rank = week.rolling(MEMORY, min_periods=50).rank(pct=True).fillna(0.5)
    return np.array(REGIMES)[np.digitize(rank, [0.2, 0.9], right=True)]
