"""The days on which an exchange was due to trade, as they were known beforehand."""

import sys
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from rvflow.measures.calendar.options import US
from rvflow.measures.sessions.hours import date_of, exchange_calendar

#: exchange_calendars lists a closure that follows no rule as "ad hoc", and such days are taken to
#: have come without notice. In these calendars, however, lunar and decreed holidays are ad hoc too.
_LISTED = (
    "AIXK XBKK XBOM XBUE XDFM XHKG XIDX XIST XKAR XKLS XKRX XMOS XPHS XSAU XSES XSHG XTAI XTKS"
)
#: The names under which some of those keep their storms and failures apart.
_SUDDEN = ("HKAdhocClosures", "typhoons", "EquityTradingSystemFailure")
_YEARS = 1900, 2199


def every_date(first: int, last: int) -> pd.DatetimeIndex:
    """Return the dates from one day number to another."""
    return pd.DatetimeIndex(np.arange(first, last + 1).astype("M8[D]"), name="date")


def _among(dates: pd.DatetimeIndex, days: Any) -> np.ndarray:
    return np.isin(dates.to_numpy("M8[D]"), pd.DatetimeIndex(list(days)).to_numpy("M8[D]"))


@lru_cache(maxsize=16)
def _us_holidays(first_year: int, last_year: int) -> list[pd.Timestamp]:
    """Return Good Friday and the federal holidays, but for two on which stocks trade."""
    from pandas.tseries.holiday import GoodFriday, USFederalHolidayCalendar

    rules = [GoodFriday, *USFederalHolidayCalendar.rules]
    rules = [rule for rule in rules if not rule.name.startswith(("Columbus", "Veterans"))]
    span = pd.Timestamp(first_year, 1, 1), pd.Timestamp(last_year, 12, 31)
    days = [day for rule in rules for day in rule.dates(*span)]
    return [day for day in days if (day.month, day.day) != (12, 31)]  # never New Year's holiday


def covered(name: str, first: int, last: int) -> tuple[int, int]:
    """Return the part of a span of day numbers that an exchange's calendar covers."""
    from exchange_calendars.calendar_utils import global_calendar_dispatcher as calendars

    kind = calendars._calendar_factories[calendars.resolve_alias(name)]
    ends = kind.bound_min() or f"{_YEARS[0]}-01-01", kind.bound_max() or f"{_YEARS[1]}-12-31"
    low, high = pd.DatetimeIndex(ends).to_numpy("M8[D]").astype(int).tolist()
    return max(first, low), min(last, high)


def _unforeseen(calendar: Any) -> tuple[list[Any], list[Any]]:
    """Return the closures and the early closes that came without notice."""
    if calendar.name in _LISTED.split():
        module = sys.modules[type(calendar).__module__]
        return [day for name in _SUDDEN for day in getattr(module, name, ())], []
    early = [day for _, days in calendar.special_closes_adhoc for day in days]
    return list(calendar.adhoc_holidays), early


@lru_cache(maxsize=16)
def exchange_schedule(name: str, first: int, last: int) -> pd.DataFrame:
    """Return `trading`, `closure`, `holiday` and `early_close` for the dates that it covers.

    `trading` is as scheduled, so it holds on a day of unscheduled `closure`. A `holiday` is a day
    off whose weekday trades in at least three of the six weeks around it.
    """
    first, last = covered(name, first, last)
    if first >= last:
        columns = ["trading", "closure", "holiday", "early_close"]
        return pd.DataFrame(False, every_date(0, -1), columns)
    dates, calendar = every_date(first, last), exchange_calendar(name, first, last)
    closures, sudden_closes = _unforeseen(calendar)
    held, sudden = _among(dates, calendar.sessions), _among(dates, closures)
    in_week = np.array([day == "1" for day in calendar.weekmask])[dates.day_of_week]
    closure = sudden & ~held & in_week
    trading = pd.Series(held | closure, dates)
    around = sum(trading.shift(7 * k, fill_value=False).astype(int) for k in range(-3, 4))
    early = _among(dates, calendar.early_closes) & ~_among(dates, sudden_closes)
    holiday = ~trading & (around >= 3)
    return pd.DataFrame(
        {"trading": trading, "closure": closure, "holiday": holiday, "early_close": early}
    )


def market_holidays(name: str, first: int, last: int) -> pd.Series:
    """Mark the scheduled holidays of `US` or of an exchange, on the dates that are covered."""
    if name != US:
        return exchange_schedule(name, first, last)["holiday"]
    dates = every_date(first, last)
    years = np.clip([date_of(first).year, date_of(last).year], *_YEARS).tolist()
    return pd.Series(_among(dates, _us_holidays(*years)), dates)
