"""The models that `arch` estimates, against its own forecasts and simulations."""

from functools import cache

import numpy as np
import pytest
from arch import arch_model
from arch.univariate import EWMAVariance, SkewStudent, ZeroMean
from numpy.testing import assert_allclose

from rvflow.core.target import Target
from rvflow.forecasting.schemes import Scheme
from rvflow.models.base import Sample, Status
from rvflow.models.returns import garch
from rvflow.models.returns.benchmarks import Historical, RiskMetrics
from rvflow.models.returns.garch import Egarch, Figarch, Garch, Gjr
from rvflow.models.returns.processes import Fractional

DAYS, LEVELS = 900, [0.01, 0.05, 0.975]
CASES = {
    "gjr-t": (Gjr(dist="t"), {"o": 1, "dist": "t"}),
    "gjr-skewt": (Gjr(dist="skewt"), {"o": 1, "dist": "skewt"}),
    "egarch": (Egarch(), {"vol": "EGARCH", "o": 1}),
    "egarch-t": (Egarch(dist="t"), {"vol": "EGARCH", "o": 1, "dist": "t"}),
    "figarch-t": (Figarch(dist="t"), {"vol": "FIGARCH", "dist": "t"}),
}


@cache
def returns():
    model = arch_model(None, o=1)
    model.distribution = SkewStudent(seed=np.random.default_rng(3))
    return model.simulate([0.04, 0.03, 0.06, 0.1, 0.87, 8, -0.2], DAYS)["data"].to_numpy()


def sample(r):
    return Sample(np.nan_to_num(r) ** 2 + 0.1, Target(transform="none"), {"return": r})


@cache
def both(case):
    model, options = CASES[case]
    schedule = Scheme(window=DAYS, horizons=[1, 10]).schedule(DAYS)
    ours = model.forecast_returns(sample(returns() / 100), schedule)
    return ours, arch_model(returns(), **options).fit(disp="off", tol=1e-9)


@pytest.mark.parametrize("case", CASES)
def test_estimates_and_standard_errors_are_those_of_arch(case):
    fit, theirs = CASES[case][0].fit(sample(returns())), both(case)[1]
    assert fit.loglik == pytest.approx(theirs.loglikelihood, abs=1e-3)
    assert_allclose(list(fit.params.values())[:-1], theirs.params, rtol=5e-3, atol=2e-4)
    assert_allclose(list(fit.std_errors.values())[:-1], theirs.std_err, rtol=2e-2)


@pytest.mark.parametrize("case", CASES)
def test_tomorrows_value_at_risk_is_that_of_arch(case):
    ours, theirs = both(case)
    errors, forecast = theirs.model.distribution, theirs.forecast()
    shape = theirs.params.to_numpy()[len(theirs.params) - errors.num_params :]
    mean, deviation = forecast.mean.iloc[-1, 0], forecast.variance.iloc[-1, 0] ** 0.5
    z = errors.ppf(np.array(LEVELS), shape)
    below = np.array([errors.partial_moment(1, each, shape) for each in z])
    beyond = np.where(z < 0, below / LEVELS, -below / (1 - np.array(LEVELS)))
    found = 100 * np.array(ours.tail(1, LEVELS))[..., 0]
    assert_allclose(found, mean + deviation * np.array([z, beyond]), rtol=1e-3)


@pytest.mark.parametrize("case", CASES)
def test_ten_days_agree_with_a_simulation_by_arch(case):
    ours, theirs = both(case)
    errors, rng = theirs.model.distribution, np.random.default_rng(1)
    shape = theirs.params.to_numpy()[len(theirs.params) - errors.num_params :]
    draws = type(errors)(seed=rng).simulate(shape)
    paths = theirs.forecast(horizon=10, method="simulation", simulations=40_000, rng=draws)
    sums = paths.simulations.values[-1].sum(axis=1)
    quantiles, beyond = 100 * np.array(ours.tail(10, LEVELS))[..., 0]
    assert_allclose(quantiles, np.quantile(sums, LEVELS), rtol=0.03)
    assert beyond[1] == pytest.approx(sums[sums < quantiles[1]].mean(), rel=0.03)
    assert 100 * ours.mean[10][0] == pytest.approx(10 * theirs.params["mu"], rel=1e-2)
    if case == "egarch-t":  # a Student has no E h, so the residuals stand in
        draws = lambda size: rng.choice(theirs.std_resid, size)  # noqa: E731
        paths = theirs.forecast(horizon=10, method="simulation", simulations=40_000, rng=draws)
    assert 1e4 * ours.variance[10][0] == pytest.approx(paths.variance.iloc[-1].sum(), rel=5e-3)


def test_figarch_forecasts_from_every_day_are_those_of_arch():
    model = Figarch()
    window = model._window(sample(returns()))
    found = model._estimate(window)
    fixed = arch_model(returns(), vol="FIGARCH").fix(found.values)
    theirs = fixed.forecast(horizon=5, start=100).variance.to_numpy()
    assert_allclose(found.variances(window, 5)[:, 101:].T, theirs, rtol=2e-3)


def test_figarch_without_any_weight_on_the_past_forecasts_its_constant():
    process = Fractional({"omega": 0.5, "phi": 0.5, "d": 0.0, "garch": 0.5 + 1e-9}, None)
    found = process.forecasts(returns()[:200], np.full(201, 1 - 1e-9), 3)
    assert_allclose(found, 1, rtol=1e-6)


def test_many_zero_returns_are_pointed_out():
    r = np.where(np.arange(DAYS) % 3, returns(), 0.0)
    assert "300 of 900 returns are zero: check for stale prices." in Garch().fit(sample(r)).flags


def test_the_short_names_are_the_options_of_garch():
    long = Garch(asymmetric=True, distribution="t")
    assert Gjr(dist="t").label() == long.label() == "GJR-GARCH(1,1)-t"
    assert Gjr(dist="t").fit(sample(returns())).params == long.fit(sample(returns())).params
    with pytest.raises(ValueError, match="only one"):
        Gjr(dist="t", distribution="normal")


def test_each_window_is_fitted_once_and_a_failure_keeps_the_last_estimates(monkeypatch):
    calls, maximum = [], garch.ArchModel._maximum

    def second_fails(self, r):
        calls.append(len(r))
        return None if len(calls) == 2 else maximum(self, r)

    monkeypatch.setattr(garch.ArchModel, "_maximum", second_fails)
    data, schedule = sample(returns()[:302]), Scheme(window=300).schedule(302)
    Gjr().forecast(data, schedule)
    result = Gjr().forecast_returns(data, schedule)
    assert np.isfinite(result.tail(1, LEVELS)).all() and len(calls) == 3
    assert list(result.status & Status.STALE > 0) == [False, True, False]


def test_egarch_never_keeps_a_filter_in_which_a_large_return_lowers_the_variance():
    r = np.random.default_rng(0).standard_normal(400) * np.tile([1.5, 0.5], 200)
    assert arch_model(r, vol="EGARCH", o=1).fit(disp="off", show_warning=False).params.iloc[2] < 0
    fit = Egarch().fit(sample(r))
    assert fit.params["arch"] == pytest.approx(0, abs=1e-6) and "held at 0" in fit.flags[0]


def test_riskmetrics_is_the_smoother_of_arch_with_the_root_of_time():
    theirs = ZeroMean(returns(), volatility=EWMAVariance(0.94)).fit().forecast().variance
    schedule = Scheme(window=DAYS, horizons=[1, 10]).schedule(DAYS)
    ours = RiskMetrics().forecast_returns(sample(returns()), schedule)
    assert ours.variance[1][0] == pytest.approx(theirs.iloc[-1, 0])
    assert_allclose(ours.tail(10, [0.01])[0], -2.3263479 * np.sqrt(10 * theirs.iloc[-1, 0]))


@pytest.mark.parametrize("horizon", [1, 10])
def test_historical_simulation_takes_the_quantiles_of_the_last_days(horizon):
    schedule = Scheme(window=DAYS - 1, horizons=horizon).schedule(DAYS)
    ours = Historical(days=300).forecast_returns(sample(returns()), schedule)
    last = returns()[-301:-1]
    sums = np.array([last[t : t + horizon].sum() for t in range(301 - horizon)])
    quantiles, beyond = np.array(ours.tail(horizon, LEVELS))[..., 0]
    assert_allclose(quantiles, np.quantile(sums, LEVELS, method="weibull"))
    assert beyond[2] == pytest.approx(sums[sums >= quantiles[2]].mean())
    assert ours.variance is None
    with pytest.raises(ValueError, match=f"'days' to {999 + horizon} or more"):
        ours.tail(horizon, [0.001])
