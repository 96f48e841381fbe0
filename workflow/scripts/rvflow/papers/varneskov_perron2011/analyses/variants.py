"""Departures from the paper's text, and what they do to Tables 8 to 13.

The published one-day errors of the benchmarks replicate, and their multi-step errors do not. Each
variant is a rule with no free number. All are for the fixed scheme.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.evaluation.mcs import TOO_FEW, too_few
from rvflow.exhibits.items import Unavailable
from rvflow.exhibits.study import StudyResults
from rvflow.forecasting.walk import future_mean
from rvflow.models.arfima.model import Arfima
from rvflow.models.base import Model, Sample, Schedule
from rvflow.models.har.model import Har
from rvflow.models.level_shift.model import Rls
from rvflow.numerics.lags import har_regressors
from rvflow.numerics.ols import ols
from rvflow.papers.varneskov_perron2011.analyses import css
from rvflow.papers.varneskov_perron2011.analyses.forecasts import (
    joint_p_values,
    pairwise_p_values,
    squared_errors,
)
from rvflow.papers.varneskov_perron2011.names import (
    ARFIMA_VARIANT,
    BENCHMARKS,
    HAR_VARIANT,
    LOWEST_MAXIMUM,
    MAXIMUM,
    MEAN_AFTER_ONE_DAY,
    TEXT,
    other_maxima,
    periods,
)

Variant = tuple[str, dict[int, Floats]]
"""A description, and for each horizon the forecasts of the sum over it."""
ROWS_A_COEFFICIENT = 5


def _arfima(model: Arfima, sample: Sample, schedule: Schedule) -> Iterator[Variant]:
    found = model.forecast(sample, schedule)
    paths, mean = {h: steps.mean for h, steps in found.steps.items()}, found.params["mu"]
    yield MEAN_AFTER_ONE_DAY, {h: path[:, 0] + (h - 1) * mean for h, path in paths.items()}
    yield "the last day's forecast for every day", {h: h * path[:, -1] for h, path in paths.items()}
    start = {name: values[0] for name, values in found.params.items()}
    if params := css.without_first_residual(model, sample.y[: schedule.fit_stop[0]], start):
        first = css.predictions(model, sample.y, params)[schedule.stop]
        yield ARFIMA_VARIANT, {h: first + (h - 1) * params["mu"] for h in paths}


def _har(model: Har, sample: Sample, schedule: Schedule) -> Iterator[Variant]:
    """The paper specifies "the hierarchy to match the forecast horizon": no shorter mean enters.

    A window of T days has T/h blocks of h days. A program that takes this count for the length of
    the daily series estimates the h-day regression on the window's first T/h days.
    """
    y, window = sample.y, int(schedule.fit_stop[0])
    x, lags = har_regressors(y, model.lags), np.array(model.lags)
    now, one_day = x[schedule.stop - 1], ols(y[1:window], x[: window - 1]).params

    def direct(h: int, kept: np.ndarray, days: int) -> Floats:
        own = ols(future_mean(y[:days], np.arange(1, days), h), x[: days - 1, kept]).params
        return h * (own[0] + now[:, kept] @ own[1:])

    matched, early, shortened, repeated = {}, {}, {}, {}
    for h in schedule.horizons:
        kept = lags >= min(h, lags[-1])
        matched[h] = direct(h, kept, window)
        if window // h - lags[-1] - h >= ROWS_A_COEFFICIENT * (1 + len(lags)):
            early[h] = direct(h, kept, window // h)
        shortened[h] = h * (one_day[0] + now[:, kept] @ one_day[1:][kept])
        repeated[h] = h * (one_day[0] + now @ one_day[1:])
    yield "no mean shorter than the horizon, re-estimated", matched
    yield "no mean shorter than the horizon, one-day coefficients", shortened
    yield "the one-day forecast for every day", repeated
    if len(early) == len(matched):
        yield HAR_VARIANT, early


def _level_shifts(model: Rls, sample: Sample, schedule: Schedule) -> Iterator[Variant]:
    from rvflow.models.level_shift.forecast import Predictor

    def sums(params: dict[str, float], paper: bool) -> dict[int, Floats]:
        predict = Predictor(model.space().system_of(params), max(schedule.horizons), paper)
        paths = np.array([predict(sample.y, 0, stop)[0] for stop in schedule.stop])
        return {h: paths[:, :h].sum(axis=1) for h in schedule.horizons}

    fit, paper = model.fit(sample.rows(0, int(schedule.fit_stop[0]))), model.state == "paper"
    if paper:
        yield "the posterior mean of the state", sums(fit.params, False)
    for name, params in sorted(other_maxima(fit).items(), key=lambda pair: -pair[1]["loglik"]):
        yield name, sums(params, paper)


def variants(model: Model, sample: Sample, schedule: Schedule) -> Iterator[Variant]:
    """Yield the variants that apply to a model, if any do. Local maxima come highest first."""
    if isinstance(model, Rls):
        yield from _level_shifts(model, sample, schedule)
    elif isinstance(model, Arfima) and not model.needs():
        yield from _arfima(model, sample, schedule)
    elif isinstance(model, Har) and model.method == "direct" and not model.needs():
        yield from _har(model, sample, schedule)


@lru_cache(maxsize=16)
def _errors(study: StudyResults, series: str) -> dict[int, pd.DataFrame]:
    """Return each horizon's squared errors, with a column for each (model, variant)."""
    if not study.options.variants:
        raise Unavailable("It needs the option `variants`.")
    if study.config.scheme != "fixed":
        raise Unavailable("The variants need the paper's scheme, `scheme: fixed`.")
    sample = study.sample(series)
    schedule = study.config.walk_scheme().schedule(len(sample.y))
    text = {h: squared_errors(study, series, h) for h in study.horizons}
    columns: dict[int, dict] = {h: {} for h in study.horizons}
    for model in study.models:
        entry = study.entry(model)
        others = [] if entry.own_transform else list(variants(study.model(model), sample, schedule))
        for h, errors in text.items():
            columns[h][model, TEXT] = errors[model].to_numpy()
            actual = h * future_mean(sample.y, schedule.stop[errors.index], h)
            for variant, sums in others:
                columns[h][model, variant] = (actual - sums[h][errors.index]) ** 2
    return {h: pd.DataFrame(found, text[h].index).dropna(axis=1) for h, found in columns.items()}


def variants_msfe(study: StudyResults, series: str) -> pd.DataFrame:
    """Return the MSFE by horizon, period, model and variant."""
    means = {
        (horizon, period): errors.loc[rows].mean()
        for horizon, errors in _errors(study, series).items()
        for period, rows in periods(study, series).items()
    }
    table = pd.concat(means, names=["horizon", "period", "model", "variant"])
    return table.reset_index(name="MSFE")


def _line_ups(study: StudyResults, computed: pd.Index) -> dict[str, dict[str, str]]:
    """Return the variant that each model takes, in each set of models that is compared.

    The paper has no iterated HAR, so that is left out beside a direct one.
    """
    taken = dict.fromkeys(study.models, TEXT)
    for variant in (MEAN_AFTER_ONE_DAY, ARFIMA_VARIANT, HAR_VARIANT):
        taken |= {model: variant for model, name in computed if name == variant}
    if set(taken.values()) == {TEXT}:
        raise Unavailable("It needs an ARFIMA model or a direct HAR.")
    if HAR_VARIANT in taken.values():
        for model in study.models:
            iterated = study.kind(model) == "har" and study.model(model).method != "direct"
            if iterated and model != study.config.benchmark_name():
                del taken[model]
    lowest = {
        model: name
        for model, name in computed
        if name.startswith(MAXIMUM) and study.model(model).label() == "RLS-ARFIMA(1,d,1)"
    }
    return {BENCHMARKS: taken} | ({LOWEST_MAXIMUM: taken | lowest} if lowest else {})


def variants_mcs(study: StudyResults, series: str) -> pd.DataFrame:
    """Return the joint and pairwise p-values under the variants, by horizon, period and model.

    A series without tables of its own gets only the joint ones of the whole period.
    """
    errors, spans = _errors(study, series), periods(study, series)
    if "mse" not in study.config.losses or study.horizons[-1] == 1:
        raise Unavailable("It needs the loss mse and a horizon beyond one day.")
    if any(too_few(len(table), horizon) for horizon, table in errors.items()):
        raise Unavailable(f"{study.label(series)} has too few forecasts. {TOO_FEW}")
    detailed, tables = series in study.detailed, {}
    for variant, taken in _line_ups(study, errors[study.horizons[-1]].columns).items():
        for horizon, table in errors.items():
            chosen = table[list(taken.items())].set_axis(list(taken), axis=1)
            for period in list(spans)[0 if detailed else -1 :]:
                cell = study, series, horizon, chosen.loc[spans[period]]
                pair = pairwise_p_values(*cell) if detailed else np.nan
                tables[variant, horizon, period] = pd.DataFrame(
                    {"p_value": joint_p_values(*cell), "pairwise": pair}
                ).assign(changed=[name != TEXT for name in taken.values()])
    return pd.concat(tables, names=["variant", "horizon", "period", "model"]).reset_index()
