"""Figures 3.1 to 3.4 and the numbers of section 4.2: ARFIMA against GARCH in simulation."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rvflow.evaluation.moments import kernel_density
from rvflow.exhibits.items import Figure, Finding, Item, Statistic, Table, exhibit
from rvflow.exhibits.render.figures import GREY, panels, rule
from rvflow.exhibits.study import StudyResults
from rvflow.papers.oomen2001.runs import Runs
from rvflow.papers.wording import share

PAPER_MODELS = {"arfima": "ARFIMA", "garch1": "GARCH1", "garch2": "GARCH2"}
SHOWN_HORIZONS = (1, 20, 60)
TRADING_DAYS = 250
RELATIVE = "SSE over ARFIMA's"
APPROXIMATE = "The paper's figure is approximate, and includes its own Monte Carlo error."


def _frequencies(study: StudyResults) -> list[int]:
    design = study.design
    return [min(int(design.days**power), design.days // 2) for power in design.bandwidths]


def _design_note(study: StudyResults, runs: Runs) -> str:
    design = study.design
    return (
        f"The log variance is fractional noise with d = {design.d:g}, and the forecasters see "
        f"{design.days:,} days. ARFIMA takes d from GPH with m = {_frequencies(study)[0]}. GARCH1 "
        f"and GARCH2 have the fixed persistences {design.arch + design.garch[0]:g} and "
        f"{design.arch + design.garch[1]:g}. {runs.describe()}"
    )


@exhibit("figure3", "Forecasting performance in simulation", source="Figure 3", simulation=True)
def figure3(study: StudyResults) -> Iterable[Item]:
    """Draw bias, squared errors and their spread against the horizon, and the estimates of d."""
    runs = Runs(study.monte_carlo())
    canvas, ((bias, squares), (spread, density)) = panels(2, 2, height=5.0)
    for model, label in PAPER_MODELS.items():
        errors = 1e4 * runs.errors(model)
        bias.plot(runs.horizons, runs.rfa(model)[0], label=label)
        squares.plot(runs.horizons, (errors**2).mean(axis=0), label=label)
        spread.plot(runs.horizons, errors.std(axis=0, ddof=1), label=label)
    rule(bias, 1)
    bias.set(title="3.1  Forecast over actual variance", ylabel="Ratio")
    squares.set(title="3.2  Squared errors", ylabel="SSE per run (percent⁴)")
    spread.set(title="3.3  Spread of the errors", ylabel="Standard deviation (percent²)")
    for axes in (bias, squares, spread):
        axes.set_xlabel("Horizon (days)")
    squares.legend()
    grid = np.linspace(runs.estimates.min(axis=None), runs.estimates.max(axis=None), 300)
    for (_, estimates), m in zip(runs.estimates.items(), _frequencies(study), strict=True):
        density.plot(grid, kernel_density(estimates.to_numpy(), grid), label=f"m = {m}")
    density.axvline(study.design.d, color=GREY, linewidth=0.6, linestyle="-", zorder=0)
    density.set(title="3.4  GPH estimates", xlabel="Estimate of d", ylabel="Density")
    density.legend()
    note = "Forecasts are of the variance summed over the horizon, with returns in percent."
    yield Figure(canvas, f"{note} {_design_note(study, runs)}")


def _variants(study: StudyResults) -> dict[str, str]:
    other = f"m = {_frequencies(study)[1]}"
    return {
        "arfima_true_d": "true d",
        "arfima_one_step": "one-step correction",
        "arfima_other": other,
        "arfima_other_one_step": f"{other}, one-step correction",
    }


def _findings(study: StudyResults, runs: Runs) -> Iterable[Finding]:
    first, second = _frequencies(study)
    cases = {
        "arfima": f"With d estimated from {first} frequencies",
        "arfima_other": f"With d estimated from {second} frequencies",
        "arfima_other_one_step": f"With {second} frequencies and the log-normal correction as the "
        "paper prints it",
    }
    for model, case in cases.items():
        garch = np.minimum(*(runs.relative_sse(name, model)[0] for name in ("garch1", "garch2")))
        bias = runs.rfa(model)[0][-1] - 1
        yield Finding(
            f"{case}, ARFIMA has a lower squared error than both GARCH models at "
            f"{share(garch > 1, 'simulated horizon')}. Its {runs.horizons[-1]}-day forecasts are "
            f"{abs(bias):.1%} too {'high' if bias > 0 else 'low'} on average."
        )


@exhibit("simulation", "ARFIMA against GARCH in simulation", source="Section 4", simulation=True)
def simulation(study: StudyResults) -> Iterable[Item]:
    """Tabulate Figures 3.1 and 3.2, with the variants that the paper's text leaves open."""
    runs, variants, design = Runs(study.monte_carlo()), _variants(study), study.design
    shown = np.isin(runs.horizons, [*SHOWN_HORIZONS, runs.horizons[-1]])
    labels = PAPER_MODELS | {name: f"ARFIMA, {text}" for name, text in variants.items()}
    criteria = {"Forecast over actual": runs.rfa, RELATIVE: runs.relative_sse}
    columns = pd.MultiIndex.from_product([criteria, map(str, runs.horizons[shown])])
    values, errors = (
        pd.DataFrame(
            [np.hstack([of(name)[part][shown] for of in criteria.values()]) for name in labels],
            pd.Index(labels.values(), name="Horizon (days)"),
            columns,
        )
        for part in (0, 1)
    )
    yield Table(
        values,
        f"{_design_note(study, runs)} Monte Carlo standard errors are in parentheses. ARFIMA "
        "carries its log forecasts back with the error variance of each step; the one-step "
        "correction uses that of the first step throughout, as the paper's text does.",
        errors=errors.where(errors > 0),
    )
    yield from _findings(study, runs)
    for model in ("GARCH1", "GARCH2"):
        for column in columns[columns.get_level_values(0) == RELATIVE]:
            name, cell = f"{model} {RELATIVE}, horizon {column[1]}", (model, column)
            yield Statistic("", name, values.loc[cell], errors.loc[cell])
    for model, name, value, error in study.analysis("quoted").itertuples(index=False):
        note = APPROXIMATE if name.startswith("largest bias") else ""
        yield Statistic("", name, value, error, note, variants.get(model, ""))
    lags = np.arange(1, design.days + 1)
    c = 1 + np.sum(np.cumprod((lags - 1 + design.d) / lags) ** 2)  # the squared MA weights
    volatility = np.sqrt(TRADING_DAYS * np.exp(design.mu + c * design.sigma2 / 2))
    yield Statistic("", "variance factor c", c)
    note = "From the formula of footnote 16, with 250 days a year. It only scales the errors."
    yield Statistic("", "annual volatility, percent", 100 * volatility, note=note)
