"""The losses and portfolios against plain formulas and a general optimiser."""

import numpy as np
import pytest
from scipy.optimize import minimize

from portfolio.matrix_tools import basket, heavy_days, mean_matrix, walked
from rvflow.evaluation import covariance
from rvflow.evaluation.covariance_scores import compare, score
from rvflow.evaluation.mcs import McsOptions
from rvflow.forecasting import matrix_files
from rvflow.models.covariance.vech import unvech

S, _ = heavy_days(90, 6, seed=7, returns_a_day=12)
H = np.roll(S, 1, axis=0)


def test_qlike_is_its_formula_and_zero_for_a_perfect_forecast():
    ratio = np.linalg.inv(H) @ S
    loss, singular = covariance.qlike(H, S)
    np.testing.assert_allclose(
        loss, ratio.trace(axis1=1, axis2=2) - np.log(np.linalg.det(ratio)) - 6
    )
    np.testing.assert_allclose(covariance.qlike(S, S)[0], 0, atol=1e-10)
    assert not singular.any()


def test_singular_outcomes_keep_the_differences_of_qlike_and_favour_the_true_matrix():
    outcomes, _ = heavy_days(400, 6, seed=8, a=0, b=0, returns_a_day=3)
    true = np.tile(mean_matrix(6), (400, 1, 1))
    loss, singular = covariance.qlike(true, outcomes)
    assert singular.all()
    np.testing.assert_allclose(covariance.qlike(1e-6 * true, 1e-6 * outcomes)[0], loss)
    for k in (0.7, 1.4):
        gap = covariance.qlike(k * true, outcomes)[0] - loss
        trace = np.linalg.solve(true, outcomes).trace(axis1=1, axis2=2)
        np.testing.assert_allclose(gap, (1 / k - 1) * trace + 6 * np.log(k))
        assert gap.mean() > 0


@pytest.mark.parametrize("least", [None, 0])
def test_the_weights_are_those_of_a_general_optimiser(least):
    forecasts = 1e-6 * S[:8]
    weights = covariance.minimum_variance(forecasts)
    assert (weights < 0).any()
    weights = weights if least is None else covariance.long_only(forecasts, weights)
    for matrix, own in zip(S, weights, strict=False):
        found = minimize(
            lambda w, h=matrix: w @ h @ w,
            np.full(6, 1 / 6),
            bounds=[(least, None)] * 6,
            constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
            tol=1e-14,
        )
        np.testing.assert_allclose(own, found.x, atol=1e-6)


def test_each_forecast_is_scored_on_the_days_after_its_origin(tmp_path, monkeypatch):
    monkeypatch.setattr(matrix_files, "ROWS_A_GROUP", 100)
    days, path = basket(S), tmp_path / "ewma.parquet"
    result = walked("ewma", days, window=40, horizons=[1, 3])
    matrix_files.write_matrices(path, result.rows, result.matrices, days.sample.assets)
    losses, weights = score(matrix_files.read_matrices(path, 6), days.dates, days.sample)

    rows = losses[losses["horizon"] == 3].reset_index()
    held = weights.query("horizon == 3 and portfolio == 'min_variance'").iloc[:, 3:].to_numpy()
    forecast, outcome, row = unvech(result.matrices[1, 10]), S[50:53].mean(axis=0), rows.loc[10]
    w = np.linalg.inv(forecast).sum(axis=0) / np.linalg.inv(forecast).sum()
    assert (row["origin"], row["target_end"]) == (days.dates[49], days.dates[52])
    assert row["frobenius"] == pytest.approx(np.linalg.norm(outcome - forecast) ** 2)
    assert row["min_variance"] == pytest.approx(w @ outcome @ w)
    assert row["equal_weights"] == pytest.approx(outcome.sum() / 36)
    assert row["turnover"] == pytest.approx(np.abs(w - held[7]).sum())
    assert rows["qlike"].isna().tolist() == [False] * 48 + [True] * 3

    mcs = compare({"ewma": losses}, ["qlike", "turnover"], "ewma", McsOptions(), 1, "b")["mcs"]
    assert mcs[["days", "days_undefined"]].to_numpy().tolist() == [
        [50, 0],
        [49, 1],
        [48, 0],
        [45, 3],
    ]
