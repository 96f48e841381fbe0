"""Keeping one absurd value from spoiling the regressions. Each is judged by earlier ones alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rvflow.core.arrays import Bools, Floats

NEIGHBOURS = 11  # the days whose median a day is compared with
HIGH, LOW = 4.5, 2.5  # the nearest fences, in logarithms: 90 times and a twelfth of that median
DEVIATIONS = 7  # the fences of a noisier series, in median absolute deviations
LEVEL_FENCE = 50.0  # in standard deviations, where there is no logarithm
MOSTLY_POSITIVE = 0.9
FEWEST_VALUES = 20  # before a column has a scale


@dataclass(frozen=True)
class Screened:
    """The series that is modelled: ln x, or x / `unit` if x is often zero or negative.

    `clipped` marks the days that were moved to a fence, and `replaced` those that lay twice as far
    out, and took their neighbours' median.
    """

    y: Floats
    in_logs: bool
    unit: float
    clipped: Bools
    replaced: Bools


def screen(x: Floats, first: int) -> Screened:
    """Screen the target. Its `first` days, which every origin knows, decide the scale."""
    in_logs, unit = bool(np.mean(x[:first] > 0) >= MOSTLY_POSITIVE), 1.0
    if in_logs:
        y = np.log(np.where(x > 0, x, np.nan))
    else:
        spread = np.ptp(np.quantile(x[:first], [0.05, 0.95])) / 3.3
        unit = float(spread or x[:first].std() or 1.0)
        y = x / unit
    usual = _median_before(y, NEIGHBOURS, first)
    high = low = np.full(len(y), LEVEL_FENCE)
    if in_logs:
        noise = DEVIATIONS * _median_before(np.abs(y - usual), 250, first)
        high, low = np.maximum(noise, HIGH), np.maximum(noise, LOW)
    replaced = (y > usual + 2 * high) | (y < usual - 2 * low)
    fenced = np.fmin(np.fmax(y, usual - low), usual + high)  # a zero goes to the lower fence
    clipped = (fenced != y) & ~replaced
    return Screened(np.where(replaced, usual, fenced), in_logs, unit, clipped, replaced)


def _median_before(values: Floats, days: int, first: int) -> Floats:
    """Return the median of the days before each. The earliest days share that of the first few."""
    medians = pd.Series(values).rolling(days, min_periods=1).median().shift(1)
    medians.iloc[: min(days, first - 1)] = np.nan
    return medians.ffill().bfill().to_numpy()


def centre_and_scale(values: Floats) -> tuple[Floats, Floats]:
    """Return the median and the spread of a column up to each row, NaN until they are known.

    The spread is the distance between the 5% and 95% quantiles over 3.3, which is the standard
    deviation of a normal law. For a rare dummy, where that is zero, it is the standard deviation.
    """
    past = pd.Series(values).expanding(FEWEST_VALUES)
    spread = (past.quantile(0.95, "lower") - past.quantile(0.05, "higher")).to_numpy() / 3.3
    spread = np.where(spread > 0, spread, past.std())
    centre = past.median().to_numpy()
    return centre, np.where(spread > 1e-9 * np.abs(centre), spread, np.nan)
