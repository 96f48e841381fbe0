"""The Realized GARCH and HEAVY, against references, plain twins and simulation."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, signal
from statsmodels.tools.numdiff import approx_fprime, approx_hess3

import rvflow
from rvflow.core.target import Target
from rvflow.forecasting.schemes import Scheme
from rvflow.models.base import Sample
from rvflow.models.returns.realized import Heavy, RealizedGarch

LEVEL = Target(transform="none")
GARCH = np.array([0.06, 0.55, 0.41, -0.18, 1.0, -0.07, 0.07, 0.15])
HEAVY = np.array([0.05, 0.5, 0.6, 0.04, 0.35, 0.58])


def garch_days(days, seed, nu=np.inf):
    omega, beta, gamma, xi, phi, tau_1, tau_2, variance = GARCH
    rng = np.random.default_rng(seed)
    z, u = rng.standard_normal((2, days))
    if nu < np.inf:
        z, u = rng.standard_t(nu, (2, days)) * np.sqrt(1 - 2 / nu)
    shock = tau_1 * z + tau_2 * (z**2 - 1) + np.sqrt(variance) * u
    g = signal.lfilter([0, 1], [1, -beta - gamma * phi], omega + gamma * (xi + shock))
    return np.exp(g / 2) * z, np.exp(xi + phi * g + shock)


def heavy_paths(params, h, mu, z, errors):
    omega, alpha, beta, omega_rm, alpha_rm, beta_rm = params
    r, x = np.empty_like(z), np.empty_like(z)
    for t in range(len(z)):
        r[t], x[t] = np.sqrt(h) * z[t], mu * errors[t]
        h, mu = omega + alpha * x[t] + beta * h, omega_rm + alpha_rm * x[t] + beta_rm * mu
    return r, x


def heavy_days(shape, seed):
    rng = np.random.default_rng(seed)
    z = rng.standard_t(10, shape) * np.sqrt(0.8)
    return heavy_paths(HEAVY, 0.8, 0.6, z, rng.gamma(5, 0.2, shape))


def sample(r, x):
    return Sample(x, LEVEL, {"return": r})


def table(r, x):
    return pd.DataFrame({"return": r, "rv": x}, pd.bdate_range("2010-01-01", periods=len(r)))


def values(named):
    return np.array(list(named.values()))


def plain_logs(params, p, q, x):
    beta, gamma, g = params[1 : 1 + p], params[1 + p : 1 + p + q], [params[-1]] * q
    for t in range(q, len(x) + 1):
        own = sum(b * g[max(t - 1 - i, 0)] for i, b in enumerate(beta))
        g.append(params[0] + own + sum(c * x[t - 1 - j] for j, c in enumerate(gamma)))
    return np.array(g)


def garch_terms(params, p, q, r, x):
    xi, phi, tau_1, tau_2, variance, _ = params[-6:]
    g = plain_logs(params.tolist(), p, q, np.log(x).tolist())[:-1]
    z = r / np.exp(g / 2)
    u = np.log(x) - xi - phi * g - tau_1 * z - tau_2 * (z**2 - 1)
    terms = -(g + z**2 + np.log(4 * np.pi**2 * variance) + u**2 / variance)[q - 1 :] / 2
    return terms[np.isfinite(terms)]


def heavy_means(params, y, x):
    first = y[: int(len(y) ** 0.5)].mean()
    return signal.lfilter([1], [1, -params[2]], np.append(first, params[0] + params[1] * x))


def heavy_terms(params, y, x):
    m = heavy_means(params, y, x)[:-1]
    return -(np.log(2 * np.pi * m) + y / m) / 2


def numerical_sandwich(terms, params):
    scores = approx_fprime(params, terms, centered=True)
    inverse = np.linalg.inv(approx_hess3(params, lambda at: terms(at).sum(), 1e-5))
    assert abs(scores.sum(axis=0)).max() < 1e-2
    return np.sqrt(np.diag(inverse @ scores.T @ scores @ inverse))


@pytest.mark.filterwarnings("ignore:.*different units")
def test_the_realized_garch_of_rugarchs_tests(real_data):
    """The likelihood runs over rows 4 to 1,495. Row 3 gives the second lag of row 5."""
    columns = {"rv": "SPY_RK", "return": "SPY_OC"}
    spy = rvflow.read(real_data / "extra/daily/spyreal.rda", columns=columns, returns="log")
    fit = rvflow.fit(100 * spy[["rv", "return"]][2:1495], "realized_garch", p=1, q=2)
    reference = {
        "omega": 0.041246, "beta_1": 0.701210, "gamma_1": 0.450677, "gamma_2": -0.176043,
        "xi": -0.179995, "phi": 1.037492, "tau_1": -0.067810, "tau_2": 0.070158,
        "sigma2_u": 0.145370, "log_h0": -0.289214,
    }  # fmt: skip
    assert fit.params.to_dict() == pytest.approx(reference, abs=1e-5)
    assert (fit.loglik, fit.nobs) == (pytest.approx(-2388.75, abs=5e-3), 1492)
    assert "The returns' part is -1710.34." in fit.flags[-1]


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize(
    ("symbol", "reference"),
    [
        ("Dow.Jones.Industrials", [0.019, 0.479, 0.698, 0.021, 0.411, 0.566]),
        ("FTSE.100", [0.014, 0.564, 0.664, 0.014, 0.423, 0.573]),
    ],
)
def test_heavy_on_the_data_of_its_paper(real_data, symbol, reference):
    days = rvflow.read(real_data / "extra/daily/oxford_man_v01.rda", symbol=symbol, returns="log")
    fit = rvflow.fit(days[["rk", "return"]] * [1e4, 100], "heavy", measure="rk")
    assert_allclose(fit.params, reference, atol=5e-4)


@pytest.mark.parametrize(("p", "q"), [(1, 1), (1, 3), (2, 1)])
def test_realized_garch_has_the_likelihood_and_sandwich_of_a_plain_twin(p, q):
    r, x = garch_days(300, 1, nu=8)
    r[[40, 41, 299]] = np.nan
    fit = RealizedGarch(p=p, q=q).fit(sample(r, x))
    params, terms = values(fit.params), lambda at: garch_terms(at, p, q, r, x)
    assert (fit.loglik, fit.nobs) == (pytest.approx(terms(params).sum()), 298 - q)
    assert_allclose(values(fit.std_errors), numerical_sandwich(terms, params), rtol=5e-3)


def test_heavy_has_the_likelihood_and_sandwich_of_a_plain_twin():
    r, x = heavy_days(1500, 1)
    fit = Heavy().fit(sample(r, x))
    params, errors = values(fit.params), values(fit.std_errors)
    assert fit.loglik == pytest.approx(heavy_terms(params[:3], r**2, x).sum())
    for part, y in ((slice(3), r**2), (slice(3, 6), x)):
        expected = numerical_sandwich(lambda at, y=y: heavy_terms(at, y, x), params[part])
        assert_allclose(errors[part], expected, rtol=2e-3)


def test_an_explosive_measure_is_held_at_a_persistence_of_one():
    r, x = heavy_days(500, 2)
    x = x * np.exp(np.arange(500) / 50)
    fit = Heavy().fit(sample(r * np.exp(np.arange(500) / 100), x))
    assert "alpha_rm + beta_rm is on its bound of 1." in fit.flags
    best = optimize.minimize(
        lambda at: -heavy_terms([at[0], 1 - at[1], at[1]], x, x).sum(),
        [0.1, 0.5],
        bounds=[(1e-6, None), (0, 0.99)],
    )
    assert_allclose(values(fit.params)[3:], [best.x[0], 1 - best.x[1], best.x[1]], atol=1e-3)


@pytest.mark.parametrize("model", [RealizedGarch(), Heavy()], ids=["realized_garch", "heavy"])
def test_intervals_cover_the_truth_under_fat_tails(model):
    if isinstance(model, Heavy):
        truth, samples = HEAVY, zip(*(a.T.copy() for a in heavy_days((3000, 200), 0)), strict=True)
    else:
        truth, samples = GARCH, (garch_days(3000, seed, nu=10) for seed in range(200))
    fits = [model.fit(sample(r, x)) for r, x in samples]
    t = [
        (values(f.params)[: len(truth)] - truth) / values(f.std_errors)[: len(truth)] for f in fits
    ]
    assert_allclose((np.abs(t) < 1.96).mean(axis=0), 0.95, atol=0.045)  # three standard errors


def ahead(model, r, x, days):
    schedule = Scheme(window=len(r), horizons=list(range(1, days + 1))).schedule(len(r))
    sums = model.forecast_returns(sample(r, x), schedule).variance
    return model.forecast(sample(r, x), schedule).steps[days], np.ravel(list(sums.values()))


@pytest.mark.parametrize(("p", "q"), [(1, 1), (2, 2)])
def test_realized_garch_forecasts_are_the_means_of_its_paths(p, q):
    (r, x), model, rng = garch_days(800, 5), RealizedGarch(p=p, q=q), np.random.default_rng(0)
    params = values(model.fit(sample(r, x)).params)
    xi, phi, tau_1, tau_2, variance, _ = params[-6:]
    logs = list(np.log(x))
    g = list(plain_logs(params, p, q, logs))
    for z, u in rng.standard_normal((10, 2, 200_000)):
        logs.append(xi + phi * g[-1] + tau_1 * z + tau_2 * (z**2 - 1) + np.sqrt(variance) * u)
        past = [*g[: -p - 1 : -1], *logs[: -q - 1 : -1]]
        g.append(params[0] + sum(c * lag for c, lag in zip(params[1:], past, strict=False)))
    steps, sums = ahead(model, r, x, 10)
    future = np.exp(logs[800:])
    assert_allclose(steps.mean[0], future.mean(axis=1), rtol=6e-3)
    assert_allclose(steps.variance[0], future.var(axis=1), rtol=0.05)
    assert_allclose(steps.on_scale("sqrt")[0], np.sqrt(future).mean(axis=1), rtol=3e-3)
    assert_allclose(steps.on_scale("log")[0], np.log(future).mean(axis=1), atol=5e-3)
    assert_allclose(sums, np.cumsum([np.exp(each).mean() for each in g[800:810]]), rtol=3e-3)


def test_heavy_forecasts_are_the_means_of_its_paths():
    (r, x), rng = heavy_days(1500, 5), np.random.default_rng(0)
    params, shape = values(Heavy().fit(sample(r, x)).params), (10, 200_000)
    h, mu = heavy_means(params[:3], r**2, x)[-1], heavy_means(params[3:], x, x)[-1]
    returns, future = heavy_paths(params, h, mu, np.ones(shape), rng.gamma(5, 0.2, shape))
    steps, sums = ahead(Heavy(), r, x, 10)
    assert_allclose(steps.mean[0], future.mean(axis=1), rtol=5e-3)
    assert_allclose(steps.on_scale("log")[0], np.log(future).mean(axis=1), atol=0.03)
    assert_allclose(sums, np.cumsum((returns**2).mean(axis=1)), rtol=3e-3)


@pytest.mark.parametrize("model", [RealizedGarch(q=2), Heavy()], ids=["realized_garch", "heavy"])
def test_forecasts_from_earlier_days_are_those_of_shorter_windows(model):
    r, x = garch_days(400, 2)
    r[:3] = np.nan
    window = model._window(sample(r, x))
    found = model._estimate(window)
    shorter = found.variances(window.rows(slice(390)), 5)
    assert_allclose(found.variances(window, 5)[:, 390], shorter[:, -1], rtol=1e-10)


@pytest.mark.parametrize(("scheme", "q"), [("rolling", 1), ("rolling", 2), ("expanding", 1)])
def test_a_warm_start_ends_where_a_fresh_fit_does(scheme, q):
    (r, x), model = garch_days(580, 3, nu=5), RealizedGarch(q=q)
    x[520] *= 1e4
    r[550] = -25.0
    schedule = Scheme(scheme=scheme, window=500).schedule(580)
    warm = np.column_stack(list(model.forecast(sample(r, x), schedule).params.values()))
    fresh = [model.fit(sample(r[a:b], x[a:b])) for a, b in zip(*schedule.fit_windows, strict=True)]
    assert_allclose(warm, [values(fit.params) for fit in fresh], atol=1e-4)


@cache
def days():
    return table(*garch_days(403, 4))


@pytest.mark.parametrize("model", ["realized_garch", "heavy"])
def test_returns_and_the_measure_may_each_have_any_units(model):
    one, two = (rvflow.fit(days() * k, model) for k in (1, [0.01, 3.0]))
    assert two.loglik == pytest.approx(one.loglik + 403 * np.log(100))
    if model == "heavy":
        assert_allclose(two.params / one.params, [1e-4, 1e-4 / 3, 1, 3, 1, 1], rtol=1e-6)
        assert_allclose(two.std_errors / two.params, one.std_errors / one.params, rtol=1e-5)
    one, two = (rvflow.forecast(days() * k, model, window=400, horizons=5) for k in (1, [0.01, 3]))
    assert_allclose(two["forecast"], 3 * one["forecast"], rtol=1e-6)


@pytest.mark.parametrize("model", ["realized_garch", "heavy", "gjr", "riskmetrics", "historical"])
@pytest.mark.parametrize(
    "target",
    [
        {"measure": "rv", "transform": "log", "offset": 0.3, "scale": 2.0},
        {"measure": "rv", "transform": "sqrt", "scale": 250.0},
        {"measure": "abs_return", "transform": "log", "offset": 0.01},
    ],
)
def test_the_night_in_the_returns_never_moves_a_forecast_of_trading_hours(model, target):
    data = days().assign(abs_return=days()["return"].abs())
    design = {"holdout": 2, "horizons": 3, "scheme": "fixed", **target}
    plain = rvflow.forecast(data, model, **design)["forecast"]
    longer = rvflow.forecast(data.assign(**{"return": 1.5 * data["return"]}), model, **design)
    assert_allclose(longer["forecast"], plain, rtol=1e-4)
    y = Target(**target).apply(data[target["measure"]])
    assert y.quantile(0.02) < plain.iloc[-1] < y.quantile(0.98)


@pytest.mark.parametrize("model", ["realized_garch", "heavy"])
def test_gaps_and_zeros_are_counted(model):
    data = days().copy()
    data.iloc[[0, 50, 402], 0] = np.nan
    data.iloc[60:70, 0] = 0.0
    data.iloc[80, 1] = 0.0
    fit = rvflow.fit(data, model)
    assert "2 day(s) without a return were left out." in fit.flags
    assert fit.nobs == (400 if model == "heavy" else 399) and fit.converged
    before = rvflow.forecast(data, model, window=403)
    assert "missing_rows" in before["status"][0]
    data.iloc[402, 1] *= 2  # the measure of a day without a return still counts
    assert rvflow.forecast(data, model, window=403)["forecast"][0] > 1.1 * before["forecast"][0]


@pytest.mark.parametrize("model", ["realized_garch", "heavy", "riskmetrics"])
def test_one_extreme_day_is_flagged_while_it_counts(model):
    """Day 70 leaves the window after 71 origins, and the estimates after 80."""
    for day, flagged in ((70, range(80)), (390, range(141, 154))):
        data = days().copy()
        data.iloc[day, 1] *= 1e3
        status = rvflow.forecast(data, model, window=250, refit_every=80)["status"]
        assert [*np.flatnonzero(status.str.contains("outlier"))] == [*flagged]


@pytest.mark.parametrize("model", ["realized_garch", "heavy"])
def test_what_is_lacking_is_named(model):
    with pytest.raises(ValueError, match="no column 'return'"):
        rvflow.fit(days()[["rv"]], model)
    with pytest.raises(ValueError, match="needs at least 101"):
        rvflow.fit(days()[:60], model)
    with pytest.raises(ValueError, match="there are 0"):
        rvflow.fit(days().assign(**{"return": np.nan}), model)
    with pytest.raises(ValueError, match="'rq' is not one"):
        rvflow.fit(days().assign(rq=1.0), model, realized="rq")
    with pytest.raises(ValueError, match="no column 'rv'"):
        rvflow.fit(days().rename(columns={"rv": "abs_return"}), model, measure="abs_return")
    assert not rvflow.fit(days().assign(**{"return": 0.0}), model).converged
