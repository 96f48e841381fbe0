"""A day's covariance matrix from the price paths of its assets, which share one trading clock.

Arrays of prices and returns have a row for each asset.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from rvflow.core.arrays import Floats, Ints
from rvflow.measures.covariance.options import CovarianceRules
from rvflow.measures.estimators import noise
from rvflow.measures.estimators.sampling import PricePath, Step, previous_tick, sample
from rvflow.measures.estimators.variation import realized_variance

MIN_REFRESH_RETURNS = 10
"""With fewer, the kernel and pre-averaging are undefined."""


def grid_prices(paths: Sequence[PricePath], step: int, shift: int = 0) -> Floats:
    """Return the prices on a common grid, which opens with each asset's first price."""
    return np.array([sample(path, Step(step), shift=shift) for path in paths])


def realized_covariance(r: Floats) -> Floats:
    """RC = Σ r_j r_j′. The diagonal is summed as a series' `rv` is, and has the same digits."""
    matrix = r @ r.T
    np.fill_diagonal(matrix, np.einsum("ij,ij->i", r, r))
    return matrix


def semicovariances(r: Floats) -> dict[str, Floats]:
    """RC = P + N + M: the products of two rises, of two falls, and of a rise and a fall.

    Bollerslev, Li, Patton and Quaedvlieg (2020).
    """
    up = np.maximum(r, 0)
    down = r - up
    mixed = up @ down.T
    return {"semi_pos": up @ up.T, "semi_neg": down @ down.T, "semi_mixed": mixed + mixed.T}


def refresh_times(times: Sequence[Ints]) -> Ints:
    """Return τ₁, when every asset has traded, and each τ_{j+1}, when all have traded since τ_j."""
    # If an asset trades at s and next at t, no refresh time from s on is followed by one before t.
    trades = np.concatenate(times)
    never = trades.max() + 1
    nexts = np.concatenate([np.append(each[1:], never) for each in times])
    order = np.argsort(trades, kind="stable")
    trades, follows = trades[order], np.maximum.accumulate(nexts[order])
    found, time = [], max(each[0] for each in times)
    while time < never:
        found.append(time)
        time = follows[trades.searchsorted(time, "right") - 1]
    return np.array(found, np.int64)


def refresh_prices(paths: Sequence[PricePath]) -> Floats:
    """Return each asset's last price at each refresh time."""
    points = refresh_times([path.times for path in paths])
    return np.array([previous_tick(path, points) for path in paths])


def _filtered(r: Floats, weights: Floats, mode: str) -> Floats:
    return np.array([np.convolve(row, weights, mode) for row in r])  # type: ignore[call-overload]


def kernel_bandwidth(paths: Sequence[PricePath], n: int) -> int:
    """Return the mean of the assets' own bandwidths, for n refresh-time returns."""
    each = [noise.bandwidth(n, noise.noise_variance(p), noise.sparse_variance(p)) for p in paths]
    return math.ceil(sum(each) / len(each))


def parzen_kernel(r: Floats, h: int) -> Floats:
    """K = Σ_{j=−H}^{H} k(j/(H + 1)) Γ_j, where Γ_j = Σ r_i r′_{i−j} and k is Parzen's.

    Barndorff-Nielsen, Hansen, Lunde and Shephard (2011), without averaging of the end prices, as
    in a series' `rk`. It is positive semidefinite.
    """
    n = r.shape[1]
    lags = min(h, n - 1)
    x = np.abs(np.arange(-lags, lags + 1)) / (h + 1)
    weights = np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3)
    matrix = r @ _filtered(r, weights, "full")[:, lags : lags + n].T
    return (matrix + matrix.T) / 2


def preaveraged_returns(r: Floats, k: int) -> Floats:
    """Z_i = Σ_{j=1}^{k−1} g(j/k) r_{i+j}, with g(x) = min(x, 1 − x)."""
    return _filtered(r, _tent(k)[1:-1], "valid")


def _window(n: int, theta: float) -> int:
    return min(max(int(theta * math.sqrt(n)), 3), n)


def _tent(k: int) -> Floats:
    x = np.arange(k + 1) / k
    return np.minimum(x, 1 - x)


def preaveraged_covariance(r: Floats, theta: float) -> Floats:
    """MRC = (n mean(Z Z′) − C Σ r r′/2)/(A − C/2), with A = Σ g², C = Σ (Δg)² and k = ⌊θ√n⌋.

    Christensen, Kinnebrock and Podolskij (2010), with their correction for noise and the exact
    constants for k. It is unbiased if returns are correlated at one lag only, as noise and refresh
    times make them. It need not be positive semidefinite.
    """
    n = r.shape[1]
    k = _window(n, theta)
    g, z = _tent(k), preaveraged_returns(r, k)
    a, c = realized_variance(g), realized_variance(np.diff(g))
    return (n * (z @ z.T) / z.shape[1] - c * (r @ r.T) / 2) / (a - c / 2)


def uncorrected_covariance(r: Floats, theta: float) -> Floats:
    """MRC = 12 N mean(Z Z′)/k, with k = ⌊θ√N⌋, as `rMRCov` of R's highfrequency computes it.

    N counts prices, and the first has a return of zero. The constant ψ₂ is at its limit of 1/12.
    Nothing is taken off for noise, so it is positive semidefinite.
    """
    r = np.pad(r, [(0, 0), (1, 0)])
    z = preaveraged_returns(r, k := _window(r.shape[1], theta))
    return 12 * r.shape[1] / k * (z @ z.T) / z.shape[1]


def _one_price_an_instant(path: PricePath) -> PricePath:
    last = np.append(np.diff(path.times) > 0, True)
    return PricePath(path.times[last], path.prices[last], path.length)


def hayashi_yoshida(paths: Sequence[PricePath]) -> Floats:
    """HY = Σ r_i s_j over all pairs of tick returns whose intervals overlap.

    Hayashi and Yoshida (2005). The diagonal is the sum of squared tick returns, which noise
    inflates. The matrix need not be positive semidefinite.
    """
    paths = [_one_price_an_instant(path) for path in paths]
    returns = [np.diff(path.prices) for path in paths]
    matrix = np.diag([realized_variance(r) for r in returns])
    for i, j in combinations(range(len(paths)), 2):
        own, other = paths[i].times, paths[j]
        # The s_j that overlap r_i sum to the move from the last tick before it to the first after.
        after = np.minimum(np.searchsorted(other.times, own), len(other.times) - 1)
        before = np.maximum(after - (other.times[after] > own), 0)
        moves = other.prices[after[1:]] - other.prices[before[:-1]]
        matrix[i, j] = matrix[j, i] = returns[i] @ moves
    return matrix


def from_ticks(
    paths: Sequence[PricePath], names: Sequence[str], rules: CovarianceRules
) -> tuple[dict[str, Floats], dict[str, int]]:
    """Return those of the named estimators that use every tick, and the counts behind them."""
    matrices, counts = {}, {}
    if {"kernel", "preaveraged"} & {*names}:
        r = np.diff(refresh_prices(paths))
        n = counts["refresh_returns"] = r.shape[1]
        undefined = np.full((len(paths),) * 2, np.nan)
        matrices = {name: undefined for name in ("kernel", "preaveraged") if name in names}
        if n >= MIN_REFRESH_RETURNS and "kernel" in names:
            h = kernel_bandwidth(paths, n) if rules.bandwidth is None else rules.bandwidth
            matrices["kernel"], counts["bandwidth"] = parzen_kernel(r, h), h
        if n >= MIN_REFRESH_RETURNS and "preaveraged" in names:
            form = preaveraged_covariance if rules.noise_correction else uncorrected_covariance
            matrices["preaveraged"] = form(r, rules.theta)
    if "hayashi_yoshida" in names:
        matrices["hayashi_yoshida"] = hayashi_yoshida(paths)
    return matrices, counts
