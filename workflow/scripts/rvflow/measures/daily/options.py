"""The config keys that say how the rows of a daily file become a series."""

from typing import Literal

from pydantic import field_validator

from rvflow.measures.options import SeriesRules
from rvflow.measures.sessions.options import Session


class DailyRules(SeriesRules):
    """How the rows of a daily file become a series."""

    missing: Literal["drop", "ffill"] = "drop"
    """`drop` leaves out days without a value. With `ffill`, every day of the market's trading
    week without a value takes the last one, and has a return of zero; in a weekly or monthly
    series, every week or month does. The `oxford_man` layout lists a calendar of its own, and there
    the file's empty rows are filled instead."""
    units: Literal["decimal", "percent"] | None = None
    """Whether the file's own variances and returns are decimal or in percent, after `scale`. They
    are never converted; this lets a forecast be stated as annualised volatility."""
    nonpositive: Literal["keep", "missing"] = "keep"
    """Whether an `rv` of zero or less stays in the series, or counts as a day without a value."""
    range_estimator: Literal[
        "parkinson", "garman_klass", "rogers_satchell", "garman_klass_overnight"
    ] = "parkinson"
    """The proxy that fills `rv` for a file with prices but no realized variance."""
    session: Session | None = None
    """The market's hours, such as `{calendar: XTKS}`. They say when a day's values are known, so
    that `extra` can warn of looking ahead and `events` fall on the right day; for that, the public
    datasets need none. A `calendar` also lets forecasts foresee holidays. Its `days`, if stated,
    are the only weekdays that `ffill` may fill."""

    @field_validator("session")
    @classmethod
    def _has_a_zone(cls, session: Session | None) -> Session | None:
        if session and session.close and not (session.calendar or session.timezone):
            raise ValueError("Add the `timezone` of these hours.")
        return session
