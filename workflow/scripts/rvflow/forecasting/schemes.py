"""Rolling, expanding and fixed estimation windows."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from rvflow.core.errors import InputError
from rvflow.core.options import Options
from rvflow.models.base import Schedule

DEFAULT_WINDOW = 1000
Count = Annotated[int, Field(ge=1, strict=True)]


class Scheme(Options):
    """How the sample is walked."""

    scheme: Literal["rolling", "expanding", "fixed"] = "rolling"
    """`rolling` keeps the window's length, `expanding` its start, `fixed` its first estimates."""
    window: Count | None = None
    """Days in the first estimation window: 1000, unless this or `holdout` is given."""
    holdout: Count | None = None
    """The number of last days to forecast; the days before them are the first window."""
    refit_every: Count = 1
    """Days between re-estimations. Forecasts always use the data up to their origin."""
    horizons: tuple[Annotated[Count, Field(le=1000)], ...] = Field((1,), min_length=1)
    """Each forecast is of the mean over this many days after its origin."""

    @field_validator("horizons", mode="before")
    @classmethod
    def _one_is_a_list(cls, value: object) -> object:
        return [value] if isinstance(value, int) else value

    @field_validator("horizons")
    @classmethod
    def _ascending(cls, value: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(value)))

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        if self.window and self.holdout:
            raise ValueError("give either 'window' or 'holdout', not both")
        if self.scheme == "fixed" and self.refit_every != 1:
            raise ValueError("the fixed scheme estimates once: remove 'refit_every'")
        return self

    def walk_scheme(self) -> "Scheme":
        """Return a study's keys that decide the forecast origins and horizons, and no others."""
        return Scheme(**{key: getattr(self, key) for key in Scheme.model_fields})

    def first_window(self, days: int) -> int:
        """Return the length of the first estimation window in a sample of `days`."""
        return days - self.holdout if self.holdout else self.window or DEFAULT_WINDOW

    def schedule(self, days: int, minimum: int = 1, all_days: bool = False) -> Schedule:
        """Lay out the origins, from the end of the first window to the last day.

        With `all_days`, a rolling window keeps its start.
        """
        window = self.first_window(days)
        if self.holdout and window < minimum:
            raise InputError(
                f"the series has {days} days, so holdout: {self.holdout} leaves fewer than the "
                f"{minimum} needed to estimate. Lower 'holdout', or use a longer series."
            )
        if window > days:
            raise InputError(
                f"the series has {days} days, fewer than the window of {window}. "
                "Lower 'window', or use a longer series."
            )
        if window < minimum:
            raise InputError(
                f"window: {window} is too short; the model needs {minimum} days. Raise 'window'."
            )
        stop = np.arange(window, days + 1, dtype=np.int64)
        every = len(stop) if self.scheme == "fixed" else self.refit_every
        fit_stop = stop - (stop - window) % every
        if self.scheme == "rolling" and not all_days:
            return Schedule(fit_stop - window, fit_stop, stop - window, stop, self.horizons)
        return Schedule(np.zeros_like(stop), fit_stop, np.zeros_like(stop), stop, self.horizons)
