"""The length of a year, for annualised volatility."""

import pandas as pd


def days_a_year(dates: pd.Index) -> int:
    """Return 365 for a series that trades through the weekend, and 252 for any other."""
    weekdays = pd.DatetimeIndex(dates[-250:]).day_of_week
    return 365 if min((weekdays == 5).mean(), (weekdays == 6).mean()) > 0.07 else 252
