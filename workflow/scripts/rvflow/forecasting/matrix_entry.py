"""A model as a basket's study enters it."""

from dataclasses import dataclass, field
from typing import Any

from rvflow.core.registry import load
from rvflow.forecasting.entry import Entry
from rvflow.models.covariance.base import MatrixModel


@dataclass(frozen=True)
class MatrixEntry:
    """A model of the matrix and, if it forecasts only correlations, those of the variances.

    The last of `variances` is the one that is used. Any others are the members that it combines.
    """

    method: MatrixModel
    variances: dict[str, Entry] = field(default_factory=dict)

    @property
    def references(self) -> list[str]:
        """Where the methods are defined, as `module:Class`, that of the matrix first."""
        own = type(self.method)
        others = [entry.reference for entry in self.variances.values()]
        return [f"{own.__module__}:{own.__name__}", *others]

    def minimum_window(self, horizon: int) -> int:
        """Return the fewest days from which all the methods can forecast."""
        others = [entry.method.minimum_window(horizon) for entry in self.variances.values()]
        return max([self.method.minimum_window(), *others])

    def settings(self) -> dict[str, Any]:
        """Return all that a job needs to rebuild the entry."""
        variances = [[name, entry.settings()] for name, entry in self.variances.items()]
        own = {"class": self.references[0], "options": self.method.settings()}
        return own | {"variances": variances}

    @classmethod
    def restore(cls, settings: dict[str, Any]) -> "MatrixEntry":
        """Invert `settings`."""
        method = load(settings["class"]).model_validate(settings["options"])
        return cls(method, {name: Entry.restore(entry) for name, entry in settings["variances"]})
