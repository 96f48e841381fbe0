"""Loss functions, and the table of losses that models are ranked on."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats

Loss = Literal["mse", "mae", "qlike", "mse_variance", "mae_variance"]

LABELS: dict[str, str] = {
    "mse": "MSE",
    "mae": "MAE",
    "qlike": "QLIKE",
    "mse_variance": "MSE (variance)",
    "mae_variance": "MAE (variance)",
}


def on_variance_scale(loss: str) -> bool:
    """Tell whether a loss compares variances, not values of the target."""
    return loss not in ("mse", "mae")


def daily_loss(loss: str, forecast: Floats, actual: Floats) -> Floats:
    """Return each day's loss. QLIKE is a/f − ln(a/f) − 1, which is zero for a perfect forecast."""
    if loss == "qlike":
        ratio = actual / forecast
        return ratio - np.log(ratio) - 1
    return (actual - forecast) ** 2 if loss.startswith("mse") else np.abs(actual - forecast)


def loss_table(forecasts: Mapping[str, pd.DataFrame], horizon: int, loss: str) -> pd.DataFrame:
    """Return the losses by origin and model, on the same days for every model.

    Live forecasts have no loss. Nor has QLIKE on a day whose outcome is not positive, for any
    model: `attrs["undefined"]` counts those days.
    """
    prefix = "variance_" if on_variance_scale(loss) else ""
    rows = {name: table[table["horizon"] == horizon] for name, table in forecasts.items()}
    first = next(iter(rows.values()))
    actual = first[f"{prefix}actual"].to_numpy()
    known = np.isfinite(actual)
    scored = known & (actual > 0) if loss == "qlike" else known
    losses = {
        name: daily_loss(loss, table[f"{prefix}forecast"].to_numpy()[scored], actual[scored])
        for name, table in rows.items()
    }
    result = pd.DataFrame(losses, index=pd.Index(first["origin"])[scored])
    result.attrs["undefined"] = int(known.sum() - scored.sum())
    return result
