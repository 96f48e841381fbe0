"""Section 5: one-day point and density forecasts."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.special import bdtr

from rvflow.core.arrays import Floats
from rvflow.core.target import Transform
from rvflow.evaluation.moments import mae, mincer_zarnowitz_r2, rmse
from rvflow.exhibits.items import Figure, Finding, Item, Statistic, Table, exhibit
from rvflow.exhibits.render.figures import BLUE, GREY, INK, panels
from rvflow.exhibits.scores import grouped
from rvflow.exhibits.study import StudyResults
from rvflow.papers.corsi_et_al2008 import specifications as paper
from rvflow.papers.numbered import numbered

BINS = 20


def rmspe(forecast: Floats, actual: Floats) -> float:
    """Return the root mean squared error relative to the outcome, over outcomes other than 0."""
    kept = actual != 0
    return float(np.sqrt(np.mean((forecast[kept] / actual[kept] - 1) ** 2)))


def uniform_band(days: int, bins: int) -> Floats:
    """Return the range in which a bar of a uniform sample's density lies with probability 95%."""
    cdf = bdtr(np.arange(days + 1), days, 1 / bins)
    return np.searchsorted(cdf, [0.025, 0.975]) * bins / days


_POINT = {"R²": mincer_zarnowitz_r2, "RMSE": rmse, "MAE": mae, "RMSPE": rmspe}
_SUM, _MEAN = "Log score, sum", "Log score, mean"


def _skipped(tables: dict[paper.Specification, pd.DataFrame]) -> str:
    count = len(next(iter(tables.values()))) - len(paper.on_common_days(tables, "pit"))
    return f" Days on which a model has no density, left out for all: {count}." if count else ""


@exhibit("table5", "One-day forecasts", per_series=True, source="Table 5")
def table5(study: StudyResults, series: str) -> Iterable[Item]:
    """Score all models on one scale, the study's target."""
    tables = paper.scored(study, series)
    scores, rows = paper.on_common_days(tables, "log_score"), {}
    for one, table in tables.items():
        pair = table["forecast"].to_numpy(), table["actual"].to_numpy()
        rows[one] = {name: measure(*pair) for name, measure in _POINT.items()}
        rows[one] |= {_SUM: scores[one.code].sum(), _MEAN: scores[one.code].mean()}
        yield from (Statistic(series, f"{one.code}: {k}", value) for k, value in rows[one].items())
    data = pd.DataFrame({one.row: row for one, row in rows.items()}).T.rename_axis(["", "Model"])
    merit, places = data * [1, -1, -1, -1, 1, 1], paper.decimals(study, series)
    days, zeros = table["target_end"], int((table["actual"] == 0).sum())
    yield Table(
        data,
        f"{len(days):,} forecasts of {study.target(series).describe()}, {days.iloc[0]:%Y-%m-%d} to "
        f"{days.iloc[-1]:%Y-%m-%d}, under the {study.config.scheme} scheme. {paper.LEGEND} "
        "Forecasts of ln RV are carried over by the errors' moment generating function, and their "
        "densities by the Jacobian. R² is that of the Mincer-Zarnowitz regression. Higher log "
        f"scores are better. The best of each column is in bold.{_skipped(tables)}"
        + (f" Outcomes of zero, which RMSPE leaves out: {zeros}." if zeros else ""),
        dict.fromkeys(data, 4) | {"RMSE": places, "MAE": places, _SUM: 1},
        bold=merit == merit.max(),
    )
    point, density = (list(rows)[merit[name].argmax()] for name in ("RMSE", _SUM))
    yield Finding(
        f"{study.label(series)}: of the HAR models, {study.model_label(point.name)} gives the "
        f"best point forecasts by RMSE, and {study.model_label(density.name)} the best density "
        "forecasts by log score. "
        "In the paper the winners are HAR-GARCH and HAR-GARCH-NIG, both on ln RV."
    )


@exhibit("calibration", "Calibration of the density forecasts", per_series=True)
def calibration(study: StudyResults, series: str) -> Iterable[Item]:
    """Put numbers to Figures 8 and 9, and test the differences between log scores."""
    tables = paper.scored(study, series)
    found, days = study.analysis("calibration", series), len(paper.on_common_days(tables, "pit"))
    yield Table(
        grouped({one.row: found[one.name] for one in tables}).rename_axis(["", "Model"]),
        f"{paper.LEGEND} The probability-integral transforms of {days:,} forecasts are tested for "
        "uniformity (Kolmogorov-Smirnov) and independence (Ljung-Box, 22 lags). The share of "
        "outcomes above the 99% quantile has a binomial test. Log scores have a two-sided "
        "Diebold-Mariano test, which does not allow for the best having been chosen after the "
        f"fact.{_skipped(tables)}",
        {"KS": 3, "p": 3, "%": 2, "Mean": 4},
    )


def _histograms(study: StudyResults, series: str, transform: Transform) -> Iterable[Item]:
    """Draw the transforms (33) of the models of √RV, or of ln RV."""
    tables = paper.scored(study, series, transform)
    pits, edges = paper.on_common_days(tables, "pit"), np.linspace(0, 1, BINS + 1)
    canvas, grid = panels((len(tables) + 1) // 2, 2, sharex=True, sharey=True)
    for one, axes in zip(tables, grid.flat, strict=False):
        axes.hist(pits[one.code], edges, density=True, color=GREY, edgecolor=INK, lw=0.3)
        for level in uniform_band(len(pits), BINS):
            axes.axhline(level, color=BLUE, ls="--")
        axes.set(title=f"{one.numeral}: {study.model(one.name).label()}", xlim=(0, 1))
    if len(tables) % 2:
        grid[-1, -1].set_visible(False)
    for axes in grid[-1]:
        axes.set_xlabel("Probability-integral transform")
    for axes in grid[:, 0]:
        axes.set_ylabel("Density")
    yield Figure(
        canvas,
        f"{len(pits):,} one-day forecasts from the models of {paper.SYMBOLS[transform]}. If a "
        "forecast density is right, each bar lies between the dashed lines with probability 95%."
        + _skipped(tables),
    )


figure8 = numbered("Figure 8", "Density forecasts of realized volatility", _histograms, "sqrt")
figure9 = numbered("Figure 9", "Density forecasts from the log models", _histograms, "log")
