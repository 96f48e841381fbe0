"""The regressors that `auto` makes of a series. All are free of units, and row t knows day t."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from rvflow.core.arrays import Bools, Floats, Ints
from rvflow.models.auto.screening import centre_and_scale
from rvflow.numerics.lags import exponential_mean, shifted
from rvflow.numerics.ridge import Ridge, row_products

CONSTANT, MEMORY, RETURNS, SHAPE = "", "its own recent values", "recent returns", "the day's shape"
"""What a regressor stands for, in the words of the page."""

MEMORY_WEEKS = (0.5, 1.4, 5.0)  # the spans of the exponential means, beside the last day
ANCHOR_WEEKS = 50.0
TREND_WEEKS = (1.0, 4.4, 17.6)  # a week, a month and four months of returns, beside the last day
WIDEST = 4.0  # standard deviations, at which a standardised regressor is clipped
ABSURD = 8.0  # and those beyond which a further column counts as missing
SLOPE, WEAK = 2.5, 20.0  # the penalties of a term in ln x, and of a standardised one


@dataclass(frozen=True)
class Term:
    """A regressor, what it stands for, and the ridge penalty of its coefficient."""

    values: Floats
    source: str
    penalty: float


@dataclass
class Design:
    """The regressors by the names of their coefficients, and the days on which a column failed.

    `week` is the number of rows in a week, by which all spans are set.
    """

    week: int
    terms: dict[str, Term] = field(default_factory=dict)
    clipped: dict[str, Bools] = field(default_factory=dict)
    missing: dict[str, Bools] = field(default_factory=dict)

    def matrix(self) -> tuple[Floats, Floats]:
        """Return the (n, p) regressors, and their penalties."""
        terms = self.terms.values()
        return np.column_stack([t.values for t in terms]), np.array([t.penalty for t in terms])

    def memory_spans(self) -> list[float]:
        """Return the spans, in rows, of the means that `add_memory` sets against the anchor."""
        return [1.0, *(round(weeks * self.week, 1) for weeks in MEMORY_WEEKS)]

    def add_memory(self, z: Floats) -> Floats:
        """Add a HAR of exponential means of z, each less the slowest. Return that anchor."""
        anchor = exponential_mean(z, ANCHOR_WEEKS * self.week)
        self.terms["const"] = Term(np.ones(len(z)), CONSTANT, 10 * SLOPE)
        gaps = {f"beta_{n:g}": exponential_mean(z, n) - anchor for n in self.memory_spans()}
        gaps["beta_high"] = np.maximum(list(gaps.values())[1], 0)  # peaks fade at their own rate
        gaps["beta_all"] = np.cumsum(z) / np.arange(1, len(z) + 1) - anchor
        self.terms |= {name: Term(gap, MEMORY, SLOPE) for name, gap in gaps.items()}
        return anchor

    def add_returns(self, returns: Floats, z: Floats) -> None:
        """Add trends of standardised returns with their sizes, and squared returns over x.

        A signed trend is the leverage effect. Its size matters too, since variance rises after a
        long move in either direction. Squared returns include the night.
        """
        before = np.nan_to_num(shifted(exponential_mean(z, 3 * self.week), 1), nan=z[0])
        volatility = np.exp((before - z[0]) / 2)
        shocks = self._standardised("return", returns / volatility, centred=False)
        begun = np.maximum.accumulate(shocks != 0)
        for days in (1, *(round(weeks * self.week) for weeks in TREND_WEEKS)):
            trend = exponential_mean(shocks, days / 2) * np.sqrt(days)
            trend = np.clip(trend, -2 * WIDEST, 2 * WIDEST)
            self.terms[f"trend_{days}"] = Term(trend, RETURNS, WEAK)
            self.terms[f"size_{days}"] = Term((np.abs(trend) - 0.8) * begun, RETURNS, WEAK)
        present = np.where(np.isfinite(returns) & begun, 1.0, np.nan)
        squares, level = (
            exponential_mean(v * present, 2 * self.week)
            for v in ((shocks * volatility) ** 2, np.exp(z - z[0]))
        )
        excess = 2 * np.log(0.1 + squares / level) * present
        excess = np.nan_to_num(excess - exponential_mean(excess, ANCHOR_WEEKS * self.week * 4))
        self.terms["squared_returns"] = Term(excess, RETURNS, WEAK)

    def add_shape(self, columns: Mapping[str, Floats]) -> None:
        """Add each ratio that the columns allow, for the last day and for the last week."""
        with np.errstate(all="ignore"):
            ratios = dict(_ratios(columns))
        for name, ratio in ratios.items():
            values = self._standardised(name, ratio)
            self.terms[f"{name}_1"] = Term(values, SHAPE, WEAK)
            weekly = exponential_mean(values, self.week)
            self.terms[f"{name}_{self.week}"] = Term(weekly, SHAPE, WEAK / 2)

    def add_columns(self, columns: Mapping[str, Floats], weights: Floats, known: Ints) -> None:
        """Add what further columns tell beyond the terms so far: their level, and their change.

        Each is the residual of a regression on those terms. A missing value can thus be zero,
        which leaves the forecast as it would be without the column. A dummy lets the errors of
        such days be larger.
        """
        x, penalties = self.matrix()
        for name, raw in columns.items():
            values = np.where(np.isfinite(raw), raw, np.nan)
            centre, scale = centre_and_scale(values)
            values[np.abs(values - centre) > ABSURD * scale] = np.nan
            spans = {"level": ANCHOR_WEEKS * self.week, "change": 0.6 * self.week}
            gaps = np.array([values - exponential_mean(values, n) for n in spans.values()]) / scale
            present = np.isfinite(gaps[0])
            self.missing[name] = np.isnan(values)
            self.clipped[name] = np.abs(gaps).max(axis=0) > ABSURD
            gaps = np.clip(np.nan_to_num(gaps), -ABSURD, ABSURD)
            ridge = Ridge(x, penalties, weights * present, known, weights[known - 1])
            slopes = ridge.solve(*map(ridge.moments, gaps))
            for part, gap, slope, penalty in zip(spans, gaps, slopes, (2.0, 0.5), strict=True):
                news = (gap - row_products(x, slope)) * present
                self.terms[f"gamma_{name}_{part}"] = Term(news, name, penalty)
            self.terms[f"no_{name}"] = Term(self.missing[name].astype(float), CONSTANT, 1.0)

    def _standardised(self, name: str, raw: Floats, centred: bool = True) -> Floats:
        """Return a column in standard deviations, clipped, and zero where it is missing."""
        present = np.isfinite(raw)
        values = np.where(present, raw, np.nan)
        centre, scale = centre_and_scale(values)
        values = np.nan_to_num((values - centre * centred) / scale)
        self.missing[name] = ~present & np.maximum.accumulate(present)
        self.clipped[name] = np.abs(values) > WIDEST
        return np.clip(values, -WIDEST, WIDEST)


def _ratios(columns: Mapping[str, Floats]) -> Iterator[tuple[str, Floats]]:
    """Yield what the series' measures tell of a day's shape, whatever its level."""
    if "late_share" in columns:
        yield "late_share", np.log(columns["late_share"] + 0.01)
    if "rs_neg" in columns and "rs_pos" in columns:
        yield "downside", columns["rs_neg"] / (columns["rs_neg"] + columns["rs_pos"])
    if "rv" not in columns:
        return
    rv = columns["rv"]
    if "rs_neg" in columns and "rs_pos" not in columns:
        yield "downside", columns["rs_neg"] / rv
    if "rq" in columns:
        yield "quarticity", np.log(columns["rq"] / rv**2)
    if "mean_abs" in columns and "n_returns" in columns:
        yield "evenness", np.log(columns["n_returns"] * columns["mean_abs"] ** 2 / rv)
    elif "bv" in columns:
        yield "bipower", np.log(columns["bv"] / rv)


READ = ("rv", "rs_neg", "rs_pos", "rq", "bv", "late_share", "mean_abs", "n_returns", "return")
"""The measures that `auto` uses where a series has them."""
