"""Power series in the lag operator B, as arrays of coefficients from B⁰ on."""

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.core.jit import jit


@jit
def fractional_weights(d: float, terms: int) -> Floats:
    """Return the first coefficients of (1 − B)^d: π₀ = 1, π_j = π_{j−1} (j − 1 − d) / j."""
    weights = np.empty(terms)
    weight = 1.0
    for j in range(terms):
        weights[j] = weight
        weight *= (j - d) / (j + 1)
    return weights


@jit(fastmath={"reassoc", "contract"})
def divide(numerator: Floats, denominator: Floats, terms: int) -> Floats:
    """Return the first coefficients of numerator(B) / denominator(B)."""
    backwards = np.empty(terms)  # so that the inner sum runs forwards over both arrays
    for j in range(terms):
        lags = min(j, len(denominator) - 1)
        past = backwards[terms - j : terms - j + lags]
        weights = denominator[1 : lags + 1]
        total = numerator[j] if j < len(numerator) else 0.0
        for k in range(lags):
            total -= weights[k] * past[k]
        backwards[terms - 1 - j] = total / denominator[0]
    return backwards[::-1].copy()


def apply_filter(weights: Floats, x: Floats) -> Floats:
    """Return weights(B) x_t for every t, with zeros before the sample, by FFT."""
    size = 1 << (2 * len(x) - 1).bit_length()
    product = np.fft.rfft(weights[: len(x)], size) * np.fft.rfft(x, size)
    return np.fft.irfft(product, size)[: len(x)]


def fractional_difference(x: Floats, d: float) -> Floats:
    """Return (1 − B)^d x_t, with zeros before the sample."""
    return apply_filter(fractional_weights(float(d), len(x)), x)
