"""The option `calendar`: regressors that are known in advance, such as weekdays and events."""

from dataclasses import replace
from typing import Any

from pydantic import field_validator

from rvflow.core.arrays import Floats
from rvflow.core.errors import InputError, suggest
from rvflow.measures.calendar.options import GROUPS
from rvflow.models.base import Method, Sample

SPARE_COLUMNS = 20
"""What a window allows for the calendar's regressors, whose number only the series tells."""

_BASE_DAY = "wednesday"
_LASTING = ("holiday", "early_close", "year_end", "event_")
"""The days whose own y is unusual, and so misleads about the days after them."""


def _choices(name: str) -> set[str]:
    """Return the words in `calendar` that choose a regressor."""
    kind, _, event = name.partition("_")
    if kind in ("event", "unknown"):
        return {"events", event}
    if name == "year_end":
        return {name}
    return {"holidays" if "holiday" in name or name == "early_close" else "weekday"}


class WithCalendar(Method):
    """A method that can use what is known of the coming days."""

    calendar: bool | tuple[str, ...] = False
    """Regressors that are known in advance. `true` takes all that the series has. A list chooses
    among `weekday`, `holidays` (with early closes), `year_end`, `events`, and the names of single
    events."""

    @field_validator("calendar", mode="before")
    @classmethod
    def _true_or_names(cls, given: Any) -> Any:
        given = [given] if isinstance(given, str) else given
        names = isinstance(given, list | tuple) and all(isinstance(name, str) for name in given)
        if not (names or isinstance(given, bool)):
            raise ValueError("write true, or a list such as [weekday, holidays, events]")
        return given

    def uses_events(self) -> bool:
        if isinstance(self.calendar, bool):
            return self.calendar
        return any(name == "events" or name not in GROUPS for name in self.calendar)

    def known(self, sample: Sample, horizon: int) -> dict[str, Floats]:
        """Return the chosen regressors, with a column for each row's day and for each day ahead."""
        if not self.calendar:
            return {}
        if sample.calendar is None:
            raise InputError("`calendar` needs dates. Index the rows by date, or remove it.")
        every = sample.calendar.regressors(horizon)
        offered = set().union(*map(_choices, every))
        wanted = offered if isinstance(self.calendar, bool) else set(self.calendar)
        if lacking := sorted(wanted - offered) or ["events"] * (not wanted):
            name = lacking[0]
            hint = f"Give the series `{name}`." if name in GROUPS else suggest(name, offered)
            if not sample.calendar.is_daily:
                hint = "Rows that are weeks or months can have only `events`."
            raise InputError(f"`calendar` asks for '{name}', which the series lacks. {hint}")
        return {name: values for name, values in every.items() if _choices(name) & wanted}

    def with_known_columns(self, sample: Sample, horizons: tuple[int, ...]) -> Sample:
        """Add each regressor as `<name>_today`, and its mean over h days as `<name>_next_<h>`."""
        known = self.known(sample, max(horizons))
        if not known or sample.table is None:
            return sample
        added = {f"{name}_today": x[:, 0] for name, x in known.items()}
        for h in horizons:
            added |= {f"{name}_next_{h}": x[:, 1 : h + 1].mean(1) for name, x in known.items()}
        table = sample.table.assign(**added).copy()
        return replace(sample, columns={**sample.columns, **added}, table=table)


def day_ahead(known: dict[str, Floats], day: int) -> dict[str, Floats]:
    """Return the regressors of one day ahead, and then those of the origin as `<name>_today`.

    Weekdays are measured against Wednesday. What never happens in the sample is left out.
    """
    ahead = {name: x[:, day] for name, x in known.items() if name != _BASE_DAY}
    today = {f"{name}_today": x[:, 0] for name, x in known.items() if name.startswith(_LASTING)}
    return {name: x for name, x in (ahead | today).items() if x.any()}
