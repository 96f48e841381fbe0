"""The config keys that say how rows become days: dates, trading hours, cleaning, thin days."""

import datetime as dt
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from rvflow.core.errors import suggest
from rvflow.core.options import Options
from rvflow.measures.options import Measuring
from rvflow.sources.options import Text, Texts, zone

REGULAR_CONDITIONS = ("", "@", "E", "@E", "F", "FI", "@F", "@FI", "I", "@I")


def _date(value: Any) -> Any:
    """Read 20151001 as a date, where pydantic would count seconds since 1970."""
    if isinstance(value, int | float | str) and re.fullmatch(r"[\d.]+", text := str(value)):
        if len(text) != 8:
            raise ValueError(f"'{text}' is not a date. Write it like 2015-10-01.")
        return f"{text[:4]}-{text[4:6]}-{text[6:]}"
    return value


def _clock(value: Any) -> str:
    """Return HH:MM or HH:MM:SS. YAML reads a bare 16:00 as 960, and 16:00:00 as 57600."""
    if type(value) is int and (0 <= value <= 24 or 60 <= value <= 1440 or value >= 3600):
        seconds = value * (3600 if value <= 24 else 60 if value <= 1440 else 1)
        value = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    match = re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", str(value).strip())
    text = f"{match[1]:0>2}:{match[2]}:{match[3] or '00'}" if match else "invalid"
    if text > "24:00:00":
        raise ValueError(f"'{value}' is not a time of day. Write it in quotes, like \"09:30\".")
    return text.replace("24:", "00:", text.startswith("24:")).removesuffix(":00")


Date = Annotated[dt.date, BeforeValidator(_date)]
Clock = Annotated[str, BeforeValidator(_clock)]


def seconds_after(start: str, clock: str) -> int:
    """Return the seconds from one time of day to the next occurrence of another, or 0."""
    first, second = (dt.datetime.fromisoformat(f"2000-01-01T{each}") for each in (start, clock))
    return (second - first).seconds


class Period(Options):
    """The days of a series that are used."""

    start: Date | None = None
    """The first day to keep."""
    end: Date | None = None
    """The last day to keep."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"`start` ({self.start}) is after `end` ({self.end}).")
        return self

    def covers(self, day: dt.date) -> bool:
        """Say whether a day lies from `start` to `end`."""
        return (self.start or day) <= day <= (self.end or day)


class DailyRules(Period):
    """How the rows of a daily file become a series."""

    missing: Literal["drop", "ffill"] = "drop"
    """`drop` leaves out days without a value. With `ffill`, every weekday without a value takes
    the last one, and has a return of zero. The `oxford_man` layout lists a calendar of its own,
    and there the file's empty rows are filled instead."""
    units: Literal["decimal", "percent"] | None = None
    """Whether the file's own variances and returns are decimal or in percent, after `scale`. They
    are never converted; this lets a forecast be stated as annualised volatility."""
    nonpositive: Literal["keep", "missing"] = "keep"
    """Whether an `rv` of zero or less stays in the series, or counts as a day without a value."""
    range_estimator: Literal[
        "parkinson", "garman_klass", "rogers_satchell", "garman_klass_overnight"
    ] = "parkinson"
    """The proxy that fills `rv` for a file with prices but no realized variance."""


class Extra(Options):
    """A daily column taken from another series. `vix.close` is short for both keys."""

    series: Text
    """The name of the other series."""
    column: Text
    """The column of its measures."""
    missing: Literal["empty", "ffill", "drop"] = "empty"
    """On a day that the other series lacks: leave the cell empty, take its last earlier value, or
    leave the day out."""

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        series, dot, column = given.rpartition(".")
        if not dot:
            raise ValueError(f"Name the series and its column, like {given}.close.")
        return {"series": series, "column": column}


class Session(Options):
    """The hours of a trading day. By default, midnight to midnight on the file's clock."""

    calendar: Text | None = None
    """An exchange's calendar of holidays, early closes and lunch breaks, such as `XNYS`."""
    timezone: str | None = None
    """The zone of `open`, `close` and `breaks`. By default the calendar's, else the file's."""
    open: Clock | None = None
    """The opening time. If it is later than `close`, the day opens on the evening before. If it
    equals `close`, the day lasts 24 hours. With a calendar, these hours narrow the calendar's."""
    close: Clock | None = None
    """The closing time. A day takes the date of its last instant."""
    breaks: tuple[tuple[Clock, Clock], ...] = Field((), max_length=20)
    """Pauses within the day, such as `[["11:30", "12:30"]]`."""
    weekends: bool = True
    """Whether days dated Saturday or Sunday can be trading days."""

    @field_validator("calendar")
    @classmethod
    def _known_calendar(cls, name: str | None) -> str | None:
        if name is None:
            return None
        from exchange_calendars import get_calendar_names

        names = {known.upper(): known for known in get_calendar_names()}
        if name.upper() not in names:
            raise ValueError(f"'{name}' is not a calendar. {suggest(name, names.values())}")
        return names[name.upper()]

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            zone(name)
        return name

    @field_validator("breaks", mode="before")
    @classmethod
    def _one_pair(cls, value: Any) -> Any:
        flat = isinstance(value, list | tuple) and value and not isinstance(value[0], list | tuple)
        return [value] if flat else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.open is None) != (self.close is None):
            raise ValueError("Give both `open` and `close`, or neither.")
        if self.breaks and self.open is None:
            raise ValueError("`breaks` needs `open` and `close`.")
        if self.offsets != sorted(set(self.offsets)):
            raise ValueError("`breaks` must lie between `open` and `close`, in order.")
        return self

    @property
    def offsets(self) -> list[int]:
        """The seconds on the wall clock from the open to each start and end of trading."""
        start = self.open or "00:00"
        inner = [seconds_after(start, clock) for pause in self.breaks for clock in pause]
        return [0, *inner, seconds_after(start, self.close or start) or 86_400]


class Cleaning(Options):
    """The rules of Barndorff-Nielsen, Hansen, Lunde and Shephard (2009), by their numbers."""

    repeats: Literal["overlaps", "identical", "keep"] = "overlaps"
    """`overlaps` drops rows that another file, or a replayed stretch of the same file, has already
    delivered. `identical` drops every copy of a row, even of equal trades that were distinct."""
    exchanges: Literal["auto", "all", "busiest"] | Texts = "auto"
    """P3. The venues to keep: a list of codes, `all`, or each day's `busiest`. `auto` is `all` for
    trades, and `busiest` for quotes."""
    corrections: bool = True
    """T1. Drop trades whose correction indicator is not zero."""
    conditions: Literal["all"] | Texts = REGULAR_CONDITIONS
    """T2. The sale conditions to keep, compared without blanks, or `all`."""
    same_stamp: Literal["median", "last", "keep"] = "median"
    """T3 and Q1. What becomes of rows with one time stamp."""
    quotes: Text | None = None
    """T4. The name of a series of quotes. Trades more than a spread outside them are dropped."""
    negative_spread: bool = True
    """Q2. Drop quotes whose bid is above their ask."""
    wide_spread: Literal[False] | Annotated[float, Field(gt=1)] = 50.0
    """Q3. Drop quotes whose spread exceeds this multiple of the day's median spread."""
    outliers: Literal["auto", False] | Annotated[float, Field(gt=1)] = "auto"
    """Q4. Drop prices this many mean absolute deviations from the median of their 50 neighbours.
    `auto` is 10 for trades and quotes, and `false` for bars."""

    @model_validator(mode="before")
    @classmethod
    def _switches(cls, given: Any) -> Any:
        """Let `true` and `false` stand for the default and for off, for one rule or for all."""
        if isinstance(given, bool):
            given = dict.fromkeys(_OFF, given)
        if not isinstance(given, dict):
            return given
        switched = {key for key in _OFF if isinstance(given.get(key), bool)}
        on = {key: cls.model_fields[key].default for key in _OFF} | {"outliers": 10}
        return given | {key: (on if given[key] else _OFF)[key] for key in switched}


_OFF = {
    "repeats": "keep",
    "exchanges": "all",
    "corrections": False,
    "conditions": "all",
    "same_stamp": "keep",
    "negative_spread": False,
    "wide_spread": False,
    "outliers": False,
}


class ThinDays(Options):
    """When a day has too little trading to be measured. `thin: false` keeps every day."""

    min_obs: int = Field(5, ge=1)
    """The least number of clean trades, quotes or bars."""
    min_coverage: float = Field(0.5, ge=0, le=1)
    """The least share of the session's half-hours, or longer bars, that hold a price."""
    max_stale: float = Field(0.5, gt=0, le=1)
    """The longest stretch without a change of price, as a share of the session."""

    @model_validator(mode="before")
    @classmethod
    def _switch(cls, given: Any) -> Any:
        if isinstance(given, bool):
            return {} if given else {"min_obs": 1, "min_coverage": 0, "max_stale": 1}
        return given


class TickRules(Measuring, Period):
    """How trades, quotes or bars become days, and days become measures."""

    session: Session = Session.model_construct()
    """The trading hours."""
    clean: Cleaning = Cleaning.model_construct()
    """The cleaning rules. `false` turns off all but trading hours and positive prices."""
    thin: ThinDays = ThinDays.model_construct()
    """The rule that leaves out thin and stale days."""
    break_return: bool = True
    """Whether the change of price over a lunch break counts towards the realized measures."""
