"""The effects of what is known in advance: weekdays, holidays and events."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats, Ints
from rvflow.measures.calendar.ahead import EVENT, UNKNOWN, WEEKDAYS, Calendar, title
from rvflow.numerics.ridge import Ridge

FORESEEN = 66  # days; those after them get the calendar's mean effect
WEEKDAY_PENALTY, RARE_PENALTY = 20.0, 3.0
_TITLES = {
    "before_holiday_US": "the eve of a US holiday",
    "after_holiday_US": "the day after a US holiday",
    "holiday_US": "a US holiday",
    "christmas_or_new_year": "Christmas or New Year's Day",
    "first_friday": "the month's first Friday",
}


def words(name: str) -> str:
    """Return the name of a calendar's dummy in words."""
    return _TITLES.get(name) or title(name)


def dummies(calendar: Calendar | None, first: int, steps: int, events: bool) -> dict[str, Floats]:
    """Return what each row knew of its own day (column 0) and of the next `steps`.

    The weekdays are those that the `first` rows have.
    """
    if calendar is None:
        return {}
    steps = min(steps, FORESEEN)
    known = calendar.regressors(steps + 1)
    known = {k: x for k, x in known.items() if events or not k.startswith((EVENT, UNKNOWN))}
    if calendar.is_daily:
        known |= _further_days(known, calendar.dates(steps + 1))
    used = [name for name, x in known.items() if name not in WEEKDAYS or x[:first, 0].any()]
    return {name: known[name][:, : steps + 1] for name in used}


def _further_days(known: Mapping[str, Floats], dates: np.ndarray) -> dict[str, Floats]:
    """Return the dummies that `auto` adds to the calendar's, or changes.

    The month's first Friday stands in for US payrolls, unless an event is listed for it. Christmas
    and New Year's Day are set apart, since most series have no row for them: a forecast for such a
    day is in fact one for the day after.
    """
    years = dates.astype("M8[Y]")
    feast = (dates == years) | (years + 1 - dates == 7)
    first_friday = known["friday"] * (dates - dates.astype("M8[M]") < 7)
    for name, event in known.items():
        first_friday *= 1 - event if name.startswith(EVENT) else 1
    days = {"first_friday": first_friday, "christmas_or_new_year": 1.0 * feast}
    days["year_end"] = known["year_end"] * ~feast
    if (holiday := known.get("holiday_US")) is not None:
        after = np.roll(holiday, 1, axis=1)
        skipped = holiday[:-1, 1] * (1 - holiday[1:, 0])  # the series has no row on the holiday
        after[:, 0] = np.append(0, np.maximum(holiday[:-1, 0], skipped))
        days["holiday_US"] = holiday * ~feast
        days |= {"before_holiday_US": holiday[:, 1:], "after_holiday_US": after}
    return days


@dataclass(frozen=True)
class Season:
    """`effects` has each dummy's coefficient at each row, and `path` their sum on each day.

    Column 0 of `path` is the row's own day.
    """

    effects: dict[str, Floats]
    path: Floats


def season(
    y: Floats, known: Mapping[str, Floats], week: int, weights: Floats, counts: Ints, steps: int
) -> Season:
    """Regress y on the dummies of its day, both less their means over the week before."""
    path = np.zeros((steps + 1, len(y)))
    if not known:
        return Season({}, path.T)
    table = pd.DataFrame(np.column_stack([y, *(x[:, 0] for x in known.values())]))
    gaps = np.nan_to_num((table - table.rolling(week).mean().shift(1)).to_numpy())
    penalties = np.array([WEEKDAY_PENALTY if k in WEEKDAYS else RARE_PENALTY for k in known])
    ridge = Ridge(
        np.ascontiguousarray(gaps[:, 1:]), penalties, weights, counts, weights[counts - 1]
    )
    effects = dict(zip(known, ridge.solve(ridge.moments(gaps[:, 0]))[0].T, strict=True))
    for name, x in known.items():
        path[: x.shape[1]] += x.T * effects[name]
    path[FORESEEN + 1 :] = path[1 : FORESEEN + 1].mean(axis=0)
    return Season(effects, path.T)
