"""Anyone's returns, VaR and ES, brought to the rows and the signs of our own risk files."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rvflow.api.frames import by_time, numbers, opened, to_pandas
from rvflow.core.errors import InputError
from rvflow.evaluation.risk.options import CASE
from rvflow.sources.detect.vocabulary import key

_HEADERS = {
    "return": ("return", "returns", "logreturn", "ret", "r", "pnl", "realized", "actual"),
    "var": ("var", "valueatrisk", "quantile", "q"),
    "es": ("es", "expectedshortfall", "cvar", "etl", "e"),
    "level": ("level",),
    "horizon": ("horizon",),
    "position": ("position",),
    "target_end": ("targetend",),
}
_VAR, _ES = "var|alpha|q|", "es|cvar"  # what may stand before a level in a label
_ONE_SIGN = 0.9
ONE_MODEL = "VaR"


def _roles(columns: Iterable[Any]) -> dict[str, Any]:
    """Return the label of each column that we know. `VaR_99` is a VaR, if there is no other."""
    labels, found = {key(str(label)): label for label in columns}, {}
    for role, headers in _HEADERS.items():
        numbered = [label for text, label in labels.items() if text.rstrip("0123456789.%") == role]
        if named := [labels[h] for h in headers if h in labels] or numbered * (len(numbered) == 1):
            found[role] = named[0]
    return found


def _by_level(labels: Iterable[Any], names: str) -> dict[float, Any]:
    """Return the labels that state a level, by that: `VaR_99`, 0.01, or rugarch's `alpha(1%)`."""
    found = {}
    for label in labels:
        if stated := re.fullmatch(rf"(?:{names})[ _(]*(\d*\.?\d+)(%?)\)?", str(label).lower()):
            level = float(stated[1]) / (100 if stated[2] or float(stated[1]) >= 90 else 1)
            if 0 < level < (0.5 if stated[0] == stated[1] else 1):  # 0.94 may be a model's decay
                found[round(min(level, 1 - level), 12)] = label
    return found


def _by_day(frame: pd.DataFrame) -> pd.DataFrame:
    """Index by dates without a zone, and without the hour where there is one a day."""
    frame = by_time(frame)[0]
    if not isinstance(frame.index, pd.DatetimeIndex):
        return frame
    stamps = frame.index.tz_localize(None).as_unit("us")
    return frame.set_axis(
        stamps.normalize() if stamps.normalize().nunique() == stamps.nunique() else stamps
    )


def from_tables(given: Any) -> dict[str, pd.DataFrame]:
    """Return the known columns of a table or file, of a mapping of them, or of a folder's files."""
    if isinstance(given, str | os.PathLike):
        files = sorted(Path(given).glob("*.csv")) if Path(given).is_dir() else [Path(given)]
        if not files:
            raise InputError(f"'{given}' has no CSV file. Name the folder of a series in risk/.")
        given = {file.stem: file for file in files}
    elif not isinstance(given, Mapping) or {"return", "var"} <= _roles(given).keys():
        given = {ONE_MODEL: pd.DataFrame(given) if isinstance(given, Mapping) else given}
    tables = {}
    for name, each in given.items():
        frame = _by_day(to_pandas(opened(each), "return"))
        roles, var = _roles(frame), [*_by_level(frame, _VAR).values()]
        is_wide = var and roles.get("var", var[0]) in var and "return" in roles
        if is_wide and not roles.keys() & {*CASE}:  # a column for each level, as rugarch has
            es = [*_by_level(frame, _ES).values()] or [c for c in frame if c == roles.get("es")]
            parts = frame[roles["return"]], frame[var], frame[es] if es else None
            tables[str(name)] = from_series(*parts)[ONE_MODEL]
            continue
        if not {"return", "var"} <= roles.keys():
            raise InputError(
                f"'{name}' needs the columns `return` and `var`, but has "
                f"{', '.join(map(str, frame.columns))}. Rename them, or pass each in turn: "
                "rvflow.backtest(returns, var, es, level=0.01)."
            )
        ends = roles.pop("target_end", None)
        table = pd.DataFrame(
            {role: frame[label].array for role, label in roles.items()}, frame.index
        )
        if ends in frame and isinstance(frame.index, pd.DatetimeIndex):
            table["target_end"] = pd.to_datetime(frame[ends].to_numpy())
        tables[str(name)] = table
    return tables


def _columns(given: Any, what: str) -> dict[str, Any]:
    """Return one series of values for each model. A column of dates becomes their index."""
    if isinstance(given, Mapping):
        return {str(name): values for name, values in given.items()}
    if not isinstance(given, pd.Series) and hasattr(given, "columns"):
        frame = _by_day(to_pandas(given, what))
        return {str(name): column for name, column in frame.items()}
    if np.ndim(given) == 2:
        return {f"{ONE_MODEL} {k + 1}": column for k, column in enumerate(np.transpose(given))}
    return {ONE_MODEL: given}


def _one(given: Any, what: str) -> pd.Series:
    if len(columns := _columns(given, what)) != 1:
        if what not in (roles := _roles(columns)):
            raise InputError(
                f"`{what}` has {len(columns)} columns, and needs one. Pass that alone."
            )
        columns = {what: columns[roles[what]]}
    column = to_pandas(next(iter(columns.values())), what).iloc[:, 0]
    values = _by_day(numbers(column, f"`{what}`").to_frame(what))[what]
    if values.index.has_duplicates:
        day = str(values.index[values.index.duplicated()][0]).removesuffix(" 00:00:00")
        raise InputError(f"`{what}` has several values for {day}. Pass one series at a time.")
    return values


def _is_plain(index: pd.Index) -> bool:
    return index.dtype.kind == "i" and index.equals(pd.RangeIndex(len(index)))


def _beside(returns: pd.Series, given: Any, what: str, labelled: bool) -> pd.Series:
    """Match values to the returns: by label where both have labels of a kind, else by position."""
    if np.isscalar(given):
        return pd.Series(given, returns.index)
    values = _one(given, what)
    indexes = (returns.index, values.index)
    labelled &= isinstance(given, pd.Series | pd.DataFrame) and not all(map(_is_plain, indexes))
    if labelled and len({index.dtype.kind for index in indexes}) == 1:
        return values
    if len(values) != len(returns):
        raise InputError(
            f"`{what}` has {len(values):,} values and `returns` has {len(returns):,}, with no "
            "dates in common to match them by. Give both their dates, or cut them to the same days."
        )
    return values.set_axis(returns.index)


def from_series(returns: Any, var: Any, es: Any) -> dict[str, pd.DataFrame]:
    """Return a table for each model, given the returns, and one VaR and ES or several."""
    labelled = isinstance(returns, pd.Series | pd.DataFrame)
    returns, models = _one(returns, "return"), _columns(var, "var")
    shortfalls = {} if es is None else _columns(es, "es")
    levels = _by_level(models, _VAR)
    if es is None and levels and (of_es := _by_level(models, _ES)):
        shortfalls = {name: models.pop(name) for name in of_es.values()}
    elif es is None and {"var", "es"} <= (roles := _roles(models)).keys():
        if "level" in roles:
            raise InputError("this table has its own returns and levels. Pass it alone.")
        name = roles["var"] if levels else ONE_MODEL
        models, shortfalls = ({name: models[roles[role]]} for role in ("var", "es"))
    if levels and (of_es := _by_level(shortfalls, _ES)):
        alike = {name: levels.get(p, name) for p, name in of_es.items()}
        shortfalls = {alike.get(name, name): values for name, values in shortfalls.items()}
    elif len(models) == len(shortfalls) == 1:
        shortfalls = dict(zip(models, shortfalls.values(), strict=True))
    if stray := shortfalls.keys() - models.keys():
        raise InputError(
            f"`es` has '{min(stray)}', and `var` has not. An ES needs the VaR of its own model and "
            "level: name them alike in both."
        )
    tables = {}
    for name, values in models.items():
        parts = {"return": returns, "var": _beside(returns, values, "var", labelled)}
        if name in shortfalls:
            parts["es"] = _beside(returns, shortfalls[name], "es", labelled)
        tables[name] = pd.DataFrame(parts)
    if levels and [*levels.values()] == [
        *tables
    ]:  # these are one model's levels, and not several models
        return {ONE_MODEL: pd.concat(tables[name].assign(level=p) for p, name in levels.items())}
    return tables


def is_positive_loss(values: pd.Series, what: str) -> bool:
    """Tell from their signs whether a VaR or an ES is given as a loss, or as a return."""
    positive = (values[values.notna() & (values != 0)] > 0).mean()
    if 1 - _ONE_SIGN < positive < _ONE_SIGN:
        raise InputError(
            f"{what} is positive on {positive:.0%} of the days, and negative on the others. Pass "
            "the returns first and the VaR second; if you did, state `positive_loss`."
        )
    return bool(positive >= _ONE_SIGN)


def doubts(rows: pd.DataFrame, horizon: int) -> Iterator[str]:
    """Yield what seems amiss in one case's rows, which are in time order and have our signs."""
    returns, var = rows["return"], rows["var"]
    if shallow := (rows["es"] > var).sum():
        yield f"its ES is a smaller loss than its VaR on {shallow:,} days, which cannot be right."
    if len(rows) < 30 or returns.nunique() < 3:
        return
    if (returns >= 0).all() or (returns <= 0).all():
        yield "its returns all have one sign. Pass returns, and not prices or their sizes."
        return
    if not 0.1 < (size := var.abs().median() / returns.std()) < 20:
        yield (
            f"its VaR is {size:.3g} times the returns' standard deviation, so the two seem to be "
            "in different units. Put both in percent, or both in decimals."
        )
    overlap, noise = returns.rank().autocorr(), 5 / np.sqrt(len(rows))
    if horizon == 1 and overlap > 0.4 + noise:
        yield "its returns seem to overlap, which the tests must allow for. Set `horizon`."
    if horizon > 1 and overlap < 0.4 - noise:
        yield (
            f"its returns do not overlap as daily rows of {horizon}-day returns do. Pass those or, "
            f"if the rows are {horizon} days apart, leave `horizon` out."
        )
    if horizon == 1 and (var < 0).all() and var.nunique() > 2:
        rise, news = np.log(-var).diff().rank(), (returns / var.shift()).abs().rank()
        # A VaR that foresees a busy day rises with it too, but leaves no trace in return / VaR.
        trace = rise.corr((returns / var).abs().rank())
        if rise.corr(news) > max(noise, rise.corr(news.shift())) and trace > noise / 2:
            yield (
                "its VaR moves with the size of the same row's return, as if it were dated by its "
                "origin. Date it by the day that it is for, as var.shift(1) does."
            )
