"""From a model's forecasts to its Value at Risk and Expected Shortfall.

The h-day return after origin t is r_t = m_t + s_t z_t. For a model of the variance, m is zero and
s² is its forecast for those h days. The distribution of z is estimated from the origins up to
t − h, whose returns are known by t. Its scale is free: it takes up the night, the number of days,
any bias of the model, and any difference in units between the returns and the measure.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from rvflow.core.arrays import Floats, Ints
from rvflow.core.errors import InputError
from rvflow.evaluation.risk.options import OTHER_HORIZON, Position, RiskOptions
from rvflow.forecasting.walk import future_mean, status_text
from rvflow.numerics.tails import normal_tail, sample_tail, skewt_logpdf, skewt_tail

if TYPE_CHECKING:
    from rvflow.models.returns.interface import ReturnForecasts

Tail = tuple[Floats, Floats]
SIGNS = {"long": 1, "short": -1}
REFITS_A_WINDOW = 50
_NU = (2.1, 200.0)
_ROWS_AT_ONCE = 256


@dataclass(frozen=True)
class Prediction:
    """What a model says of the return over one horizon. The arrays have one entry an origin.

    `own(probabilities)` gives rows of quantiles, and of the means beyond them, under the model's
    own distribution, if that is to be used. Otherwise `mean` and `variance` standardize returns.
    """

    status: Sequence[str]
    variance: Floats | None = None
    mean: Floats | float = 0.0
    own: Callable[[Sequence[float]], Tail] | None = None


def of_the_variance(forecasts: pd.DataFrame, horizon: int) -> Prediction:
    """Take a forecast table's variances at the horizon or, if it has none, at the nearest."""
    nearest = min(set(forecasts["horizon"]), key=lambda h: (abs(np.log(h / horizon)), h))
    rows = forecasts[forecasts["horizon"] == nearest]
    status = rows["status"].tolist()
    if nearest != horizon:
        status = [f"{text}+{OTHER_HORIZON}".removeprefix("ok+") for text in status]
    return Prediction(status, rows["variance_forecast"].to_numpy(float))


def of_the_returns(found: "ReturnForecasts", horizon: int, options: RiskOptions) -> Prediction:
    """Take what a model of returns says, with its own distribution unless another is asked for."""
    status = status_text(found.status)
    if found.tail and (options.distribution is None or found.variance is None):
        return Prediction(status, own=partial(found.tail, horizon))
    assert found.variance and found.mean
    return Prediction(status, found.variance[horizon], found.mean[horizon])


def _historical(z: Floats, options: RiskOptions, horizon: int) -> dict[float, Tail]:
    """Return, by level, the tail of the window that ends with each z: Hull and White (1998)."""
    width = min(options.window, len(z))
    windows = sliding_window_view(np.append(np.full(width - 1, np.nan), z), width)
    parts = []
    for first in range(0, len(z), _ROWS_AT_ONCE):
        stop = first + _ROWS_AT_ONCE
        ordered = np.sort(windows[first:stop, -stop:])
        parts.append([sample_tail(ordered, level, horizon) for level in options.levels])
    return dict(zip(options.levels, map(tuple, np.concatenate(parts, axis=2)), strict=True))


def _shape(z: Floats, skewed: bool) -> tuple[float, float]:
    """Return the maximum likelihood estimates of ν and the skew, for values of variance 1."""
    from scipy.optimize import minimize

    def misfit(x: Floats) -> float:
        return -skewt_logpdf(z, 1 / x[0], x[1] if skewed else 0.0).mean()

    bounds = [(1 / _NU[1], 1 / _NU[0]), (-0.9, 0.9)][: 1 + skewed]
    found = minimize(misfit, [1 / 8, 0.0][: 1 + skewed], method="L-BFGS-B", bounds=bounds).x
    return 1 / found[0], found[1] if skewed else 0.0


def _parametric(z: Floats, options: RiskOptions) -> dict[float, Tail]:
    """Return, by level, the tail of a law of mean zero fitted to the window ending with each z."""
    scale = np.sqrt(pd.Series(z**2).rolling(options.window, min_periods=1).mean().to_numpy())
    if options.distribution == "normal":
        return {level: tuple(np.outer(normal_tail(level), scale)) for level in options.levels}
    shapes = np.full((len(z), 2), np.nan)
    for stop in range(options.warm_up, len(z) + 1, max(options.window // REFITS_A_WINDOW, 20)):
        window = z[max(0, stop - options.window) : stop] / (scale[stop - 1] or 1.0)
        shapes[stop - 1 :] = _shape(window, options.distribution == "skewt")
    return {level: tuple(scale * skewt_tail(level, *shapes.T)) for level in options.levels}


def _tails(
    prediction: Prediction, outcome: Floats, horizon: int, options: RiskOptions
) -> Iterator[tuple[Position, float, Floats, Floats]]:
    """Yield each position and level with its VaR and ES, which are NaN during the warm-up."""
    if prediction.own:
        cases = list(product(options.positions, options.levels))
        own = prediction.own([p if position == "long" else 1 - p for position, p in cases])
        for (position, level), var, es in zip(cases, *own, strict=True):
            yield position, level, SIGNS[position] * var, SIGNS[position] * es
        return
    assert prediction.variance is not None
    deviation = np.sqrt(np.where(prediction.variance > 0, prediction.variance, np.nan))
    z = (outcome - prediction.mean) / deviation
    known = np.append(np.zeros(horizon, int), np.isfinite(z).cumsum())[: len(z)]
    if known[-1] < (needed := options.needed(options.levels[0], horizon)):
        fix = "Lower `risk.warm_up`" if needed == options.warm_up else "Set `risk.distribution: t`"
        raise InputError(
            f"the first VaR at a horizon of {horizon} and a level of {options.levels[0]:g} needs "
            f"{needed:,} earlier forecasts with a return, and there are {known[-1]:,}. {fix}, "
            f"{'set `risk.horizons: [1]`, ' * (horizon > 1)}or forecast more days, with a shorter "
            "`window` or a longer `holdout`."
        )
    filters = options.distribution in (None, "filtered")
    # Overlapping returns hold the information of a horizon-th as many that do not overlap.
    options = options.model_copy(update={"window": options.window * horizon})
    for position in options.positions:
        sign = SIGNS[position]
        past = sign * z[np.isfinite(z)]
        tails = _historical(past, options, horizon) if filters else _parametric(past, options)
        for level, tail in tails.items():
            ready = np.where(known >= options.needed(level, horizon), deviation, np.nan)
            var, es = (sign * prediction.mean + ready * part[known - 1] for part in tail)
            yield position, level, var, es


def outcomes(returns: pd.DataFrame, stop: Ints, horizon: int) -> Floats:
    """Return the sum of the next returns. Days that `missing: ffill` made are alone no outcome."""
    total = horizon * future_mean(returns["return"].to_numpy(float), stop, horizon)
    return np.where(
        future_mean(returns["filled"].to_numpy(float), stop, horizon) < 1, total, np.nan
    )


def risk_table(
    predictions: Mapping[int, Prediction],
    returns: pd.DataFrame,
    stop: Ints,
    dates: pd.Index,
    options: RiskOptions,
) -> pd.DataFrame:
    """Return a row for each origin, horizon, level and position that has a VaR.

    `returns` has `return` and `filled` for each day, and `dates` go on beyond the last of them.
    Origin i is day `stop[i] - 1`.
    """
    tables = []
    for horizon, prediction in predictions.items():
        outcome = outcomes(returns, stop, horizon)
        for position, level, var, es in _tails(prediction, outcome, horizon, options):
            columns = {
                "origin": dates[stop - 1],
                "horizon": horizon,
                "level": level,
                "var": var,
                "es": es,
                "return": SIGNS[position] * outcome + 0.0,
                "position": position,
                "target_end": dates[stop - 1 + horizon],
                "distribution": "own" if prediction.own else options.distribution or "filtered",
                "status": prediction.status,
            }
            tables.append(pd.DataFrame(columns)[np.isfinite(var)])
    return pd.concat(tables).sort_values("origin", kind="stable", ignore_index=True)
