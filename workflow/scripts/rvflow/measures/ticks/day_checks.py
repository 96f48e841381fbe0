"""What to tell the user about particular days: those that are lost, cut short or doubtful."""

from collections.abc import Iterable, Iterator
from statistics import median, mode

import numpy as np
import pandas as pd

from rvflow.core.durations import MINUTE
from rvflow.measures.sessions.activity import ROUND_THE_CLOCK, in_session, spread
from rvflow.measures.sessions.clock_checks import shifted_days
from rvflow.measures.sessions.fit import Finding, OpenDay, misfits
from rvflow.measures.sessions.hours import date_of, length_of
from rvflow.measures.sessions.schedule import Schedule
from rvflow.measures.tables import some_days
from rvflow.measures.ticks.bad_prices import MOVE_DROPPED, SPIKE
from rvflow.measures.ticks.measured import STRADDLES, MeasuredDay
from rvflow.measures.ticks.options import TickRules
from rvflow.measures.ticks.rows import Feed
from rvflow.measures.ticks.verdicts import LOCKED, NEGATIVE, NO_NIGHT, Verdict

_WORLD_HOLIDAYS = ((12, 25), (1, 1))
_REAL_SHARE, _WHOLE_DAY = 0.1, 0.9
_LARGE_HOLE = 0.1
_ACCEPT = "list the days in `accept_days`"
_FLAGGED = {
    NEGATIVE: (
        "Prices are negative on {days}. They have no logarithm, so rv and the other measures are "
        f"undefined there, as is the next return. To accept the gap, {_ACCEPT}."
    ),
    LOCKED: (
        "On {days} the price lies far from the last close and never changes, as at a daily limit. "
        f"The return is kept, and the realized measures are undefined. To accept this, {_ACCEPT}."
    ),
    SPIKE: (
        "On {days} a price leaps far from its neighbours, and is kept. If it is a bad one, use "
        "`drop_days`, or a lower `clean.max_spike`, which drops short spikes within the day; if it "
        f"is right, {_ACCEPT}."
    ),
    MOVE_DROPPED: (
        "On {days} prices leap by 5% or more and come straight back, and are dropped. If the move "
        f"was real, `clean: {{outliers: false}}` keeps it; if the prices are bad, {_ACCEPT}."
    ),
}


def dates_of(numbers: Iterable[int]) -> pd.DatetimeIndex:
    """Return the dates of day numbers."""
    return pd.DatetimeIndex(np.array(list(numbers), "M8[D]"), name="date")


def _names(days: Iterable[MeasuredDay]) -> str:
    files = list(dict.fromkeys(file for day in days for file in day.files))
    return ", ".join(files[:3]) + f" and {len(files) - 3:,} more" * (len(files) > 3)


def _zeros(verdicts: list[Verdict]) -> Iterator[Finding]:
    days = [v.day for v in verdicts if v.left_out != "closed" and not v.day.negative]
    days = [day for day in days if day.dropped.get("bad_price", 0) > max(day.clean, 1)]
    days = [day for day in days if 2 * day.dropped["bad_price"] > day.read]
    if days:
        rows, files = sum(day.dropped["bad_price"] for day in days), _names(days)
        text = (
            f"Most prices are zero or less on {{days}}: {rows:,} rows{' of ' * bool(files)}{files} "
            f"are dropped. Check the files and `columns`; to accept the loss, {_ACCEPT}."
        )
        yield Finding(text, [day.number for day in days], "most prices are zero or less")


def _lost(verdicts: list[Verdict], schedule: Schedule, spacing: int) -> Iterator[Finding]:
    """Yield the days of the trading week that are left out, though their prices move."""
    session, kept = schedule.session, [v.day for v in verdicts if not v.left_out and v.day.clean]
    usual = median(day.clean for day in kept)
    many_rows = max(_REAL_SHARE * usual, 3 * median(day.read - day.clean for day in kept))
    hours = in_session(mode(schedule.wall_minutes(day.number) for day in kept))
    # Most markets that hardly close spill into the weekend, and those stubs are no trading days.
    weekend = [v.day.read > usual / 2 for v in verdicts if date_of(v.day.number).weekday() >= 5]
    seven_days = session.calendar or session.days or 3 * sum(weekend) >= len(weekend)
    # `weekends: false` is no choice where the week runs from Sunday to Thursday.
    other_week = not session.days and {date_of(d.number).weekday() for d in kept} == {0, 1, 2, 3}
    thin, unused = [], []
    for verdict in verdicts:
        day, date = verdict.day, date_of(verdict.day.number)
        if not (verdict.left_out and day.activity and (session.allows(date) or other_week)):
            continue
        in_the_week = date.weekday() < 5 or seven_days
        if verdict.left_out in ("thin", "stale"):
            holiday = (date.month, date.day) in _WORLD_HOLIDAYS and not session.calendar
            stub = not in_the_week and hours.sum() >= ROUND_THE_CLOCK
            if not (holiday or stub) and day.prices["high"] > day.prices["low"]:
                thin.append(day.number)
        elif in_the_week and np.count_nonzero(day.minutes.moves) > 1:
            moves = spread(day.minutes.by_minute(day.minutes.moves) > 0, range(max(spacing, 30)))
            if moves[hours].mean() > _WHOLE_DAY or day.read > many_rows:
                unused.append(day.number)
    text = (
        "There is trading on {days}, but too little for `thin`. Such days are left out, and the "
        "next return spans them. `thin: {keep: [date, ...]}` or `thin: false` keeps them; to "
        f"accept the loss, {_ACCEPT}."
    )
    yield Finding(text, thin, "")
    text = (
        "There is trading on {days}, but none of it is measured: the session is closed, or every "
        "row is dropped, as the quality table shows. Check `session` and its `days`, `timezone` "
        f"and `clean`; to accept the loss, {_ACCEPT}."
    )
    yield Finding(text, unused, "")


def _partial(kept: list[Verdict], schedule: Schedule, explained: set[int]) -> Iterator[Finding]:
    """Yield the kept days that lack a part of their session.

    A market that hardly closes but at weekends does so on every holiday. Without a calendar, it
    is warned of only for a large hole within a day, or at the start of the first.
    """
    last, usual = kept[-1], median([v.holes[2] for v in kept[-21:-1]] or [0])
    hours = schedule.hours(last.day.number)
    if last.holes[2] and abs(last.holes[2] - usual) > usual / 10:
        closes = schedule.clock(hours[-1][1])
        text = (
            f"The last day, {date_of(last.day.number)}, is cut short: its prices stop at "
            f"{schedule.clock(last.day.ends[1])}, and the session at {closes}. Its measures cover "
            "only that part, and live forecasts start from it. Set `end` to the day before or, if "
            "the market closed early, list the day in `accept_days`."
        )
        yield Finding(text, [last.day.number], "")
        kept = kept[:-1]
    partial = [v for v in kept if any(v.holes) and not v.undefined]
    if not schedule.session.calendar and length_of(hours) >= ROUND_THE_CLOCK * MINUTE:
        holidays = len({v.day.number % 7 for v in kept}) < 7
        large = [v for v in partial if max(v.holes[1:2] if holidays else v.holes) >= _LARGE_HOLE]
        first = [v for v in kept[:1] if v.holes[0] >= _LARGE_HOLE and schedule.session.open]
        partial = first + [v for v in large if v is not kept[0]]
    text = (
        "Part of the session has no prices on {days}, so the measures cover only the rest: see "
        "`flags` in the quality table. `session.calendar` knows early closes, and `drop_days` "
        f"leaves days out; to accept them, {_ACCEPT}."
    )
    yield Finding(text, [v.day.number for v in partial if v.day.number not in explained], "")


def _flagged(kept: list[Verdict]) -> Iterator[Finding]:
    def having(flag: str) -> list[int]:
        return [v.day.number for v in kept if flag in v.flags]

    for flag, text in _FLAGGED.items():
        yield Finding(text, having(flag), "")
    if mixed := [v.day for v in kept if v.day.interleaved]:
        text = (
            f"Files such as {' and '.join(mixed[0].interleaved)} have different rows for the same "
            "hours on {days}, and were merged. If they are different instruments, the measures are "
            "wrong: narrow `path`, or set `roll: true` for futures."
        )
        yield Finding(text, [day.number for day in mixed], "files merged")


def _about_hours(verdicts: list[Verdict], schedule: Schedule, spacing: int) -> Iterator[Finding]:
    days = []
    for verdict in verdicts:
        if verdict.day.activity and (marks := schedule.wall_minutes(number := verdict.day.number)):
            exchange = schedule.wall_minutes(number, schedule.exchange_hours(number))
            days.append(OpenDay(number, marks, exchange, not verdict.left_out, verdict.day.minutes))
    closed = [v.day.minutes for v in verdicts if v.left_out == "closed" and v.day.activity]
    shifts = list(shifted_days(days, closed, spacing))
    shifted = {number for finding in shifts for number in finding.days}
    yield from shifts
    yield from misfits([d for d in days if d.number not in shifted], spacing, schedule.timezone)
    usual = {
        NO_NIGHT: "The night session has no rows on {days}. Check `session.open` and `timezone`",
        STRADDLES: "On {days} a bar reaches beyond the open or the close, and counts in full, with "
        "any trading outside the session. Set `session.open` and `close` to the ends of bars",
    }
    for flag, text in usual.items():
        numbers = [v.day.number for v in verdicts if flag in v.flags]
        if len(numbers) > max(len(days) // 2, 1):
            yield Finding(f"{text}, or set `session.check: false`.", numbers, "")


def findings(
    verdicts: list[Verdict], schedule: Schedule, feed: Feed, rules: TickRules
) -> list[Finding]:
    """Return what is wrong with which days."""
    verdicts = [verdict for verdict in verdicts if verdict.left_out != "drop_days"]
    spacing, kept = feed.spacing // MINUTE, [v for v in verdicts if not v.left_out]
    found = list(_zeros(verdicts))
    if not any(v.day.clean for v in kept):
        return [*found, *_flagged(kept)]
    stated = rules.session.calendar or rules.session.open
    hours = list(_about_hours(verdicts, schedule, spacing)) if stated else []
    explained = {number for finding in found + hours for number in finding.days}
    found += hours if rules.session.check else [each._replace(text="") for each in hours]
    partial = _partial(kept, schedule, explained)
    return [*found, *_flagged(kept), *_lost(verdicts, schedule, spacing), *partial]


def sentences(found: list[Finding], rules: TickRules) -> list[str]:
    """Return the warnings, without the days that the user has accepted."""
    texts = []
    for text, numbers, _ in found:
        dates = dates_of(day for day in numbers if date_of(day) not in rules.accept_days)
        if text and len(dates):
            texts.append(text.replace("{days}", some_days(dates), 1))
    return texts
