"""What to tell the user when an intraday series, taken as a whole, looks wrong."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rvflow.core.arrays import Ints
from rvflow.measures.sessions.activity import clock_text
from rvflow.measures.sessions.schedule import Schedule
from rvflow.measures.tables import DROPPED, SeriesTables, some_days
from rvflow.measures.ticks.grid import IntradayGrid
from rvflow.measures.ticks.options import TickRules
from rvflow.measures.ticks.rows import Feed

_MANY_ABSENT = 0.1
HUGE_RANGE = 0.4
_MANY_ONE_SIDED = 0.2
_KEYS = {
    "outside_session": "`session` and `timezone`",
    "other_exchange": "`clean.exchanges`",
    "condition": "`clean.conditions`",
    "corrected": "`clean.corrections`",
    "negative_spread": "that `columns` has the bid and the ask the right way round",
    "outside_quotes": "that `clean.quotes` names the same instrument, on the right clock",
    "day_left_out": "`thin`, `session` and `drop_days`",
}
_SUSPECT_SHARES = {
    "condition": 0.5,
    "corrected": 0.1,
    "negative_spread": 0.1,
    "outside_quotes": 0.2,
}


def _dropped(quality: pd.DataFrame) -> pd.Series:
    return quality.filter(regex=f"^{DROPPED}").sum().rename(lambda key: key.removeprefix(DROPPED))


def nothing_left(quality: pd.DataFrame, schedule: Schedule, by_minute: Ints, feed: Feed) -> str:
    """Return the message for a series of which no day remains. The last rule to bite is blamed."""
    dropped = _dropped(quality)
    dropped = dropped[dropped > 0]
    counts = ", ".join(f"{rows:,} {rule}" for rule, rows in dropped.items())
    rule = dropped.index[-1]
    message = f"No day is left. Rows dropped: {counts}. Check {_KEYS.get(rule, '`columns`')}."
    if rule == "outside_session" and by_minute.any():
        first, last = map(clock_text, np.flatnonzero(by_minute)[[0, -1]])
        message += (
            f" The session is {schedule.describe()}; the rows run from {first} to {last} "
            f"{schedule.timezone}."
        )
    elif labels := feed.labels.get(rule.removeprefix("other_")):
        message += f" The files have {', '.join(repr(label) for label in labels[:30] if label)}."
    return message


def _about_rules(tables: SeriesTables, rules: TickRules, feed: Feed) -> Iterator[str]:
    quality, dropped = tables.quality, _dropped(tables.quality)
    for rule, share in _SUSPECT_SHARES.items():
        if dropped[rule] > share * (reached := quality["rows_kept"].sum() + dropped[rule:].sum()):
            lost_share = dropped[rule] / reached
            yield f"The rule `{rule}` drops {lost_share:.0%} of rows. Check {_KEYS[rule]}."
    one_sided = dropped.get("missing_price", 0) / quality["rows_read"].sum()
    if feed.kind == "quotes" and one_sided > _MANY_ONE_SIDED:
        yield (
            f"{one_sided:.0%} of rows lack a bid or an ask, and are dropped. Check `columns`, or "
            "choose the rows that are quotes with `where`."
        )
    sessions = quality.index[quality["left_out"] != "closed"]
    absent = quality.index[quality["left_out"] == "no_rows"]
    if len(absent) > max(_MANY_ABSENT * len(sessions), 2):
        yield (
            f"Of the calendar's {len(sessions):,} sessions, the files have no row on "
            f"{some_days(absent)}. Check `path` and `session.calendar`."
        )
    if isinstance(rules.clean.exchanges, tuple) and "exchange" not in feed.labels:
        yield "`clean.exchanges` has no effect: there is no exchange column. Name it in `columns`."


def _wide_days(measures: pd.DataFrame, grid: IntradayGrid) -> pd.Index:
    """Return the days with a huge range, but for crashes, which cross it in many steps."""
    ranges = np.log(measures["high"] / measures["low"]).to_numpy()
    wide = ranges > HUGE_RANGE
    for k in np.flatnonzero(wide).tolist():
        x = grid.log_prices[k]
        wide[k] = np.ptp(x) < ranges[k] / 2 or np.abs(np.diff(x)).max() > ranges[k] / 2
    return measures.index[wide]


def check_series(
    tables: SeriesTables, grid: IntradayGrid, rules: TickRules, feed: Feed, schedule: Schedule
) -> None:
    """Add the warnings that the finished tables call for."""
    measures, session, warnings = tables.measures, rules.session, tables.warnings
    warnings += _about_rules(tables, rules, feed)
    if (measures["n_obs"] + 1 < 0.75 * measures["n_returns"]).mean() > 0.5:
        warnings.append(
            "Most days have fewer prices than sampled returns. The zero returns bias bipower "
            "variation and the jump test. Choose a longer `sampling`, or a shorter `session`."
        )
    tables.warn(
        _wide_days(measures, grid),
        "very wide range",
        "The high exceeds the low by about half or more on {days}. If that is a bad price, see "
        "`clean.outliers`; if it is right, list the day in `accept_days`.",
    )
    if not session.calendar and not session.open:
        warnings.append(f"No `session` is set, so days run from {schedule.describe()}.")
    elif not (session.calendar or session.timezone or feed.timezone):
        warnings.append("`session` has no `timezone`, so its hours are read as UTC.")
