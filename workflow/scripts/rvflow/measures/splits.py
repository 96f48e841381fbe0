"""Share splits: those that the config states are applied, and others are only warned of."""

import datetime as dt
import re
from pathlib import Path

import numpy as np
import pandas as pd

from rvflow.core.errors import InputError
from rvflow.measures.options import SeriesRules, split_ratio
from rvflow.measures.screens import usual_move
from rvflow.measures.tables import SeriesTables, some_days
from rvflow.sources.formats.text import marked_encoding

_FORWARD = [(4, 3), (3, 2), (5, 2)]
_FORWARD += [(n, 1) for n in (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 200, 1000)]
_USUAL = _FORWARD + [(old, new) for new, old in _FORWARD]
_SMALLEST, _LARGE, _HUGE = 0.23, 0.4, 0.6  # log moves
_UNUSUAL, _NEAR = 6, 3  # multiples of the usual move
_LINE = re.compile(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:[ T]\d\d:[\d:.+Z-]+)?\s*[,;\s]\s*(.+)")


def _read(path: str) -> dict[dt.date, float]:
    """Read lines of a date and a ratio. A header, comments and ratios of zero are passed over."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"`splits`: cannot read {path}: {error.strerror}.") from None
    text = data.decode(marked_encoding(data) or "utf-8", errors="replace")
    lines = [line.strip(" \t\ufeff").replace('"', "") for line in text.splitlines()]
    rows = [(n, line) for n, line in enumerate(lines, 1) if line.strip(",;") and line[0] != "#"]
    splits: dict[dt.date, float] = {}
    for number, line in rows[1:] if rows and not re.search(r"\d{4}", rows[0][1]) else rows:
        try:
            if not (match := _LINE.fullmatch(line)):
                raise ValueError("Write a date and a ratio, like 2020-08-31,4.")
            day = dt.date(*map(int, match.groups()[:3]))
            ratio = match[4] if "," in line[: match.start(4)] else match[4].replace(",", ".")
            if re.fullmatch(r"0(\.0*)?", ratio):
                continue
            if splits.setdefault(day, split_ratio(ratio)) != split_ratio(ratio):
                raise ValueError(f"{day} already has another ratio. Remove one.")
        except ValueError as error:
            raise InputError(f"{path}, line {number}: '{line[:60]}'. {error}") from None
    return splits


def ratios(dates: pd.Index, rules: SeriesRules) -> pd.Series:
    """Return the new shares for one old since the date before, for each of the dates."""
    stated = _read(rules.splits) if isinstance(rules.splits, str) else rules.splits
    factors = np.ones(len(dates))
    for day, ratio in stated.items():
        if 0 < (at := np.searchsorted(dates.to_numpy("M8[D]"), np.datetime64(day))) < len(dates):
            factors[at] *= ratio
    return pd.Series(factors, dates)


def _nearest(move: float, usual: float) -> str:
    """Return the usual ratio that would explain a log move, as a config writes it, if any."""
    new, old = min(_USUAL, key=lambda ratio: abs(move + np.log(ratio[0] / ratio[1])))
    tolerance = 0.12 if abs(move) > _HUGE else np.clip(_NEAR * usual, 0.01, 0.055)
    if abs(move + np.log(new / old)) > tolerance:
        return ""
    return str(new) if old == 1 else f"{new}/{old}"


def check_splits(tables: SeriesTables, prices: pd.DataFrame, stated: pd.Series) -> None:
    """Warn of stated splits that the prices do not show, and of moves that look like splits.

    `prices` has the `return` and, if it can, the `overnight` return, after the `stated` ratios.
    A split moves both, by much more than is usual at the time, and leaves no turbulence behind.
    """
    returns = prices["return"].dropna()
    move = prices.get("overnight", returns).reindex(returns.index).fillna(returns)
    shift = np.log(stated.reindex(returns.index))
    if not ((shift != 0) | (move.abs() > _SMALLEST)).any():
        return
    usual = usual_move(returns.where(returns.abs() < _SMALLEST))
    size, raw = move.abs(), move - shift
    worse = (size > raw.abs()) & (size > _NEAR * usual)
    unshown = (shift != 0) & (worse | (size > np.maximum(_UNUSUAL * usual, 0.1)))
    if len(days := tables.flag(returns.index[unshown], "split not seen")):
        tables.warnings.append(
            f"The prices do not show the split stated for {some_days(days)}: on {days[0]:%Y-%m-%d} "
            f"they change by a factor of {np.exp(raw[days[0]]):.3g}, where the split implies "
            f"{1 / stated[days[0]]:.3g}. It was applied all the same. Correct `splits`, remove it "
            "if the prices are already adjusted, or list the day in `accept_days`."
        )
    aftermath = returns.abs()[::-1].shift().rolling(3, min_periods=2).mean()[::-1]
    calm = ~(size < _UNUSUAL * aftermath)
    large = (size > _HUGE) | (calm & (size > np.maximum(_UNUSUAL * usual, _SMALLEST)))
    lasting = (shift == 0) & large & (returns * move > 0.5 * move**2)
    undone = np.fmin(*((returns + returns.shift(k)).abs() for k in (1, -1))) < size / 4
    entries = {day: _nearest(move[day], usual[day]) for day in returns.index[lasting & ~undone]}
    likely = pd.DatetimeIndex([day for day, entry in entries.items() if entry])
    if len(days := tables.flag(likely, "possible split")):
        suggested = ", ".join(f"{day:%Y-%m-%d}: {entries[day]}" for day in days[:20])
        tables.warnings.append(
            f"The price moves as in a split on {some_days(days)}, and was not adjusted. To "
            f"adjust, set `splits: {{{suggested}}}`. List the days of real moves in `accept_days`."
        )
    others = returns.index[lasting & (size > _LARGE)].difference(likely)
    text = (
        "The price changes by about half or more from one day to the next on {days}. If that is a "
        "split or a change of units, give its ratio in `splits`. List the days of real moves in "
        "`accept_days`."
    )
    tables.warn(others, "huge move", text)
