"""The returns and prices of daily files: simple or log returns, and codes for missing values."""

import re

import numpy as np
import pandas as pd

from rvflow.core.errors import InputError
from rvflow.sources.datasets.catalog import catalog
from rvflow.sources.detect.interpretation import Interpretation
from rvflow.sources.detect.vocabulary import RETURN_ROLES, key
from rvflow.sources.options import DailySource

#: What CRSP and Kenneth French's files write for a missing return.
_CODES = (-44, -55, -66, -77, -88, -99, -99.99, -999)
#: Root mean squares that few decimal returns reach, and that none do.
_DOUBTFUL_FROM, _PERCENT_FROM = 0.08, 0.25
UNTOLD = "Set `returns` to `log` or `simple` to say which they are."


def decode(frame: pd.DataFrame, meaning: Interpretation) -> None:
    """Empty the returns that are codes, and undo CRSP's sign on a price that is not a trade's."""
    crsp = meaning.layout.name.startswith("crsp")
    for role in frame.columns.intersection(RETURN_ROLES):
        coded = frame[role].isin(_CODES)
        # In percent, a return of -44 could be true beside one of -30.
        plausible = frame[role][~coded].abs().max() > -frame[role][coded].max() / 3
        if coded.any() and (crsp or not plausible):
            codes = ", ".join(f"{code:g}" for code in frame[role][coded].unique())
            meaning.notes.append(
                f"`{role}` is a code ({codes}), and so missing, on {coded.sum():,} of the days."
            )
            frame[role] = frame[role].mask(coded)
    if crsp:
        quoted = frame["close"] < 0 if "close" in frame else pd.Series(False, frame.index)
        for role in frame.columns.intersection(["open", "high", "low"]):
            frame[role] = frame[role].where((frame[role] > 0) & ~quoted)
        if "close" in frame:
            frame["close"] = frame["close"].abs().where(frame["close"] != 0)
        if quoted.any():
            meaning.notes.append(
                "The close is a bid-ask average, which CRSP marks with a minus, on "
                f"{quoted.sum():,} of the days. Its size was taken, with no open, high or low."
            )


def _by_closes(frame: pd.DataFrame) -> tuple[str, float] | None:
    """Return the kind of returns that the closes give, and 1 or 100 for their unit.

    The two kinds differ by about half the squared return, so only the larger moves can tell.
    """
    for role in frame.columns.intersection(["adj_close", "close"]):
        closes = frame[role].where(frame[role] > 0).dropna()
        log = np.log(closes).diff()
        log = log[
            frame["return"].reindex(log.index).notna() & (log.abs() >= log.abs().quantile(0.75))
        ]
        simple, given = np.expm1(log), frame["return"][log.index]
        for unit in (1.0, 100.0):
            for kind, implied in (("log", log), ("simple", simple)):
                fits = (given / unit - implied).abs() < (simple - log) / 4
                if len(fits) > 1 and fits.mean() > 0.8:
                    return kind, unit
    return None


def _check_against_closes(frame: pd.DataFrame, meaning: Interpretation) -> None:
    """Warn of returns that are changes in the price, or that are another day's."""
    closes = frame["close"].where(frame["close"] > 0).dropna()
    given, moves = frame["return"][closes.index], np.log(closes).diff()
    if (given * moves).count() < 30 or given.nunique() < 3 or moves.nunique() < 3:
        return
    changes = np.isclose(given, closes.diff(), rtol=0.01)[moves.abs() > 0]
    # Near a price of 1 or 100, a change is also a return.
    if changes.mean() > 0.9 and not np.isclose(closes.median(), [1, 100], rtol=0.02).any():
        meaning.warn("its returns are the changes in the close. Set `columns: {return: null}`.")
    elif abs(given.corr(moves)) < 0.5 and any(given.corr(moves.shift(k)) > 0.9 for k in (1, -1)):
        meaning.warn(
            "its returns are those of the day before or after. Set `columns: {return: null}`."
        )


def _by_header(name: str) -> str | None:
    if re.search("log|^ln|^lr|对数", name):
        return "log"
    simple = "simple|arith|(pct|percent)ch|^retx$|^[ev]wret[dx]$|^dlyretx?$|^dret[wn]d$|涨跌幅"
    return "simple" if re.search(simple, name) else None


def _kind(frame: pd.DataFrame, meaning: Interpretation, shown: str | None) -> str:
    """Return what the config says, else the closes, the header or the layout. State which."""
    source, config = meaning.source, meaning.config
    assert isinstance(source, DailySource) and isinstance(config, DailySource)
    if config.returns:
        if shown not in (None, config.returns):
            meaning.warn(f"`returns` is {config.returns}, but the closes give {shown} returns.")
        return config.returns
    role = next(role for role in RETURN_ROLES if role in meaning.roles)
    name = key("".join(meaning.table.names(meaning.roles[role])[:1]))
    # Whoever added a column or realized measures to a vendor's file may have converted its returns.
    vendors = name == "ret" or role not in config.columns
    vendors &= source.returns == "log" or not frame.columns.isin(["rv", "rk", "bv"]).any()
    told = {
        "closes": shown,
        "header": _by_header(name),
        "layout": source.returns if vendors else None,
    }
    for witness, kind in told.items():
        if kind == "simple":
            meaning.notes.append(
                f"The returns are simple, by the {witness}, and were converted to log returns. "
                "`returns: log` changes this."
            )
        if kind:
            return kind
    # The catalogue's libraries of realized measures give log returns.
    if any(map(meaning.table.part.path.match, catalog())):
        meaning.notes.append(f"The returns were taken for log returns. {UNTOLD}")
    else:
        meaning.warn(
            f"nothing shows the kind of its returns, which were taken for log returns. {UNTOLD}"
        )
    return "log"


def _unit(simple: pd.Series, role: str, meaning: Interpretation, units: str | None) -> float:
    """Return 100 for returns in percent, and else 1: by the layout, `units`, or their size."""
    assert isinstance(meaning.source, DailySource)
    if "returns" in meaning.layout.keys and role not in meaning.source.scale:
        return 1.0
    if units:
        return 100.0 if units == "percent" else 1.0
    size = np.sqrt((simple**2).mean())
    if size > _PERCENT_FROM or simple.min() < -1:
        meaning.notes.append(f"`{role}` was taken to be in percent. `units` changes this.")
        return 100.0
    if size > _DOUBTFUL_FROM:
        meaning.warn(f"`{role}` was taken to be decimal, but may be in percent. Set `units`.")
    else:
        meaning.notes.append(f"`{role}` was taken to be decimal. `units` changes this.")
    return 1.0


def to_log_returns(frame: pd.DataFrame, meaning: Interpretation, units: str | None) -> None:
    """Convert simple returns to log returns in the same unit, decimal or percent."""
    roles = frame.columns.intersection(RETURN_ROLES)
    name, config = meaning.table.part, meaning.config
    assert isinstance(config, DailySource)
    if not len(roles):
        if config.returns:
            raise InputError(f"{name}: has no returns. Remove `returns`, or set `columns.return`.")
        return
    shown, unit = (_by_closes(frame) if "return" in frame else None) or (None, None)
    if not shown and {"return", "close"} <= {*frame}:
        _check_against_closes(frame, meaning)
    if _kind(frame, meaning, shown) == "log":
        return
    for role in roles:
        simple = frame[role]
        size = unit or _unit(simple, role, meaning, units)
        if len(lost := simple.index[simple <= -size]):
            meaning.warn(
                f"`{role}` is a loss of 100% or more on {len(lost):,} of the days, from "
                f"{lost[0]:%Y-%m-%d}. Those have no log return, and are empty."
            )
        frame[role] = size * np.log1p(simple.where(simple > -size) / size)
