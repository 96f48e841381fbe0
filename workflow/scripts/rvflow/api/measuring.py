"""`rvflow.realized_measures`: the workflow's own code, on pandas objects."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd

from rvflow.api.arguments import checked, warn
from rvflow.api.frames import by_time, one_level, to_pandas
from rvflow.core.durations import DAY, nanoseconds
from rvflow.core.errors import InputError
from rvflow.measures.sessions.schedule import Schedule
from rvflow.measures.tables import in_order
from rvflow.measures.ticks.options import TickRules
from rvflow.measures.ticks.rows import Feed, Piece, Rows, Ticks, by_utc_day, extent, lattice, take
from rvflow.measures.ticks.series import intraday_series
from rvflow.sources.chunks import usual_gap
from rvflow.sources.detect.vocabulary import PRICES
from rvflow.sources.options import zone

READING = "rvflow.read"
"""The key of `attrs` under which `read` says what it knows of intraday rows."""

_OPTIONAL = {
    "trades": ["size", "correction", "trade_id"],
    "quotes": ["correction"],
    "bars": ["high", "low", "size"],
}
_LABELS = ("exchange", "condition", "symbol", "file")


def _pieces(rows: Rows, kind: str, file: str = "") -> Iterator[Piece]:
    """Cut rows into files and UTC days, as a store does."""
    if (files := rows.pop("file", None)) is not None:
        for code in np.unique(files):
            yield from _pieces(take(rows, files == code), kind, f"file {code + 1}")
        return
    missing = np.isnan(sum(rows[role] for role in PRICES[kind]))
    priced = take(rows, ~missing) if missing.any() else rows
    for skipped, some in (("missing_price", {"time": rows["time"][missing]}), ("", priced)):
        for day in by_utc_day(some):
            yield Piece(file, "", day.copy, skipped, *extent(day["time"]))


def stamped(frame: pd.DataFrame) -> pd.DataFrame:
    """Index a table by its time stamps, which may be split into a date and a time."""
    if isinstance(frame.index, pd.DatetimeIndex):
        return frame
    date, time = (
        {str(each).lower(): each for each in frame}.get(role) for role in ("date", "time")
    )
    if date and time and frame[time].dtype.kind != "M":
        stamps = frame[date].astype(str) + " " + frame[time].astype(str)
        frame = frame.drop(columns=time).assign(**{date: stamps})
    return by_time(frame)[0]


def _frame(prices: Any) -> tuple[pd.DataFrame, str]:
    """Return the prices with their columns named by role, oldest first, and their kind."""
    frame = one_level(to_pandas(prices, "price"), ["price", "bid", "close"])
    frame = stamped(frame.rename(columns=lambda name: str(name).lower()))
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError("`prices` needs a DatetimeIndex, or a column of time stamps.")
    if frame.empty or frame.index.hasnans:
        raise InputError("`prices` is empty, or its index has a missing time stamp.")
    frame = frame if "size" in frame else frame.rename(columns={"volume": "size"})
    kind = next((kind for kind, roles in PRICES.items() if set(roles) <= set(frame)), None)
    if kind is None or frame.columns.has_duplicates:
        raise InputError(
            "`prices` needs one column `price`, or `bid` and `ask`, or `open` and `close`, but has "
            f"{', '.join(frame.columns)}. For one column under another name, pass it as a Series."
        )
    return frame[::-1] if frame.index.is_monotonic_decreasing else frame, kind


def _instants(index: pd.DatetimeIndex, clock: str | None) -> tuple[Any, str | None]:
    """Return nanoseconds since 1970, UTC, and the name of the index's zone if it has one."""
    if index.tz is None:
        try:
            index = index.tz_localize(zone(clock or "UTC"), ambiguous="infer")
        except Exception as error:
            raise InputError(
                f"The index cannot be read as {clock} time: {error}. Give it a time zone."
            ) from error
    try:
        zone(name := str(index.tz))
    except ValueError:
        return index.as_unit("ns").asi8, None
    return index.as_unit("ns").asi8, name


def _bar_length(time: Any, given: str | None, known: dict[str, Any]) -> int:
    """What `read` knew holds while the stamps are as far apart as they were: not once resampled."""
    length = nanoseconds(given) if given else usual_gap(time)
    if not given and length == known.get("bar_gap"):
        length = known["bar_length"]
    if not length:
        raise InputError("One stamp cannot show a bar's length. Pass `bar_length`.")
    return length


def ticks_of(
    prices: Any,
    options: dict[str, Any],
    timezone: str | None = None,
    bar_stamp: str | None = None,
    bar_length: str | None = None,
    roll: bool = False,
) -> tuple[Ticks, TickRules]:
    """Return one series' rows and rules, from the arguments of `realized_measures`."""
    known = getattr(prices, "attrs", {}).get(READING, {})
    rules = checked(TickRules, known.get("rules", {}) | options)
    roll = roll or known.get("roll", False)
    if rules.clean.quotes:
        raise InputError("`clean.quotes` names a series of a config, so it needs the workflow.")
    if bar_stamp not in ("start", "end", None):
        raise InputError(f"`bar_stamp` is `start` or `end`, not '{bar_stamp}'.")
    if bar_stamp and known.get("stamp_known"):
        raise InputError("rvflow.read has stamped each bar at its start. Give `bar_stamp` to it.")
    frame, kind = _frame(prices)
    if kind != "bars" and (bar_stamp == "start" or bar_length):
        raise InputError(
            "`bar_stamp` and `bar_length` need the columns `open` and `close`. For closes alone, "
            "move the index to the ends of the bars."
        )
    if frame.index.tz is None and timezone is None:
        day = frame.index[0].value // DAY
        timezone = Schedule(rules.session, None, day, day).timezone
    time, clock = _instants(frame.index, timezone)
    clock = known.get("clock", clock) if clock == "UTC" else clock

    numbers = [role for role in (*PRICES[kind], *_OPTIONAL[kind]) if role in frame]
    rows = {role: frame[role].to_numpy(np.float64, na_value=np.nan) for role in numbers}
    labels = {}
    for role in frame.columns.intersection(_LABELS):
        codes, names = pd.factorize(frame[role].astype("string").fillna("").str.strip(), sort=True)
        rows[role], labels[role] = codes.astype(np.int32), list(names)
    labels.pop("file", None)
    if roll != ("symbol" in labels) and (roll or len(labels["symbol"]) > 1):
        raise InputError("Pass one symbol at a time or, for futures, a `symbol` column and `roll`.")
    spacing = _bar_length(time, bar_length, known) if kind == "bars" else lattice(time - time[0])
    rows["time"] = time - spacing if (kind, bar_stamp) == ("bars", "end") else time

    assumed = not (bar_stamp or known.get("stamp_known"))
    feed = Feed(kind, spacing, clock, roll, labels, stamp_assumed=assumed)
    return Ticks(feed, list(_pieces(rows, kind))), rules


def realized_measures(
    prices: Any,
    sampling: str | None = None,
    *,
    timezone: str | None = None,
    bar_stamp: Literal["start", "end"] | None = None,
    bar_length: str | None = None,
    roll: bool = False,
    quality: bool = False,
    **options: Any,
) -> "pd.DataFrame | tuple[pd.DataFrame, pd.DataFrame]":
    """Clean intraday prices, and return a row of realized measures for each trading day.

    Parameters
    ----------
    prices
        What `read` returns, or prices, not their logs, with time stamps in the index or a column.
        A Series holds trades. A table of pandas or polars has `price`, or `bid` and `ask`, or a
        bar's `open` and `close`; it may add `high`, `low`, `size` or `volume`, `exchange`,
        `condition`, `correction` and `symbol`.
    sampling
        The spacing of returns, such as `1min`, `50ticks` or `auto`. By default `5min`.
    timezone
        The clock of an index without a zone. By default that of the session, else UTC.
    bar_stamp, bar_length
        Where a bar is stamped, by default at its start unless the session shows otherwise, and
        its length if that is not the usual gap between stamps.
    roll
        Whether `symbol` names futures contracts, of which each day takes the most liquid.
    quality
        Whether to return, as well, the table that accounts for every row and every day.
    **options
        Other keys of an intraday series: `session`, `clean`, `thin`, `start`, `measures`, ...

    Returns
    -------
    The columns of `results/measures/<series>.csv`, indexed by date. Variances are in squared
    decimal log returns. What the workflow would log as a warning is a `UserWarning`.

    References
    ----------
    Andersen, Bollerslev, Diebold and Labys (2003), Modeling and forecasting realized volatility.
    docs/ticks.md describes the cleaning, and docs/measures.md defines each measure.

    Examples
    --------
    A price that steps up and down by 0.1% every five minutes, 78 times from open to close:

    >>> import numpy as np, pandas as pd, rvflow
    >>> stamps = pd.date_range("2024-03-01 09:30", "2024-03-01 16:00", freq="5min")
    >>> prices = pd.Series(100 * np.exp(0.001 * (np.arange(79) % 2)), stamps)
    >>> hours = {"timezone": "America/New_York", "open": "09:30", "close": "16:00"}
    >>> day = rvflow.realized_measures(prices, session=hours).loc["2024-03-01"]
    >>> int(day["n_returns"]), round(float(day["rv"]), 10)
    (78, 7.8e-05)
    """
    options |= {"sampling": sampling} if sampling else {}
    tables, _ = intraday_series(*ticks_of(prices, options, timezone, bar_stamp, bar_length, roll))
    warn(tables.warnings)
    measures = tables.measures[in_order(tables.measures)]
    return (measures, tables.quality) if quality else measures
