import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from rvflow.numerics.newton import bounded_step

LOWER, UPPER = -np.ones(4), np.ones(4)


@given(st.integers(0, 10**6))
def test_repeated_steps_solve_bounded_least_squares(seed):
    rng = np.random.default_rng(seed)
    a, b, x = rng.standard_normal((6, 4)), 4 * rng.standard_normal(6), np.zeros(4)
    for _ in range(20):
        x, decrement = bounded_step(x, a.T @ (a @ x - b), a.T @ a, LOWER, UPPER, 0.0)
    assert decrement < 1e-12
    np.testing.assert_allclose(x, lsq_linear(a, b, (-1, 1), method="bvls").x, atol=1e-8)


def test_an_indefinite_hessian_still_gives_descent():
    gradient = np.array([0.1, -0.2, 0.3, 0.1])
    x, decrement = bounded_step(np.zeros(4), gradient, np.diag([1.0, -2, 3, 0]), LOWER, UPPER, 0.0)
    assert gradient @ x < 0 < decrement


def test_derivatives_that_are_not_finite_leave_the_point():
    for gradient, hessian in ((np.full(4, np.nan), np.eye(4)), (np.ones(4), np.nan * np.eye(4))):
        x, decrement = bounded_step(np.zeros(4), gradient, hessian, LOWER, UPPER, 0.0)
        assert np.isnan(decrement) and not x.any()
