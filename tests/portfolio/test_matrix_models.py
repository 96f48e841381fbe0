"""Each model of a covariance matrix against a plain twin, or on data from known parameters."""

import itertools

import numpy as np
import pytest
import statsmodels.api as sm

from portfolio.matrix_tools import basket, entry, heavy_days, mean_matrix, walked
from rvflow.forecasting.entry import Entry
from rvflow.forecasting.matrix_walk import fit_basket
from rvflow.forecasting.schemes import Scheme
from rvflow.forecasting.walk import walk
from rvflow.models.covariance import composite, dcc
from rvflow.models.covariance.heavy import rotated
from rvflow.models.covariance.vech import unvech, vech
from rvflow.models.har.model import Har
from rvflow.models.returns import heavy_equation

S, R = heavy_days(260, 4, seed=1)
DAYS = basket(S, open_to_close=R)
SCHEME = {"window": 200, "refit_every": 7, "horizons": [1, 5]}
ORIGIN, FITTED, SEEN = 10, slice(7, 207), slice(10, 210)


def to_correlations(matrices):
    volatilities = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
    return matrices / volatilities[..., :, None] / volatilities[..., None, :]


def assert_forecast(result, path):
    expected = [path[0], np.mean(path[:5], axis=0)]
    np.testing.assert_allclose(unvech(result.matrices[:, ORIGIN]), expected, rtol=1e-8)


def test_vech_is_the_lower_triangle_by_columns():
    matrix = np.array([[1.0, 2, 3], [2, 4, 5], [3, 5, 6]])
    assert vech(matrix).tolist() == [1, 2, 3, 4, 5, 6]
    assert (unvech(vech(S)) == S).all()


def test_ewma_is_the_weighted_mean_of_its_window():
    weights = 0.99 ** np.arange(200)[::-1]
    result = walked({"model": "ewma", "decay": 0.99}, DAYS, **SCHEME)
    assert_forecast(result, [np.average(S[SEEN], axis=0, weights=weights)] * 5)


def test_riskmetrics_takes_open_to_close_returns_as_they_are_and_scales_the_night_out_of_others():
    closes = R + np.random.default_rng(2).normal(size=R.shape)
    both, weights = basket(S, open_to_close=R, **{"return": closes}), 0.94 ** np.arange(200)[::-1]

    def smoothed(r):
        return np.average([np.outer(day, day) for day in r[SEEN]], axis=0, weights=weights)

    assert_forecast(walked("riskmetrics", both, **SCHEME), [smoothed(R)] * 5)
    k = np.sqrt(S[FITTED].mean(axis=0).diagonal() / (closes[FITTED] ** 2).mean(axis=0))
    chosen = {"model": "riskmetrics", "returns": "close_to_close"}
    assert_forecast(walked(chosen, both, **SCHEME), [smoothed(closes * k)] * 5)
    only = basket(S, **{"return": closes})
    assert_forecast(walked("riskmetrics", only, **SCHEME), [smoothed(closes * k)] * 5)


def stacked_regression(matrices):
    v = vech(matrices) - vech(matrices).mean(axis=0)
    x = [[v[t - lag : t].mean(axis=0) for lag in (1, 5, 22)] for t in range(22, len(v))]
    return sm.OLS(v[22:].ravel(), np.transpose(x, (0, 2, 1)).reshape(-1, 3))


def plain_har_path(matrices):
    slopes, mean = stacked_regression(matrices[FITTED]).fit().params, matrices[FITTED].mean(axis=0)
    path = list(matrices[SEEN])
    for _ in range(5):
        gaps = [np.mean(path[-lag:], axis=0) - mean for lag in (1, 5, 22)]
        path.append(mean + np.tensordot(slopes, gaps, 1))
    return path[-5:]


def test_vech_har_is_a_stacked_regression_iterated():
    assert_forecast(walked("vech_har", DAYS, **SCHEME), plain_har_path(S))
    keys = {"time": np.arange(238).repeat(10), "maxlags": 5, "use_correction": False}
    twin = stacked_regression(S).fit(cov_type="hac-groupsum", cov_kwds=keys)
    fit = fit_basket(entry("vech_har"), DAYS)
    np.testing.assert_allclose(list(fit.params.values()), twin.params, rtol=1e-9)
    np.testing.assert_allclose(list(fit.std_errors.values()), twin.bse, rtol=1e-9)


def test_har_drd_joins_each_assets_own_forecast_with_the_correlations():
    model = {"model": "har_drd", "variances": {"model": "har", "lags": [1, 5], "transform": "sqrt"}}
    result, path = walked(model, DAYS, **SCHEME), plain_har_path(to_correlations(S))
    own = Entry(Har(lags=(1, 5)), "sqrt")
    tables = [walk(own, DAYS.of_asset(a), Scheme(**SCHEME), True) for a in DAYS.sample.assets]
    for row, correlations in enumerate([path[0], np.mean(path, axis=0)]):
        d = np.sqrt([table.forecasts["variance_forecast"][2 * ORIGIN + row] for table in tables])
        expected = correlations * np.outer(d, d)
        np.testing.assert_allclose(unvech(result.matrices[row, ORIGIN]), expected, rtol=1e-8)


def filtered(a, b, mean, news):
    path = [mean]
    for day in news:
        path.append((1 - a - b) * mean + a * day + b * path[-1])
    return np.array(path)


@pytest.mark.parametrize("normalised", [False, True])
def test_the_composite_likelihood_and_its_gradient_equal_a_plain_sum_over_pairs(normalised):
    outcomes, mean = R[:, :, None] * R[:, None], S.mean(axis=0)

    def plain(a, b):
        h = filtered(a, b, mean, S)[:-1]
        h, terms = to_correlations(h) if normalised else h, []
        for pair in map(list, itertools.combinations(range(4), 2)):
            block, outcome = h[:, pair][:, :, pair], outcomes[:, pair][:, :, pair]
            trace = np.linalg.solve(block, outcome).trace(axis1=1, axis2=2)
            terms.append((np.linalg.slogdet(block)[1] + trace).sum() / 2)
        return np.mean(terms)

    used = composite.blocks(vech(mean))
    data = [vech(each).take(used, axis=-1) for each in (mean, S, outcomes)]
    value, scores, _ = composite.likelihood(0.2, 0.7, *data, normalised)
    assert value == pytest.approx(plain(0.2, 0.7), rel=1e-12)
    slopes = [
        (plain(0.2 + x, 0.7 + y) - plain(0.2 - x, 0.7 - y)) / 2e-6 for x, y in 1e-6 * np.eye(2)
    ]
    np.testing.assert_allclose(scores.sum(axis=0), slopes, rtol=1e-5)


def test_heavy_recovers_its_parameters_from_some_of_the_pairs():
    matrices, returns = heavy_days(3000, 12, seed=3, a=0.25, b=0.7)
    days = basket(matrices, **{"return": returns * np.linspace(1.1, 1.6, 12)})
    fit = fit_basket(entry({"model": "heavy", "equation": "returns"}), days)
    assert "24 of the 66" in fit.flags[-1]
    for name, truth in {"alpha_m": 0.25, "beta_m": 0.7, "alpha_h": 0.25, "beta_h": 0.7}.items():
        assert abs(fit.params[name] - truth) < 3 * fit.std_errors[name] < 0.1


def test_heavy_forecasts_follow_its_two_recursions():
    result = walked({"model": "heavy", "equation": "returns"}, DAYS, **SCHEME)
    (a, b, c, d), mean = result.parameters.iloc[ORIGIN, 1:], S[FITTED].mean(axis=0)
    m, h = [filtered(a, b, mean, S[SEEN])[-1]], [filtered(c, d, mean, S[SEEN])[-1]]
    for _ in range(4):
        h.append((1 - c - d) * mean + c * m[-1] + d * h[-1])
        m.append((1 - a - b) * mean + (a + b) * m[-1])
    assert_forecast(result, h)
    assert_forecast(walked("heavy", DAYS, **SCHEME), m)
    turned = rotated(R, mean)
    np.testing.assert_allclose(turned.T @ turned / len(R), mean)


def test_dcc_recovers_its_parameters():
    rng, target, returns = np.random.default_rng(4), to_correlations(mean_matrix(4)), []
    q, h = target, np.ones(4)
    for shock in rng.normal(size=(5000, 4)):
        z = np.linalg.cholesky(to_correlations(q)) @ shock
        returns.append(0.05 + np.sqrt(h) * z)
        q, h = 0.03 * target + 0.04 * np.outer(z, z) + 0.93 * q, 0.05 + (0.1 * z**2 + 0.85) * h
    days = basket(np.tile(target, (5000, 1, 1)), open_to_close=np.array(returns))
    fit = fit_basket(entry("dcc"), days)
    for name, truth in {"alpha": 0.04, "beta": 0.93}.items():
        assert abs(fit.params[name] - truth) < 3 * fit.std_errors[name] < 0.03
    for own in fit.details["assets"].values():
        assert list(own["params"].values()) == pytest.approx([0.05, 0.05, 0.1, 0.85], abs=0.04)


def test_dcc_forecasts_follow_its_recursions(monkeypatch):
    monkeypatch.setattr(dcc, "AFRESH_EVERY", 1)
    result, mu = walked("dcc", DAYS, **SCHEME), R[FITTED].mean(axis=0)
    garch = [heavy_equation.estimate(u**2, u**2, True) for u in (R[FITTED] - mu).T]

    def standardised(u):
        h = np.transpose([g.filtered(x**2, x**2) for g, x in zip(garch, u.T, strict=True)])
        return [np.outer(z, z) for z in u / np.sqrt(h[:-1])], h[-1]

    (a, b), (products, h) = result.parameters.iloc[ORIGIN, 1:], standardised(R[SEEN] - mu)
    mean, path = np.mean(standardised(R[FITTED] - mu)[0], axis=0), []
    first = to_correlations(filtered(a, b, mean, products)[-1])
    for step in range(5):
        share = (a + b) ** step
        path.append((share * first + (1 - share) * to_correlations(mean)) * np.outer(h, h) ** 0.5)
        h = [g.params[0] + sum(g.params[1:]) * x for g, x in zip(garch, h, strict=True)]
    assert_forecast(result, path)
