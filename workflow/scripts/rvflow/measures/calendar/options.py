"""The config keys that say what is known of a series' days in advance."""

import datetime as dt
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StringConstraints, field_validator, model_validator

from rvflow.core.options import BadKey, Options
from rvflow.measures.options import Date, Days
from rvflow.measures.sessions.options import known_calendar
from rvflow.sources.options import Cells, Condition, FileSource, Text, Texts

US = "US"
GROUPS = ("weekday", "holidays", "year_end", "events")
"""What a model's `calendar` can name, besides single events."""

EventName = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]*$")]


class EventCondition(Condition):
    """What a cell must be for its row to be an event. A bare value or list stands for `in`."""

    contains: Cells = ()
    """Texts of which the cell must hold one, in any letter case and from the start of a word:
    `scheduled` is not found in `Unscheduled`."""
    without: Cells = ()
    """Texts of which the cell must hold none, found in the same way."""


def _condition(value: Any) -> Any:
    return value if isinstance(value, dict | Condition) else {"in": value}


class Events(FileSource):
    """Days that were known in advance. A path alone will do, or a list of dates."""

    dates: Days = ()
    """In place of `path`: the dates themselves."""
    where: dict[Text, Annotated[EventCondition, BeforeValidator(_condition)]] = Field(  # type: ignore[assignment]
        default_factory=dict
    )
    """Header or 0-based position: the rows that are events, such as `{impact: high}` or
    `{event: {contains: Nonfarm}}`."""
    start: Date | None = None
    """The first day that the list covers. By default, that of its first row."""
    end: Date | None = None
    """The last day that the list covers. By default, that of its last row. With both `start` and
    `end`, the list is taken to be complete, however long its gaps."""

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return given
        items = given if isinstance(given, list | tuple) else [given]
        dated = all(isinstance(x, dt.date) or str(x).strip("0123456789-.") == "" for x in items)
        return {"dates" if dated else "path": given}

    @model_validator(mode="after")
    def _no_key_is_ignored(self) -> Self:
        if bool(self.path or self.dataset) == bool(self.dates):
            raise ValueError("Give one of `path`, `dataset` and `dates`.")
        for key in sorted(self.model_fields_set - {"dates", "start", "end"}):
            if self.dates:
                raise BadKey(key, f"`{key}` is for files, and not for `dates`. Remove it.")
            if key in ("format", "symbol", "invert"):
                raise BadKey(key, f"`{key}` does not apply to events. `where` chooses their rows.")
        if wrong := sorted(set(self.columns) - {"date", "time", "timestamp"}):
            raise BadKey("columns", f"Events have a `date` and a `time`, but no '{wrong[0]}'.")
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"`start` ({self.start}) is after `end` ({self.end}).")
        return self


class KnownDays(Options):
    """What is known of a series' days in advance, besides its `session`."""

    events: dict[EventName, Events] = Field(default_factory=dict)
    """Days that were known in advance, by name, such as `{fomc: fomc.csv}`: a file of dates or
    stamps. `auto` uses them, and so does a HAR with `calendar`."""
    holidays: Texts = (US,)
    """Other markets whose holidays quiet this one: calendars such as `XLON`, or `US` for the
    regular holidays of the US stock market. `[]` is none."""

    @field_validator("events")
    @classmethod
    def _free_event_names(cls, events: dict[str, Events]) -> dict[str, Events]:
        for name in events.keys() & set(GROUPS):
            raise BadKey(name, f"'{name}' is taken. Give the event another name.")
        return events

    @field_validator("holidays")
    @classmethod
    def _known_markets(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(US if n.upper() == US else known_calendar(n) for n in names))
