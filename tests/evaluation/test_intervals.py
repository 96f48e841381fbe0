import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rvflow.evaluation.intervals import past_error_intervals


def record(days, seed=0):
    forecast, error = np.exp(np.random.default_rng(seed).standard_normal((2, days)))
    return forecast, forecast * error


@pytest.mark.parametrize("relative", [True, False])
def test_coverage_is_near_ninety_percent(relative):
    bands = past_error_intervals(*record(5000), 1, relative)
    assert bands.checked == 4950
    assert bands.coverage == pytest.approx(0.9, abs=0.012)


def test_the_live_interval_comes_from_the_last_known_errors():
    forecast, actual = record(1300)
    actual[-5:] = np.nan
    bands = past_error_intervals(forecast, actual, 5, relative=True)
    errors = np.sort((actual / forecast)[-1005:-5])
    assert (bands.low[-1], bands.high[-1]) == pytest.approx(forecast[-1] * errors[[49, 950]])


@given(st.integers(1, 10), st.integers(120, 290))
def test_no_interval_uses_an_outcome_that_ends_after_its_origin(horizon, origin):
    forecast, actual = record(300)
    changed = actual.copy()
    changed[origin - horizon + 1 :] = 1e9
    a, b = (past_error_intervals(forecast, x, horizon, True) for x in (actual, changed))
    np.testing.assert_array_equal(a.low[: origin + 1], b.low[: origin + 1])
    np.testing.assert_array_equal(a.high[: origin + 1], b.high[: origin + 1])


def test_too_few_errors_give_no_interval():
    bands = past_error_intervals(*record(40), 1, relative=True)
    assert np.isnan([*bands.low, bands.coverage]).all()
    assert bands.checked == 0
