"""The Epps effect: how a basket's correlations fall as the grid gets finer."""

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.core.durations import SECOND
from rvflow.measures.covariance import estimators
from rvflow.measures.covariance.matrices import correlations, variances
from rvflow.measures.covariance.sessions import SharedDay
from rvflow.measures.covariance.synchronised import Synchronised, finest_step
from rvflow.measures.sessions.hours import length_of

SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 300, 600, 900, 1800, 3600)
_MOST_DAYS, _FEWEST_DAYS, _ASSET_DAYS = 100, 10, 500
_FEWEST_RETURNS = 10
_ROBUST = ("kernel", "preaveraged")


def _steps(basket: Synchronised, days: list[SharedDay]) -> list[int]:
    finest, length = finest_step(basket.assets), np.median([length_of(day.hours) for day in days])
    steps = (seconds * SECOND for seconds in SECONDS)
    fitting = (s for s in steps if s % finest == 0 and s * _FEWEST_RETURNS <= length)
    return sorted({basket.step, *fitting})


def epps_table(basket: Synchronised, kept: set[int]) -> pd.DataFrame:
    """Return each pair's correlation by estimator and spacing, from matrices summed over days.

    It uses up to 100 of the `kept` days, evenly spread, and fewer for a large basket.
    """
    days, n = [day for day in basket.days if day.number in kept], len(basket.assets)
    count = min(len(days), _MOST_DAYS, max(_ASSET_DAYS // n, _FEWEST_DAYS))
    days = [days[k] for k in np.linspace(0, len(days) - 1, count).round().astype(int)]
    steps = _steps(basket, days)
    found: dict[tuple[str, float], list[Floats]] = {}
    for day in days:
        paths, _ = basket.paths(day)
        for step in steps:
            r = np.diff(estimators.grid_prices(paths, step))
            found.setdefault(("realized", step / SECOND), []).append(r @ r.T)
        robust, _ = estimators.from_ticks(paths, _ROBUST, basket.rules)
        for name, matrix in robust.items():
            found.setdefault((name, np.nan), []).extend([matrix] * int(np.isfinite(matrix).all()))
    names, (i, j) = np.array([asset.name for asset in basket.assets]), np.triu_indices(n, 1)
    tables = [
        pd.DataFrame(
            {"estimator": name, "seconds": seconds, "days": len(each)}
            | {"asset_1": names[i], "asset_2": names[j], "correlation": correlations(total)[i, j]}
        )
        for (name, seconds), each in found.items()
        if each and (variances(total := np.sum(each, axis=0)) > 0).all()
    ]
    return pd.concat(tables, ignore_index=True)
