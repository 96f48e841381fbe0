"""Panels that several figures share."""

from typing import Any

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.exhibits.figures import BLUE, INK

LAGS = 100
BAND_NOTE = "Dashed lines are at ±1.96/√n."


def correlograms(first: Any, second: Any, x: Floats) -> None:
    """Draw the autocorrelations of x on one pair of axes, and the partial ones on another."""
    from statsmodels.tsa.stattools import acf, pacf

    lags = min(LAGS, len(x) // 4)
    x = x / x.std()
    for axes, values in ((first, acf(x, nlags=lags)), (second, pacf(x, lags, method="ldb"))):
        axes.vlines(np.arange(1, lags + 1), 0, values[1:], color=INK, lw=0.5)
        axes.axhline(0, color=INK, lw=0.4, ls="-")
        for sign in (-1, 1):
            axes.axhline(sign * 1.96 / np.sqrt(len(x)), color=BLUE, lw=0.6, ls="--")
        axes.set(xlabel="Lag, days", xlim=(0, lags + 1))
