"""A series' calendar as a table, with a row for every date until two years after its last."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rvflow.core.errors import InputError
from rvflow.core.files import PathLike, write_csv
from rvflow.measures import periods
from rvflow.measures.calendar.ahead import EVENT, Calendar, day_numbers
from rvflow.measures.calendar.holidays import every_date, exchange_schedule, market_holidays
from rvflow.measures.calendar.options import Events, KnownDays
from rvflow.measures.sessions.options import WEEK, Session
from rvflow.measures.tables import plural, some_days

if TYPE_CHECKING:
    from rvflow.measures.calendar.events import Placed

LIVE_DAYS = 22
"""How far ahead a series' events should reach, whatever its studies' horizons."""


@dataclass
class SeriesCalendar:
    """What was known in advance of each date, and an account of each list of `events`.

    The table's `trading` is 1 or 0 as scheduled, and empty where only the past rows can tell. With
    an exchange's calendar it has `closure` (unscheduled), `holiday` and `early_close` too. Then
    come `holiday_<market>`, and `event_<name>`: the number of events, empty where not covered.
    """

    table: pd.DataFrame
    events: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def write(self, calendar: PathLike, events: PathLike | None) -> None:
        """Write the events and the rest of the table apart, each with the date first."""
        dates = pd.Index(self.table.index.to_numpy("M8[D]").astype(str), name="date")
        table = self.table.astype("Int64").set_axis(dates)
        of_events = table.columns.str.startswith(EVENT)
        write_csv(calendar, table.loc[:, ~of_events].reset_index())
        if events:
            write_csv(events, table.loc[:, of_events].reset_index())


def _span(dates: pd.Index) -> tuple[int, int]:
    """Return whole years, so that the table stays the same while days are added to a series."""
    first, last = day_numbers(dates[[0, -1]]).astype("M8[D]").astype("M8[Y]")
    start, stop = np.array([first, last + 3]).astype("M8[D]").astype(int).tolist()
    return start - 31, stop - 1


def _own_days(session: Session, first: int, last: int) -> pd.DataFrame:
    dates = every_date(first, last)
    table = pd.DataFrame({"trading": 1.0 if session.days else np.nan}, dates)
    if session.calendar:
        table = exchange_schedule(session.calendar, first, last).astype(float).reindex(dates)
    week = session.days or WEEK[: 7 if session.weekends else 5]
    table.loc[~np.isin(WEEK, week)[dates.day_of_week]] = 0.0
    return table


def _past_the_end(name: str, calendar: Calendar, horizon: int) -> list[str]:
    """Warn if the last row, or a forecast from it, lies beyond a list of events."""
    assert calendar.table is not None
    unknown = np.isnan(calendar.rows(-1, None).ahead(horizon)[EVENT + name][0])
    end = calendar.table[EVENT + name].last_valid_index()
    if not unknown[-1]:
        return []
    reach = int(unknown.argmax()) - 1
    beyond = f" of more than {plural(reach, 'day' if calendar.is_daily else 'row')}" * (reach > 0)
    what = "The series has run" if unknown[0] else f"A live forecast{beyond} reaches"
    return [
        f"{what} past the end of the events `{name}`, on {end:%Y-%m-%d}. Later days get the "
        "event's average effect, since it is not known which have one. Add the later dates or, if "
        f"there are none, set `events.{name}.end`."
    ]


def beyond_live_days(calendar: Calendar, horizon: int) -> list[str]:
    """Warn of the events that last for the series' own check, but not for a longer horizon."""
    checked = LIVE_DAYS if calendar.is_daily else 1
    lasting = [name for name in calendar.events if not _past_the_end(name, calendar, checked)]
    return [text for name in lasting for text in _past_the_end(name, calendar, horizon)]


def _account(name: str, placed: "Placed") -> str:
    count = placed.counts
    outside = count["before_sample"] + count["after_sample"]
    parts = {
        "corrupt": count["corrupt"],
        "filtered out": count["filtered_out"],
        "outside the sample": outside,
        "in it": count["in_sample"],
    }
    moved = {
        "came after the close": count["after_close"],
        "fell on a day off": count["on_days_off"],
    }
    text = f"The events `{name}` cover {placed.start} to {placed.end}. Of "
    text += f"{plural(count['read'], 'row')}: "
    text += ", ".join(f"{n:,} {what}" for what, n in parts.items() if n) + "."
    if any(moved.values()):
        why = " and ".join(f"{n:,} that {what}" for what, n in moved.items() if n)
        text += f" Moved to the next trading day: {why}."
    if absent := count.get("on_dates_without_a_row"):
        text += f" On dates for which the series has no row: {absent:,}."
    return text


def _add_events(
    made: SeriesCalendar, name: str, source: Events, placed: "Placed", dates: pd.Index, horizon: int
) -> None:
    made.table[EVENT + name] = placed.events
    calendar = Calendar.of(dates, made.table)
    if not calendar.is_daily:
        del placed.counts["on_dates_without_a_row"]
    unknown = np.isnan(calendar.ahead(0)[EVENT + name][:, 0])
    if unknown.all():
        raise InputError(
            f"`events.{name}` covers {placed.start} to {placed.end}, and the series runs from "
            f"{dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}. Give it events of those years."
        )
    covers = {"start": str(placed.start), "end": str(placed.end)}
    made.events[name] = covers | placed.counts | {"days_not_covered": int(unknown.sum())}
    made.notes.append(_account(name, placed))
    made.warnings += [f"`events.{name}` {doubt}" for doubt in placed.doubts]
    if early := int((day_numbers(dates).astype("M8[D]") < np.datetime64(placed.start)).sum()):
        text = (
            f"The series starts {plural(early, 'row')} before the events `{name}`, which begin on "
            f"{placed.start}. Models take those as unknown, and not as days without an event."
        )
        fix = f" Set `events.{name}.start` to the first day that the list covers."
        wait = (placed.start - dates[0].date()).days
        gaps = np.diff(np.flatnonzero(placed.events > 0))
        expected = source.start or (len(gaps) > 2 and wait <= np.median(gaps))
        (made.notes if expected else made.warnings).append(text + fix * (not source.start))
    made.warnings += _past_the_end(
        name, calendar, horizon or (LIVE_DAYS if calendar.is_daily else 1)
    )


def series_calendar(
    dates: pd.Index,
    known: KnownDays,
    session: Session | None = None,
    close: dict[str, str] | None = None,
    filled: bool = False,
    horizon: int = 0,
) -> SeriesCalendar:
    """Return the calendar of a series that has these dates. Only their years enter the table.

    `close` is the market's usual closing `time` and `timezone`. A series that is `filled` has rows
    on its holidays too. The events must last for the `horizon`, by default `LIVE_DAYS` or one
    period.
    """
    session, (first, last) = session or Session.model_construct(), _span(dates)
    is_daily = periods.frequency(dates) == "daily"
    if known.holidays and "holidays" in known.model_fields_set and not is_daily:
        raise InputError("`holidays` is for daily rows, and these are further apart. Remove it.")
    made = SeriesCalendar(table := _own_days(session, first, last))
    closed, rows = (table["trading"] == 0).to_numpy(), day_numbers(dates) - first
    if session.calendar and is_daily:
        if len(beyond := dates[table["trading"].isna().to_numpy()[rows]]):
            text = f"The calendar {session.calendar} does not cover {some_days(beyond)}."
            made.notes.append(f"{text} No holiday is foreseen there.")
        if len(off := dates[closed[rows]]) and not filled:
            text = f"The series has {some_days(off)} on which {session.calendar} does not trade."
            made.notes.append(f"{text} Forecasts do not foresee such days.")
        if filled:
            table.loc[table["holiday"] == 1, "trading"] = 1.0
    for market in known.holidays:
        table[f"holiday_{market}"] = market_holidays(market, first, last).astype(float)
    if known.events:
        from rvflow.measures.calendar.events import Market, place

        hours = Market(session, close, first, last)
        for name, source in known.events.items():
            try:
                placed = place(source, hours, closed, rows + first)
            except InputError as error:
                raise InputError(f"`events.{name}`: {error}") from None
            _add_events(made, name, source, placed, dates, horizon)
    return made
