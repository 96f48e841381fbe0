import runpy
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arch.univariate import backtest as arch
from scipy import stats

from rvflow.evaluation.risk import tests
from rvflow.numerics.losses import fissler_ziegel, quantile_loss
from rvflow.numerics.tails import normal_tail

rejections = runpy.run_path(str(Path(__file__).with_name("backtest_sizes.py")))["rejections"]


def of(hits):
    """Return returns and a VaR that have these breaches."""
    return np.where(hits, -2.0, 0.0), np.full(len(hits), -1.0)


def test_the_reference_of_esback(real_data):
    import rdata

    table = rdata.read_rda(real_data / "extra/daily/risk_forecasts.rda")["risk_forecasts"]
    returns, var, es = table[["r", "q", "e"]].to_numpy().T
    found = tests.every_test(returns, var, es, 0.025, seed=1)
    assert ((returns < var).sum(), len(var)) == (155, 4527)
    assert found["kupiec"].statistic == pytest.approx(14.2394, abs=5e-5)
    assert found["independence"].statistic == pytest.approx(15.5152, abs=5e-5)
    assert found["conditional_coverage"].statistic == pytest.approx(29.7546, abs=1e-4)


def test_exact_distributions_equal_those_of_every_possible_sequence():
    every = np.array(list(product([False, True], repeat=9)))
    count = every.sum(axis=1)
    chance = 0.2**count * 0.8 ** (9 - count)
    alone = np.array([arch.christoffersen_independence(r, -v).stat for r, v in map(of, every)])
    both = np.array(
        [arch.christoffersen_conditional_coverage(r, -v, 0.2).stat for r, v in map(of, every)]
    )
    for k in range(0, len(every), 7):
        found = tests.conditional_coverage(*of(every[k]), 0.2)
        assert found.p_value == pytest.approx(chance[both > both[k] - 1e-9].sum())
        if 2 <= count[k] <= 7:
            gaps = alone[count == count[k]] - alone[k]
            middle = np.mean(gaps > 1e-9) + np.mean(abs(gaps) <= 1e-9) / 2
            assert tests.independence(*of(every[k])).p_value == pytest.approx(middle)


def test_the_dynamic_quantile_statistic_is_that_of_a_plain_regression():
    rng = np.random.default_rng(1)
    returns, var = rng.normal(size=600), -rng.uniform(1, 2, 600)
    hit = pd.Series((returns < var) - 0.05)
    x = np.column_stack([np.ones(600), var, *(hit.shift(k) for k in range(1, 5))])[4:]
    fitted = x @ np.linalg.lstsq(x, hit[4:], rcond=None)[0]
    found = tests.dynamic_quantile(returns, var, 0.05, seed=1)
    assert found.statistic == pytest.approx(fitted @ fitted / (0.05 * 0.95))
    assert found.p_asymptotic == pytest.approx(stats.chi2.sf(found.statistic, 6))
    assert tests.dynamic_quantile(returns / 1e4, var / 1e4, 0.05, 1)[:3] == pytest.approx(found[:3])


@pytest.mark.parametrize(("breaches", "zone"), [(4, "green"), (5, "yellow"), (10, "red")])
def test_the_traffic_light_counts_the_last_250_days(breaches, zone):
    hits = np.r_[np.ones(50), np.arange(250) < breaches]
    assert tests.traffic_light(*of(hits), 0.01) == (zone, breaches)
    assert tests.traffic_light(*of(hits[-249:]), 0.01)[0] == ""


@pytest.mark.parametrize("breach", [False, True])
def test_no_breaches_and_nothing_but_breaches(breach):
    returns, var = of(np.full(1000, breach))
    found = tests.every_test(returns, var, 1.2 * var, 0.01, seed=1)
    assert found["kupiec"].statistic == pytest.approx(-2000 * np.log(0.01 if breach else 0.99))
    assert max(found[name].p_value for name in ("kupiec", "conditional_coverage")) < 1e-3
    assert found["dynamic_quantile"].statistic == pytest.approx(996 * 99 ** (1 if breach else -1))
    for name in ("independence", "shortfall"):
        assert np.isnan(found[name].p_value) and "not tested" in found[name].note


def test_a_long_sample_does_not_underflow():
    returns = np.random.default_rng(1).normal(size=300_000)
    var, es = (np.full(len(returns), x) for x in normal_tail(0.025))
    right = tests.every_test(returns, var, es, 0.025, seed=1)
    assert all(outcome.statistic != 0 and 0.01 < outcome.p_value < 1 for outcome in right.values())
    assert tests.kupiec(1.03 * returns, var, 0.025).p_value < 1e-20


def test_each_test_has_about_its_size():
    rates = rejections("right", 1000, 0.025, 200)["p_value"]
    assert rates.between(0.01, 0.09).all(), rates


@pytest.mark.parametrize(
    ("fault", "caught_by"),
    [
        ("too small", ["kupiec", "conditional_coverage", "dynamic_quantile", "not green"]),
        ("constant", ["independence", "conditional_coverage", "dynamic_quantile"]),
        ("thin tail", ["shortfall"]),
    ],
)
def test_each_test_has_power(fault, caught_by):
    assert (rejections(fault, 4000, 0.025, 20)["p_value"][caught_by] >= 0.5).all()


def test_both_losses_are_least_at_the_truth():
    returns, (var, es) = stats.norm.ppf(np.arange(0.5, 20_000) / 20_000), normal_tail(0.025)
    least = fissler_ziegel(var, es, returns, 0.025).mean()
    assert least == pytest.approx(np.log(-es), abs=1e-3)
    for k in (0.95, 1.05):
        assert fissler_ziegel(k * var, es, returns, 0.025).mean() > least
        assert fissler_ziegel(var, k * es, returns, 0.025).mean() > least
        losses = [quantile_loss(x, returns, 0.025).mean() for x in (var, k * var)]
        assert losses[0] < losses[1]
