import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, special

from rvflow.numerics.inference import covariance
from rvflow.numerics.polynomials import divide, fractional_difference, fractional_weights
from rvflow.numerics.spectrum import autocorrelation, periodogram

X = np.random.default_rng(1).normal(size=201).cumsum()


@given(st.floats(-0.9, 2.5))
def test_fractional_weights_are_binomial_coefficients(d):
    lags = np.arange(30)
    assert_allclose(fractional_weights(d, 30), (-1.0) ** lags * special.binom(d, lags), atol=1e-10)


@given(st.floats(-1, 1.5))
def test_fractional_differences_undo_each_other(d):
    assert_allclose(fractional_difference(fractional_difference(X, d), -d), X, atol=1e-7)


def test_division_is_the_impulse_response_of_the_filter():
    top, bottom = np.array([1, -0.4, 0.2]), np.array([2, -1.0, 0.3, 0.1])
    assert_allclose(divide(top, bottom, 40), signal.lfilter(top, bottom, np.eye(40)[0]), atol=1e-14)


def test_tapered_periodogram_agrees_with_scipy():
    taper = signal.get_window("hann", len(X))
    frequencies, density = signal.periodogram(X, fs=2 * np.pi, window=taper)
    omega, power = periodogram(X, taper)
    assert_allclose(omega, frequencies[1:])
    assert_allclose(2 * power, density[1:], rtol=1e-8)


def test_autocorrelation_agrees_with_plain_sums():
    z = X - X.mean()
    assert_allclose(autocorrelation(X, 20), [z[k:] @ z[: len(z) - k] / (z @ z) for k in range(21)])


def test_covariance_ignores_units_and_refuses_a_singular_matrix():
    units = np.outer([1e-9, 1e9], [1e-9, 1e9])
    information = np.array([[2.0, 1.0], [1.0, 2.0]])
    assert_allclose(covariance(information * units), np.linalg.inv(information) / units)
    assert covariance(units) is None
    bounded = covariance(information, free=np.array([True, False]))
    assert bounded[0, 0] == pytest.approx(0.5)
    assert np.isnan(bounded[1]).all()
