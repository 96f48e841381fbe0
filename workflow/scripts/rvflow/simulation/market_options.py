"""The config keys of a simulated market, and the days and files that follow from them."""

import datetime as dt
from typing import Self

from pydantic import Field, model_validator

from rvflow.core.options import BadKey, Options
from rvflow.sources.options import Text

TIMEZONE, OPEN, CLOSE = "America/New_York", "09:30", "16:00"
_MAX_TICKS = 10**9


class Market(Options):
    """A stock that trades on weekdays from 09:30 to 16:00 in New York."""

    days: int = Field(1500, ge=1, le=25_000)
    """The number of trading days."""
    first_day: dt.date = Field(dt.date(2015, 1, 5), ge=dt.date(1950, 1, 1), le=dt.date(2100, 1, 1))
    """The date from which weekdays are counted."""
    ticks_per_day: int = Field(2000, ge=10, le=2_000_000)
    """The mean number of trades in a day of median volatility. Volatile days have more."""
    volatility: float = Field(0.01, ge=1e-4, le=0.2)
    """The median open-to-close standard deviation of a day, jumps apart: 0.01 is 1%."""
    memory: float = Field(0.45, ge=0, lt=0.5)
    """The order d of fractional integration of daily log variance."""
    vol_of_vol: float = Field(0.45, ge=0, le=1)
    """The standard deviation of the daily shock to log variance."""
    leverage: float = Field(-0.4, ge=-1, le=1)
    """The correlation of a day's standardized return with the next shock to log variance."""
    intraday_pattern: float = Field(1.0, ge=0, le=5)
    """The depth of the U shape in variance and activity. At 1 the open has three times the
    variance of midday; 0 is flat."""
    overnight: float = Field(0.2, ge=0, le=5)
    """The variance of the overnight return, as a share of the day's."""
    jumps_per_day: float = Field(0.1, ge=0, le=100)
    """The mean number of price jumps in a day."""
    jump_size: float = Field(0.6, ge=0, le=10)
    """The standard deviation of a jump, in units of the day's volatility."""
    noise: float = Field(1e-4, ge=0, le=0.01)
    """Half the bid-ask spread, as a share of the price. Trades hit either side at random."""
    autocorrelation: float = Field(0.0, ge=-0.9, le=0.9)
    """The AR(1) coefficient of one-minute returns, from slow or excessive price adjustment."""
    bad_prints_per_day: float = Field(0.05, ge=0, le=100)
    """The mean number of extra rows in a day whose price is zero or off by a factor of ten."""
    factor: Text | None = None
    """Any name. Markets with the same one share a factor in their returns and their volatility,
    and trade at their own times."""
    loading: float = Field(0.7, gt=-1, lt=1)
    """The median correlation of the market's returns with its `factor`. Two markets are correlated
    by the product of their loadings, which wander together from day to day."""

    @model_validator(mode="after")
    def _has_a_factor(self) -> Self:
        if not self.factor and self.loading != Market.model_fields["loading"].default:
            raise BadKey("loading", "This applies only with a `factor`. Name one, or remove it.")
        return self

    @model_validator(mode="after")
    def _fits_on_a_disk(self) -> Self:
        if self.days * self.ticks_per_day > _MAX_TICKS:
            raise ValueError(f"days × ticks_per_day can be at most {_MAX_TICKS:,}. Lower one.")
        return self

    def dates(self) -> list[dt.date]:
        """Return the trading days."""
        span = (self.first_day + dt.timedelta(k) for k in range(self.days * 7 // 5 + 7))
        return [day for day in span if day.weekday() < 5][: self.days]

    def file_names(self) -> list[str]:
        """Return the names of the trade files, one a month, in order."""
        return list(dict.fromkeys(map(file_name, self.dates())))


def file_name(day: dt.date) -> str:
    """Return the name of the file that holds a day's trades."""
    return f"trades-{day:%Y-%m}.csv"
