"""`auto`, re-estimated daily, against refitting its regressions with statsmodels."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import WLS

import rvflow
from harness import Result, cpu_time
from rvflow.core.arrays import Floats
from rvflow.core.seeds import generator
from rvflow.core.target import Target
from rvflow.forecasting.days import Days
from rvflow.models.auto.model import Auto
from rvflow.models.auto.regression import Regressions
from rvflow.numerics.polynomials import fractional_difference

ORIGINS, WINDOW, HORIZONS = 5000, 1000, (1, 5, 22)
DAYS, SAMPLED = WINDOW + ORIGINS - 1, 50


def _refitted(fits: Regressions, outcomes: dict[int, Floats], origins: Floats) -> Floats:
    """Fit the regression of each day ahead at each origin, with its penalties as further rows."""
    forecasts = np.empty((len(origins), len(outcomes)))
    for column, (day, y) in enumerate(outcomes.items()):
        ridge = fits.band(day).ridge
        for row, t in enumerate(origins):
            n, p = ridge.counts[t], len(ridge.penalties)
            weights = np.append(ridge.weights[:n], ridge.scale[t] * ridge.penalties)
            x = np.vstack([ridge.x[:n], np.eye(p)])
            slopes = WLS(np.append(y[:n], np.zeros(p)), x, weights).fit().params
            forecasts[row, column] = ridge.x[t] @ slopes
    return forecasts


def run() -> Iterator[Result]:
    rng = generator(1, "auto")
    rv = np.exp(fractional_difference(0.55 * rng.standard_normal(DAYS), -0.45) - 9.5)
    columns = {"rv": rv, "return": np.sqrt(rv) * rng.standard_normal(DAYS)}
    data = pd.DataFrame(columns, pd.bdate_range("2000-01-03", periods=DAYS))
    seconds, table = cpu_time(
        lambda: rvflow.forecast(data, "auto", transform="log", window=WINDOW, horizons=HORIZONS)
    )
    sample = Days.of(data, Target()).sample("none")
    fits = Auto().regressions(sample, np.arange(DAYS) + 1, WINDOW, HORIZONS[-1])
    origins = np.linspace(WINDOW - 1, DAYS - 1, SAMPLED).astype(int)
    outcomes = {day: fits.outcomes(day) for day in range(1, HORIZONS[-1] + 1)}
    offsets = np.column_stack([fits.offset(day)[origins] for day in outcomes])
    peer_seconds, theirs = cpu_time(lambda: _refitted(fits, outcomes, origins), repeats=1)
    ours = table["forecast"].to_numpy().reshape(ORIGINS, -1)[origins - WINDOW + 1]
    means = np.column_stack([(offsets + theirs)[:, :h].mean(axis=1) for h in HORIZONS])
    gap = np.abs(ours - means).max()
    assert gap < 1e-9, gap
    yield Result(
        work=f"auto, {ORIGINS:,} daily re-estimations at 1, 5 and 22 days, with intervals",
        peer="statsmodels WLS for each of the 22 days ahead",
        seconds=seconds,
        peer_seconds=peer_seconds * ORIGINS / SAMPLED,
        target=100,
        note=f"Forecasts agree to {gap:.0e}. The peer is timed on {SAMPLED} origins, and is spared "
        "the regressions for the calendar, for QLIKE and for the intervals.",
    )
    three = {day: outcomes[day] for day in HORIZONS}
    peer_seconds, _ = cpu_time(lambda: _refitted(fits, three, origins), repeats=1)
    yield Result(
        work="The same",
        peer="statsmodels WLS, only one regression a horizon",
        seconds=seconds,
        peer_seconds=peer_seconds * ORIGINS / SAMPLED,
        target=100,
        note="The peer fits 3 of the 22 regressions.",
    )
