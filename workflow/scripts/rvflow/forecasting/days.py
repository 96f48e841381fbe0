"""The days of a series that a study models."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats, floats
from rvflow.core.errors import InputError, suggest
from rvflow.core.files import PathLike, read_csv
from rvflow.core.target import Target, Transform
from rvflow.measures.calendar.ahead import Calendar
from rvflow.models.base import Sample


def read_measures(path: PathLike) -> pd.DataFrame:
    """Read a file of daily measures, indexed by date."""
    return read_csv(path, dates=("date",)).set_index("date")


@dataclass(frozen=True)
class Days:
    """The rows of a table of measures that have the target's measure, and how many lack it.

    `known` is the table of the series' calendar, if it has one.
    """

    measures: pd.DataFrame
    target: Target
    dropped: int
    known: pd.DataFrame | None = None

    @classmethod
    def of(
        cls, measures: pd.DataFrame, target: Target, known: pd.DataFrame | None = None
    ) -> "Days":
        """Select from a table that is indexed by date, oldest first."""
        present = np.isfinite(_column(measures, target.measure))
        return cls(measures[present], target, int((~present).sum()), known)

    def __len__(self) -> int:
        return len(self.measures)

    @property
    def measure(self) -> Floats:
        """The target's measure, in its own units."""
        return _column(self.measures, self.target.measure)

    @property
    def filled(self) -> Floats:
        """1 on a day that `missing: ffill` made, and else 0."""
        if "filled" not in self.measures:
            return np.zeros(len(self))
        return np.nan_to_num(_column(self.measures, "filled"))

    @cached_property
    def calendar(self) -> Calendar | None:
        """What each day knew of those to come, if the days have dates."""
        dates = self.measures.index
        is_dated = isinstance(dates, pd.DatetimeIndex) and len(dates)
        return Calendar.of(dates, self.known) if is_dated else None

    def with_future(self, count: int) -> pd.Index:
        """Return the dates, and the next `count`: trading days as scheduled, or weeks or months."""
        dates, calendar = self.measures.index, self.calendar
        if not (calendar and isinstance(dates, pd.DatetimeIndex)):
            return dates.append(pd.Index(dates[-1] + np.arange(1, count + 1)))
        if calendar.is_daily:
            future = pd.DatetimeIndex(calendar.rows(-1, None).dates(count)[0, 1:])
        else:
            recent = dates[-120:].tz_localize(None).normalize()
            future = _next_periods(recent, count, calendar.a_year)
        future = future.as_unit(dates.unit)
        return dates.append(future.tz_localize(dates.tz, nonexistent="shift_forward"))

    def sample(self, transform: Transform | None = None, needs: tuple[str, ...] = ()) -> Sample:
        """Return the target, or another transform of it, with the columns that a model needs."""
        target = self.target.with_transform(transform)
        self._check(target)
        columns = {name: _column(self.measures, name) for name in needs}
        y = floats(target.apply(self.measure))
        return Sample(y, target, columns, self.measures, self.calendar)

    def _check(self, target: Target) -> None:
        name, values = target.measure, self.measure
        if not len(values):
            raise InputError(f"'{name}' has no value on any day. Check the column and the dates.")
        if len(values) > 1 and np.ptp(values) <= 1e-12 * np.abs(values).max():
            raise InputError(
                f"'{name}' is constant ({values[0]:g} on all {len(values)} days), so no model can "
                "be fitted. Check that 'columns' points at the right column."
            )
        x = target.scale * values + target.offset
        bad = np.flatnonzero({"log": x <= 0, "sqrt": x < 0}.get(target.transform, []))
        if len(bad):
            day = str(self.measures.index[bad[0]]).removesuffix(" 00:00:00")
            what = "zero or negative" if target.transform == "log" else "negative"
            raise InputError(
                f"'{name}' is {what} on {len(bad)} day(s), first on {day} ({values[bad[0]]:g}), "
                f"so its {target.transform} is undefined. Empty those cells so that the days count "
                "as missing, or set 'target.offset' or another 'target.transform'."
            )


def _next_periods(recent: pd.DatetimeIndex, count: int, a_year: int) -> pd.DatetimeIndex:
    """Continue weeks on the usual weekday, and months in kind."""
    last, steps = recent[-1], np.arange(1, count + 1)
    weekdays = np.bincount(recent.day_of_week, minlength=7)
    if a_year > 12:
        holiday_shift = (weekdays.argmax() - last.day_of_week + 3) % 7 - 3
        return last + pd.to_timedelta(holiday_shift + 7 * (52 // a_year) * steps, "D")
    months = last.to_period("M") + 12 // a_year * steps
    day, on_weekdays = int(np.median(recent.day)), not weekdays[5:].any()
    if day > 27:
        ends = pd.PeriodIndex(months).to_timestamp(how="end").normalize()
        return ends.map(pd.offsets.BDay().rollback) if on_weekdays else ends
    dates = pd.PeriodIndex(months).to_timestamp() + pd.Timedelta(days=day - 1)
    return dates.map(pd.offsets.BDay().rollforward) if on_weekdays else dates


def _column(measures: pd.DataFrame, name: str) -> Floats:
    if name not in measures:
        raise InputError(f"there is no column '{name}'. {suggest(name, map(str, measures))}")
    return floats(measures[name].to_numpy(dtype=float, na_value=np.nan))
