"""Scoring one model's forecast matrices, and comparing the models of a basket."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.evaluation import covariance
from rvflow.evaluation.covariance import PORTFOLIOS, portfolio_variance
from rvflow.evaluation.mcs import McsOptions
from rvflow.evaluation.ranking import rank_losses, status_counts
from rvflow.models.covariance.base import MatrixSample
from rvflow.models.covariance.vech import unvech

WEIGHT = "weight_"


def _scores(
    rows: pd.DataFrame, forecast: Floats, dates: pd.Index, realized: Floats
) -> tuple[pd.DataFrame, Floats]:
    """Return the rows with their losses, and the (rows, portfolios, assets) weights."""
    stops = dates.get_indexer(pd.Index(rows["origin"])) + 1
    ends = stops + rows["horizon"].to_numpy()
    known = ends <= len(dates)
    free = covariance.minimum_variance(forecast)
    weights = np.stack([free, covariance.long_only(forecast, free)], axis=1)
    means = [realized[a:b].mean(axis=0) for a, b in zip(stops[known], ends[known], strict=True)]
    outcome = unvech(np.reshape(means, (-1, realized.shape[1])))
    qlike, singular = covariance.qlike(forecast[known], outcome)
    losses = {"qlike": qlike, "frobenius": covariance.frobenius(forecast[known], outcome)}
    for k, name in enumerate(PORTFOLIOS):
        losses[name] = portfolio_variance(weights[known, k], outcome)
    losses |= {"equal_weights": outcome.mean(axis=(1, 2)), "singular": singular.astype(float)}
    rows = rows.join(pd.DataFrame(losses, rows.index[known]))
    for k, name in enumerate(PORTFOLIOS):
        rows[f"{name}_forecast"] = portfolio_variance(weights[:, k], forecast)
    return rows, weights


def score(
    forecasts: Iterable[tuple[pd.DataFrame, Floats]],
    dates: pd.Index,
    sample: MatrixSample,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a model's losses, a row an origin and horizon, and its portfolios' weights.

    `forecasts` yields rows in time order with their matrices, and `dates` are those of `sample`.
    The outcome is the mean matrix over the horizon. Live rows have no losses.
    """
    scored = (_scores(*each, dates, sample.realized) for each in forecasts)
    tables, parts = zip(*scored, strict=True)
    losses, weights = pd.concat(tables, ignore_index=True), np.concatenate(parts)
    for k, name in enumerate(PORTFOLIOS.values()):
        traded = np.empty(len(losses))
        for horizon, at in losses.groupby("horizon").indices.items():
            traded[at] = covariance.turnover(weights[at, k], int(str(horizon)))
        losses[name] = pd.Series(traded).where(losses["qlike"].notna())
    keys = losses.loc[losses.index.repeat(len(PORTFOLIOS)), ["origin", "horizon"]]
    keys = keys.assign(portfolio=[*PORTFOLIOS] * len(losses)).reset_index(drop=True)
    names = [WEIGHT + asset for asset in sample.assets]
    return losses, keys.join(pd.DataFrame(weights.reshape(len(keys), -1), columns=names))


def daily_losses(scores: Mapping[str, pd.DataFrame], horizon: int, loss: str) -> pd.DataFrame:
    """Return a loss by origin and model. All models have the same origins."""
    first = next(iter(scores.values()))
    known = (first["horizon"] == horizon) & first["qlike"].notna()
    defined = known & first[loss].notna()  # the first portfolios have no turnover
    columns = {model: table.loc[defined, loss].to_numpy() for model, table in scores.items()}
    daily = pd.DataFrame(columns, pd.Index(first.loc[defined, "origin"]))
    daily.attrs["undefined"] = int(known.sum() - defined.sum())
    return daily


def compare(
    scores: Mapping[str, pd.DataFrame],
    losses: Sequence[str],
    benchmark: str,
    options: McsOptions,
    seed: int,
    basket: str,
) -> dict[str, pd.DataFrame]:
    """Return the tables `mcs`, `tests` and `status`, as a series has them.

    `days_singular` counts the outcomes that are singular. They are scored like any other.
    """
    first = scores[benchmark]
    horizons = sorted(set(first["horizon"].tolist()))
    dailies = {(h, loss): daily_losses(scores, h, loss) for h in horizons for loss in losses}
    mcs, tests = rank_losses(dailies, benchmark, options, seed, basket)
    singular = first.groupby("horizon")["singular"].sum().astype(int)
    mcs["days_singular"] = mcs["horizon"].map(singular)
    outcomes = {model: table.rename(columns={"qlike": "actual"}) for model, table in scores.items()}
    return {"mcs": mcs, "tests": tests, "status": status_counts(outcomes)}
