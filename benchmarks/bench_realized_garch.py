"""Daily re-estimation of the Realized GARCH(1,1), against scipy with numerical gradients.

The path is simulated from Hansen, Huang and Shek's model, in percent, with rolling windows of
1,000 days. The peer's likelihood is vectorised, with its recursion in `scipy.signal.lfilter`.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy import optimize, signal

import rvflow
from harness import Result, cpu_time
from rvflow.core.arrays import Floats

DAYS, WINDOW, SAMPLED = 3000, 1000, 20
METHODS = ("BFGS", "L-BFGS-B", "SLSQP")
TRUTH = np.array([0.06, 0.55, 0.41, -0.18, 1.04, -0.07, 0.07, 0.15, 0.0])
START = np.array([0.0, 0.6, 0.37, 0.0, 1.0, 0.0, 0.05, 0.2, 0.0])


def simulate(rng: np.random.Generator) -> pd.DataFrame:
    omega, beta, gamma, xi, phi, tau_1, tau_2, variance, _ = TRUTH
    z, u = rng.standard_normal((2, DAYS))
    shock = tau_1 * z + tau_2 * (z**2 - 1) + np.sqrt(variance) * u
    g = signal.lfilter([0, 1], [1, -beta - gamma * phi], omega + gamma * (xi + shock))
    columns = {"return": np.exp(g / 2) * z, "rv": np.exp(xi + phi * g + shock)}
    return pd.DataFrame(columns, pd.bdate_range("2000-01-03", periods=DAYS))


def loglik(theta: Floats, r: Floats, x: Floats) -> float:
    omega, beta, gamma, xi, phi, tau_1, tau_2, variance, first = theta
    g = signal.lfilter([1], [1, -beta], np.append(first, omega + gamma * x[:-1]))
    z = r * np.exp(-g / 2)
    u = x - xi - phi * g - tau_1 * z - tau_2 * (z**2 - 1)
    return float(
        -(g.sum() + z @ z + u @ u / variance + len(r) * np.log(4 * np.pi**2 * variance)) / 2
    )


def by_scipy(method: str, start: Floats, r: Floats, x: Floats) -> float:
    """Return the maximum. The tolerances are loose, in the peer's favour."""

    def objective(point: Floats) -> float:
        theta = np.concatenate([point[:7], np.exp(point[7:8]), point[8:]])
        return np.nan_to_num(-loglik(theta, r, x) / len(r), nan=1e9, posinf=1e9)

    point = np.concatenate([start[:7], np.log(start[7:8]), start[8:]])
    with np.errstate(all="ignore"):
        found = optimize.minimize(
            objective, point, method=method, tol=2e-4 if method == "BFGS" else 1e-8
        )
    return -found.fun * len(r)


def run() -> Iterator[Result]:
    data = simulate(np.random.default_rng(2012))
    ours = partial(rvflow.forecast, data, "realized_garch", window=WINDOW)
    seconds, table = cpu_time(ours, repeats=3)
    assert set(table["status"]) == {"ok"}
    cold, warm, gaps = dict.fromkeys(METHODS, 0.0), dict.fromkeys(METHODS, 0.0), []
    for first in np.linspace(1, DAYS - WINDOW, SAMPLED).astype(int):
        days, before = data[first : first + WINDOW], data[first - 1 : first - 1 + WINDOW]
        r, x = days["return"].to_numpy(), np.log(days["rv"].to_numpy())
        best = loglik(rvflow.fit(days, "realized_garch").params.to_numpy(), r, x)
        yesterday = rvflow.fit(before, "realized_garch").params.to_numpy()
        for method in METHODS:
            spent, theirs = cpu_time(partial(by_scipy, method, START, r, x), repeats=1)
            cold[method] += spent
            warm[method] += cpu_time(partial(by_scipy, method, yesterday, r, x), repeats=1)[0]
            gaps.append(best - theirs)
    assert min(gaps) > -1e-6 and max(gaps) < 0.01, gaps
    share, fastest = len(table) / SAMPLED, min(cold, key=cold.__getitem__)
    yield Result(
        f"Daily re-estimation of Realized GARCH(1,1), {len(table):,} rolling windows",
        f"scipy's {fastest} with numerical gradients",
        seconds,
        cold[fastest] * share,
        30,
        f"The fastest of three optimisers, timed on {SAMPLED} windows; our time includes the "
        f"forecasts. Our log-likelihood is never lower, and at most {max(gaps):.1g} higher. "
        "Against the peer started from the previous day's optimum: "
        f"{min(warm.values()) * share / seconds:.0f}×.",
    )
