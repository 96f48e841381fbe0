"""Values that are absurd beside their neighbours. A crisis is told from an error by its traces."""

import numpy as np
import pandas as pd

from rvflow.measures.tables import SeriesTables, some_days

_MEASURES = ("rv", "bv", "medrv", "minrv", "rk", "tsrv")
_HIGH, _HIGH_ALONE, _LOW, _BEYOND_DOUBT = 60, 300, 1000, 3000  # multiples of a variance
_AFTERMATH, _CONFIRMED = 4, 0.1
_UNKNOWN_MOVE = 0.01
_KEPT = (
    "Such values are kept. Correct the data, leave such days out with `drop_days`, or list real "
    "ones in `accept_days`."
)
_HUGE_RETURN, _TIMES_USUAL = 0.7, 30


def usual_move(returns: pd.Series, past_only: bool = False) -> pd.Series:
    """Return the upper quartile of 61 absolute returns around each day, or before: about 1.15 σ."""
    sizes = returns.abs().shift(int(past_only))
    quartile = sizes.rolling(61, min_periods=2, center=not past_only).quantile(0.75)
    return quartile.fillna(_UNKNOWN_MOVE)


def before(values: pd.Series, days: int) -> pd.Series:
    """Return the median of the days before each one."""
    return values.shift().rolling(days, min_periods=1).median()


def after(values: pd.Series, days: int) -> pd.Series:
    """Return the median of the days after each one."""
    return before(values[::-1], days)[::-1]


def absurd_variances(variance: pd.Series, returns: pd.Series | None) -> pd.Index:
    """Return the days whose variance is far from that of the days on both sides.

    A crisis is spared if the next days are turbulent too, or if the price makes a lasting move
    that is in proportion. A shift of level by thousands of times is a change of units: the first
    day at the new level is returned. Only ratios are used, so units do not matter.
    """
    v = variance[variance > 0]
    if len(v) < 3:
        return v.index[:0]
    past, soon, later = before(v, 10), after(v, 3), after(v, 10)
    past.iloc[:3] = np.nan  # one wrong day would be their median
    lower, upper = np.fmin(past, soon), np.fmax(past, soon)
    calm, one_side = soon < _AFTERMATH * past, past.isna() | soon.isna()
    high = (calm & (v > _HIGH * upper)) | (one_side & (v > _HIGH_ALONE * upper))
    high |= v > _BEYOND_DOUBT * np.fmax(past, later)
    step, level = (np.log(ratio).abs() for ratio in (v / v.shift(), later / past))
    shifted = (step > np.log(_HIGH_ALONE)) & (level > np.log(_BEYOND_DOUBT))
    shifted &= np.log(v / past).abs() > np.log(_HIGH_ALONE)
    absurd = high | shifted | (v < lower / _LOW)
    if returns is not None and absurd.any():
        r = returns.reindex(v.index)
        lasting = np.fmin(r.abs(), (r + r.shift(-1)).abs())
        usual = r.abs().rolling(21, min_periods=1, center=True).median()
        absurd &= ~((v > past) & (lasting**2 > _CONFIRMED * usual**2 * v / past))
    return v.index[absurd]


def check_variances(tables: SeriesTables, names: tuple[str, ...] = _MEASURES) -> None:
    """Flag and name the days on which one of these measures is absurd."""
    measures, named = tables.measures, tables.measures.index[:0]
    if "filled" in measures:
        measures = measures[measures["filled"] == 0]
    for name in (name for name in names if name in measures):
        found = absurd_variances(measures[name], measures.get("return"))
        if len(days := tables.flag(found, f"absurd {name}").difference(named)):
            named, at = named.union(days), measures.index.get_loc(days[0])
            around = measures[name].iloc[max(at - 10, 0) : at + 4].drop(days[0]).median()
            tables.warnings.append(
                f"`{name}` is absurd beside its neighbours on {some_days(days)}: on "
                f"{days[0]:%Y-%m-%d} it is {measures[name].iloc[at]:.3g}, among values near "
                f"{around:.3g}. {_KEPT}"
            )


def check_returns(tables: SeriesTables) -> None:
    """Flag and name a file's own returns that are more likely codes or slips than moves."""
    returns = tables.measures["return"].dropna()
    one = 100 if returns.abs().quantile(0.75) > 0.15 else 1
    absurd = returns.abs() > np.maximum(_HUGE_RETURN * one, _TIMES_USUAL * usual_move(returns))
    if len(days := tables.flag(returns.index[absurd], "absurd return")):
        tables.warnings.append(
            f"`return` is absurd beside its neighbours on {some_days(days)}: on "
            f"{days[0]:%Y-%m-%d} it is {returns[days[0]]:.3g}. {_KEPT}"
        )
