"""The loss of one forecast."""

from typing import Literal

import numpy as np

from rvflow.core.arrays import Floats

Loss = Literal["mse", "mae", "qlike", "mse_variance", "mae_variance"]


def on_variance_scale(loss: str) -> bool:
    """Tell whether a loss compares variances, not values of the target."""
    return loss not in ("mse", "mae")


def daily_loss(loss: str, forecast: Floats, actual: Floats) -> Floats:
    """Return each day's loss. QLIKE is a/f − ln(a/f) − 1, which is zero for a perfect forecast."""
    if loss == "qlike":
        ratio = actual / forecast
        return ratio - np.log(ratio) - 1
    return (actual - forecast) ** 2 if loss.startswith("mse") else np.abs(actual - forecast)
