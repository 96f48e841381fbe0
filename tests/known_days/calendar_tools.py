from rvflow.measures.calendar.options import KnownDays
from rvflow.measures.calendar.table import series_calendar
from rvflow.measures.sessions.options import Session


def calendar_of(dates, session=None, **keys):
    """Return the calendar for the plain keys of a series: `session`, `events` and `holidays`."""
    hours = None if session is None else Session.model_validate(session)
    return series_calendar(dates, KnownDays.model_validate(keys), hours)
