"""A model as a study enters it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rvflow.core.registry import load
from rvflow.core.target import Target, Transform
from rvflow.models.base import Fit, Method, Sample

if TYPE_CHECKING:  # planning a run must not wait for pandas
    from rvflow.forecasting.days import Days


@dataclass(frozen=True)
class Entry:
    """A method, the transform that it is fitted on, and whether it gets a normal density.

    With `all_days`, its window keeps the series' first day even in a rolling study.
    """

    method: Method
    transform: Transform | None = None
    density: bool = False
    all_days: bool = False

    @property
    def reference(self) -> str:
        """Where the method is defined, as `module:Class`."""
        return f"{type(self.method).__module__}:{type(self.method).__name__}"

    @property
    def own_transform(self) -> Transform | None:
        """The transform that the method is fitted on, or None for the study's."""
        return self.method.native_transform or self.transform

    @property
    def uses_all_days(self) -> bool:
        """Whether the method estimates on all past days, whatever the study's scheme."""
        return self.all_days or self.method.uses_all_days

    def settings(self) -> dict[str, Any]:
        """Return all that a job needs to rebuild the entry."""
        return {
            "class": self.reference,
            "options": self.method.settings(),
            "transform": self.transform,
            "density": self.density,
        } | ({"all_days": True} if self.all_days else {})

    @classmethod
    def restore(cls, settings: dict[str, Any]) -> "Entry":
        """Invert `settings`."""
        method = load(settings["class"]).model_validate(settings["options"])
        return cls(method, settings["transform"], settings["density"], "all_days" in settings)

    def check_forecast(self, target: Target) -> None:
        """Raise `ValueError` if the method cannot forecast a study's target."""
        self.method.check_forecast(target.with_transform(self.own_transform))

    def sample(self, days: "Days") -> Sample:
        """Return what the method sees of `days`."""
        return days.sample(self.own_transform, self.method.needs())

    def fitted_target(self, days: "Days", fit: Fit) -> Target:
        """Return what a fit's estimates refer to. A model that chose its transform names it."""
        return days.target.with_transform(fit.details.get("transform", self.own_transform))

    def fit(self, days: "Days") -> Fit:
        """Estimate on all days. A failure gives a flagged fit with no estimates."""
        sample = self.sample(days)
        reason = f"the model needs {self.method.minimum_window(1)} days, and has {len(days)}"
        if len(days) >= self.method.minimum_window(1):
            try:
                return self.method.fit(sample)
            except (ArithmeticError, np.linalg.LinAlgError) as error:
                reason = str(error)
        return Fit({}, {}, np.nan, len(days), False, [f"The estimation failed: {reason}."])
