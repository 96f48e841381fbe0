"""From a daily file's prices to its returns and ranges, leaving out prices that cannot be right."""

import numpy as np
import pandas as pd

from rvflow.core.arrays import Bools
from rvflow.measures.columns import derive
from rvflow.measures.estimators.ranges import impossible_bars
from rvflow.measures.screens import after, before, usual_move

PRICES = ("open", "high", "low", "close", "adj_close")
_NEED_A_RANGE = [
    "open_to_close",
    "overnight",
    "rv_overnight",
    "parkinson",
    "garman_klass",
    "rogers_satchell",
    "garman_klass_overnight",
]
_DOUBTFUL, _IMPOSSIBLE, _IMPOSSIBLE_EXTREME = 0.1, 0.4, np.log(4)  # log distances
_TIMES_USUAL = 20

#: The warning for each flag of a day's prices.
PRICE_WARNINGS = {
    "impossible price": "A price lies far from those on both sides on {days}. Each such "
    "price was dropped. If one is real, list its day in `accept_days`.",
    "doubtful close": "The close leaps and comes straight back on {days}. Such closes are kept. "
    "Correct the data, leave such days out with `drop_days`, or list real ones in `accept_days`.",
    "no range": "The high equals the low on {days}. Range estimators are empty there. `start` can "
    "cut off such days, and `accept_days` accepts them.",
    "outside the range": "The open or close is outside the range on {days}. Range estimators that "
    "use it are empty there. Correct the data, or list the days in `accept_days`.",
    "price not positive": "A price is zero on {days}. No return or range uses it. Leave such days "
    "out with `drop_days`, or list them in `accept_days`.",
    "negative price": "A price is negative on {days}. It has no logarithm, so the returns and "
    "ranges that would use it are undefined, and empty. `start` or `end` can cut off such days, "
    "and `accept_days` accepts them.",
}


def _beyond(logs: pd.Series, past: pd.Series, future: pd.Series) -> pd.Series:
    """Return how far each log price lies beyond an earlier and a later one, where those agree."""
    beyond = (logs - logs.clip(np.minimum(past, future), np.maximum(past, future))).abs()
    return beyond.where((past - future).abs() < beyond / 2, 0)


def _usual(logs: pd.Series) -> pd.Series:
    return usual_move(logs.diff().where(logs.diff().abs() < _IMPOSSIBLE), past_only=True)


def _impossible(close: pd.Series) -> pd.Series:
    """Mark the runs of one or two closes that leap away and back. It looks two days ahead."""
    logs = np.log(close.dropna())
    runs = [_beyond(logs, logs.shift(a), logs.shift(-b)) for a, b in ((1, 1), (1, 2), (2, 1))]
    away = np.minimum(np.maximum.reduce(runs), (logs - before(logs, 5)).abs())
    bad = away > (_TIMES_USUAL * _usual(logs)).clip(_IMPOSSIBLE, 2)
    return bad.reindex(close.index, fill_value=False)


def _doubtful(close: pd.Series) -> pd.Series:
    """Mark the closes that lie far beyond the five days on either side."""
    logs = np.log(close.dropna())
    away = _beyond(logs, before(logs, 5), after(logs, 5))
    doubtful = away > (_TIMES_USUAL / 2 * _usual(logs)).clip(_DOUBTFUL, 2)
    return doubtful.reindex(close.index, fill_value=False)


def screen(frame: pd.DataFrame, accepted: Bools) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the frame without its impossible prices, and a column for each flag.

    A close is impossible if it leaps by half or more and comes back. Flash crashes are real, so an
    open, high or low must be four times away from both the day's close and the one before.
    """
    given = frame.filter(PRICES)
    prices = given.where(given > 0)
    bad = prices.filter(["close", "adj_close"]).apply(_impossible)
    logs = np.log(prices["close"].mask(bad["close"]))
    last, own = logs.ffill().shift(), logs.fillna(logs.bfill().where(bad["close"]))
    limit = (
        (_TIMES_USUAL * _usual(logs)).clip(_IMPOSSIBLE_EXTREME, 2).mask(bad["close"], _IMPOSSIBLE)
    )
    for role in prices.columns.intersection(["open", "high", "low"]):
        price = np.log(prices[role])
        bad[role] = np.fmin((price - last).abs(), (price - own).abs()).where(own.notna()) > limit
    flags = pd.DataFrame(
        {
            "impossible price": bad.any(axis=1),
            "doubtful close": _doubtful(prices["close"]) & ~bad["close"],
            "price not positive": (given == 0).any(axis=1),
            "negative price": (given < 0).any(axis=1),
        }
    )
    frame = frame.assign(**{role: frame[role].mask(bad[role] & ~accepted) for role in bad})
    if "high" in frame and "low" in frame:
        kept = frame.filter(PRICES).where(prices.notna())
        high, low, close = kept["high"], kept["low"], kept["close"]
        flags["outside the range"] = impossible_bars(kept.get("open", close), high, low, close)
        flags["no range"] = (high == low) & ~flags["outside the range"]
    return frame, flags


def from_prices(frame: pd.DataFrame, splits: pd.Series, rv: pd.Series | None) -> pd.DataFrame:
    """Return what the prices imply, with `rv`, if there is one, in squared decimal returns.

    A return runs from the last day that has a close, and is undefined if that is negative. It
    allows for the stated splits, and for splits and dividends where there is an adjusted close.
    """
    prices = frame.filter(PRICES).where(frame.filter(PRICES) > 0)
    close, adjusted = prices["close"], prices.get("adj_close", prices["close"])
    known = adjusted.where(close.notna()).mask(frame["close"] < 0, -1.0).ffill().shift()
    previous = known.where(known > 0) * (close / adjusted) / splits.reindex(frame.index)
    given = {**prices, "previous": previous} | ({} if rv is None else {"rv": rv})
    derived = pd.DataFrame(derive(given), frame.index)
    if "high" in prices and "low" in prices:
        flat = prices["high"] == prices["low"]
        derived.loc[flat, derived.columns.intersection(_NEED_A_RANGE)] = np.nan
    return derived
