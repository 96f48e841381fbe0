"""Simulated baskets, as arrays and as the files that a user would bring."""

import numpy as np
import pandas as pd

from rvflow.config.basket_study import MatrixSpec
from rvflow.core.target import Target
from rvflow.forecasting.days import Days
from rvflow.forecasting.matrix_walk import BasketDays, walk_basket
from rvflow.forecasting.schemes import Scheme
from rvflow.models.covariance.base import MatrixSample
from rvflow.models.covariance.vech import diagonal, vech


def mean_matrix(n):
    loadings, volatilities = np.linspace(0.3, 0.8, n), np.linspace(0.8, 2, n)
    correlations = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    return correlations * np.outer(volatilities, volatilities)


def heavy_days(days, n, seed, a=0.3, b=0.65, returns_a_day=30):
    """Return Wishart matrices whose mean follows HEAVY's equation, and the days' returns."""
    rng, mean = np.random.default_rng(seed), mean_matrix(n)
    expected, matrices, returns = mean, [], []
    for _ in range(days):
        r = rng.normal(size=(returns_a_day, n)) @ np.linalg.cholesky(expected / returns_a_day).T
        matrices.append(r.T @ r)
        returns.append(r.sum(axis=0))
        expected = (1 - a - b) * mean + a * matrices[-1] + b * expected
    return np.array(matrices), np.array(returns)


def basket(matrices, **daily):
    realized, assets = vech(matrices), [f"a{k}" for k in range(matrices.shape[1])]
    dates, daily = pd.bdate_range("2010-01-04", periods=len(matrices)), dict(daily)
    daily["rv"] = diagonal(realized)

    def of_asset(asset):
        columns = {name: values[:, assets.index(asset)] for name, values in daily.items()}
        return Days.of(pd.DataFrame(columns, dates), Target())

    return BasketDays(dates, MatrixSample(realized, assets, daily), of_asset)


def entry(model):
    return MatrixSpec.model_validate(model).entry()


def walked(model, days, **scheme):
    return walk_basket(entry(model), days, Scheme(**scheme))


def write_basket(folder, matrices, returns):
    """Write wide files, and return the basket's keys."""
    dates = pd.Index(pd.bdate_range("2010-01-04", periods=len(matrices)), name="date")
    assets = [f"a{k}" for k in range(matrices.shape[1])]
    pd.DataFrame(vech(matrices), dates).add_prefix("v").to_csv(folder / "rcov.csv")
    pd.DataFrame(returns, dates, assets).to_csv(folder / "returns.csv")
    return {"path": "rcov.csv", "assets": assets, "returns": "returns.csv"}
