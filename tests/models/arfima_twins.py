"""Slow, plain versions of the ARFIMA arithmetic."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, toeplitz
from scipy.signal import fftconvolve, lfilter
from scipy.special import binom, gamma, gammaln, hyp2f1


def noise_covariances(d, lags):
    """Hosking's closed form, for 0 < |d| < 1/2."""
    h = np.abs(np.asarray(lags, dtype=float))
    ratio = np.where(h > 0, np.exp(gammaln(h + d) - gammaln(h + 1 - d)), gamma(d) / gamma(1 - d))
    return gamma(1 - 2 * d) / (gamma(1 - d) * gamma(d)) * ratio


def covariances(d, phi, theta, n, terms=3000):
    """Convolve the ARMA part's autocovariances with those of fractional noise."""
    psi = lfilter(np.r_[1, -np.array(theta)], np.r_[1, -np.array(phi)], np.eye(1, terms)[0])
    noise = noise_covariances(d, np.arange(1 - terms, n + terms - 1))
    return fftconvolve(noise, fftconvolve(psi, psi[::-1]), "valid")


def sowell(d, phi, lags):
    """Sowell's hypergeometric formula for ARFIMA(1,d,0)."""
    h = np.arange(lags)
    both = hyp2f1(d + h, 1, 1 - d + h, phi) + hyp2f1(d - h, 1, 1 - d - h, phi) - 1
    return noise_covariances(d, h) * both / (1 - phi**2)


def dense_loglik(y, x, gammas, beta=None, sigma2=None):
    """The Gaussian log-likelihood by Cholesky, with β and σ² at their best unless given."""
    factor, n = cho_factor(toeplitz(gammas), lower=True), len(y)
    if beta is None:
        solved = cho_solve(factor, x)
        beta = np.linalg.solve(solved.T @ x, solved.T @ y)
    z = y - x @ beta
    square = z @ cho_solve(factor, z)
    sigma2 = sigma2 or square / n
    value = n * np.log(2 * np.pi * sigma2) + 2 * np.log(np.diag(factor[0])).sum() + square / sigma2
    return -value / 2, beta, sigma2


def difference(z, d, terms=None):
    k = np.arange(terms or len(z))
    return np.convolve(binom(d, k) * (-1.0) ** k, z)[: len(z)]


def css_errors(z, d, phi, theta):
    return lfilter(np.r_[1, -np.array(phi)], np.r_[1, -np.array(theta)], difference(z, d))


def simulate(seed, n, d, phi=(), theta=()):
    """Draw with zeros before the start, so that any d will do."""
    shocks = np.random.default_rng(seed).standard_normal(n)
    return lfilter(np.r_[1, -np.array(theta)], np.r_[1, -np.array(phi)], difference(shocks, -d))
