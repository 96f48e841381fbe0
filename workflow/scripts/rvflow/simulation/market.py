"""A seeded market whose true variance is known.

Daily log variance is fractional noise, ln σ²_t = ln σ² + (1 − B)^{−d} η_t, and η_t is correlated
with the standardized return of day t − 1. Within a day the efficient log price is a Brownian motion
with U-shaped variance, plus compound Poisson jumps. Trades arrive as a Poisson process, with one at
the open and one at the close, and are half a spread above or below the efficient price.

A market with a `factor` has the Brownian motion λ_t F + √(1 − λ_t²) W, where F is the factor's. Its
η_t is mixed with the factor's in the same way, and atanh λ_t follows the factor's AR(1). Jumps,
noise, overnight returns and the times of trades are each market's own.
"""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from rvflow.core.arrays import Floats, Ints
from rvflow.core.seeds import generator
from rvflow.measures.estimators.sampling import PricePath
from rvflow.simulation.market_options import Market

MINUTES = 390
SESSION_MS = MINUTES * 60_000
_BURN_IN = 2000
_FIRST_PRICE = 100.0
_ACTIVITY = 0.5  # the elasticity of the number of trades to volatility
_FACTOR_STEPS = 23_400  # in a day, of equal variance, so that all markets see one path
_LOADING_PERSISTENCE, _LOADING_SPREAD = 0.98, 0.3  # of ln atanh |λ|


@dataclass(frozen=True)
class MarketDay:
    """A day's trades, free of bad prints, and the truth behind them."""

    date: dt.date
    milliseconds: Ints  # since the open
    log_prices: Floats
    sizes: Ints
    integrated_variance: float
    jump_variation: float
    jumps: int
    factor_exposure: float = 0.0  # σλ: the covariance of two markets is the product of theirs

    @property
    def path(self) -> PricePath:
        """The day as the estimators take it."""
        return PricePath(self.milliseconds * 10**6, self.log_prices, SESSION_MS * 10**6)


def _factor(market: Market, seed: int, days: int) -> tuple[Floats, Floats, Floats]:
    """Return the market's loadings, and the factor's standardized returns and variance shocks."""
    rng = generator(seed, "factor", market.factor, "daily")
    z, own, news = rng.standard_normal((days, 3)).T
    phi = _LOADING_PERSISTENCE
    state = np.array(list(accumulate(news * math.sqrt(1 - phi**2), lambda x, e: phi * x + e)))
    return np.tanh(math.atanh(market.loading) * np.exp(_LOADING_SPREAD * state)), z, own


def _daily_paths(market: Market, seed: int, name: str) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each day's volatility, own standardized return, loading, and the factor's return.

    The moving average is summed term by term, so that adding days leaves earlier ones as they are.
    """
    total = _BURN_IN + market.days
    z, own = generator(seed, "market", name, "daily").standard_normal((total + 1, 2)).T
    rho, mixed, loading, common = market.leverage, z, np.zeros_like(z), np.zeros_like(z)
    if market.factor:
        loading, common, common_shock = _factor(market, seed, total + 1)
        rest = np.sqrt(1 - loading**2)
        mixed, own = loading * common + rest * z, np.abs(loading) * common_shock + rest * own
    shocks = market.vol_of_vol * (rho * mixed[:-1] + math.sqrt(1 - rho**2) * own[1:])
    log_variance, weight = np.zeros(market.days), 1.0
    for lag in range(total):
        first = max(lag - _BURN_IN, 0)
        log_variance[first:] += weight * shocks[_BURN_IN + first - lag : total - lag]
        weight *= (lag + market.memory) / (lag + 1)
    days = slice(_BURN_IN + 1, None)
    return market.volatility * np.exp(log_variance / 2), z[days], loading[days], common[days]


def _clocks(depth: float) -> tuple[Floats, Floats, Floats]:
    """Return each minute's end in milliseconds, and the shares of variance and trades up to it."""
    u = (np.arange(MINUTES) + 0.5) / MINUTES
    variance = 1 + depth * (2 * np.exp(-u / 0.1) + np.exp((u - 1) / 0.1))
    sums = [np.concatenate(([0.0], np.cumsum(rate))) for rate in (variance, variance**0.75)]
    return np.linspace(0, SESSION_MS, MINUTES + 1), sums[0] / sums[0][-1], sums[1] / sums[1][-1]


def _bridge(clock: Floats, end: float, rng: np.random.Generator) -> Floats:
    """Return a standard Brownian motion at times from 0 to 1, given its last value."""
    steps = np.sqrt(np.diff(clock, prepend=0.0)) * rng.standard_normal(len(clock))
    walk = np.cumsum(steps)
    return walk + clock * (end - walk[-1])


def _factor_path(clock: Floats, end: float, rng: np.random.Generator) -> Floats:
    """Return the factor's motion at times from 0 to 1. Its draws do not depend on those times."""
    walk = _bridge(np.linspace(0, 1, _FACTOR_STEPS + 1), end, rng)
    return walk[(clock * _FACTOR_STEPS).astype(int)]


def _adjusting(efficient: Floats, times: Ints, minutes: Floats, phi: float) -> Floats:
    """Return a price whose minute returns are r_m = φ r_{m−1} + (1 − φ) e_m.

    The e_m are the efficient returns, so the variance over long intervals stays the true one.
    """
    news = np.diff(efficient[np.searchsorted(times, minutes, side="right") - 1])
    carried, last = np.zeros(MINUTES + 1), 0.0
    for m, shock in enumerate(news.tolist()):
        carried[m + 1] = phi * last
        last = phi * last + (1 - phi) * shock
    return (1 - phi) * efficient + np.interp(times, minutes, np.cumsum(carried))


def simulate(market: Market, seed: int, name: str = "") -> Iterator[MarketDay]:
    """Yield the days of the market that belongs to `seed` and the series' `name`."""
    minutes, variance_clock, trade_clock = _clocks(market.intraday_pattern)
    level = math.log(_FIRST_PRICE)
    daily = zip(market.dates(), *_daily_paths(market, seed, name), strict=True)
    for date, sigma, z, loading, common in daily:
        rng = generator(seed, "market", name, date)
        count = rng.poisson(market.ticks_per_day * (sigma / market.volatility) ** _ACTIVITY)
        arrivals = np.interp(np.sort(rng.random(count)), trade_clock, minutes).astype(np.int64)
        times = np.concatenate(([0], arrivals, [SESSION_MS]))
        times = times[np.diff(times, prepend=-1) > 0]

        clock = np.interp(times, minutes, variance_clock)
        efficient = sigma * _bridge(clock, z, rng)
        if market.factor:
            factor = _factor_path(clock, common, generator(seed, "factor", market.factor, date))
            efficient = sigma * loading * factor + math.sqrt(1 - loading**2) * efficient
        jumps = sigma * market.jump_size * rng.standard_normal(rng.poisson(market.jumps_per_day))
        for jump in jumps:
            efficient[rng.integers(1, len(times)) :] += jump
        prices = efficient
        if market.autocorrelation:
            prices = _adjusting(efficient, times, minutes, market.autocorrelation)

        level += sigma * math.sqrt(market.overnight) * rng.standard_normal()
        bounce = market.noise * (2 * rng.integers(0, 2, len(times)) - 1)
        yield MarketDay(
            date=date,
            milliseconds=times,
            log_prices=level + prices + bounce,
            sizes=100 * rng.geometric(0.4, len(times)),
            integrated_variance=float(sigma**2),
            jump_variation=float((jumps**2).sum()),
            jumps=len(jumps),
            factor_exposure=float(sigma * loading),
        )
        level += efficient[-1]
