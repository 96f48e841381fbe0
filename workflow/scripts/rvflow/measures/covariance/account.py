"""The account of a basket's days: which are kept, which are flagged or repaired, and why."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rvflow.core.arrays import Bools, Floats
from rvflow.core.errors import InputError
from rvflow.measures import periods
from rvflow.measures.covariance import matrices
from rvflow.measures.covariance.options import MatrixRules
from rvflow.measures.sessions.hours import date_of
from rvflow.measures.tables import plural, some_days
from rvflow.measures.ticks.day_checks import dates_of

NOT_PSD, REPAIRED, SINGULAR, STALE = "not positive semidefinite", "repaired", "singular", "stale"
REASONS = {
    "lacking": "an asset lacks the day",
    "no_shared_hours": "the sessions share no hours",
    "constant": "an asset's price does not change",
    "not_positive": "a variance is negative",
    "undefined": "the assets trade too seldom for the estimator",
    "drop_days": "`drop_days` lists the day",
}
_MANY_LACKING, _ROUNDED = 0.1, 0.005


@dataclass
class MatrixDay:
    """A day's `matrices` by column, `rcov` first, and its `daily` values, one for each asset.

    `facts` go into its row of the quality table. A day that is `left_out` has no matrices, and
    names the assets that it `blames`. `stale` names those that hardly trade on a day that is kept.
    """

    number: int
    matrices: dict[str, Floats] = field(default_factory=dict)
    daily: dict[str, Floats] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    left_out: str = ""
    blames: Sequence[str] = ()
    stale: Sequence[str] = ()


def some_assets(names: Sequence[str]) -> str:
    """Return a few names, and the number of the others."""
    return ", ".join(names[:5]) + f" and {len(names) - 5:,} more" * (len(names) > 5)


@dataclass
class Account:
    """Judges the days as they pass, and keeps all but their matrices.

    `facts` are copied into the summary. `remedy` says what would make singular matrices regular.
    Without `eigenvalues`, the least one is computed only for a matrix that may need a flag.
    """

    assets: list[str]
    rules: MatrixRules
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    remedy: str = ""
    eigenvalues: bool = True
    _rows: dict[int, dict[str, Any]] = field(default_factory=dict)
    _daily: dict[int, dict[str, Floats]] = field(default_factory=dict)
    _blamed: dict[str, Counter[str]] = field(default_factory=dict)

    def _named(self, marked: Bools) -> list[str]:
        return [self.assets[k] for k in np.flatnonzero(marked)]

    def _fault(self, day: MatrixDay) -> tuple[str, Sequence[str]]:
        if date_of(day.number) in self.rules.drop_days:
            return "drop_days", ()
        if day.left_out:
            return day.left_out, day.blames
        variances = matrices.variances(day.matrices["rcov"])
        for reason, marked in (("constant", variances == 0), ("not_positive", variances < 0)):
            if marked.any():
                return reason, self._named(marked)
        return "", ()

    def _check(self, day: MatrixDay) -> dict[str, Any]:
        """Flag the day's matrix, and repair it if the rules say so."""
        is_sound = not self.eigenvalues and matrices.is_positive_definite(day.matrices["rcov"])
        least = np.nan if is_sound else float(matrices.least_eigenvalue(day.matrices["rcov"]))
        flags = [SINGULAR] * (abs(least) <= matrices.SINGULAR_BELOW)
        if least < -matrices.SINGULAR_BELOW:
            flags.append(NOT_PSD)
            if self.rules.repair == "clip":
                day.matrices["rcov"] = matrices.clipped(day.matrices["rcov"])
                flags.append(REPAIRED)
        flags += [STALE] * bool(day.stale)
        return {
            "least_eigenvalue": least,
            "flags": "; ".join(flags),
            "assets": "; ".join(day.stale),
        }

    def kept(self, days: Iterable[MatrixDay]) -> Iterator[MatrixDay]:
        """Yield the days that are kept. If none is, raise `InputError` at the end."""
        for day in days:
            reason, blames = self._fault(day)
            row = {"left_out": reason, "assets": "; ".join(blames), "flags": ""} | day.facts
            self._rows[day.number] = row
            if reason:
                day.left_out = reason
                self._blamed.setdefault(reason, Counter()).update(blames)
                continue
            row |= self._check(day)
            variances = matrices.variances(day.matrices["rcov"]).copy()
            self._daily[day.number] = {"rv": variances} | day.daily
            yield day
        if not self._daily:
            raise InputError(self._nothing_left())

    def _culprits(self, reason: str) -> str:
        counts = self._blamed[reason].most_common()
        each = some_assets([f"{name} on {plural(days, 'day')}" for name, days in counts])
        return f": {each}" * bool(counts)

    def _nothing_left(self) -> str:
        if not self._rows:
            return "No day of the basket lies between `start` and `end`."
        counts = Counter(row["left_out"] for row in self._rows.values())
        reason = max(counts, key=lambda reason: (reason != "lacking", counts[reason]))
        always = [name for name, n in self._blamed[reason].items() if n == counts[reason]]
        if reason == "constant" and always:
            return (
                f"{some_assets(always)} {'is' if len(always) == 1 else 'are'} constant: with a "
                "variance of zero on every day, an asset has no correlations. Remove it from the "
                "basket, or check its data."
            )
        return (
            f"No day is left: on {counts[reason]:,} of {plural(len(self._rows), 'day')}, "
            f"{REASONS[reason]}{self._culprits(reason)}. Check the data, or remove some assets."
        )

    def quality(self) -> pd.DataFrame:
        """Return a row for each day that any asset has."""
        table = pd.DataFrame(list(self._rows.values()), dates_of(self._rows)).rename_axis("date")
        counts = table.columns.intersection(["n_returns", "refresh_returns", "bandwidth"])
        return table.astype(dict.fromkeys(counts, "Int64"))

    def daily(self) -> pd.DataFrame:
        """Return a row for each kept day and asset."""
        days = list(self._daily.values())
        index = pd.MultiIndex.from_product(
            [dates_of(self._daily), self.assets], names=["date", "asset"]
        )
        return pd.DataFrame({key: np.concatenate([d[key] for d in days]) for key in days[0]}, index)

    def _on_days_left_out(self, quality: pd.DataFrame) -> Iterator[tuple[bool, str]]:
        """Yield a sentence for each reason, and whether it is a warning. Holidays are none."""
        for reason in self._blamed:
            days = quality.index[quality["left_out"] == reason]
            usual = reason == "lacking" and len(days) <= _MANY_LACKING * len(quality)
            text = f"The basket leaves out {some_days(days)}, "
            text += f"because {REASONS[reason]}{self._culprits(reason)}."
            yield not usual and reason != "drop_days", text

    def _on_matrices(self, quality: pd.DataFrame) -> Iterator[str]:
        if len(stale := quality[quality["flags"].str.contains(STALE)]):
            names = list(dict.fromkeys("; ".join(stale["assets"]).split("; ")))
            yield (
                f"On {some_days(stale.index)}, the price of {some_assets(names)} stands still for "
                "over half of the shared hours, so its variance and correlations are too low. The "
                "basket's `drop_days` leaves such days out."
            )
        if len(days := quality.index[quality["flags"].str.contains(NOT_PSD)]):
            done = (
                f"{'Each' if len(days) > 1 else 'It'} was repaired: the eigenvalues of its "
                f"correlations were raised to {matrices.FLOOR:g}, and its variances kept. "
                "`repair: none` turns this off."
                if self.rules.repair == "clip"
                else "They are left as they are, under `repair: none`."
            )
            least = quality["least_eigenvalue"].min()
            cause = (
                ", as when a file rounds the singular matrices of a day with more assets than "
                "returns"
            ) * bool(least > -_ROUNDED and "hours" not in self.facts)
            yield (
                f"The matrix is not positive semidefinite on {some_days(days)}. The least "
                f"eigenvalue of the correlations is {least:.2g}{cause}. {done}"
            )
        if len(days := quality.index[quality["flags"].str.contains(SINGULAR)]):
            realized = self.facts.get("estimator") == "realized"
            count = quality.get("n_returns" if realized else "refresh_returns")
            why = "One asset is a combination of the others, or a copy of one."
            if count is not None and (returns := int(count[days].median())) < len(self.assets):
                why = (
                    f"The basket has more assets ({len(self.assets)}) than returns in a day "
                    f"({returns}). {self.remedy}"
                )
            elif count is None:
                why = "It may come from fewer returns than there are assets, or two assets be one."
            yield (
                f"The matrix is singular on {some_days(days)}. {why} Covariances, correlations and "
                "betas still hold, but the matrix has no inverse."
            )

    def summary(self) -> dict[str, Any]:
        """Return the content of `summary.json`."""
        quality, dates = self.quality(), dates_of(self._daily)
        said = list(self._on_days_left_out(quality))
        spacing = periods.frequency(dates)
        return {
            "assets": self.assets,
            **self.facts,
            "repair": self.rules.repair,
            "frequency": spacing,
            "periods_per_year": periods.periods_per_year(dates, spacing),
            "first_day": f"{dates[0]:%Y-%m-%d}",
            "last_day": f"{dates[-1]:%Y-%m-%d}",
            "days": {
                "read": len(quality),
                "kept": len(dates),
                "left_out": dict(Counter(filter(None, quality["left_out"]))),
                "flagged": dict(Counter(f for x in quality["flags"] if x for f in x.split("; "))),
            },
            "left_out_by_asset": {reason: dict(by) for reason, by in self._blamed.items() if by},
            "warnings": [
                *self.warnings,
                *(text for is_warning, text in said if is_warning),
                *self._on_matrices(quality),
            ],
            "notes": [*self.notes, *(text for is_warning, text in said if not is_warning)],
        }
