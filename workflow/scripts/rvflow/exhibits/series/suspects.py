"""The days of a series that deserve a look."""

from collections.abc import Iterable

import pandas as pd

from rvflow.exhibits.items import Item, Table, exhibit
from rvflow.exhibits.series.results import SeriesResults
from rvflow.exhibits.series.rules import BAD_PRICES, DAY_RULES, title
from rvflow.exhibits.wording import counted
from rvflow.measures.tables import DROPPED

MOST_DAYS = 20
_MOST_CLEANED = 3
_NOT_SUSPICIOUS = ("", "closed", "drop_days", "missing", "no_rows")


def suspects(series: SeriesResults) -> pd.Series:
    """Return why each day is suspicious, the most suspicious first.

    Days that a warning names come first, then other flagged days, then days that were left out,
    each group with the latest first. The few on which cleaning dropped most bad prices follow.
    """
    quality, warnings = series.quality.iloc[::-1], " ".join(series.summary["warnings"])
    lost = quality.loc[~quality["left_out"].isin(_NOT_SUSPICIOUS), "left_out"]
    lost = lost.sort_index(key=lambda dates: dates.day_of_week >= 5, kind="stable")
    bad = quality.filter([DROPPED + rule for rule in BAD_PRICES]).sum(axis=1)
    bad = bad[(bad > 0) & (quality["left_out"] == "") & series.is_intraday].nlargest(_MOST_CLEANED)
    reasons: dict[pd.Timestamp, list[str]] = {}
    for day, text in (
        *series.doubts.iloc[::-1].items(),
        *((day, f"left out: {title(rule, DAY_RULES).lower()}") for day, rule in lost.items()),
        *((day, f"{counted(count, 'bad price')} dropped") for day, count in bad.items()),
    ):
        reasons.setdefault(day, []).append(text)
    days = sorted(reasons, key=lambda day: f"{day:%Y-%m-%d}" not in warnings)
    texts = ["; ".join(reasons[day]) for day in days]
    return pd.Series([text[0].upper() + text[1:] for text in texts], pd.DatetimeIndex(days), object)


@exhibit("suspicious_days", "Days to look at")
def suspicious_days(series: SeriesResults) -> Iterable[Item]:
    """List the days that are flagged, left out or most cleaned, and say how to see them."""
    every = suspects(series)
    if every.empty:
        return
    shown = every.head(MOST_DAYS).sort_index().rename_axis("Date")
    table, command = shown.to_frame("Why"), f"rvflow day {series.name}"
    example = f"`{command} {every.index[0]:%Y-%m-%d}`"
    note = f"In the folder of the run, {example} shows that row beside its neighbours."
    if series.is_intraday:
        counts = series.quality.loc[shown.index, ["rows_read", "rows_kept"]]
        table = counts.set_axis(["Rows read", "Rows kept"], axis=1).join(table).rename_axis("Date")
        note = (
            f"In the folder of the run, `{command}` draws the prices of these days, with the "
            f"dropped ones marked by rule, and {example} those of any one day. The pictures go "
            f"to days/{series.name}/, which is no part of this report."
        )
    if len(every) > len(shown):
        note += f" These are {len(shown)} of {len(every):,} such days: the quality file has all."
    yield Table(table, note)
