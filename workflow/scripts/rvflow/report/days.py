"""`rvflow day`: a look at single days, with the rows that the run dropped.

The files show a vendor's prices. They go to `days/`, outside of `results/`, which people send.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from rvflow.core.errors import InputError
from rvflow.core.files import write_csv
from rvflow.exhibits.provenance import tagged
from rvflow.exhibits.render.figures import write_picture
from rvflow.exhibits.series.day import draw_day
from rvflow.exhibits.series.results import SeriesResults
from rvflow.exhibits.series.rules import DAY_RULES, title
from rvflow.exhibits.series.suspects import MOST_DAYS, suspects
from rvflow.exhibits.wording import counted, some_of
from rvflow.measures.periods import local_times
from rvflow.measures.tables import DROPPED, LEFT_OUT
from rvflow.measures.ticks.account import rows_by_rule
from rvflow.measures.ticks.clean_days import CleanDays
from rvflow.measures.ticks.series import clean_days
from rvflow.pipeline.plan import Plan
from rvflow.pipeline.tasks import Task, first_failure
from rvflow.pipeline.ticks import open_ticks

FOLDER = "days"
_NEIGHBOURS = 3
_SHOWN = ["open", "high", "low", "close", "return"]


def _measured(plan: Plan, name: str) -> Task:
    """Return the task that measured a series, if its results still hold."""
    if name not in plan.config.series:
        near = get_close_matches(name, plan.config.series) or list(plan.config.series)
        raise InputError(f"The config has no series '{name}'. It has {some_of(near, 8)}.")
    task = plan.series.measures(name)
    if note := first_failure([task.name]):
        raise InputError(f"The series '{name}' failed: {Path(note).read_text(encoding='utf-8')}")
    if reasons := plan.due(plan.leading_to([task])):
        raise InputError(
            f"The measures of '{name}' are out of date, because "
            f"{next(iter(reasons.values())).rstrip('.')}. Type `rvflow run {task.name}` first."
        )
    return task


def _day_of(text: str, series: SeriesResults) -> pd.Timestamp:
    try:
        day = pd.Timestamp(dt.date.fromisoformat(text))
    except ValueError:
        raise InputError(f"'{text}' is not a date. Write it as 2024-03-05.") from None
    days = series.quality.index
    if day not in days:
        at = days.searchsorted(day) if days[0].year <= day.year <= days[-1].year else None
        near = days[[0, -1]] if at is None else days[max(at - 1, 0) : at + 1]
        which = "It runs from {} to {}" if at is None else "Try " + " or ".join(["{}"] * len(near))
        dates = near.strftime("%Y-%m-%d")
        raise InputError(f"'{series.name}' has no row on {text}. {which.format(*dates)}.")
    return day


def _heading(series: SeriesResults, day: pd.Timestamp) -> str:
    """Return the day's name, and what the run made of it."""
    reason, flags = series.quality.loc[day, ["left_out", "flags"]]
    text = f"{tagged(series.label, series.nature)}, {day:%A %Y-%m-%d}."
    text += f" Left out: {title(reason, DAY_RULES).lower()}." if reason else ""
    return text + (f" Flagged: {flags}." if flags else "")


def _neighbours(series: SeriesResults, day: pd.Timestamp) -> str:
    """Return the rows of a daily file around a day."""
    table = series.measures.filter([series.main_variance, *_SHOWN])
    at = table.index.searchsorted(day)
    rows = table.iloc[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS + 1]
    return str(rows.rename_axis(None).to_string(float_format="{:.6g}".format, na_rep=""))


def _show(series: SeriesResults, days: CleanDays, day: pd.Timestamp) -> Iterator[str]:
    """Write the day's rows and picture, and yield their account."""
    recorded, number = series.quality.loc[day], int(np.datetime64(day, "D").astype(int))
    if not recorded["rows_read"]:
        yield "  The files have no row on this day."
        return
    clean = days.clean(number, trace=True)
    rows, feed = rows_by_rule(clean), clean.feed
    counts = rows["dropped_by"].value_counts().drop("", errors="ignore")
    expected = recorded.filter(regex=f"^{DROPPED}").drop(LEFT_OUT)
    if counts.add_prefix(DROPPED).to_dict() != expected[expected > 0].to_dict():
        raise InputError(
            f"Cleaning {day:%Y-%m-%d} again drops other rows than {series.files['quality']} "
            f"counts. Type `rvflow run --force {series.files['measures']}` first."
        )
    yield f"  {counted(len(rows), 'row')} read, {len(rows) - counts.sum():,} clean"
    yield from (f"  {count:>9,}  {title(rule)} ({rule})" for rule, count in counts.items())
    stem, zone = Path(FOLDER, series.name, f"{day:%Y-%m-%d}"), days.schedule.timezone
    times = local_times(rows["time"], zone)
    write_csv(f"{stem}.csv", rows.assign(time=times.astype(str)))
    yield f"  Rows: {Path(f'{stem}.csv').resolve()}"
    if np.isfinite(rows.filter(["price", "bid", "close"]).to_numpy(float)).any():
        rows["at"] = times.tz_localize(None) + pd.Timedelta(feed.bar_length)
        hours = [local_times(span, zone).tz_localize(None) for span in clean.hours]
        write_picture(stem, draw_day(rows, feed.kind, hours, _heading(series, day), zone))
        yield f"  Picture: {Path(f'{stem}.png').resolve()}"


def look_at(plan: Plan, name: str, dates: Sequence[str] = ()) -> Iterator[str]:
    """Yield an account of these days of a series, or of those that its page lists."""
    task = _measured(plan, name)
    series = SeriesResults(task.outputs, plan.config.label_of(name), name)
    wanted = [_day_of(text, series) for text in dates] or sorted(suspects(series).index[:MOST_DAYS])
    if not wanted:
        yield f"No day of '{name}' is suspicious. To see any day, add its date."
    elif series.is_intraday:
        days = clean_days(*open_ticks(task.cache, task.inputs, task.settings))
    for day in wanted:
        yield _heading(series, day)
        yield from _show(series, days, day) if series.is_intraday else [_neighbours(series, day)]
