"""The table of losses that models are ranked on."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rvflow.numerics.losses import daily_loss, on_variance_scale

LABELS: dict[str, str] = {
    "mse": "MSE",
    "mae": "MAE",
    "qlike": "QLIKE",
    "mse_variance": "MSE (variance)",
    "mae_variance": "MAE (variance)",
}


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
