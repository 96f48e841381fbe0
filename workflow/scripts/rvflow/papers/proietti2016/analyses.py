"""The decomposition of Proposition 1, and Tables 2 and 3 with two variants of the benchmarks."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.evaluation.mcs import TOO_FEW, model_confidence_set, too_few
from rvflow.exhibits.items import Unavailable
from rvflow.exhibits.study import StudyResults
from rvflow.models.base import Schedule
from rvflow.models.fractional_ima import beveridge_nelson
from rvflow.models.fractional_ima.beveridge_nelson import Decomposition, decompose, moving_average
from rvflow.papers.analysis import by_model, stream
from rvflow.papers.proietti2016.specifications import fractional_models

LAGS = 250


def _decompositions(study: StudyResults, series: str) -> Iterator[tuple[str, Decomposition, bool]]:
    """Decompose the series at each model's full-sample estimates, and tell if it is stationary."""
    for model in fractional_models(study):
        params = study.fit(series, model).params
        if not np.isfinite(params.get("d", np.nan)):
            raise Unavailable(f"{study.model_label(model)} has no estimates.")
        d, y = params["d"], study.sample(series, model).y
        count = beveridge_nelson.nonstationary_components(d)
        psi = moving_average(study.kind(model), d, params["theta"], len(y), max(count, 1))
        yield model, decompose(y, *psi), not count


def components(study: StudyResults, series: str) -> pd.DataFrame:
    """Return m_t and e_t of y_t = m_t + e_t, under each model."""
    tables = {}
    for model, parts, stationary in _decompositions(study, series):
        columns = {"level": parts.level, "short_run": parts.short_run, "stationary": stationary}
        tables[model] = pd.DataFrame(columns, study.dates(series))
    return by_model(tables)


def level_weights(study: StudyResults, series: str) -> pd.DataFrame:
    """Return the w*_j of m_t = Σ w*_j y_{t−j}, under each model."""
    tables = {}
    for model, parts, stationary in _decompositions(study, series):
        columns = {"weight": parts.weights[: LAGS + 1], "stationary": stationary}
        tables[model] = pd.DataFrame(columns).rename_axis("lag")
    return by_model(tables)


def stale_har(study: StudyResults, series: str, schedule: Schedule) -> Floats:
    """Return HAR's one-day forecasts from the regressors of the day before each origin."""
    coefficients = study.parameters(series, "har")
    design = study.model("har").design(study.sample(series, "har"))
    terms = [coefficients[name].to_numpy() * x[schedule.stop - 2] for name, x in design.items()]
    return coefficients["const"].to_numpy() + np.sum(terms, axis=0)


def borrowed_fn(study: StudyResults, series: str, schedule: Schedule) -> Floats:
    """Return the one-day forecasts of fractional noise whose d is FerIMA's."""
    from rvflow.models.fractional_ima.forecast import predict

    y, d = study.sample(series).y, study.parameters(series, "ferima")["d"].to_numpy()
    return predict("fima", y, schedule.start, schedule.stop, d, np.zeros_like(d), 1)[0][:, 0]


def variants(study: StudyResults, series: str) -> pd.DataFrame:
    """Rank the models at one day with both variants. Where a model fell back, so does its own."""
    if not study.options.variants:
        raise Unavailable("It needs the option `variants`.")
    if "mse" not in study.config.losses or 1 not in study.horizons:
        raise Unavailable("It needs the loss mse at the horizon 1.")
    for model in ("har", "fn", "ferima", "flagima"):
        if study.entry(model).transform or study.kind(model) != model:
            raise Unavailable(f"It needs '{model}' to be that model, on the target's own scale.")
    y, losses = study.sample(series).y, study.losses(series, 1, "mse").copy()
    schedule = study.config.walk_scheme().schedule(len(y))
    if too_few(len(losses), 1):
        raise Unavailable(f"{study.label(series)} has too few forecasts. {TOO_FEW}")
    scored = study.positions(series, losses.index)
    for model, forecaster in (("har", stale_har), ("fn", borrowed_fn)):
        squares = (y[schedule.stop[scored]] - forecaster(study, series, schedule)[scored]) ** 2
        losses[model] = np.where(np.isfinite(squares), squares, losses[model])
    p = model_confidence_set(losses.to_numpy(), study.config.mcs, stream(study, "variants", series))
    return pd.DataFrame({"model": study.models, "mean_loss": losses.mean(), "p_value": p})


ANALYSES = {components: "detailed", level_weights: "detailed", variants: "series"}
