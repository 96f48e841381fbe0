"""A series from trades, quotes or bars: the measures of each clean day, and the account of all."""

import math
from statistics import mode
from typing import Any

import numpy as np
import pandas as pd

from rvflow.core.durations import SECOND, interval_text
from rvflow.core.errors import InputError
from rvflow.measures.estimators import realized
from rvflow.measures.estimators.frequency import calibrate
from rvflow.measures.intraday import complete
from rvflow.measures.sessions.activity import MINUTES, in_session
from rvflow.measures.sessions.clock_checks import clock_warnings
from rvflow.measures.sessions.hours import date_of
from rvflow.measures.sessions.schedule import Schedule
from rvflow.measures.tables import DROPPED, LEFT_OUT, SeriesTables
from rvflow.measures.ticks import cleaning
from rvflow.measures.ticks.checks import check_series, nothing_left
from rvflow.measures.ticks.clean_days import CleanDays, Quotes
from rvflow.measures.ticks.day_checks import dates_of, findings, sentences
from rvflow.measures.ticks.grid import IntradayGrid
from rvflow.measures.ticks.measured import MeasuredDay, MeasuredDays, grid_step
from rvflow.measures.ticks.options import ThinDays, TickRules
from rvflow.measures.ticks.rows import Feed, Ticks
from rvflow.measures.ticks.verdicts import Verdict, fault, judge

_PRICES = ("open", "high", "low", "close")
_ANY_DAY = {"min_obs": 2, "min_coverage": 0, "max_stale": 1}


def _fit_to_spacing(rules: TickRules, feed: Feed, warnings: list[str]) -> TickRules:
    """Never sample between bars: the zero returns would ruin every measure but RV."""
    if rules.sampling == "auto" or rules.step.in_ticks or feed.spacing < SECOND:
        return rules
    if rules.step.size % feed.spacing == 0:
        return rules
    spacing = interval_text(feed.spacing / SECOND)
    if feed.kind != "bars" and feed.spacing < rules.step.size:
        return rules
    fitted = rules.at_seconds(math.ceil(rules.step.size / feed.spacing) * feed.spacing / SECOND)
    if feed.kind == "bars" and "sampling" in rules.model_fields_set:
        raise InputError(
            f"`sampling: {rules.sampling}` is not a multiple of the bars' length, {spacing}. "
            f"The nearest that is, going up, is {fitted.sampling}."
        )
    warnings.append(
        f"Prices are {spacing} apart, so returns are sampled at {fitted.sampling}, "
        f"not {rules.sampling}."
    )
    return fitted


def _fit_bar_stamps(days: CleanDays, notes: list[str], warnings: list[str]) -> CleanDays:
    """Move bars that are plainly stamped at their end, unless something says otherwise."""
    off = days.bars_off_by()
    if off > 0 and days.ticks.feed.stamp_assumed:
        notes[:] = [note for note in notes if "stamped at their start" not in note]
        notes.append(
            "Bars were taken to be stamped at their end: on the first days none has the stamp of "
            "the open, and the last has that of the close. `bar_stamp: start` changes this."
        )
        return days.shifted(-off)
    if off and not days.ticks.feed.stamp_assumed and days.schedule.session.check:
        seen = "none at the open and one at the close", "one before the open and none at the close"
        warnings.append(
            f"As they are read, the bars of the first days have {seen[off < 0]}, so one is lost "
            f"each day. Set `bar_stamp: {'start' if off < 0 else 'end'}` or, if the stamps are "
            "right, `session.check: false`."
        )
    return days


def _thin_rule(
    days: list[MeasuredDay], schedule: Schedule, rules: TickRules, warnings: list[str]
) -> ThinDays:
    """Return the rule for thin days. A default that not one day meets does not suit the data."""
    faults = {fault(day, schedule, rules.thin) for day in days if not day.negative}
    if rules.thin.model_fields_set or "" in faults or not faults & {"thin", "stale"}:
        return rules.thin
    warnings.append(
        f"Every day is thin or stale within {schedule.describe()}, so all are kept. Their "
        "measures may cover only part of a day. Check `session` and `timezone`, or set `thin`."
    )
    return ThinDays.model_validate(_ANY_DAY)


def _calibrate(
    days: CleanDays, measured: MeasuredDays, rules: TickRules, facts: dict[str, Any]
) -> TickRules:
    """Settle `sampling: auto` on the first days that are neither thin nor stale."""
    step, size = grid_step(days.ticks.feed) / SECOND, rules.calibration_days
    trial = rules.at_seconds(step).model_copy(update={"measures": (), "subsamples": 1})
    first: list[MeasuredDay] = []
    numbers = [number for number in days.numbers if date_of(number) not in rules.drop_days]
    for start in range(0, len(numbers), size):
        first += measured.get(numbers[start : start + size], trial)
        if sum(not fault(day, days.schedule, rules.thin) for day in first) >= size:
            break
    thin = _thin_rule(first, days.schedule, rules, [])
    first = [d for d in first if not (fault(d, days.schedule, thin) or d.negative)][:size]
    if not first:
        return rules.at_seconds(step)
    settled, record = calibrate(rules, [day.grid["log_prices"] for day in first], step)
    facts["auto_sampling"] = record | {"last_day": str(np.datetime64(first[-1].number, "D"))}
    return rules.model_copy(update={"sampling": settled.sampling})


def _account(verdict: Verdict) -> dict[str, Any]:
    """Return the day's row of the quality table."""
    day, left_out = verdict.day, verdict.left_out
    faults = "" if left_out or verdict.undefined else realized.flags(day.row)
    return {
        "rows_read": day.read,
        "rows_kept": 0 if left_out else day.clean,
        **{DROPPED + rule: rows for rule, rows in day.dropped.items()},
        LEFT_OUT: day.clean if left_out else 0,
        "late": day.late,
        "coverage": day.coverage,
        "stale": day.stale,
        "contract": day.contract if day.clean else "",
        "left_out": left_out,
        "flags": "; ".join(filter(None, [*verdict.flags, faults])),
    }


def _quality(verdicts: list[Verdict], schedule: Schedule, feed: Feed) -> pd.DataFrame:
    """Return the quality table, with a row too for each session of a calendar that has no rows."""
    accounts = {verdict.day.number: _account(verdict) for verdict in verdicts}
    if schedule.session.calendar:
        for number in range(min(accounts), max(accounts)):
            if number not in accounts and schedule.hours(number):
                accounts[number] = {"left_out": "no_rows", "flags": "", "contract": ""}
    table = pd.DataFrame(list(accounts.values()), dates_of(accounts)).sort_index()
    drops = [DROPPED + rule for rule in cleaning.RULES] + [LEFT_OUT]
    unread = sorted(set(table.filter(regex=f"^{DROPPED}")) - set(drops))
    counts = table.reindex(columns=["rows_read", "rows_kept", *unread, *drops, "late"])
    rest = ["coverage", "stale", *["contract"] * feed.contracts, "left_out", "flags"]
    return counts.fillna(0).astype(np.int64).join(table[rest])


def _measures(kept: list[Verdict], measured: MeasuredDays, rules: TickRules) -> pd.DataFrame:
    """Return each day's own measures, and the close of the kept day before in today's contract."""
    rows, before = [], None
    for verdict in kept:
        day = verdict.day
        if before and before.contract != day.contract:
            (before,) = measured.get([before.number], rules, day.contract)
        close = before.prices.get("close", math.nan) if before and not before.negative else math.nan
        row = day.row | day.prices | {"previous_close": close}
        if verdict.undefined:
            row |= dict.fromkeys(day.row, math.nan) | {"n_obs": day.clean, "n_returns": 0}
        rows.append(row | dict.fromkeys(_PRICES if day.negative else (), math.nan))
        before = day
    return pd.DataFrame(rows, dates_of(verdict.day.number for verdict in kept))


def _summed(days: list[MeasuredDay], name: str) -> Any:
    """Return one of the activity's arrays by minute of the local day, summed over the days."""
    each = (day.minutes.by_minute(day.activity[name]) for day in days if day.activity)
    return sum(each, np.zeros(MINUTES))


def _grid(
    kept: list[MeasuredDay], every: list[MeasuredDay], schedule: Schedule, feed: Feed
) -> IntradayGrid:
    marks = [schedule.wall_minutes(day.number) for day in kept]
    activity = {
        "minute": np.arange(MINUTES),
        "rows": _summed(every, "rows").astype(np.int64),
        "abs_return": _summed(every, "moves"),
        "in_session": in_session(mode(marks)),
    }
    return IntradayGrid(
        np.array([day.number for day in kept], "M8[D]"),
        grid_step(feed) / SECOND,
        [day.grid["log_prices"] for day in kept],
        [day.grid["ticks"] for day in kept],
        np.array([each[0] for each in marks]),
        schedule.timezone,
        pd.DataFrame(activity),
        [schedule.hours(day.number) for day in kept],
        max(feed.spacing, 1),
    )


def clean_days(ticks: Ticks, rules: TickRules, quotes: Quotes | None = None) -> CleanDays:
    """Return the days as `intraday_series` measures them."""
    return _fit_bar_stamps(CleanDays(ticks, rules, quotes), [], [])


def intraday_series(
    ticks: Ticks, rules: TickRules, quotes: Quotes | None = None, threads: int = 1, code: str = ""
) -> tuple[SeriesTables, IntradayGrid]:
    """Clean and measure every day, but for those that a run with the same `code` has measured.

    `return` and `overnight` run from the close of the last kept day, in today's contract.
    """
    feed, notes, warnings = ticks.feed, list(ticks.notes), list(ticks.warnings)
    days = _fit_bar_stamps(CleanDays(ticks, rules, quotes), notes, warnings)
    schedule, facts = days.schedule, {"data": feed.kind, **ticks.facts}
    measured = MeasuredDays(days, [code, quotes and quotes.rules.settings()], threads)
    rules = _fit_to_spacing(rules, feed, warnings)
    if rules.sampling == "auto":
        rules = _calibrate(days, measured, rules, facts)
    if not (every := measured.get(days.numbers, rules)):
        raise InputError("No trading day lies between `start` and `end`.")

    verdicts = judge(every, schedule, _thin_rule(every, schedule, rules, warnings), rules.drop_days)
    quality, found = _quality(verdicts, schedule, feed), findings(verdicts, schedule, feed, rules)
    warnings += sentences(found, rules)
    kept = [verdict for verdict in verdicts if not verdict.left_out]
    if not any(verdict.day.clean for verdict in kept):
        problem = nothing_left(quality, schedule, _summed(every, "rows"), feed)
        raise InputError(" ".join([problem, *ticks.warnings[:1], *sentences(found, rules)]))
    facts |= {"session": schedule.describe(), "sampling": rules.sampling}
    facts |= {"subsamples": rules.subsamples} if rules.subsamples > 1 else {}
    tables = SeriesTables(_measures(kept, measured, rules), quality, facts, {}, warnings, notes)
    measured.save()

    for finding in found:
        if finding.flag:
            tables.flag(dates_of(finding.days), finding.flag)
    grid = _grid([verdict.day for verdict in kept], every, schedule, feed)
    complete(tables, rules, [verdict.day.sample for verdict in kept], grid.hours, grid)
    if "volume" in tables.measures and not tables.measures["volume"].any():
        tables.notes.append("The files give a volume of zero throughout.")
    check_series(tables, grid, rules, feed, schedule)
    tables.warnings += clock_warnings(grid, quality) if rules.session.check else []
    return tables, grid
