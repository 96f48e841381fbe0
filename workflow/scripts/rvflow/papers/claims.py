"""What a paper claims, and why its numbers may differ from ours: the types of a `claims.py`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rvflow.exhibits.items import Unavailable

LEVEL = 0.1
"""The papers' confidence sets leave out a model whose p-value is below this."""
CRITICAL = 1.96
_LACKING = "The run lacks the series, models or simulation that it needs."


@dataclass(frozen=True)
class Numbers:
    """A run's statistics and their standard errors, with a row a series and a column a name."""

    values: pd.DataFrame
    errors: pd.DataFrame

    def named(self, *names: str) -> pd.DataFrame:
        """Return these statistics, for the series that have them all."""
        found = self.values.reindex(columns=list(names)).dropna()
        if found.empty:
            raise Unavailable(_LACKING)
        return found

    def matching(self, pattern: str, errors: bool = False) -> pd.DataFrame:
        """Return the statistics whose names match, or their errors, by the pattern's groups."""
        names = self.values.columns[self.values.columns.str.fullmatch(pattern)]
        found = self.values[names].dropna(how="all")
        if found.empty:
            raise Unavailable(_LACKING)
        found = self.errors.loc[found.index, names] if errors else found
        return found.set_axis(pd.MultiIndex.from_frame(names.str.extract(pattern)), axis=1)


def all_positive(margins: pd.DataFrame, errors: pd.DataFrame) -> bool:
    """Tell whether all simulated margins are above zero, if their standard errors let one tell."""
    values, reach = margins.to_numpy(), CRITICAL * errors.to_numpy()
    if (values < -reach).any():
        return False
    if not ((values > reach) | np.isnan(values)).all():
        raise Unavailable("The Monte Carlo has too few replications to tell.")
    return True


Outcome = tuple[bool, str]
"""Whether the rule is met, and the evidence in a sentence."""


@dataclass(frozen=True)
class Claim:
    """A claim of a paper's abstract or conclusions, and the rule by which `test` decides it.

    It concerns the series with the labels in `series`, or all; or else the `simulation`. `private`
    says that the paper's data for it is not public.
    """

    text: str
    rule: str
    test: Callable[[Numbers], Outcome]
    series: tuple[str, ...] = ()
    simulation: bool = False
    private: bool = False


def claim(
    text: str,
    rule: str,
    *,
    series: tuple[str, ...] = (),
    simulation: bool = False,
    private: bool = False,
) -> Callable[[Callable[[Numbers], Outcome]], Claim]:
    """Turn a test into a `Claim`."""
    return lambda test: Claim(text, rule, test, series, simulation, private)


@dataclass(frozen=True)
class Cause:
    """A diagnosis of the differing numbers whose `exhibit, series: statistic` holds `pattern`."""

    text: str
    pattern: str
