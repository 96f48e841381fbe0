"""A series from a file with one row a day: returns, range proxies, and days without a value."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from rvflow.core.errors import InputError
from rvflow.measures import periods
from rvflow.measures.columns import RETURNS, daily_columns, derive
from rvflow.measures.daily.markets import market_facts
from rvflow.measures.daily.options import DailyRules
from rvflow.measures.daily.prices import PRICE_WARNINGS, from_prices, screen
from rvflow.measures.names import MEASURES
from rvflow.measures.screens import check_returns, check_variances
from rvflow.measures.splits import check_splits, ratios
from rvflow.measures.tables import LEFT_OUT, SeriesTables, listed, plural, with_units
from rvflow.sources.daily import read_daily
from rvflow.sources.options import DailySource

_OWN_CALENDAR = "oxford_man"
_ZERO_WHEN_FILLED = ("return", "open_to_close", "overnight")
_LONG_FILL = 10
_PERCENT_FROM = 0.02
_MISMATCH = 20
_TO_DECIMAL = {"decimal": 1.0, "percent": 1e-4}
_WARNINGS = PRICE_WARNINGS | {
    "rv not positive": "`rv` is zero or negative on {days}. With `nonpositive: missing`, those "
    "count as days without a value.",
}


def _rv_units(frame: pd.DataFrame) -> str | None:
    """Return the units in which `rv` is about as large as the squared returns of the closes."""
    returns = np.log(frame["close"][frame["close"] > 0]).diff()
    ratio = frame["rv"].median() / returns[returns != 0].abs().quantile(0.75) ** 2
    return next((unit for unit, k in _TO_DECIMAL.items() if 0.1 < k * ratio < 10), None)


def _from_closes(
    frame: pd.DataFrame, rules: DailyRules, notes: list[str]
) -> tuple[pd.DataFrame, pd.Series]:
    """Return the columns that follow from the prices, in decimals, and each day's stated split."""
    splits = ratios(frame.index[frame["close"] > 0], rules)
    if "rv" not in frame:
        return from_prices(frame, splits, None), splits
    units = rules.units or _rv_units(frame)
    derived = from_prices(frame, splits, frame["rv"] * _TO_DECIMAL[units or "decimal"])
    if "rv_overnight" in derived and not units:
        derived["rv_overnight"] = np.nan
        notes.append("`rv_overnight` is empty, as the units of `rv` cannot be told. Set `units`.")
    return derived, splits


def _days(valid: pd.Series, rules: DailyRules, own_calendar: bool, spacing: str) -> pd.Index:
    """Return the days that the rule for missing values keeps."""
    every, dates = valid.index, valid.index[valid]
    if rules.missing == "drop":
        return dates
    if own_calendar and spacing == "daily":
        days = every[every >= dates[0]]
    else:
        days = periods.with_missing(dates, every[-1], spacing)
    return dates.union(days[list(map(rules.session.allows, days))]) if rules.session else days


def _fill(frame: pd.DataFrame, valid: pd.Series, dates: pd.Index) -> tuple[pd.DataFrame, pd.Series]:
    """Return a row for each of the dates, and which of them are filled."""
    rows, filled = frame.reindex(dates), ~valid.reindex(dates, fill_value=False)
    for name in rows.columns.intersection(_ZERO_WHEN_FILLED):
        rows.loc[filled, name] = rows[name].fillna(0.0)
    rows.loc[filled] = rows.ffill()
    return rows, filled


def _quality(read: pd.Index, filled: pd.Series, rules: DailyRules) -> pd.DataFrame:
    kept, dates = filled.index, read.union(filled.index)
    was_filled = filled.reindex(dates, fill_value=False).to_numpy()
    rows_read, rows_kept = dates.isin(read), dates.isin(kept) & ~was_filled
    counts = {
        "rows_read": rows_read,
        "rows_kept": rows_kept,
        "dropped_missing": rows_read & ~rows_kept,
        LEFT_OUT: False,
        "filled": was_filled,
    }
    reasons = np.where(listed(dates, rules.drop_days), "drop_days", "missing")
    left_out = np.where(dates.isin(kept), "", reasons)
    return pd.DataFrame(counts, dates).astype(int).assign(left_out=left_out, flags="")


def _warnings(tables: SeriesTables, own_rv: bool) -> Iterator[str]:
    """Yield the warnings of the series as a whole."""
    measures, quality = tables.measures, tables.quality
    filled = quality["filled"][measures.index] * ~listed(measures.index, tables.rules.accept_days)
    runs = filled.groupby((filled == 0).cumsum()).cumsum()
    if runs.max() > _LONG_FILL:
        yield (
            f"{runs.max():,} days in a row, up to {runs.idxmax():%Y-%m-%d}, are filled. `start` "
            "and `end` choose an unbroken stretch, and `accept_days` accepts them."
        )
    first = periods.first_frequency(quality.index[quality["rows_kept"] > 0])
    now = tables.facts["frequency"]
    if first != now and not tables.rules.periods_per_year:
        yield (
            f"The rows are {first} from {measures.index[0]:%Y-%m-%d}, but {now} by "
            f"{measures.index[-1]:%Y-%m-%d}, and all are annualised as {now}. `start` and `end` "
            "choose one stretch, and `periods_per_year` says what all rows are."
        )
    if own_rv and "return" in measures and len(measures) > 20 and measures["rv"].median() > 0:
        ratio = measures["squared_return"].mean() / measures["rv"].mean()
        typical = measures["squared_return"].quantile(0.75) / measures["rv"].median()
        if min(ratio, typical) > _MISMATCH or max(ratio, typical) < 1 / _MISMATCH:
            yield (
                f"Squared returns average {ratio:.3g} times `rv`, so the two seem to be in "
                "different units. `scale` converts either."
            )


def _units(
    given: pd.DataFrame, rows: pd.DataFrame, decimal: set[str], rules: DailyRules
) -> dict[str, object]:
    """Return the units of the columns where they are known, and else a guess for `rv`."""
    units = {name: "decimal" if name in decimal else rules.units for name in with_units(rows)}
    facts: dict[str, object] = {"units": {name: unit for name, unit in units.items() if unit}}
    if "rv" in given and not rules.units:
        facts["units_guess"] = "percent" if rows["rv"].median() > _PERCENT_FROM else "decimal"
    return facts


def _check_keys(columns: Collection[str], rules: DailyRules) -> None:
    """Refuse the keys that these columns would leave without effect."""
    if "range_estimator" in rules.model_fields_set and (
        "rv" in columns or rules.range_estimator not in daily_columns(columns)
    ):
        raise InputError(
            "`range_estimator` is for files with an open, high, low and close, and no `rv`. "
            "Remove it, or name the estimator as the study's `target.measure`."
        )
    if rules.splits and not _uses_closes(columns):
        raise InputError(
            "`splits` corrects the returns that are made from closes, and this series has none. "
            "Remove it or, if the file's own returns are not adjusted, set `columns.return: null`."
        )


def _uses_closes(columns: Collection[str]) -> bool:
    """Say whether any column is made from the change from one day's prices to the next."""
    return "close" in columns and ("return" not in columns or "open" in columns or "rv" in columns)


def daily_series(
    frame: pd.DataFrame, rules: DailyRules, own_calendar: bool = False
) -> SeriesTables:
    """Return the series for a frame of roles, indexed by sorted dates.

    A column of the file is never replaced. A day has a value if it has `rv`; in a file without
    `rv`, a close; else anything at all. `start` and `end` apply last, so the first day keeps its
    return.
    """
    frame, own_rv = frame.copy(), "rv" in frame
    frame.loc[listed(frame.index, rules.drop_days)] = np.nan
    if own_rv and rules.nonpositive == "missing":
        frame["rv"] = frame["rv"].where(frame["rv"] > 0)
    if "adj_close" in frame and "close" not in frame:
        frame["close"] = frame["adj_close"]
    _check_keys(frame.columns, rules)
    leading = ["rv"] if own_rv else ["close"] if "close" in frame else list(frame)
    if not frame[leading].notna().any(axis=None):
        raise InputError(f"No day has a value for {' or '.join(leading)}. Check `columns`.")

    flags = derived = pd.DataFrame(index=frame.index)
    notes: list[str] = []
    if "close" in frame:
        frame, flags = screen(frame, listed(frame.index, rules.accept_days))
        derived, splits = _from_closes(frame, rules, notes)
    added = derived.columns.difference([*frame, *(RETURNS if "return" in frame else ())])
    # The size of a return is derived after filling, which makes some returns zero.
    rows = frame.join(derived[added.difference(list(RETURNS - {"return"}))])
    proxies = {}
    for side, other in (("rs_pos", "rs_neg"), ("rs_neg", "rs_pos")):
        if own_rv and side not in rows and other in rows:
            rows[side] = rows["rv"] - rows[other]
    if own_rv:
        flags = flags.assign(**{"rv not positive": rows["rv"] <= 0})
    elif "parkinson" in rows:
        rows["rv"] = rows[rules.range_estimator]
        proxies["rv"] = f"{MEASURES[rules.range_estimator].title}, from the daily range"

    period = slice(*(day and pd.Timestamp(day) for day in (rules.start, rules.end)))
    valid = rows[leading].notna().any(axis=1)
    spacing = periods.frequency(valid[valid].loc[period].index, rules.periods_per_year)
    rows, filled = _fill(rows, valid, _days(valid, rules, own_calendar, spacing))
    rows = rows.assign(**derive(rows.filter([*RETURNS] if proxies else MEASURES).to_dict("series")))
    if rules.missing == "ffill":
        rows["filled"] = filled.astype(int)
    if rows.loc[period].empty:
        raise InputError(
            f"The values run from {rows.index[0]:%Y-%m-%d} to {rows.index[-1]:%Y-%m-%d}, and none "
            "lies between `start` and `end`."
        )

    quality = _quality(frame.index, filled, rules).loc[period].copy()
    facts = _units(frame, rows, {*added, *proxies}, rules) | {"frequency": spacing}
    tables = SeriesTables(rows.loc[period], quality, facts, proxies, notes=notes, rules=rules)
    for flag in flags:
        tables.warn(flags.index[flags[flag]], flag, _WARNINGS[flag])
    tables.warnings += _warnings(tables, own_rv)
    check_variances(tables)
    if "return" in frame:
        check_returns(tables)
    if _uses_closes(frame.columns):
        check_splits(tables, derived, splits)
    if outside := len(frame) - int(quality["rows_read"].sum()):
        tables.notes.append(f"Outside `start` and `end`: {plural(outside, 'row')}.")
    return tables


def series_from_files(files: list[str], source: DailySource, rules: DailyRules) -> SeriesTables:
    """Read the files of a daily series, and return its tables."""
    data = read_daily(files, source, units=rules.units)
    own_calendar = rules.missing == "ffill" and data.layout == _OWN_CALENDAR
    tables = daily_series(data.frame, rules, own_calendar)
    tables.facts["files"] = len(files)
    tables.facts |= market_facts(rules.session, files[0], tables.measures.index)
    tables.undated.update(data.skipped)
    tables.notes += data.notes
    tables.warnings += data.warnings
    if own_calendar:
        tables.notes.append(
            "This layout lists a calendar of its own. `missing: ffill` fills its empty rows, a few "
            "Saturdays among them, and adds no weekday."
        )
    return tables
