"""The further tests: regressions, pairs, conditional and local tests, subsamples and StepM."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rvflow.evaluation.comparison import SPA_DRAWS
from rvflow.evaluation.mcs import TOO_FEW
from rvflow.evaluation.options import CALM, FEWEST_TO_CLASSIFY, TURBULENT, WHOLE, Span
from rvflow.exhibits.compared.results import Compared
from rvflow.exhibits.compared.scores import best_rivals
from rvflow.exhibits.items import Figure, Finding, Item, Table, Unavailable, exhibit
from rvflow.exhibits.wording import distinct, listed

MOST_LINES = 8  # each has dashes of its own
SIZE = "Number of forecasts"
SHORT_WINDOW = "a window holds too few forecasts"


@exhibit("pairwise", "Pairwise Diebold-Mariano tests")
def pairwise(race: Compared) -> Iterator[Item]:
    """Test every model against every other, by the main loss."""
    if len(race.models) == 1:
        return
    rows = race.rows("pairwise", main=True)
    numbers = {model: f"({k})" for k, model in enumerate(race.models, 1)}
    stars = sum((rows["p_value"] < level).astype(int) for level in (0.1, 0.05, 0.01))
    rows = rows.assign(
        model=[f"{numbers[model]} {race.models[model]}" for model in rows["model"]],
        stars=["*" * count for count in np.asarray(stars)],
    )
    data, marks = (
        race.spread(rows, "against", numbers, {"": column}).droplevel(1, axis=1)
        for column in ("statistic", "stars")
    )
    yield Table(
        data,
        f"The Diebold-Mariano statistic of the row's {race.losses[race.loss]} against the "
        "column's: a negative one favours the row. *, ** and *** mark two-sided p-values below "
        "0.1, 0.05 and 0.01, which take no account of the number of pairs."
        + race.untested(rows)
        + race.lost(),
        decimals=2,
        marks=marks,
    )


@exhibit("mincer_zarnowitz", "Mincer-Zarnowitz regressions")
def mincer_zarnowitz(race: Compared) -> Iterator[Item]:
    """Regress the outcome on each model's forecast."""
    rows = race.table("mincer_zarnowitz")
    titles = {"target": f"{race.target}, OLS", "variance": "Variance, WLS"}
    scales = {scale: titles[scale] for scale in rows["scale"].unique()}
    columns = {"Intercept": "intercept", "Slope": "slope", "R²": "r2", "p-value": "p_value"}
    data = race.spread(rows, "scale", scales, columns)
    errors = race.spread(rows, "scale", scales, {"Intercept": "intercept_se", "Slope": "slope_se"})
    intercepts = data.xs("Intercept", axis=1, level=1).abs()
    tiny = {(scale, "Intercept"): None for scale in intercepts if intercepts[scale].max() < 0.01}
    note = (
        "The regression of the outcome on a constant and the forecast, with Newey-West errors in "
        "parentheses. The p-value is for an intercept of 0 and a slope of 1; it is too small where "
        "few forecasts are free of overlap."
    )
    if "variance" in scales:
        note += " WLS divides each observation by its forecast. R² is always that of OLS."
        note += " On a variance itself, OLS rejects too often." * (
            not race.target.startswith(("ln(", "√("))
        )
    if not rows["tested"].all():
        note += (
            " Where there is no p-value, nothing was tested: the forecasts are too few, constant, "
            f"exact or, for WLS, not positive. {TOO_FEW}"
        )
    yield Table(data, note + race.lost(), decimals=tiny, errors=errors)


@exhibit("conditional", "Giacomini-White tests of conditional predictive ability")
def conditional(race: Compared) -> Iterator[Item]:
    """Test whether each model's lead over the benchmark can be foreseen."""
    if len(race.models) == 1:
        return
    rows = race.rows("conditional")
    yield Table(
        race.spread(rows, "loss", race.losses, {"GW": "statistic", "p-value": "p_value"}),
        f"The hypothesis is that a model's loss minus that of {race.benchmark_label} cannot be "
        "predicted from a constant and the last such difference known at the origin. GW is then "
        "χ²(2). A rejection does not say which of the two is better."
        + race.untested(rows)
        + race.lost(),
        decimals={"GW": 2},
    )


def _fluctuation_method(race: Compared, rows: pd.DataFrame) -> str:
    return (
        f"Giacomini and Rossi's statistic compares a model with {race.benchmark_label} in every "
        f"window of {race.tests.fluctuation_window:.0%} of the forecasts; a negative one favours "
        f"the model. Beyond ±{rows['critical_value'].iloc[0]:.3f}, it rejects at "
        f"{race.tests.alpha:.0%} that the two are equally accurate at all times."
    )


@exhibit("fluctuation_tests", "Fluctuation tests")
def fluctuation_tests(race: Compared) -> Iterator[Item]:
    """Give the extremes of each model's fluctuation statistic."""
    if len(race.models) == 1:
        return
    rows = race.rows("fluctuation")
    data = race.spread(rows, "loss", race.losses, {"Lowest": "lowest", "Highest": "highest"})
    note = f"{_fluctuation_method(race, rows)} Such values are in bold."
    yield Table(
        data,
        note + race.untested(rows, SHORT_WINDOW) + race.lost(),
        decimals=2,
        bold=data.abs() > rows["critical_value"].iloc[0],
    )


@exhibit("fluctuation", "Relative accuracy over time")
def fluctuation(race: Compared) -> Iterator[Item]:
    """Draw the fluctuation statistics by the main loss, between their critical values."""
    from rvflow.exhibits.render.figures import GREY, panels

    if len(race.models) == 1:
        return
    rows, paths = race.rows("fluctuation", main=True), race.table("fluctuation_path")
    untested = race.untested(rows, SHORT_WINDOW)
    if paths.empty:
        raise Unavailable(untested.strip())
    models, shown = best_rivals(race, MOST_LINES)
    parts, limit = list(paths.groupby("horizon")), rows["critical_value"].iloc[0]
    canvas, axes = panels(len(parts), 1, min(8.0, 1.3 + 1.7 * len(parts)), sharex=True)
    for panel, (horizon, part) in zip(axes.flat, parts, strict=True):
        panel.axhspan(-limit, limit, color=GREY, alpha=0.22, linewidth=0)
        lines = panel.plot(part["origin"].to_numpy(), part[models].to_numpy())
        panel.set(title=race.ahead(horizon), ylabel=f"Statistic, {race.losses[race.loss]}")
        panel.margins(x=0)
    axes[-1, 0].set_xlabel("The window's last origin")
    labels = [race.models[model] for model in models]
    canvas.legend(lines, labels, loc="outside lower center", ncols=4)
    note = f"{_fluctuation_method(race, rows)} The shaded band lies between those values. {shown}"
    yield Figure(canvas, note + untested + race.lost())


def _span(name: str, span: Span) -> str:
    ends = [f"{word} {day}" for word, day in (("from", span.start), ("to", span.end)) if day]
    return f" {name}: the origins {' '.join(ends) or 'of the whole sample'}."


def _about_samples(race: Compared, own: pd.DataFrame, titles: dict[str, str]) -> str:
    """Return sentences on what each sample holds, given the benchmark's rows."""
    period, named = race.period, race.tests.subsamples
    text = (
        f" An origin is turbulent if its measure exceeded the {100 * race.tests.turbulent:g}% "
        f"quantile of the {period}s up to it, and else calm."
    )
    if (counts := own.groupby("sample")["days"].sum())[WHOLE] > counts[CALM] + counts[TURBULENT]:
        text += f" One with under {FEWEST_TO_CLASSIFY} known {period}s is neither."
    if named:
        text += "".join(_span(titles[name], span) for name, span in named.items())
        text += f" In a named span, bold marks the {race.mcs.level()} model confidence set."
    cases = [
        f"in {titles[name]} at {listed([*map(race.ahead, part['horizon'])])}"
        for name, part in own[~own["tested"]].groupby("sample", sort=False)
    ]
    if cases:
        text += f" Nothing was tested {listed(cases)}: the forecasts are too few. {TOO_FEW}"
    return text


def empty_subsamples(race: Compared) -> list[str]:
    """Return a sentence for each named span that holds no forecast."""
    days = race.table("subsamples").groupby("sample")["days"].sum()
    empty = [name for name in race.tests.subsamples if not days[name]]
    return [f"The subsample {name} holds no forecast. Check its dates." for name in empty]


@exhibit("subsamples", "Losses in subsamples")
def subsamples(race: Compared) -> Iterator[Item]:
    """Give the ratios of the main loss at calm and turbulent origins, and in named spans."""
    if len(race.models) == 1:
        return
    yield from (Finding(text, warning=True) for text in empty_subsamples(race))
    rows = race.with_ratio(race.rows("subsamples", main=True), "sample")
    titles = {WHOLE: "All", CALM: "Calm", TURBULENT: "Turbulent"}
    titles = distinct(titles | {name: name for name in race.tests.subsamples})
    has_ratio = rows.loc[rows["days"] > 0, "ratio"].notna().all()
    title, value = ("Ratio", "ratio") if has_ratio else ("Mean", "mean_loss")
    own = rows[rows["model"] == race.benchmark]
    sizes = own.assign(model=SIZE, mcs_p_value=np.nan, **{value: own["days"]})
    shown = pd.concat([rows, sizes]).sort_values("horizon", kind="stable")
    shown["inside"] = shown["mcs_p_value"] >= race.mcs.alpha
    data = race.spread(shown, "sample", titles, {title: value, "p-value": "p_value"})
    is_size = data.index.get_level_values(-1) == SIZE
    places = {c: np.where(is_size, 0, np.nan if c[1] == "Mean" else 3) for c in data}
    yield Table(
        data,
        f"Mean {race.losses[race.loss]}{f' over that of {race.benchmark_label}' * int(has_ratio)}, "
        f"and the two-sided p-value of Diebold and Mariano's test against {race.benchmark_label}."
        + _about_samples(race, own, titles)
        + race.lost(),
        decimals=pd.DataFrame(places, data.index),
        bold=race.spread(shown, "sample", titles, {title: "inside"}),
    )


@exhibit("stepm", "Models that beat the benchmark, by StepM")
def stepm(race: Compared) -> Iterator[Item]:
    """Say which models beat the benchmark, allowing for the number that were tried."""
    if len(race.models) == 1 or not race.tests.stepm:
        return
    rows = race.rows("stepm")
    yield Table(
        race.spread(rows, "loss", race.losses, {"": "superior"}).droplevel(1, axis=1),
        "Whether Romano and Wolf's stepwise test finds a lower loss than that of "
        f"{race.benchmark_label}. The chance of any false yes in a column of one horizon is "
        f"{race.tests.alpha:.0%}. It takes {min(race.mcs.draws, SPA_DRAWS):,} draws of circular "
        "blocks." + race.untested(rows) + race.lost(),
    )
