import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pydantic import ValidationError

from rvflow.core.errors import InputError
from rvflow.core.target import Target
from rvflow.models.base import Record
from rvflow.models.combination import Combination

WEIGHTED = Combination(method="inverse_loss", lookback=40)


def record(seed=0, horizon=1, origins=120):
    rng = np.random.default_rng(seed)
    actual = rng.lognormal(size=origins)
    forecasts = actual[:, None] * rng.lognormal(0, [0.2, 0.4, 0.8], (origins, 3))
    actual[-horizon:] = np.nan
    return Record(forecasts, actual)


def test_the_default_is_the_mean():
    assert_array_equal(Combination().weights(record(), record(), 1), np.full((120, 3), 1 / 3))


@pytest.mark.parametrize("horizon", [1, 5])
@pytest.mark.parametrize("loss", ["qlike", "mse"])
def test_weights_are_inverse_to_the_losses_known_at_the_origin(horizon, loss):
    past = record(horizon=horizon)
    ratio = past.actual[:, None] / past.forecasts
    squares = (past.actual[:, None] - past.forecasts) ** 2
    losses = ratio - np.log(ratio) - 1 if loss == "qlike" else squares
    weights = WEIGHTED.weights(past, past if loss == "qlike" else None, horizon)
    for origin in range(120):
        known = losses[: max(origin - horizon + 1, 0)][-40:]
        inverse = 1 / known.mean(axis=0) if len(known) >= 22 else np.ones(3)
        assert_allclose(weights[origin], inverse / inverse.sum())


@given(st.integers(0, 100), st.integers(1, 30), st.integers(31, 110))
def test_an_outcome_counts_only_once_it_is_known(seed, horizon, origin):
    whole = record(seed, horizon)
    actual = whole.actual[: origin + 1].copy()
    actual[-horizon:] = np.nan
    then = Record(whole.forecasts[: origin + 1], actual)
    expected = WEIGHTED.weights(whole, whole, horizon)[: origin + 1]
    assert_array_equal(WEIGHTED.weights(then, then, horizon), expected)


def test_perfect_members_share_the_weight_and_zero_outcomes_are_skipped():
    past = record()
    past.forecasts[:-1, :2] = past.actual[:-1, None]
    past.actual[100] = 0
    assert_array_equal(WEIGHTED.weights(past, past, 1)[-1], [0.5, 0.5, 0])
    short = record(horizon=5, origins=5)
    assert_allclose(WEIGHTED.weights(short, short, 5), 1 / 3)


def test_unusable_options_are_refused():
    with pytest.raises(ValidationError, match="inverse_loss"):
        Combination(lookback=100)
    with pytest.raises(InputError, match="not a variance"):
        Combination(method="inverse_loss", loss="qlike").check_forecast(Target(measure="volume"))
