"""The exhibits of Proietti, *Exponential Smoothing, Long Memory and Volatility Prediction*.

The published HAR and FN columns are well above what the text's definitions give. Two variants of
these benchmarks come close to them. That is evidence of what was run, not proof.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from rvflow.exhibits.items import Figure, Finding, Item, Statistic, Table, exhibit
from rvflow.exhibits.render.figures import BLUE, INK, RED, panels
from rvflow.exhibits.scores import (
    by_horizon,
    mcs_method,
    of_each_model,
    p_value_error,
    scores,
    series_index,
    targets,
)
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import listed
from rvflow.papers.proietti2016.specifications import fractional_models
from rvflow.papers.wording import share

SYMBOLS = {"d": "d", "theta": "θ", "sigma2": "σ²"}
STATIONARY = (
    " Where d is below ½ the series has no nonstationary level, and its leading fractional noise "
    "is shown instead."
)
IMPLIED = "The published value is the printed ratio times the printed MSFE of FN, itself rounded."
AT_ISSUE = ("har", "fn", "flagima")
STALE = "HAR from regressors one day old"
BORROWED = "FN with FerIMA's d"
BOTH = f"{STALE}, and {BORROWED}"
LEGEND = (
    "Text: as the paper defines the model. Variant: HAR keeps its coefficients but forecasts from "
    "the regressors of the day before the origin; FN takes FerIMA's estimate of d, with θ = 0."
)


@exhibit("table1", "Whittle estimates of the fractional IMA models", source="Table 1")
def table1(study: StudyResults) -> Iterator[Item]:
    """Report d, θ and σ² of each model on each series."""
    models = fractional_models(study)
    values: dict[tuple[str, str], list[float]] = {}
    errors: dict[tuple[str, str], list[float]] = {}
    for name, symbol in SYMBOLS.items():
        for model, label in zip(models, map(study.model_label, models), strict=True):
            for series in study.series:
                fit = study.fit(series, model)
                values.setdefault((symbol, label), []).append(fit.params[name])
                yield Statistic(series, f"{label} {name}", fit.params[name])
                if name != "sigma2":
                    errors.setdefault((symbol, label), []).append(fit.std_errors[name])
                    yield Statistic(series, f"{label} {name} s.e.", fit.std_errors[name])
    orders = sorted({study.model(model).taper for model in models})
    taper = "no taper" if orders == [1] else f"a taper of order {' or '.join(map(str, orders))}"
    index = series_index(study)
    data = pd.DataFrame(values, index=index)
    yield Table(
        data,
        f"Whittle estimates for {targets(study)} on the whole sample, with {taper}. Standard "
        "errors, from the observed information, are in parentheses; an estimate on a bound has "
        "none. σ² is the variance of the one-step prediction error.",
        decimals=3 if data["σ²"].to_numpy().min() >= 0.01 else None,
        errors=pd.DataFrame(errors, index=index),
    )


def _caveat(parts: dict[str, pd.DataFrame]) -> str:
    return STATIONARY if any(part["stationary"].any() for part in parts.values()) else ""


def _heading(study: StudyResults, series: str, model: str) -> str:
    params = study.fit(series, model).params
    return f"{study.model_label(model)} (d = {params['d']:.2f}, θ = {params['theta']:.2f})"


@exhibit("figure1", "Level and short-run components", per_series=True, source="Figure 1")
def figure1(study: StudyResults, series: str) -> Iterator[Item]:
    """Draw y_t = m_t + e_t under each model."""
    parts = of_each_model(study, "components", series)
    samples = {model: study.sample(series, model) for model in parts}
    one_scale = len({sample.target for sample in samples.values()}) == 1
    canvas, axes = panels(len(parts), 2, sharex=True, sharey="col" if one_scale else False)
    dates = study.dates(series).to_numpy()
    for (left, right), (model, part) in zip(axes, parts.items(), strict=True):
        y, formula = samples[model].y, samples[model].target.describe()
        left.plot(dates, y, ".", color=RED, alpha=0.55, markersize=2.4, markeredgewidth=0)
        left.plot(dates, part["level"], "-", color=INK, linewidth=0.2)
        left.set(title=f"{_heading(study, series, model)}: level", ylabel=formula)
        right.plot(dates, part["short_run"], "-", color=BLUE, linewidth=0.3)
        right.set(title=f"{study.model_label(model)}: short run", ylabel=f"{formula} − level")
    yield Figure(
        canvas,
        "The decomposition y = m + e of Proposition 1, at the full-sample estimates. Left: the "
        "series (dots) and its level m (line). Right: the short-run component e, which under "
        f"FLagIMA is white noise.{_caveat(parts)}",
    )


@exhibit("filter_weights", "Weights of the level filters", per_series=True)
def filter_weights(study: StudyResults, series: str) -> Iterator[Item]:
    """Draw the w*_j of m_t = Σ w*_j y_{t−j}: §4.1, §4.2 and equation (14)."""
    parts = of_each_model(study, "level_weights", series)
    canvas, ((near, far),) = panels(1, 2)
    for index, (model, part) in enumerate(parts.items()):
        label, weights = _heading(study, series, model), part["weight"].to_numpy()
        near.plot(weights[:7], marker="os^Dv"[index % 5], label=label)
        far.loglog(np.arange(1, len(weights)), np.where(weights > 0, weights, np.nan)[1:])
    near.set(xlabel="Lag, days", ylabel="Weight", title="The first lags")
    near.legend()
    far.set(xlabel="Lag, days", ylabel="Weight", title="On logarithmic axes")
    far.set(xlim=(1, 250), ylim=(1e-4, 1))
    yield Figure(
        canvas,
        "The weight of each past day in the level. FIMA's weights fall geometrically, as in "
        "exponential smoothing, and FerIMA's nearly so; FLagIMA's fall hyperbolically."
        + _caveat(parts),
    )


def main_loss(study: StudyResults) -> str:
    """Return the paper's loss, or the study's first if it lacks that one."""
    return "mse" if "mse" in study.config.losses else study.main_loss


def labelled(study: StudyResults, column: str, horizon: int) -> pd.DataFrame:
    """Return a column of the MCS files by series name and model label."""
    return scores(study, column, main_loss(study), horizon).rename(columns=study.model_label)


def msfe_statistics(msfe: pd.DataFrame, benchmark: str) -> Iterator[Statistic]:
    """Yield the cells of Table 2, and the errors that they imply."""
    for series, row in msfe.iterrows():
        for model, value in row.items():
            note = IMPLIED if model != benchmark else ""
            yield Statistic(str(series), f"{model} MSFE", value, note=note)
            if model != benchmark:
                ratio = 100 * value / row[benchmark]
                yield Statistic(str(series), f"{model} MSFE, % of {benchmark}", ratio)


def mcs_statistics(p_values: pd.DataFrame, draws: int) -> Iterator[Statistic]:
    """Yield the cells of Table 3, each with the binomial error of a share of the draws."""
    for series, row in p_values.iterrows():
        for model, p in row.items():
            yield Statistic(str(series), f"{model} MCS p-value", p, p_value_error(p, draws))


@exhibit("table2", "Forecast errors relative to the benchmark", source="Table 2")
def table2(study: StudyResults) -> Iterator[Item]:
    """Report each model's mean loss as a percentage of the benchmark's."""
    loss, benchmark = main_loss(study), study.model_label(study.config.benchmark_name())
    name = "MSFE" if loss == "mse" else study.loss_labels[loss]
    last, tables, lowest = f"{benchmark} {name}", {}, {}
    for horizon in study.horizons:
        means = labelled(study, "mean_loss", horizon)
        if (loss, horizon) == ("mse", 1):
            yield from msfe_statistics(means, benchmark)
        means = means.set_axis(series_index(study))
        ratios = 100 * means.drop(columns=benchmark).div(means[benchmark], axis=0)
        tables[horizon] = ratios.assign(**{last: means[benchmark]})
        lowest[horizon] = means.eq(means.min(axis=1), axis=0).rename(columns={benchmark: last})
    data = by_horizon(study, tables)
    places = 3 if data[last].min() >= 0.01 else np.nan
    yield Table(
        data,
        f"{name} of the forecasts of {targets(study)}, as a percentage of that of {benchmark}, "
        "which the last column gives. The lowest in each row is in bold.",
        decimals=pd.DataFrame(2.0, data.index, data.columns).assign(**{last: places}),
        bold=by_horizon(study, lowest),
    )


def _membership(study: StudyResults, inside: pd.DataFrame, horizon: int) -> str:
    """Say which models the sets hold."""
    level = study.config.mcs.level()
    opening = f"At {study.ahead(horizon)}, the {level} model confidence set"
    if len(inside) == 1:
        members = listed(list(inside.columns[inside.iloc[0]]))
        return f"{opening} for {study.label(str(inside.index[0]))} contains {members}."
    counts, clauses = inside.sum(), list[str]()
    for count in sorted(set(counts) - {0}, reverse=True):
        models = list(counts.index[counts == count])
        clauses.append(f"{listed(models)} for {count if clauses else share(inside[models[0]])}")
    never = list(counts.index[counts == 0])
    rest = f" It never contains {listed(never, 'or')}." if never else ""
    return f"{opening} contains {'; '.join(clauses)}.{rest}"


@exhibit("table3", "Model confidence set p-values by series", source="Table 3")
def table3(study: StudyResults) -> Iterator[Item]:
    """Report the MCS p-values, and count the sets that hold each model."""
    options, loss = study.config.mcs, main_loss(study)
    tables = {horizon: labelled(study, "p_value", horizon) for horizon in study.horizons}
    if loss == "mse" and 1 in tables:
        yield from mcs_statistics(tables[1], options.draws)
    first = study.horizons[0]
    if len(tested := tables[first].dropna()):
        yield Finding(_membership(study, tested >= options.alpha, first))
    data = by_horizon(study, {h: p.set_axis(series_index(study)) for h, p in tables.items()})
    yield Table(
        data,
        f"Loss: {study.loss_labels[loss]}. The models in the {options.level()} set are in bold. "
        f"{mcs_method(study)}",
        bold=data >= options.alpha,
    )


def _variant(study: StudyResults, column: str) -> pd.DataFrame:
    """Return a column of the variants' results by series name and model label."""
    rows = {s: study.analysis("variants", s).set_index("model")[column] for s in study.series}
    return pd.DataFrame(rows).T.rename(columns=study.model_label)


def _side_by_side(text: pd.DataFrame, variant: pd.DataFrame, models: list[str]) -> pd.DataFrame:
    both = {"Text": text, "Variant": variant}
    return pd.DataFrame({(m, name): t[m] for m in models for name, t in both.items()})


@exhibit("variants_msfe", "Forecast errors under two specifications of HAR and FN")
def variants_msfe(study: StudyResults) -> Iterator[Item]:
    """Set the benchmarks' errors under each specification beside FLagIMA's."""
    if not study.options.variants:
        return
    other, text = _variant(study, "mean_loss"), labelled(study, "mean_loss", 1)
    har, fn, flagima = map(study.model_label, AT_ISSUE)
    for statistic in msfe_statistics(other, fn):
        uses_har = statistic.statistic.startswith(f"{har} MSFE")
        uses_fn = statistic.statistic.endswith((f"of {fn}", f"{fn} MSFE"))
        if uses_har or uses_fn:
            variant = BOTH if uses_har and uses_fn else STALE if uses_har else BORROWED
            yield replace(statistic, variant=variant, source="Table 2")
    data = _side_by_side(text, other, [har, fn])
    excess = (100 * (data.div(text[flagima], axis=0) - 1)).mean()
    gaps = [f"{abs(gap):.1f}% {'higher' if gap >= 0 else 'lower'}" for gap in excess]
    yield Finding(
        f"Compared with {flagima}, the MSFE of {har} is {gaps[0]} and that of {fn} {gaps[2]}"
        f"{', on average over the series' * (len(text) > 1)}. It is {gaps[1]} for {STALE}, and "
        f"{gaps[3]} for {BORROWED}."
    )
    data[flagima, "Text"] = text[flagima]
    yield Table(data.set_axis(series_index(study)), f"One-day MSFE. {LEGEND}", decimals=None)


def _held(inside: pd.DataFrame) -> str:
    """Say which of two models the sets contain."""
    if not inside.any(axis=None):
        return "neither"
    if len(inside) == 1:
        return (
            "both"
            if inside.all(axis=None)
            else " but not ".join(inside.iloc[0].sort_values().index[::-1])
        )
    first, second = inside.columns
    return f"{first} for {share(inside[first])}, and {second} for {inside[second].sum() or 'none'}"


@exhibit("variants_mcs", "Model confidence sets under two specifications of HAR and FN")
def variants_mcs(study: StudyResults) -> Iterator[Item]:
    """Show what the variants do to the paper's conclusion."""
    if not study.options.variants:
        return
    other, text = _variant(study, "p_value"), labelled(study, "p_value", 1)
    options, labels = study.config.mcs, list(map(study.model_label, AT_ISSUE))
    for statistic in mcs_statistics(other, options.draws):
        yield replace(statistic, variant=BOTH, source="Table 3")
    data = _side_by_side(text, other, labels)
    flagima, held = labels[2], data[labels[:2]] >= options.alpha
    as_defined, changed = (_held(held.xs(name, axis=1, level=1)) for name in ("Text", "Variant"))
    yield Finding(
        "The paper finds HAR in no confidence set, and FN in hardly any. With the models as its "
        f"text defines them, the {options.level()} set here contains {as_defined}. Under the two "
        f"variants it contains {changed}."
    )
    data.index = series_index(study)
    yield Table(
        data,
        f"MCS p-values among all {len(study.models)} models, at one day; bold marks the "
        f"{options.level()} set. {LEGEND} The Variant columns come from one set with both "
        f"changes; {flagima} itself is the same in both. The variants show what would give the "
        f"published results, not what was run. {mcs_method(study)}",
        bold=data >= options.alpha,
    )


EXHIBITS = [table1, figure1, filter_weights, table2, table3, variants_msfe, variants_mcs]
