"""The config keys that state trading hours."""

import datetime as dt
import re
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from rvflow.core.durations import HOUR, nanoseconds
from rvflow.core.errors import suggest
from rvflow.core.options import Options
from rvflow.measures.options import Period
from rvflow.sources.options import Text, zone

WEEK = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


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


Clock = Annotated[str, BeforeValidator(_clock)]


def seconds_after(start: str, clock: str) -> int:
    """Return the seconds from one time of day to the next occurrence of another, or 0."""
    first, second = (dt.datetime.fromisoformat(f"2000-01-01T{each}") for each in (start, clock))
    return (second - first).seconds


def _weekday(name: Any) -> int:
    text = str(name).strip().title()
    for number, day in enumerate(WEEK):
        if len(text) > 1 and day.startswith(text):
            return number
    raise ValueError(f"'{name}' is not a day of the week. Write [Mon, Tue, Wed], or Sun-Thu.")


def known_calendar(name: str) -> str:
    """Return the name of an exchange's calendar, as exchange_calendars spells it."""
    from exchange_calendars import get_calendar_names

    names = {known.upper(): known for known in get_calendar_names()}
    if name.upper() not in names:
        raise ValueError(f"'{name}' is not a calendar. {suggest(name, names.values())}")
    return names[name.upper()]


class StatedHours(Options):
    """The opening and closing times on the wall clock, and the pauses between them."""

    open: Clock | None = None
    """The opening time. If it is later than `close`, the day opens on an earlier evening. If it
    equals `close`, the day lasts 24 hours. With a calendar, these hours narrow its regular ones,
    or extend them where the files have rows; its holidays, early closes and late opens still
    hold."""
    close: Clock | None = None
    """The closing time. A day takes the date of its last instant."""
    breaks: Annotated[tuple[tuple[Clock, Clock], ...], Field(max_length=20)] | Literal[False] = ()
    """Pauses within the day, such as `[["11:30", "12:30"]]`. A calendar's lunch break stays,
    unless one of these overlaps it or the key is `false`."""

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
        if self.marks != sorted(set(self.marks)):
            raise ValueError("`breaks` must lie between `open` and `close`, in order.")
        return self

    @property
    def marks(self) -> list[int]:
        """Each start and end of trading, in seconds on the wall clock after the day's midnight."""
        start = self.open or "00:00"
        inner = [seconds_after(start, clock) for pause in self.breaks or () for clock in pause]
        length = seconds_after(start, self.close or start) or 86_400
        opens = seconds_after("00:00", start)
        opens -= 86_400 * (opens + length > 86_400)
        return [opens + offset for offset in (0, *inner, length)]


class PeriodHours(StatedHours, Period):
    """The hours of the trading days from `start` to `end`."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not (self.open and (self.start or self.end)):
            raise ValueError("Give `open` and `close`, and `start` or `end` or both.")
        return self


class Session(StatedHours):
    """The hours of a trading day. By default, midnight to midnight on the file's clock."""

    calendar: Text | None = None
    """An exchange's calendar of holidays, early closes and lunch breaks, such as `XNYS`."""
    timezone: str | None = None
    """The zone of `open`, `close` and `breaks`. By default the calendar's, else the file's."""
    periods: tuple[PeriodHours, ...] = Field((), max_length=200)
    """Other hours for some dates, such as `[{end: 2011-03-04, open: "10:00", close: "16:00"}]`."""
    opening_auction: str | None = None
    """How long before the open, or the end of a break, an auction may print, such as `5min`. Its
    price counts as of the open."""
    closing_auction: str | None = None
    """How long after the close, or the start of a break, an auction may print, such as `12min`.
    Its price counts as of the close."""
    weekends: bool = True
    """Whether days dated Saturday or Sunday can be trading days."""
    days: tuple[str, ...] | None = Field(None, min_length=1)
    """The days of the trading week, such as `Sun-Thu` or `[Mon, Wed, Fri]`. By default, all."""
    check: bool = True
    """Whether to warn when the times at which the rows come do not fit these hours."""

    @field_validator("calendar")
    @classmethod
    def _known_calendar(cls, name: str | None) -> str | None:
        return None if name is None else known_calendar(name)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            zone(name)
        return name

    @field_validator("opening_auction", "closing_auction", mode="before")
    @classmethod
    def _short_duration(cls, value: Any) -> str | None:
        if value is not None and not 0 <= nanoseconds(str(value)) <= 2 * HOUR:
            raise ValueError(f"'{value}' must be from 0s to 2h.")
        return value and str(value)

    @field_validator("days", mode="before")
    @classmethod
    def _days_of_the_week(cls, value: Any) -> Any:
        if not isinstance(value, str | list | tuple):
            return value
        numbers = set[int]()
        for span in value.split(",") if isinstance(value, str) else value:
            ends = [_weekday(name) for name in re.split(r"-| to ", str(span), maxsplit=1)]
            numbers |= {(ends[0] + k) % 7 for k in range((ends[-1] - ends[0]) % 7 + 1)}
        return [WEEK[number] for number in sorted(numbers)]

    @model_validator(mode="after")
    def _no_contradiction(self) -> Self:
        if self.days and not self.weekends:
            raise ValueError("Give `days` or `weekends: false`, not both.")
        spans = sorted((p.start or dt.date.min, p.end or dt.date.max) for p in self.periods)
        if any(start <= end for (_, end), (start, _) in pairwise(spans)):
            raise ValueError("`periods` overlap. End each one before the next starts.")
        return self

    def on(self, day: dt.date) -> StatedHours:
        """Return the hours that are stated for a date."""
        return next((period for period in self.periods if period.covers(day)), self)

    def allows(self, day: dt.date) -> bool:
        """Say whether a date falls on a day of the trading week."""
        return WEEK[day.weekday()] in (self.days or WEEK[: 7 if self.weekends else 5])
