"""The measures of a day's shape."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rvflow
from rvflow.measures.estimators import variation

HOURS = {"open": "09:30", "close": "16:00", "timezone": "UTC", "check": False}


def test_moments_equal_scipys_about_zero():
    r = np.random.default_rng(0).standard_t(5, 78)
    r -= r.mean()
    assert variation.skewness(r) == pytest.approx(stats.skew(r))
    assert variation.kurtosis(r) == pytest.approx(stats.kurtosis(r, fisher=False))


@pytest.mark.parametrize("returns", [1, 2, 78, 288])
def test_an_even_day_has_a_quarter_of_its_variance_late(returns):
    assert variation.late_share(np.ones(returns)) == pytest.approx(0.25)


def test_a_flat_day_has_no_shape():
    for measure in (variation.late_share, variation.skewness, variation.kurtosis):
        assert np.isnan(measure(np.zeros(78)))


def test_the_columns_from_prices():
    r = np.random.default_rng(1).normal(0, 1e-3, 78)
    times = pd.date_range("2024-03-01 09:30", periods=79, freq="5min")
    prices = pd.Series(100 * np.exp(np.cumsum([0, *r])), times)
    day = rvflow.realized_measures(prices, session=HOURS).iloc[0]
    assert day["late_share"] == pytest.approx((r[59:] @ r[59:] + r[58] ** 2 / 2) / (r @ r))
    evenness = day["n_returns"] * day["mean_abs"] ** 2 / day["rv"]
    assert evenness == pytest.approx(np.abs(r).sum() ** 2 / (78 * r @ r))


def test_answers_of_r_highfrequency(real_data):
    path = real_data / "intraday/two_assets_1min/sampleOneMinuteData.csv.gz"
    prices = pd.read_csv(path, index_col=0, parse_dates=True)
    days = [rvflow.realized_measures(prices[name], session=HOURS) for name in prices]
    factor = 79 / 78  # that package counts a leading zero return
    skewness = [day["rskew"].mean() * factor**0.5 for day in days]
    kurtosis = [day["rkurt"].mean() * factor for day in days]
    np.testing.assert_allclose(skewness, [0.3159246, 0.3930917], atol=5e-8, rtol=0)
    np.testing.assert_allclose(kurtosis, [5.3573631, 5.1861987], atol=5e-8, rtol=0)
