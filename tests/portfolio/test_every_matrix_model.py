"""What must hold for every model of a covariance matrix."""

import numpy as np
import pytest

from portfolio.matrix_tools import basket, heavy_days, mean_matrix, walked
from rvflow.forecasting.repair import repaired
from rvflow.measures.covariance.matrices import is_positive_definite
from rvflow.models.covariance import MATRIX_MODELS
from rvflow.models.covariance.vech import unvech

MODELS = [*MATRIX_MODELS, {"model": "heavy", "equation": "returns"}]
MODELS += [{"model": "har_drd", "variances": "lhar"}]
SCHEMES = [
    {"window": 120},
    {"scheme": "expanding", "holdout": 30, "refit_every": 4},
    {"scheme": "fixed", "window": 120},
]
S, R = heavy_days(150, 3, seed=5)


def forecasts(model, matrices=S, returns=R, **scheme):
    days = basket(matrices, **{"return": returns})
    result = walked(model, days, horizons=[1, 5], **(scheme or {"window": 120, "refit_every": 10}))
    return unvech(result.matrices), result.rows["status"]


@pytest.mark.parametrize("scheme", SCHEMES, ids=["rolling", "expanding", "fixed"])
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_later_data_moves_no_forecast(model, scheme):
    other, returns = heavy_days(150, 3, seed=6)
    changed = np.concatenate([S[:135], 50 * other[135:]]), np.vstack([R[:135], 9 * returns[135:]])
    (before, _), (after, _) = forecasts(model, **scheme), forecasts(model, *changed, **scheme)
    assert (before[:, :16] == after[:, :16]).all()
    assert (before[:, 16] != after[:, 16]).any()


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_neither_units_nor_the_order_of_assets_matter(model):
    order = [2, 0, 1]
    other, _ = forecasts(model, 1e-8 * S[:, order][:, :, order], 1e-4 * R[:, order])
    np.testing.assert_allclose(1e8 * other, forecasts(model)[0][:, :, order][..., order], rtol=1e-5)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_an_asset_that_repeats_another_gets_flagged_forecasts_that_can_be_inverted(model):
    twice = [0, 1, 1]
    matrices, status = forecasts(model, S[:, twice][:, :, twice], R[:, twice])
    assert status.str.contains("repaired|fallback").all()
    assert np.linalg.eigvalsh(matrices).min() > 0.01


@pytest.mark.parametrize("model", ["riskmetrics", "dcc", MODELS[-2]], ids=str)
def test_a_day_without_a_return_is_left_out_and_flagged(model):
    returns = R.copy()
    returns[0], returns[130, 1] = np.nan, np.nan
    matrices, status = forecasts(model, S, returns)
    assert np.isfinite(matrices).all()
    assert status.str.contains("missing_rows").tolist() == [False] * 22 + [True] * 40


def test_a_scalar_har_with_a_negative_slope_is_repaired_after_a_spike():
    matrices = S.copy()
    matrices[::2] *= 3
    matrices[140] += 500 * np.outer([1, -1, 0], [1, -1, 0])
    result, status = forecasts("vech_har", matrices, scheme="fixed", window=120)
    assert status[[0, 42]].tolist() == ["ok", "repaired"]
    assert np.linalg.eigvalsh(result).min() > 0


def test_a_repair_changes_only_the_direction_without_risk():
    usual = mean_matrix(3)
    factor = np.linalg.cholesky(usual) @ np.linalg.qr(S[0])[0]
    broken = factor * [2, 0.5, -0.3] @ factor.T
    assert not is_positive_definite(broken)
    np.testing.assert_allclose(repaired(broken, usual), factor * [2, 0.5, 1] @ factor.T)
