"""What the builders of a series' data page can read."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rvflow.core.files import PathLike, read_csv, read_json
from rvflow.exhibits.provenance import nature
from rvflow.measures.names import is_variance

if TYPE_CHECKING:
    from rvflow.measures.ticks.grid import IntradayGrid

ANNUALISED = "Annualised volatility, %"


@dataclass(frozen=True)
class SeriesResults:
    """A series' `measures`, `quality` and `summary` files, and any `intraday` and `jumps`."""

    files: Mapping[str, PathLike]
    label: str = "the series"
    name: str = "SERIES"

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The totals, units, warnings and notes."""
        return dict(read_json(self.files["summary"]))

    @cached_property
    def measures(self) -> pd.DataFrame:
        """The measures, by date."""
        return read_csv(self.files["measures"], ("date",)).set_index("date")

    @cached_property
    def quality(self) -> pd.DataFrame:
        """The account of each day's rows, by date."""
        table = read_csv(self.files["quality"], ("date",)).set_index("date")
        text = {name: table[name].astype(object).fillna("") for name in ("left_out", "flags")}
        return table.assign(**text)

    @cached_property
    def doubts(self) -> pd.Series:
        """The flags of the days that have any, less those that only name undefined measures.

        Five-minute bars, for one, are too few for the measures that need every tick.
        """
        flags = self.quality["flags"].str.split("; ")
        flags = flags.map(lambda day: "; ".join(f for f in day if not f.startswith("undefined")))
        return flags[flags != ""]

    @property
    def is_intraday(self) -> bool:
        """Whether the series was measured from trades, quotes or bars."""
        return "intraday" in self.files

    @cached_property
    def grid(self) -> "IntradayGrid":
        """Each day's prices on an even grid."""
        from rvflow.measures.ticks.grid import load_grid

        return load_grid(self.files["intraday"])

    @cached_property
    def main_variance(self) -> str:
        """The first column of variances that is ever positive, if there is one."""
        table = self.measures
        return next((name for name in table if is_variance(name) and (table[name] > 0).any()), "")

    @property
    def nature(self) -> list[str]:
        """`simulated`, `proxy`, both or neither."""
        return nature(self.summary, self.main_variance)

    @property
    def caveat(self) -> str:
        """What every exhibit must say about the data."""
        if self.summary["simulated"]:
            return "Simulated data."
        return "Proxy for realized variance." if "rv" in self.summary["proxies"] else ""

    @property
    def year(self) -> float:
        """The number of rows in a year."""
        return float(self.summary["periods_per_year"])

    @property
    def period(self) -> str:
        """What one row covers: a day, a week, a month."""
        return str(self.summary["frequency"]).replace("daily", "day").removesuffix("ly")

    @property
    def rows(self) -> str:
        """The heading for a count of rows: Days, Weeks, Months."""
        return f"{self.period.capitalize()}s"

    @cached_property
    def jumps(self) -> pd.DataFrame:
        """Lee and Mykland's jumps."""
        return read_csv(self.files["jumps"])

    def has_units(self, name: str) -> bool:
        """Say whether a column is known to be decimal or in percent."""
        return name in self.summary["units"]

    def annualised(self, variance: Any, name: str = "rv") -> Any:
        """Return daily variances, in the units of a column, as annual volatility in percent."""
        to_percent = 100 if self.summary["units"][name] == "decimal" else 1
        return to_percent * np.sqrt(self.year * variance)
