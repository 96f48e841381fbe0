"""Tables 8 to 13 under other readings of the forecasts, and what becomes of the conclusion."""

from collections.abc import Iterator
from functools import lru_cache

import pandas as pd

from rvflow.exhibits.items import Finding, Item, Table, Unavailable, exhibit
from rvflow.exhibits.papers.varneskov_perron2011 import accuracy
from rvflow.exhibits.papers.varneskov_perron2011.readings import MEAN_AFTER_ONE_DAY, readings
from rvflow.exhibits.scores import mcs_method, series_scores
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import days_ahead
from rvflow.forecasting.walk import future_mean
from rvflow.models.rls import Rls

TEXT = "as the text defines it"


@lru_cache(maxsize=16)
def _errors(study: StudyResults, series: str) -> dict[int, pd.DataFrame]:
    """Return each horizon's squared errors, with a column for each (model, reading)."""
    if study.config.scheme != "fixed":
        raise Unavailable("The variants need the paper's scheme: fixed.")
    sample = study.sample(series)
    schedule = study.config.walk_scheme().schedule(len(sample.y))
    text = {h: accuracy.squared_errors(study, series, h) for h in study.horizons}
    columns: dict[int, dict] = {h: {} for h in study.horizons}
    for model in study.models:
        entry = study.entry(model)
        others = [] if entry.own_transform else list(readings(study.model(model), sample, schedule))
        for h, errors in text.items():
            columns[h][model, TEXT] = errors[model].to_numpy()
            actual = h * future_mean(sample.y, schedule.stop[: len(errors)], h)
            for reading, sums in others:
                columns[h][model, reading] = (actual - sums[h][: len(errors)]) ** 2
    return {h: pd.DataFrame(found).dropna(axis=1) for h, found in columns.items()}


@exhibit(
    "variants_msfe", "Forecast errors under other readings", per_series=True, source=accuracy.SOURCE
)
def variants_msfe(study: StudyResults, series: str) -> Iterator[Item]:
    """Tabulate the MSFE of every reading."""
    if not study.options.variants:
        return
    errors = _errors(study, series)
    for horizon, table in errors.items():
        for period, rows in accuracy.periods(study, series).items():
            for (model, reading), value in table.iloc[rows].mean().items():
                if reading != TEXT:
                    cell = period, model, horizon, accuracy.MSFE
                    yield accuracy.statistic(study, series, cell, value, reading)
    data = pd.DataFrame({days_ahead(h): table.mean() for h, table in errors.items()})
    data.index = pd.MultiIndex.from_tuples(
        [(study.model_label(model), reading.capitalize()) for model, reading in data.index],
        names=["Model", "Reading"],
    )
    yield Table(
        data,
        "MSFE of the sum over each horizon, in the whole forecast period. The readings of ARFIMA "
        "and HAR change only forecasts beyond one day. Local maxima are those of the estimation "
        "window, ranked by likelihood.",
        decimals=None,
    )


def _with_variant(errors: pd.DataFrame, models: list[str]) -> pd.DataFrame:
    chosen = {m: MEAN_AFTER_ONE_DAY if (m, MEAN_AFTER_ONE_DAY) in errors else TEXT for m in models}
    return pd.DataFrame({model: errors[model, reading] for model, reading in chosen.items()})


def _conclusion(study: StudyResults, p_values: pd.DataFrame) -> Iterator[Finding]:
    """Count the sets that hold each kind of model, beyond one day."""
    inside = p_values.drop(index=1, level=1, errors="ignore") >= study.config.mcs.alpha
    plain = [model for model in study.models if not isinstance(study.model(model), Rls)]
    changed = [
        m
        for m in plain
        if (m, MEAN_AFTER_ONE_DAY) in _errors(study, study.series[0])[study.horizons[-1]]
    ]
    if inside.empty or not changed:
        return
    benchmark, text, variant = study.config.benchmark_name(), inside["Text"], inside["Variant"]
    yield Finding(
        "The paper finds that RLS-ARFIMA alone is always in the model confidence set, and that "
        "ARFIMA falls far behind after one day. With the models as its text defines them, of the "
        f"{len(inside)} multi-step {study.config.mcs.level()} sets here, "
        f"{study.model_label(benchmark)} is in {text[benchmark].sum()}, an ARFIMA model in "
        f"{text[changed].any(axis=1).sum()}, and some model without shifts in "
        f"{text[plain].any(axis=1).sum()}. If ARFIMA forecasts its mean after the first day, it is "
        f"in {variant[changed].any(axis=1).sum()}. The variant shows what would give such results, "
        "not what was run."
    )


@exhibit(
    "variants_mcs", "Model confidence sets under two readings of ARFIMA", source=accuracy.SOURCE
)
def variants_mcs(study: StudyResults) -> Iterator[Item]:
    """Show what the reading that comes nearest to the published errors does to the ranking."""
    if not study.options.variants:
        return
    if "mse" not in study.config.losses:
        raise Unavailable("It needs the loss mse.")
    rows = {}
    for series in study.series:
        whole = list(accuracy.periods(study, series))[-1]
        for horizon, errors in _errors(study, series).items():
            text = series_scores(study, series, "mse", horizon)["p_value"]
            losses = _with_variant(errors, study.models)
            same = horizon == 1
            variant = text if same else accuracy.joint_p_values(study, series, horizon, losses)
            rows[series, horizon] = pd.concat({"Text": text, "Variant": variant})
            for model, p in () if same else variant.items():
                cell = whole, model, horizon, accuracy.JOINT
                yield accuracy.statistic(study, series, cell, p, f"ARFIMA: {MEAN_AFTER_ONE_DAY}")
    p_values = pd.DataFrame(rows).T
    yield from _conclusion(study, p_values)
    data = pd.DataFrame(
        {
            (days_ahead(horizon), reading): {
                (study.label(series), study.model_label(model)): rows[series, horizon][
                    reading, model
                ]
                for series in study.series
                for model in study.models
            }
            for horizon in study.horizons
            for reading in ("Text", "Variant")[: 1 if horizon == 1 else 2]
        }
    ).rename_axis(["Series", "Model"])
    yield Table(
        data,
        f"MCS p-values in the whole forecast period; bold marks the {study.config.mcs.level()} "
        "set. Text: all models as the paper defines them. Variant: the ARFIMA models forecast "
        f"{MEAN_AFTER_ONE_DAY}. {mcs_method(study)}",
        decimals=2,
        bold=data >= study.config.mcs.alpha,
    )
