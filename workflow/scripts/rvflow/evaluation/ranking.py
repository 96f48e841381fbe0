"""Ranking the models of one series: mean losses and MCS p-values at each horizon."""

from collections.abc import Mapping, Sequence

import pandas as pd

from rvflow.core.seeds import generator
from rvflow.evaluation.losses import loss_table
from rvflow.evaluation.mcs import McsOptions, model_confidence_set


def rank(
    forecasts: Mapping[str, pd.DataFrame],
    losses: Sequence[str],
    options: McsOptions,
    seed: int,
    series: str,
) -> pd.DataFrame:
    """Return a row for each horizon, loss and model, with the number of days that were scored."""
    tables = []
    for horizon in sorted(set(next(iter(forecasts.values()))["horizon"])):
        for loss in losses:
            daily = loss_table(forecasts, horizon, loss)
            rng = generator(seed, "mcs", series, horizon, loss)
            columns = {
                "horizon": horizon,
                "loss": loss,
                "model": list(forecasts),
                "mean_loss": daily.mean().to_numpy(),
                "p_value": model_confidence_set(daily.to_numpy(), options, rng, horizon),
                "days": len(daily),
                "days_undefined": daily.attrs["undefined"],
            }
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)
