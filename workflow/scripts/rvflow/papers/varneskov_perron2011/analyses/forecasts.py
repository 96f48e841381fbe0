"""Tables 8 to 13: the errors of the sums over each horizon, and their confidence sets."""

import numpy as np
import pandas as pd

from rvflow.evaluation.mcs import model_confidence_set, too_few
from rvflow.exhibits.items import Unavailable
from rvflow.exhibits.scores import series_scores
from rvflow.exhibits.study import StudyResults
from rvflow.papers.analysis import stream
from rvflow.papers.varneskov_perron2011.names import periods


def squared_errors(study: StudyResults, series: str, horizon: int) -> pd.DataFrame:
    """Return the squared errors of the sums over the horizon, by number of origin and model."""
    losses = study.losses(series, horizon, "mse")
    if losses.empty:
        raise Unavailable(f"No forecast of {study.ahead(horizon)} has an outcome yet.")
    return horizon**2 * losses.set_axis(study.positions(series, losses.index))


def joint_p_values(
    study: StudyResults, series: str, horizon: int, losses: pd.DataFrame
) -> pd.Series:
    """Return the MCS p-values of these columns. Every call resamples the same days."""
    rng = stream(study, "mcs", series, horizon)
    found = model_confidence_set(losses.to_numpy(), study.config.mcs, rng, horizon)
    return pd.Series(found, losses.columns)


def pairwise_p_values(
    study: StudyResults, series: str, horizon: int, losses: pd.DataFrame
) -> pd.Series:
    """Return each model's p-value in a set with the benchmark, and the benchmark's lowest."""
    benchmark = study.config.benchmark_name()
    found = pd.Series(np.nan if too_few(len(losses), horizon) else 1.0, losses.columns)
    for model in losses.columns.drop(benchmark):
        found[model], other = joint_p_values(study, series, horizon, losses[[model, benchmark]])
        found[benchmark] = min(found[benchmark], other)
    return found


def scores(study: StudyResults, series: str) -> pd.DataFrame:
    """Return the MSFE and the joint and pairwise p-values, by horizon, period and model."""
    tables = {}
    for horizon in study.horizons:
        errors = squared_errors(study, series, horizon)
        for period, rows in periods(study, series).items():
            losses = errors.loc[rows]
            if len(losses) == len(errors) and "mse" in study.config.losses:
                joint = series_scores(study, series, "mse", horizon)["p_value"]
            else:
                joint = joint_p_values(study, series, horizon, losses)
            pair = pairwise_p_values(study, series, horizon, losses)
            tables[horizon, period] = pd.DataFrame(
                {"MSFE": losses.mean(), "Joint": joint, "Pair": pair, "days": len(losses)}
            )
    return pd.concat(tables, names=["horizon", "period", "model"]).reset_index()
