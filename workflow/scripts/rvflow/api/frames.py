"""Users' tables, of any library and shape, as pandas tables that are indexed by time."""

import csv
import datetime as dt
import os
import re
import warnings
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from rvflow.core.errors import InputError
from rvflow.sources.detect.vocabulary import CODE_HEADERS, DAILY_ROLES, INTRADAY_ROLES, key

_TIME_HEADERS = [*DAILY_ROLES["date"], *INTRADAY_ROLES["timestamp"], "origin", "dates", "time"]
_SYMBOLS = {*DAILY_ROLES["symbol"]} - {"contract"}
_CODES = {*CODE_HEADERS, "contract", "series"}  # these may also change within one series
_WRITTEN_DATE = re.compile(
    r"\s*(\d{1,4}([-/. ])\w{1,9}\2\d{2,4}|[A-Za-z]{3,9} \d\d?,? \d{4}|\d\d?[A-Za-z]{3}\d{4}"
    r"|\d{4}(-\d\d|Q\d)$)"
)


def to_pandas(data: Any, name: str) -> pd.DataFrame:
    """Return a table of pandas, polars or Arrow as a DataFrame, and a series as a column `name`."""
    if type(data).__name__ == "LazyFrame":
        data = data.collect()
    if not isinstance(data, pd.Series | pd.DataFrame) and hasattr(data, "to_pandas"):
        data = data.to_pandas()
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"'{data}' is not a table. Open a file with rvflow.read.")
    return data if isinstance(data, pd.DataFrame) else pd.Series(data).to_frame(name)


def opened(given: Any) -> Any:
    """Return the table in a CSV file, given its path, and anything else as it is."""
    if not isinstance(given, str | os.PathLike):
        return given
    try:
        return pd.read_csv(given, sep=None, engine="python", encoding="utf-8-sig")
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"'{given}' is not a CSV file in UTF-8 ({error}). Save it as one, or pass a table."
        ) from None


def one_level(frame: pd.DataFrame, wanted: Collection[str]) -> pd.DataFrame:
    """Keep the level of the column labels that has a `wanted` name, as of (close, AAPL)."""
    if (columns := frame.columns).nlevels == 1:
        return frame
    names = {name.lower() for name in wanted}
    found = [k for k in range(columns.nlevels) if names & {str(c[k]).lower() for c in columns}]
    level = found[0] if found else 0
    labels = pd.Index([c[level] if c[level] != "" else "".join(map(str, c)) for c in columns])
    if labels.has_duplicates:
        other, twice = int(level == 0), columns[labels.duplicated(keep=False)]
        raise InputError(
            f"the table has a column '{twice[0][level]}' for several symbols. Pass one at a time, "
            f"such as data.xs({twice[0][other]!r}, axis=1, level={other})."
        )
    return frame.set_axis(labels, axis=1)


def _from_text(texts: pd.Index, name: str) -> pd.Index:
    """Read dates in one pattern throughout, and never guess whether the day comes first."""
    with suppress(ValueError):
        return pd.to_datetime(texts, format="ISO8601")
    with suppress(ValueError):  # an offset that changes with the season
        return pd.to_datetime(texts, format="ISO8601", utc=True)
    readings = []
    for day_first in (False, True):
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            first = texts.dropna()[0]
            if pattern := pd.tseries.api.guess_datetime_format(first, dayfirst=day_first):
                readings.append(pd.to_datetime(texts, format=pattern))
    if not readings or not readings[0].equals(readings[-1]):
        why = "the day or the month may come first" if readings else "they cannot be read as dates"
        raise InputError(
            f"{name} holds values such as '{texts[0]}', and {why}. Convert them with "
            "pd.to_datetime and a `format`, or open the file with rvflow.read."
        )
    return readings[0]


def times(values: pd.Index | pd.Series, name: str) -> pd.Index:
    """Return dates, in any of their usual forms, as a DatetimeIndex. Counts of days stay integers.

    A period is dated by its last day.
    """
    index = pd.Index(values)
    if index.hasnans:
        raise InputError(f"{name} is missing in {index.isna().sum():,} row(s). Remove those rows.")
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(index.to_numpy())
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(how="end").normalize()
    if index.dtype.kind in "iuf" and (index.to_numpy(float) % 1 == 0).all():
        index = index.astype("int64")
        is_date = len(index) and index.min() > 1000_00_00 and index.max() < 3000_00_00
        return _from_text(index.astype(str), name) if is_date else index
    if index.dtype.kind == "M" or not len(index) or isinstance(index[0], dt.date):
        return pd.DatetimeIndex(index if isinstance(index, pd.DatetimeIndex) else list(index))
    return _from_text(index.astype(str), name)


def _holds_dates(column: pd.Series) -> bool:
    first: Any = column.iloc[0] if len(column) else None
    if column.dtype.kind in "iu" and pd.notna(first) and 1800_00_00 < first < 2200_00_00:
        return not pd.to_datetime(column.astype(str), format="%Y%m%d", errors="coerce").hasnans
    is_text = isinstance(first, str) and _WRITTEN_DATE.match(first)
    return bool(is_text) or isinstance(first, dt.date | pd.Period)


def _is_measured(column: pd.Series) -> bool:
    """Tell fractions from dates and codes: "DT" may be a model's loss, and "stock" a price."""
    return column.dtype.kind == "f" and bool((column.dropna() % 1).any())


def time_column(frame: pd.DataFrame) -> Any:
    """Return the label of the column that dates the rows, or None."""
    labels = {
        key(str(label)): label
        for label, column in reversed([*frame.items()])
        if key(str(label)) == "date" or not _is_measured(column)
    }
    named = [labels[header] for header in _TIME_HEADERS if header in labels]
    dated = [label for label, column in frame.items() if _holds_dates(column)]
    if not named and len(dated) > 1:
        raise InputError(
            f"both '{dated[0]}' and '{dated[1]}' hold dates. Call the one that dates the rows "
            "'date'."
        )
    return next(iter(named + dated), None)


def by_time(frame: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """Index a table by its dates, wherever they stand, and tell whether it has any."""
    if frame.index.nlevels > 1:
        frame = frame.reset_index(allow_duplicates=True)
        frame = frame.loc[:, ~frame.columns.duplicated()]
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"the table has several columns '{twice}'. Keep one.")
    index = frame.index
    if not _holds_dates(index.to_series()) and (label := time_column(frame)) is not None:
        index = times(frame[label], f"the column '{label}'")
        # Digits such as 991231 or 31121999 do not sort as their dates do.
        is_sorted = index.is_monotonic_increasing or index.is_monotonic_decreasing
        if index.dtype.kind == "i" and not is_sorted and np.ptp(index) > 2 * len(index):
            raise InputError(
                f"the column '{label}' holds numbers such as {index[0]}, which are not in order. "
                "Convert them with pd.to_datetime and a `format`."
            )
        return frame.drop(columns=label).set_axis(index), True
    parts = {str(label).lower(): column for label, column in frame.items()}
    if not _holds_dates(index.to_series()) and {"year", "month", "day"} <= parts.keys():
        dates = pd.to_datetime({name: parts[name] for name in ("year", "month", "day")})
        return frame.set_axis(times(dates, "the date")), True
    index = times(index, "the index")
    is_named = key(str(index.name)) in _TIME_HEADERS
    return frame.set_axis(index), is_named or isinstance(index, pd.DatetimeIndex)


def numbers(column: pd.Series, name: str) -> pd.Series:
    """Return a column as floats, with NaN for any kind of missing value."""
    if column.dtype.kind not in "iufb":
        given, column = column, pd.to_numeric(column.astype(object), errors="coerce")
        if (bad := given[given.notna() & column.isna()]).size:
            raise InputError(f"{name} holds {bad.iloc[0]!r}, which is not a number. Correct it.")
    return pd.Series(column.to_numpy(float, na_value=float("nan")), column.index)


def daily(data: Any, measure: str) -> pd.DataFrame:
    """Return one series' rows, oldest first. Without dates, the index must rise already."""
    frame, is_dated = by_time(one_level(to_pandas(data, measure), [measure]))
    headers = _SYMBOLS if is_dated and frame.index.is_unique else _SYMBOLS | _CODES
    for label, column in frame.items():
        is_symbol = key(str(label)) in headers and label != measure and not _is_measured(column)
        if is_symbol and column.nunique() > 1:
            raise InputError(
                f"the column '{label}' holds {column.nunique():,} symbols, and a model takes one "
                f"series. Keep the rows of one, such as '{column.dropna().iloc[0]}'; or drop the "
                "column, if they are one instrument."
            )
    if frame.index.has_duplicates:
        day = str(frame.index[frame.index.duplicated()][0]).removesuffix(" 00:00:00")
        raise InputError(
            f"the table has several rows for {day}, and needs one row a day. Pass one symbol at a "
            "time, and remove repeats."
        )
    if not (is_dated or frame.index.is_monotonic_increasing):
        raise InputError("the index must rise, oldest day first. Sort it, or add a column 'date'.")
    if measure in frame:
        frame = frame.copy()
        frame[measure] = numbers(frame[measure], f"'{measure}'")
    return frame.sort_index()
