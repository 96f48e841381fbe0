"""The Newton step of a minimisation within a box, for compiled and plain optimisers alike."""

import numpy as np

from rvflow.core.arrays import Bools, Floats
from rvflow.core.jit import jit


@jit
def _solve(hessian: Floats, gradient: Floats, held: Bools, damping: float, step: Floats) -> bool:
    """Solve (H + damping |diag H|) step = −gradient by Cholesky; False if not positive definite."""
    size = len(gradient)
    root = np.zeros((size, size))
    for i in range(size):
        step[i] = 0.0
        if held[i]:
            continue
        scale = abs(hessian[i, i]) if hessian[i, i] != 0 else 1e-12
        for j in range(i + 1):
            if held[j]:
                continue
            total = hessian[i, j]
            for k in range(j):
                total -= root[i, k] * root[j, k]
            if j < i:
                root[i, j] = total / root[j, j]
                step[i] -= root[i, j] * step[j]
            elif total + damping * scale > 1e-13 * scale:
                root[i, i] = np.sqrt(total + damping * scale)
            else:
                return False
        step[i] = (step[i] - gradient[i]) / root[i, i]
    for i in range(size - 1, -1, -1):
        if not held[i]:
            for j in range(i + 1, size):
                step[i] -= root[j, i] * step[j]
            step[i] /= root[i, i]
    return True


@jit
def bounded_step(
    x: Floats, gradient: Floats, hessian: Floats, lower: Floats, upper: Floats, damping: float
) -> tuple[Floats, float]:
    """Return the next point of a minimisation within [lower, upper], and the Newton decrement.

    A coordinate on a bound is held there if the gradient or the step points outwards, so equal
    bounds fix it. The others take the Levenberg-Marquardt step, whose `damping` (0 for Newton's
    own) is raised until the Hessian is positive definite. A step that would leave the box stops
    exactly on the first bound that it meets.

    The decrement, −gradient · step before any such stop, is about twice the fall that remains: test
    convergence on it. It is NaN, and the point is x, if the derivatives are not finite.
    """
    size = len(x)
    held = np.zeros(size, np.bool_)
    step, point = np.zeros(size), np.zeros(size)
    for i in range(size):
        point[i] = x[i]
        held[i] = (x[i] <= lower[i] and gradient[i] >= 0) or (x[i] >= upper[i] and gradient[i] <= 0)
    settled = False
    while not settled:
        while not _solve(hessian, gradient, held, damping, step):
            damping = max(4 * damping, 1e-6)
            if damping > 1e20:
                return point, np.nan
        settled = True
        for i in range(size):
            if (x[i] <= lower[i] and step[i] < 0) or (x[i] >= upper[i] and step[i] > 0):
                held[i], settled = True, False
    decrement, share, first = 0.0, 1.0, -1
    for i in range(size):
        decrement -= gradient[i] * step[i]
        room = (upper[i] if step[i] > 0 else lower[i]) - x[i]
        if step[i] != 0 and room / step[i] < share:
            share, first = room / step[i], i
    if not np.isfinite(decrement):
        return point, np.nan
    for i in range(size):
        point[i] = min(max(x[i] + share * step[i], lower[i]), upper[i])
    if first >= 0:
        point[first] = upper[first] if step[first] > 0 else lower[first]
    return point, decrement
