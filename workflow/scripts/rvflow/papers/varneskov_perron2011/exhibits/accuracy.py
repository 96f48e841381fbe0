"""Tables 8 to 13: cumulative forecast errors and model confidence sets, with their variants."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from rvflow.evaluation.mcs import TOO_FEW
from rvflow.exhibits.items import Finding, Item, Statistic, Table, exhibit
from rvflow.exhibits.scores import mcs_method, p_value_error, series_scores
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import listed
from rvflow.papers.varneskov_perron2011.names import (
    BENCHMARKS,
    HAR_VARIANT,
    LEVEL_SHIFT_MODELS,
    MEAN_AFTER_ONE_DAY,
    TEXT,
    periods,
    printed_in,
)
from rvflow.papers.wording import share

SOURCE = "Tables 8 to 13"
MSFE, JOINT, PAIR = "MSFE", "Joint", "Pair"
_AUDITED = {MSFE: "MSFE", JOINT: "joint MCS p-value", PAIR: "pairwise MCS p-value"}


def statistic(
    study: StudyResults, series: str, cell: tuple[str, str, int, str], value: float, variant: str
) -> Statistic:
    """Name the number in a (period, model, horizon, column) cell for the audit."""
    period, model, horizon, column = cell
    name = f"{study.model(model).label()}: {horizon}-step {_AUDITED[column]}, days {period}"
    plain = Statistic(series, name, value, variant=variant, source=printed_in(study, series)[1])
    if column == MSFE:
        return plain
    error = p_value_error(value, study.config.mcs.draws)
    return replace(plain, error=error, note="The paper does not state its bootstrap.")


def _ahead(study: StudyResults, horizons: list[int]) -> str:
    return listed([*map(str, horizons[:-1]), study.ahead(horizons[-1])])


def _finding(study: StudyResults, series: str, whole: pd.DataFrame) -> Finding:
    benchmark, options, last = study.config.benchmark_name(), study.config.mcs, study.horizons[-1]
    p_values = whole.loc[benchmark].xs(JOINT, level=1).dropna()
    inside = [h for h, p in p_values.items() if p >= options.alpha]
    if len(inside) == len(study.horizons) > 1:
        where = "at every horizon"
    else:
        where = f"at {_ahead(study, inside)}" if inside else "at no horizon"
    if lacking := [h for h in study.horizons if h not in p_values]:
        where += f" (there are too few forecasts to test it at {_ahead(study, lacking)})"
    best = whole[last, MSFE].idxmin()
    return Finding(
        f"{study.label(series)}: {study.model_label(benchmark)} is in the {options.level()} model "
        f"confidence set {where}. {study.model_label(best)} has the lowest MSFE over "
        f"{study.ahead(last)}."
    )


@exhibit("table8_to_13", "Forecast evaluation", per_series=True, source=SOURCE)
def table8_to_13(study: StudyResults, series: str) -> Iterator[Item]:
    """Rank the models in each third of the forecast period, and in all of it."""
    table = study.analysis("scores", series).set_index(["period", "model"])
    data = pd.concat({h: rows[list(_AUDITED)] for h, rows in table.groupby("horizon")}, axis=1)
    for (period, model), row in data.iterrows():
        for (horizon, column), value in row.items():
            yield statistic(study, series, (period, model, horizon, column), value, "")
    yield _finding(study, series, data.loc[data.index[-1][0]])
    options, benchmark = study.config.mcs, study.model_label(study.config.benchmark_name())
    method = options.describe(table[["days", "horizon"]].to_numpy())
    lacking = f" An empty p-value was not tested. {TOO_FEW}" * bool(table[JOINT].isna().any())
    data.index = pd.MultiIndex.from_tuples(
        [(f"Forecast days {period}", study.model_label(model)) for period, model in data.index],
        names=["Period", "Model"],
    )
    data = data.rename(columns=study.ahead, level=0)
    small = (data.xs(MSFE, axis=1, level=1) < 0.1).any(axis=None)
    yield Table(
        data,
        f"Mean squared errors of the sum of {study.target(series).describe()} over each horizon, "
        f"under the {study.config.scheme} scheme. Joint is the MCS p-value among all models. Pair "
        f"is that in a set of two with {benchmark}, whose own row shows its lowest. Bold marks the "
        f"{options.level()} set ({method}). Sums that end after the sample are left out." + lacking,
        decimals=pd.DataFrame(2.0, data.index, data.columns).mask(
            np.tile(small & (data.columns.get_level_values(1) == MSFE), (len(data), 1))
        ),
        bold=data.drop(columns=MSFE, level=1) >= options.alpha,
    )


@exhibit(
    "variants_msfe", "Forecast errors under other specifications", per_series=True, source=SOURCE
)
def variants_msfe(study: StudyResults, series: str) -> Iterator[Item]:
    """Tabulate the MSFE of every variant."""
    if not study.options.variants:
        return
    table = study.analysis("variants_msfe", series)
    for horizon, period, model, variant, value in table.itertuples(index=False):
        if variant != TEXT:
            yield statistic(study, series, (period, model, horizon, MSFE), value, variant)
    whole = table[table["period"] == table["period"].iloc[-1]].set_index(["model", "variant"])
    data = pd.DataFrame({study.ahead(h): rows["MSFE"] for h, rows in whole.groupby("horizon")})
    data.index = pd.MultiIndex.from_tuples(
        [
            (study.model_label(model), variant[0].upper() + variant[1:])
            for model, variant in data.index
        ],
        names=["Model", "Reading"],
    )
    yield Table(
        data,
        "MSFE of the sum over each horizon, in the whole forecast period. Each row below a "
        "model's first departs from the paper's text. Local maxima are those of the likelihood "
        "in the estimation window, ranked by height.",
        decimals=None,
    )


def _p_values(study: StudyResults, series: str) -> pd.DataFrame:
    """Return the MCS p-values by model, with a column for each (horizon, Text or Variant)."""
    rows, whole = study.analysis("variants_mcs", series), list(periods(study, series))[-1]
    rows = rows[(rows["variant"] == BENCHMARKS) & (rows["period"] == whole)]
    columns, variant = {}, rows.set_index(["horizon", "model"])
    for horizon in study.horizons:
        columns[horizon, "Text"] = series_scores(study, series, "mse", horizon)["p_value"]
        if horizon > 1:
            columns[horizon, "Variant"] = variant.loc[horizon, "p_value"]
    return pd.DataFrame(columns).loc[study.models]


def _conclusion(study: StudyResults, p_values: pd.DataFrame) -> Finding:
    """Count the multi-step sets that hold a model without level shifts."""
    inside = p_values.drop(columns=1, level=0, errors="ignore") >= study.config.mcs.alpha
    plain = [model for model in study.models if study.kind(model) not in LEVEL_SHIFT_MODELS]
    held = inside.loc[inside.index.isin(plain, level=1)].groupby(level=0).any()
    text, variant = (held.xs(name, axis=1, level=1).to_numpy() for name in ("Text", "Variant"))
    sets = f"multi-step {study.config.mcs.level()} confidence set"
    return Finding(
        "The paper finds that models without level shifts fall far behind after one day. With "
        f"the models as its text defines them, such a model is in {share(text, sets)} here. Under "
        f"the variants of ARFIMA and HAR, one is in {variant.sum() or 'none'}."
    )


@exhibit("variants_mcs", "Confidence sets under the variants of ARFIMA and HAR", source=SOURCE)
def variants_mcs(study: StudyResults) -> Iterator[Item]:
    """Show what the variants that come nearest to the published errors do to the ranking."""
    if not study.options.variants:
        return
    data = pd.concat({series: _p_values(study, series) for series in study.series})
    for series in study.series:
        for row in study.analysis("variants_mcs", series).itertuples():
            for column, p in ((JOINT, row.p_value), (PAIR, row.pairwise)):
                cell = row.period, row.model, row.horizon, column
                if np.isfinite(p):
                    yield statistic(study, series, cell, p, row.variant)
    yield _conclusion(study, data)
    data = data.rename(index=study.label, level=0).rename(index=study.model_label, level=1)
    data = data.rename(columns=study.ahead, level=0).rename_axis(["Series", "Model"])
    yield Table(
        data,
        f"MCS p-values in the whole forecast period; bold marks the {study.config.mcs.level()} "
        "set. Text: all models as the paper defines them. Variant: ARFIMA forecasts "
        f"{MEAN_AFTER_ONE_DAY}, and the direct HAR has {HAR_VARIANT}, if that leaves it enough "
        "days. The iterated HAR, which the paper does not have, is then left out. The variants "
        f"show what would give the published results, not what was run. {mcs_method(study)}",
        decimals=2,
        bold=data >= study.config.mcs.alpha,
    )
