"""The answers in the test suite of R's HARModel, on Bollerslev, Patton and Quaedvlieg's S&P 500."""

import numpy as np
import pytest

import rvflow


@pytest.fixture
def sp500(real_data):
    return rvflow.read(real_data / "daily/sp500_bpq.csv.gz")


def qlike(actual, forecast):
    return np.mean(actual / forecast - np.log(actual / forecast) - 1)


def test_harq_in_sample(sp500):
    b, rv = rvflow.fit(sp500, "harq").params, sp500["rv"]
    today = (b["beta_1"] + b["beta_q_1"] * np.sqrt(sp500["rq"])) * rv
    longer = b["beta_5"] * rv.rolling(5).mean() + b["beta_22"] * rv.rolling(22).mean()
    fitted, actual = (b["const"] + today + longer).shift()[22:], rv[22:]
    assert b["sigma2"] == pytest.approx(2.35696246, abs=5e-9)
    # That package puts the mean outcome in place of the one negative fitted value.
    fitted = fitted.where(fitted > 0, actual.mean())
    assert qlike(actual, fitted) == pytest.approx(0.13577366, abs=5e-9)


def test_charq_coefficients(sp500):
    b = rvflow.fit(sp500, "charq").params
    b["beta_1"] += b["beta_q_1"] * np.sqrt(sp500["tq"]).mean()  # that package demeans √TQ
    published = [-0.006432962, 0.583432070, 0.418886906, 0.113096324, -0.541018770]
    np.testing.assert_allclose(b.drop("sigma2"), published, atol=5e-10, rtol=0)


@pytest.mark.parametrize(
    ("model", "scheme", "published"),
    [
        ("harq", "expanding", (0.894399, 0.880916)),
        ("har_j", "rolling", (0.917517, 1.011515)),
        ("char", "rolling", (0.958308, 1.020054)),
    ],
)
def test_losses_over_hars_out_of_sample(sp500, model, scheme, published):
    # That package replaces a negative forecast by a mean that includes the day being forecast.
    replacement = sp500["rv"].rolling(979).mean().to_numpy()[1000:]
    losses = []
    for name in (model, "har"):
        table = rvflow.forecast(sp500, name, scheme=scheme, window=1000).dropna()
        actual, forecast = table["actual"], table["forecast"]
        forecast = forecast.where(forecast > 0, replacement)
        losses.append([np.mean((actual - forecast) ** 2), qlike(actual, forecast)])
    assert len(table) == 3096
    np.testing.assert_allclose(np.divide(*losses), published, atol=5e-7, rtol=0)
