"""What the tasks of a basket's study have in common."""

from functools import lru_cache

import numpy as np
import pandas as pd

from rvflow.core.target import Target
from rvflow.forecasting.days import Days, read_measures
from rvflow.forecasting.matrix_walk import BasketDays
from rvflow.measures.covariance.results import load_covariances
from rvflow.models.covariance.base import MatrixSample
from rvflow.models.covariance.vech import vech
from rvflow.pipeline import hashes
from rvflow.pipeline.tasks import Task


@lru_cache(maxsize=1)
def _read(covariances: str, assets: str, *contents: str) -> tuple[pd.Index, MatrixSample]:
    basket = load_covariances({"covariances": covariances, "assets": assets})
    dates = pd.DatetimeIndex(basket.dates.astype("M8[us]"), name="date")
    n = len(basket.assets)
    realized = np.fromiter(map(vech, basket.matrices()), (float, n * (n + 1) // 2), len(dates))
    return dates, MatrixSample(realized, basket.assets, basket.daily)


def basket_of(task: Task) -> BasketDays:
    """Return the days that a task models. The tasks of a basket read its files once between them.

    An asset has the basket's columns, which cover the shared hours. Any others that the task asks
    for come from the last of its series' `parts`, and its calendar from the others.
    """
    files = [task.inputs["covariances"], task.inputs["assets"]]
    dates, sample = _read(*files, *map(hashes.content, files))

    def of_asset(asset: str) -> Days:
        at = sample.assets.index(asset)
        table = pd.DataFrame({name: values[:, at] for name, values in sample.daily.items()}, dates)
        known = [*map(read_measures, task.parts.get(asset, ()))]
        if more := task.settings.get("columns", {}).get(asset):
            table = table.join(known.pop().filter([name for name in more if name not in table]))
        return Days.of(table, Target(), pd.concat(known, axis=1) if known else None)

    return BasketDays(dates, sample, of_asset)
