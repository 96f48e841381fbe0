"""How often each backtest rejects at 5%. `python tests/evaluation/backtest_sizes.py` prints it.

Returns are GARCH(1,1) with Student errors, whose true VaR and ES are known. For 10 days they are
normal, with a path of volatility that is known ahead.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from rvflow.evaluation.risk.forecasts import Prediction, risk_table
from rvflow.evaluation.risk.options import RiskOptions
from rvflow.evaluation.risk.tests import every_test, traffic_light
from rvflow.numerics.tails import normal_tail, skewt_tail

ARCH, GARCH, NU, BURN = 0.1, 0.88, 6, 300


def garch(days, replications, rng):
    """Return returns and their standard deviations, with a row a replication."""
    z = rng.standard_t(NU, (BURN + days, replications)) * np.sqrt(1 - 2 / NU)
    h = np.ones_like(z)
    for t in range(1, len(z)):
        h[t] = 1 - ARCH - GARCH + (ARCH * z[t - 1] ** 2 + GARCH) * h[t - 1]
    return (z * np.sqrt(h))[BURN:].T, np.sqrt(h)[BURN:].T


def forecasts(kind, days, level, replications, rng):
    """Return the returns, VaR and ES of a model that is right, or wrong in one way."""
    returns, sigma = garch(days, replications, rng)
    quantile, mean = skewt_tail(level, NU)
    if kind == "ten days":
        returns = sliding_window_view(sigma * rng.normal(size=sigma.shape), 10, 1).sum(axis=2)
        sigma = np.sqrt(sliding_window_view(sigma**2, 10, 1).sum(axis=2))
        return returns[:, ::10], *(sigma[:, ::10] * x for x in normal_tail(level))
    if kind == "too small":
        sigma = 0.8 * sigma
    if kind == "constant":
        sigma = np.full_like(sigma, np.quantile(returns, level) / quantile)
    if kind == "thin tail":
        mean = quantile * normal_tail(level)[1] / normal_tail(level)[0]
    return returns, sigma * quantile, sigma * mean


def rejections(kind, days, level, replications):
    """Return each test's rate of rejection where it could be run, by both of its p-values."""
    rows = []
    draws = forecasts(kind, days, level, replications, np.random.default_rng(days))
    for returns, var, es in zip(*draws, strict=True):
        outcomes = every_test(returns, var, es, level, seed=1)
        row = {(p, name): getattr(o, p) for name, o in outcomes.items() for p in o._fields[1:3]}
        zone = traffic_light(returns, var, level)[0]
        rows.append(row | {("p_value", "not green"): float(zone == "green")})
    table = pd.DataFrame(rows)
    rates = (table < 0.05).sum() / table.count()
    return rates.set_axis(pd.MultiIndex.from_tuples(rates.index)).sort_index()


def ten_day_breaches(distribution, replications, days=4000):
    """Return each sample's rate of ten-day breaches, for a GJR process whose variance is known."""
    rng, rates = np.random.default_rng(1), []
    options = RiskOptions(horizons=10, distribution=distribution)
    for _ in range(replications):
        z, h = rng.standard_t(NU, days) * np.sqrt(1 - 2 / NU), [1.0]
        for shock in z.tolist():
            h.append(0.02 + ((0.03 + 0.12 * (shock < 0)) * shock**2 + 0.89) * h[-1])
        ahead = 1 + (np.array(h[1:]) - 1) * np.mean(0.98 ** np.arange(10))
        returns = pd.DataFrame({"return": z * np.sqrt(h[:-1]), "filled": 0})
        origins = np.arange(1, days + 1), pd.RangeIndex(days + 10)
        rows = risk_table(
            {10: Prediction(["ok"] * days, ahead)}, returns, *origins, options
        ).dropna()
        rates.append((rows["return"] < rows["var"]).groupby(rows["level"]).mean())
    return pd.DataFrame(rates)


if __name__ == "__main__":
    cases = [("right", n, p, 1000) for p in (0.01, 0.025) for n in (250, 1000, 4000)]
    cases += [("ten days", 4000, 0.025, 1000)]
    wrong = ("too small", "constant", "thin tail")
    cases += [(kind, n, 0.025, 400) for kind in wrong for n in (1000, 4000)]
    print((100 * pd.DataFrame({c[:3]: rejections(*c) for c in cases})).round(1).T.to_string())
    for law, count in (("filtered", 150), ("t", 25)):
        print(law, (100 * ten_day_breaches(law, count)).describe([0.05, 0.95]).round(2), sep="\n")
