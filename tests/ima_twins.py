"""Slow, plain versions of the fractional IMA models, written from Proietti (2016) as printed."""

import numpy as np
from scipy.optimize import minimize
from scipy.signal import fftconvolve, lfilter


def k(family, omega, d, theta):
    """Equations (17) to (19)."""
    gain = 2 * (1 - np.cos(omega))
    ma = 1 + theta**2 - 2 * theta * np.cos(omega)
    if family == "fima":
        return ma / gain**d
    if family == "ferima":
        return (ma / gain) ** d
    phase = np.arctan(np.sin(omega) / (1 - np.cos(omega)))
    cross = 2 * gain ** (d / 2) * theta * (1 - theta) * np.cos(d * phase)
    return ((1 - theta) ** 2 + gain**d * theta**2 + cross) / gain**d


def objective(family, y, p=1):
    """Return ln Q + mean ln k as a function of (d, θ), which may be arrays."""
    n, taper = len(y), np.ones(1)
    for _ in range(p):
        taper = np.convolve(taper, np.ones(n // p))
    taper = np.pad(taper, (0, n - len(taper)))
    j = np.arange(p, n, p)
    power = np.abs(np.fft.fft(taper * (y - y.mean()))[j]) ** 2 / (taper @ taper)

    def value(x):
        shape = k(family, 2 * np.pi * j / n, *(np.asarray(v)[..., None] for v in x))
        return np.log(np.mean(power / shape, axis=-1)) + np.mean(np.log(shape), axis=-1)

    return value


def fit(family, y, p=1, d_max=1.0, theta_max=0.999):
    """Polish the best of a fine grid with scipy."""
    value = objective(family, y, p)
    grid = np.meshgrid(np.linspace(0, d_max, 26), theta_max * (1 - np.linspace(0, 1, 24) ** 2))
    best = value(grid).argmin()
    start = [axis.flat[best] for axis in grid]
    bounds = [(0, d_max), (0, theta_max)]
    return minimize(value, start, bounds=bounds, options={"ftol": 1e-15, "gtol": 1e-9})


def binomial(d, terms):
    j = np.arange(1, terms)
    return np.cumprod(np.append(1.0, (j - 1 - d) / j))


def psi(family, d, theta, terms):
    if family == "fima":
        return np.array([1, -theta])
    if family == "ferima":
        return binomial(d, terms) * theta ** np.arange(terms)
    return np.append(1, theta * binomial(d, terms)[1:])


def ar_weights(family, d, theta, terms):
    return lfilter([1], psi(family, d, theta, terms), binomial(d, terms))


def forecast(family, y, d, theta, days):
    weights = ar_weights(family, d, theta, len(y) + days)
    x = y - y.mean()
    for _ in range(days):
        x = np.append(x, -weights[1 : len(x) + 1] @ x[::-1])
    return y.mean() + x[len(y) :]


def simulate(family, d, theta, n, seed, burn=500):
    noise = np.random.default_rng(seed).standard_normal(n + burn)
    moving = fftconvolve(psi(family, d, theta, n + burn), noise)[: n + burn]
    return fftconvolve(binomial(-d, n + burn), moving)[burn : n + burn]
