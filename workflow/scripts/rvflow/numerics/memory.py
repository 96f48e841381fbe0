"""Semiparametric estimators of the memory parameter d, from the first m Fourier frequencies."""

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.numerics.spectrum import periodogram


def gph(x: Floats, m: int) -> tuple[float, float]:
    """Return the estimate of Geweke and Porter-Hudak (1983) and its asymptotic standard error.

    d is the slope of ln I(ω_j) on −2 ln(2 sin(ω_j / 2)); the errors have variance π²/6.
    """
    omega, power = periodogram(x)
    regressor = -2 * np.log(2 * np.sin(omega[:m] / 2))
    regressor -= regressor.mean()
    spread = regressor @ regressor
    return float(regressor @ np.log(power[:m]) / spread), float(np.pi / np.sqrt(6 * spread))


def local_whittle(x: Floats, m: int) -> tuple[float, float]:
    """Return the Gaussian semiparametric estimate of Robinson (1995) and its standard error.

    d minimises ln mean(ω_j^{2d} I(ω_j)) − 2d mean(ln ω_j), which is convex, over [−1, 2].
    """
    from scipy.optimize import minimize_scalar

    omega, power = periodogram(x)
    logs = np.log(omega[:m]) - np.log(omega[:m]).mean()
    best = minimize_scalar(
        lambda d: np.log(np.mean(np.exp(2 * d * logs) * power[:m])),
        bounds=(-1, 2),
        method="bounded",
        options={"xatol": 1e-9},
    )
    return float(best.x), float(0.5 / np.sqrt(len(logs)))
