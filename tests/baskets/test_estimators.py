"""The covariance estimators against slow twins, published values and the simulator's truth."""

import numpy as np
import pandas as pd
import pytest

import rvflow
from rvflow.core.durations import SECOND
from rvflow.measures.covariance import estimators, matrices
from rvflow.measures.covariance.options import CovarianceRules
from rvflow.measures.estimators import noise
from rvflow.measures.estimators.sampling import PricePath
from rvflow.simulation.market import simulate
from rvflow.simulation.market_options import Market

NEW_YORK = {"timezone": "America/New_York", "open": "09:30", "close": "16:00"}


def random_paths(seed, n=3, length=200):
    """Few distinct instants, so that stamps often tie within and between assets."""
    rng = np.random.default_rng(seed)
    times = [np.sort(rng.integers(0, length + 1, rng.integers(20, 90))) for _ in range(n)]
    return [PricePath(t, rng.standard_normal(len(t)).cumsum(), length) for t in times]


def test_refresh_times_are_those_of_highfrequency():
    times = [[1, 2, 4, 5, 9, 14], [1, 3, 6, 7, 8, 9, 10, 11, 15], [1, 2, 3, 5, 7, 8, 10, 13]]
    assert estimators.refresh_times(list(map(np.array, times))).tolist() == [1, 3, 6, 9, 14]


@pytest.mark.parametrize("seed", range(10))
def test_refresh_times_follow_their_definition(seed):
    times = [path.times for path in random_paths(seed)]
    slow = [max(each[0] for each in times)]
    while all(each[-1] > slow[-1] for each in times):
        slow.append(max(each[each > slow[-1]][0] for each in times))
    assert estimators.refresh_times(times).tolist() == slow


@pytest.mark.parametrize("seed", range(5))
def test_hayashi_yoshida_sums_the_overlapping_returns(seed):
    paths = random_paths(seed)
    last = [pd.Series(p.prices, p.times).groupby(level=0).last() for p in paths]
    spans = [list(zip(s.index[:-1], s.index[1:], np.diff(s), strict=True)) for s in last]
    slow = [
        [sum(r * s for a, b, r in x for c, d, s in y if max(a, c) < min(b, d)) for y in spans]
        for x in spans
    ]
    np.testing.assert_allclose(estimators.hayashi_yoshida(paths), slow, atol=1e-10)


@pytest.mark.parametrize("h", [0, 1, 4, 7, 80])
def test_the_kernel_is_the_weighted_sum_of_autocovariances(h):
    r = np.random.default_rng(h).standard_normal((3, 60))
    slow = r @ r.T
    for lag in range(1, min(h, 59) + 1):
        x, gamma = lag / (h + 1), r[:, lag:] @ r[:, :-lag].T
        slow += (1 - 6 * x**2 + 6 * x**3 if x <= 0.5 else 2 * (1 - x) ** 3) * (gamma + gamma.T)
    kernel = estimators.parzen_kernel(r, h)
    np.testing.assert_allclose(kernel, slow)
    assert kernel[0, 0] == pytest.approx(noise.parzen_kernel(np.append(0, r[0].cumsum()), h))
    assert np.linalg.eigvalsh(kernel)[0] > 0


def test_preaveraging_has_exactly_the_right_mean_under_noise():
    """It is a quadratic form, so its mean is the sum of its values at each independent shock."""
    n = 50
    signal = sum(estimators.preaveraged_covariance(r[None], 0.8) for r in np.eye(n))
    bounce = sum(estimators.preaveraged_covariance(r[None], 0.8) for r in np.diff(np.eye(n + 1)))
    assert signal.item() == pytest.approx(n)
    assert bounce.item() == pytest.approx(0, abs=1e-10)


def test_semicovariances_split_the_products_by_their_signs():
    r = np.array([[1.0, -2, 3, -4], [5, -6, -7, 8]])
    semi = estimators.semicovariances(r)
    assert [each[0, 1] for each in semi.values()] == [5, 12, -53]
    np.testing.assert_array_equal(sum(semi.values()), estimators.realized_covariance(r))


def test_a_repair_keeps_the_variances_and_gives_a_positive_definite_matrix():
    scale = np.outer([1e-3, 1, 50], [1e-3, 1, 50])
    broken = np.array([[1, 0.9, -0.2], [0.9, 1, 0.7], [-0.2, 0.7, 1]]) * scale
    repaired = matrices.clipped(broken)
    assert matrices.least_eigenvalue(broken) < -0.1
    assert 0 < matrices.least_eigenvalue(repaired) < 2e-4
    np.testing.assert_array_equal(repaired.diagonal(), broken.diagonal())
    np.testing.assert_array_equal(repaired, repaired.T)


def test_robust_estimators_are_unbiased_where_fine_sampling_shows_the_epps_effect():
    """The figures of docs/covariances.md come from the same markets over 2,000 days."""
    keys = {"days": 250, "factor": "f", "loading": 0.85, "noise": 2e-4, "vol_of_vol": 0.1}
    markets = {n: Market(ticks_per_day=t, **keys) for n, t in (("a", 4000), ("b", 2000))}
    sums = {}
    for a, b in zip(*(simulate(m, 1, name) for name, m in markets.items()), strict=True):
        paths = [a.path, b.path]
        robust = ["kernel", "preaveraged", "hayashi_yoshida"]
        day, _ = estimators.from_ticks(paths, robust, CovarianceRules())
        day["fine"] = estimators.realized_covariance(
            np.diff(estimators.grid_prices(paths, 5 * SECOND))
        )
        day["truth"] = np.full((2, 2), a.factor_exposure * b.factor_exposure)
        np.fill_diagonal(day["truth"], [x.integrated_variance + x.jump_variation for x in (a, b)])
        sums = {name: sums.get(name, 0) + matrix for name, matrix in day.items()}
    ratio = {name: total / sums["truth"] for name, total in sums.items()}
    assert ratio["fine"][0, 1] < 0.5 and ratio["fine"][0, 0] > 2
    np.testing.assert_allclose(ratio["kernel"], 1, atol=0.03)
    np.testing.assert_allclose(ratio["preaveraged"], 1, atol=0.03)
    assert ratio["hayashi_yoshida"][0, 1] == pytest.approx(1, abs=0.03)


@pytest.fixture
def two_assets(real_data):
    path = real_data / "intraday/two_assets_1min/sampleOneMinuteData.csv.gz"
    return pd.read_csv(path, index_col=0, parse_dates=True)


def test_realized_covariance_is_that_of_highfrequency(two_assets):
    found = rvflow.realized_covariance(two_assets.loc["2001-08-04"], "1min", session=NEW_YORK)
    published = [0.00027828, 0.00017713, 0.00017713, 0.00018573]
    np.testing.assert_allclose(found["rcov"], published, atol=5e-9)


def test_preaveraging_without_the_correction_is_that_of_highfrequency(two_assets):
    """Its tests have had both 0.00065676 and 0.00065673 for the sum, from the same formula. Its
    pairwise form corrects only the variances for noise."""
    day, keys = two_assets.loc["2001-08-04"], {"session": NEW_YORK, "noise_correction": False}
    found = rvflow.realized_covariance(day, estimator="preaveraged", **keys)
    whole = found["rcov"].to_numpy().reshape(2, 2)
    assert whole.sum() == pytest.approx(0.00065676, abs=5e-9)
    assert whole.sum() / 0.00065673 - 1 == pytest.approx(3.8e-5, abs=1e-5)
    prices = np.log(day.to_numpy().T)
    r = np.diff(prices, prepend=prices[:, :1])
    n, k, theta = 391, 15, 0.8
    z = estimators.preaveraged_returns(r, k)
    g = np.minimum(np.arange(k + 1), k - np.arange(k + 1)) / k
    psi_1, psi_2 = k * (np.diff(g) ** 2).sum(), (g**2).sum() / k
    own = ((z**2).sum() / (n**0.5 * theta) - psi_1 * (r**2).sum() / (2 * n * theta**2)) / psi_2
    assert own + 2 * whole[0, 1] == pytest.approx(0.00061674, abs=5e-9)


def test_skewness_and_kurtosis_of_the_grid_returns_are_those_of_highfrequency(two_assets):
    skewness, kurtosis = [], []
    for _, day in np.log(two_assets).groupby(two_assets.index.date):
        times = (day.index - day.index[0]).as_unit("ns").asi8
        paths = [PricePath(times, day[name].to_numpy(), times[-1]) for name in day]
        r = np.diff(estimators.grid_prices(paths, 300 * SECOND))
        rv = estimators.realized_covariance(r).diagonal()
        skewness.append(79**0.5 * (r**3).sum(axis=1) / rv**1.5)
        kurtosis.append(79 * (r**4).sum(axis=1) / rv**2)
    np.testing.assert_allclose(np.mean(skewness, axis=0), [0.3159246, 0.3930917], rtol=1e-6)
    np.testing.assert_allclose(np.mean(kurtosis, axis=0), [5.3573631, 5.1861987], rtol=1e-6)


def test_hayashi_yoshida_on_three_real_assets(real_data):
    path = real_data / "extra/intraday/three_assets_ticks/sampleMultiTradeData.rda"
    prices = {name: rvflow.read(path, symbol=name) for name in ("AAA", "BBB", "ETF")}
    session = NEW_YORK | {"timezone": "UTC"}
    found = rvflow.realized_covariance(
        prices, estimator="hayashi_yoshida", clean=False, session=session
    )
    pairs = found["rcov"].droplevel("date")[[("AAA", "BBB"), ("AAA", "ETF"), ("BBB", "ETF")]]
    np.testing.assert_allclose(pairs, [2.997085661e-4, 2.919435422e-4, 2.441598780e-4], rtol=1e-9)
