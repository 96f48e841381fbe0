"""The arguments that say what is known of a table's days in advance."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from rvflow.api.arguments import checked, warn
from rvflow.core.errors import InputError
from rvflow.forecasting.days import Days
from rvflow.forecasting.entry import Entry
from rvflow.measures.calendar.options import KnownDays
from rvflow.measures.calendar.table import series_calendar
from rvflow.measures.daily.options import DailyRules


def _as_keys(source: Any) -> Any:
    """Return paths as text, and dates of any type as they would stand in a config."""
    if isinstance(source, Mapping):
        return {key: _as_keys(value) for key, value in source.items()}
    if isinstance(source, list | tuple) or getattr(source, "ndim", 0) == 1:
        return [
            _as_keys(item) for item in (pd.Index(source) if hasattr(source, "ndim") else source)
        ]
    return os.fspath(source) if isinstance(source, os.PathLike) else source


def with_calendar(days: Days, session: Any, events: Any, holidays: Any, horizon: int) -> Days:
    """Return the days with the calendar that these arguments give, and warn of its doubts."""
    given = {"events": _as_keys(events), "holidays": holidays}
    given = {key: value for key, value in given.items() if value is not None}
    if session is None and not given:
        return days
    dates = days.measures.index
    if not (isinstance(dates, pd.DatetimeIndex) and len(dates)):
        raise InputError("'session', 'events' and 'holidays' need rows that have dates.")
    hours = checked(DailyRules, {"session": session}).session
    known, filled = checked(KnownDays, given), "filled" in days.measures
    made = series_calendar(dates, known, hours, filled=filled, horizon=horizon)
    warn(made.warnings)
    return replace(days, known=made.table)


def check_events_used(days: Days, entries: Iterable[Entry]) -> None:
    """Refuse events that no model would use."""
    if days.calendar and days.calendar.events and not any(e.method.uses_events() for e in entries):
        raise InputError(
            "the model would ignore 'events'. Use `auto`, or a HAR with calendar=True."
        )
