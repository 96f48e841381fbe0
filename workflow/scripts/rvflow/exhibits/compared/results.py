"""The results of comparing the models of one series, with the words that exhibits need."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.evaluation.mcs import TOO_FEW, McsOptions
from rvflow.evaluation.options import FurtherTests
from rvflow.exhibits.wording import listed

NO_RATIO = " A loss whose mean is negative, or zero for the benchmark, has no ratio."


def ratio(mean: Floats, benchmark: Floats) -> Floats:
    """Return mean losses over the benchmark's, or NaN where below 1 would not mean better."""
    return mean / np.where((mean >= 0) & (benchmark > 0), benchmark, np.nan)


def three_of(horizons: Sequence[int]) -> list[int]:
    """Return the horizons for which a page has room: the first, a middle one and the last."""
    return sorted({horizons[0], horizons[len(horizons) // 2], horizons[-1]})


def lost_days(counts: Mapping[str, int], period: str) -> str:
    """Return a sentence, after a space, on the origins that some model lacks, by horizon."""
    cases = [f"{count:,} at {horizon}" for horizon, count in counts.items() if count]
    text = f" The models are scored on the {period}s for which all of them have a forecast."
    return f"{text} Origins lost: {listed(cases)}." * bool(cases)


@dataclass(frozen=True)
class Compared:
    """`table` gives a result table by name, and `daily` the losses of a horizon and a loss.

    `models` and `losses` give the label of each name. The first loss is the main one.
    """

    table: Callable[[str], pd.DataFrame]
    daily: Callable[[int, str], pd.DataFrame]
    models: Mapping[str, str]
    losses: Mapping[str, str]
    horizons: Sequence[int]
    benchmark: str
    mcs: McsOptions
    tests: FurtherTests
    period: str = "day"
    target: str = "Target"

    @property
    def loss(self) -> str:
        """The name of the main loss."""
        return next(iter(self.losses))

    @property
    def benchmark_label(self) -> str:
        """The benchmark's name in exhibits."""
        return self.models[self.benchmark]

    def ahead(self, horizon: int) -> str:
        """Return a horizon in words, such as `1 day` or `4 weeks`."""
        return f"{horizon} {self.period}{'s' * int(horizon != 1)}"

    def rows(self, name: str, main: bool = False) -> pd.DataFrame:
        """Return a table's rows for all of `losses`, or for the `main` one."""
        table = self.table(name)
        return table[table["loss"].isin([self.loss] if main else list(self.losses))]

    def with_ratio(self, rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
        """Add `ratio`: `mean_loss` over that of the benchmark at the same horizon and `keys`."""
        own = rows["mean_loss"].where(rows["model"] == self.benchmark)
        own = own.groupby([rows[key] for key in ("horizon", *keys)]).transform("max")
        return rows.assign(ratio=ratio(rows["mean_loss"].to_numpy(), own.to_numpy()))

    def spread(
        self, rows: pd.DataFrame, by: str, groups: Mapping[str, str], columns: Mapping[str, str]
    ) -> pd.DataFrame:
        """Lay rows out by horizon and model, with a group of columns for each value of `by`.

        `groups` has their titles, and `columns` the column of `rows` that stands under each title.
        """
        values = {title: rows[column].tolist() for title, column in columns.items()}
        cells: dict[tuple[int, str], dict[tuple[str, str], object]] = {}
        keys = zip(*(rows[key].tolist() for key in ("horizon", "model", by)), strict=True)
        for at, (horizon, model, group) in enumerate(keys):
            row = cells.setdefault((horizon, model), {})
            row |= {(groups[group], title): column[at] for title, column in values.items()}
        titles = [(group, title) for group in groups.values() for title in columns]
        labels = [(self.ahead(h), self.models.get(model, model)) for h, model in cells]
        index = pd.MultiIndex.from_tuples(labels, names=["Horizon", "Model"])
        return pd.DataFrame(
            [[row.get(title, np.nan) for title in titles] for row in cells.values()],
            index.droplevel() if list(self.horizons) == [1] else index,
            pd.MultiIndex.from_tuples(titles),
        )

    def untested(self, rows: pd.DataFrame, why: str = "the forecasts are too few") -> str:
        """Return sentences, after a space, on the horizons of those rows that were not tested."""
        cases = [f"at {self.ahead(h)}" for h in rows.loc[~rows["tested"], "horizon"].unique()]
        return f" Nothing was tested {listed(cases)}: {why}. {TOO_FEW}" * bool(cases)

    def lost(self) -> str:
        """Return a sentence, after a space, on the origins that some model lacks."""
        counts = self.table("mcs").groupby("horizon")["days_lost"].max()
        return lost_days({self.ahead(h): count for h, count in counts.items()}, self.period)
