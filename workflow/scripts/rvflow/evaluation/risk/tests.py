"""Backtests of a VaR and an ES, on days whose returns do not overlap.

VaR and ES are returns, and so negative; a breach is a return below the VaR. `arch` gives the
statistics of Kupiec and Christoffersen. Their χ² p-values are badly sized when breaches are few,
as they are meant to be, so each test also has an exact or a Monte Carlo one.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from arch.univariate import backtest as arch
from scipy import sparse, stats
from scipy.special import gammaln, rel_entr, xlogy

from rvflow.core.arrays import Floats, Ints
from rvflow.core.seeds import generator

FEWEST_DAYS = 20
FEWEST_BREACHES = 5
BASEL_DAYS = 250
LAGS = 4
DRAWS = 1999
MANY_BREACHES = 1000  # from here on, the asymptotic distributions serve
_TIE = 1e-7


class Outcome(NamedTuple):
    """A test's result. Where it cannot be run, the numbers are NaN and `note` says why."""

    statistic: float = np.nan
    p_value: float = np.nan
    p_asymptotic: float = np.nan
    note: str = ""


def kupiec(returns: Floats, var: Floats, level: float) -> Outcome:
    """Return Kupiec's (1995) likelihood ratio, with the p-value of the two-sided binomial test."""
    test = arch.kupiec_pof(returns, -var, level)
    exact = stats.binomtest(int((returns < var).sum()), len(returns), level).pvalue
    return Outcome(test.stat, exact, stats.chi2.sf(test.stat, 1))


def _log_splits(total: Any, parts: Any) -> Floats:
    """Return ln of the number of ways to cut `total` days into `parts` runs."""
    with np.errstate(invalid="ignore"):
        ways = gammaln(total) - gammaln(parts) - gammaln(total - parts + 1)
    return np.select(
        [(parts >= 1) & (parts <= total), (parts == 0) & (total == 0)], [ways, 0], -np.inf
    )


def _independence_null(days: int, breaches: Ints) -> tuple[Floats, Floats]:
    """Return Christoffersen's statistics and their probabilities, a row a number of breaches.

    The statistic depends on the number of runs of breaches, and on whether the first and the last
    day are breaches. Under the null, all orders of the days are equally likely.
    """
    either = np.arange(2)
    x, runs, first, last = np.ix_(breaches, np.arange(breaches.max() + 1), either, either)
    calm_runs = runs + 1 - first - last
    orders = gammaln(days + 1) - gammaln(x + 1) - gammaln(days - x + 1)
    chance = np.exp(_log_splits(x, runs) + _log_splits(days - x, calm_runs) - orders)
    n00, n01, n10, n11 = days - x - calm_runs, runs - first, runs - last, x - runs
    cells, margins = (n00, n01, n10, n11), (n00 + n01, n10 + n11, n00 + n10, n01 + n11)
    entropy = sum(xlogy(n, n) for n in (*cells, days - 1)) - sum(xlogy(n, n) for n in margins)
    return 2 * entropy.reshape(len(breaches), -1), chance.reshape(len(breaches), -1)


def independence(returns: Floats, var: Floats) -> Outcome:
    """Test that a breach does not make the next more or less likely: Christoffersen (1998).

    The p-value is from the exact distribution, given the number of breaches. That has few values,
    so the observed one counts by half (Lancaster's mid-p): else the test's size is near 2%.
    """
    breaches = int((returns < var).sum())
    if min(breaches, len(returns) - breaches) < 2:
        return Outcome(note="Independence is not tested without two breaches and two other days.")
    statistic = arch.christoffersen_independence(returns, -var).stat
    null, chance = _independence_null(len(returns), np.array([breaches]))
    exact = (chance[null >= statistic - _TIE].sum() + chance[null > statistic + _TIE].sum()) / 2
    return Outcome(statistic, exact, stats.chi2.sf(statistic, 1))


@lru_cache(maxsize=4)
def _coverage_null(days: int, level: float) -> tuple[Floats, Floats]:
    """Return the statistics of conditional coverage and their probabilities, to within 1e-12."""
    law = stats.binom(days, level)
    x = np.arange(law.ppf(1e-13), law.isf(1e-13) + 1).astype(np.int64)
    pof = 2 * (rel_entr(x, days * level) + rel_entr(days - x, days * (1 - level)))
    null, chance = _independence_null(days, x)
    return (pof[:, None] + null)[chance > 0], (law.pmf(x)[:, None] * chance)[chance > 0]


def conditional_coverage(returns: Floats, var: Floats, level: float) -> Outcome:
    """Test the rate of breaches and their independence together: Christoffersen (1998)."""
    statistic = arch.christoffersen_conditional_coverage(returns, -var, level).stat
    exact = asymptotic = stats.chi2.sf(statistic, 2)
    if len(returns) * level < MANY_BREACHES:
        null, chance = _coverage_null(len(returns), level)
        exact = np.clip(chance[null >= statistic - _TIE].sum(), 1e-12, 1)
    return Outcome(statistic, exact, asymptotic)


def _lagged(hits: Any) -> tuple[list[Any], Floats]:
    """Return rows of hits at the lags 0 to 4, and each row's cross products of those."""
    lagged = [hits[:, LAGS - lag : hits.shape[1] - lag] for lag in range(LAGS + 1)]
    products = np.empty((hits.shape[0], LAGS + 1, LAGS + 1))
    for j, k in zip(*np.triu_indices(LAGS + 1), strict=True):
        products[:, j, k] = products[:, k, j] = lagged[j].multiply(lagged[k]).sum(axis=1)
    return lagged, products


@lru_cache(maxsize=4)
def _independent_hits(days: int, level: float, seed: int) -> tuple[list[Any], Floats]:
    most = int(stats.binom.isf(1e-12, days, level)) + 1
    at = generator(seed, "dynamic quantile").geometric(level, (DRAWS, most)).cumsum(axis=1) - 1
    draw, day = np.nonzero(at < days)[0], at[at < days]
    return _lagged(sparse.csr_array((np.ones(len(day)), (draw, day)), shape=(DRAWS, days)))


def _dynamic_quantile(lagged: list[Any], products: Floats, fixed: Floats, level: float) -> Floats:
    """Return Hit' X (X'X)⁻¹ X' Hit / (p (1 − p)) for each row, where X is `fixed` and the lags."""
    mixed = np.stack([hits @ fixed for hits in lagged], axis=1)
    own = np.broadcast_to(fixed.T @ fixed, (len(mixed), *2 * fixed.shape[1:]))
    gram = np.block([[own, mixed[:, 1:].swapaxes(1, 2)], [mixed[:, 1:], products[:, 1:, 1:]]])
    moments = np.hstack([mixed[:, 0], products[:, 0, 1:]]) - level * gram[:, 0]
    ridge = 1e-9 * np.eye(gram.shape[1])  # a lag without a breach is a column of zeros
    slopes = np.linalg.solve(gram + ridge, moments[..., None])[..., 0]
    return (slopes * moments).sum(axis=1) / (level * (1 - level))


def dynamic_quantile(returns: Floats, var: Floats, level: float, seed: int) -> Outcome:
    """Regress the hits on a constant, the VaR and four lags: Engle and Manganelli (2004).

    The p-value is from independent hits that are drawn beside the same VaR.
    """
    fixed, later = np.ones((len(var) - LAGS, 1)), var[LAGS:]
    if np.ptp(later) > 1e-9 * np.abs(later).max():
        fixed = np.column_stack([fixed, stats.zscore(later)])
    hits = sparse.csr_array((returns < var)[None].astype(float))
    (statistic,) = _dynamic_quantile(*_lagged(hits), fixed, level)
    p_value = asymptotic = stats.chi2.sf(statistic, LAGS + fixed.shape[1])
    if len(returns) * level < MANY_BREACHES:
        null = _dynamic_quantile(*_independent_hits(len(returns), level, seed), fixed, level)
        p_value = (1 + (null >= statistic * (1 - _TIE)).sum()) / (1 + DRAWS)
    return Outcome(statistic, p_value, asymptotic)


def shortfall(returns: Floats, var: Floats, es: Floats, seed: int) -> Outcome:
    """Test that breaches are on average no worse than the ES: McNeil and Frey (2000).

    The residuals are return / ES − 1, so that no volatility is needed. The statistic is the t-ratio
    of their mean, and the one-sided p-value is from its bootstrap.
    """
    breach = returns < var
    if not (es[breach] < 0).all():
        return Outcome(note="The ES is not tested where it is missing, or is not a loss.")
    residuals = returns[breach] / es[breach] - 1
    if (count := len(residuals)) < FEWEST_BREACHES or not np.ptp(residuals):
        return Outcome(note=f"The ES is not tested with fewer than {FEWEST_BREACHES} breaches.")

    def t_ratio(x: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.sqrt(count) * x.mean(axis=-1) / x.std(axis=-1, ddof=1)

    statistic = float(t_ratio(residuals))
    p_value = asymptotic = stats.norm.sf(statistic)
    if count < MANY_BREACHES:
        draws = generator(seed, "shortfall").choice(residuals - residuals.mean(), (DRAWS, count))
        p_value = (1 + (t_ratio(draws) >= statistic).sum()) / (1 + DRAWS)
    return Outcome(statistic, p_value, asymptotic)


def traffic_light(returns: Floats, var: Floats, level: float) -> tuple[str, float]:
    """Return the Basel Committee's (1996) zone for the last 250 days, and their breaches."""
    if len(returns) < BASEL_DAYS:
        return "", np.nan
    light = arch.traffic_light(returns, -var, level, BASEL_DAYS)
    return light.zone, light.exceptions


def every_test(
    returns: Floats, var: Floats, es: Floats, level: float, seed: int
) -> dict[str, Outcome]:
    """Return the five tests by name."""
    tests = {
        "kupiec": lambda: kupiec(returns, var, level),
        "independence": lambda: independence(returns, var),
        "conditional_coverage": lambda: conditional_coverage(returns, var, level),
        "dynamic_quantile": lambda: dynamic_quantile(returns, var, level, seed),
        "shortfall": lambda: shortfall(returns, var, es, seed),
    }
    too_few = Outcome(note=f"A test needs {FEWEST_DAYS} returns that do not overlap.")
    return {
        name: test() if len(returns) >= FEWEST_DAYS else too_few for name, test in tests.items()
    }
