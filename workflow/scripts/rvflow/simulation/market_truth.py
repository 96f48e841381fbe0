"""The true covariances of simulated markets, from the truth that each has recorded."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from rvflow.core.files import PathLike, read_csv
from rvflow.measures.covariance.account import MatrixDay
from rvflow.simulation.market import MINUTES


def with_truth(
    days: Iterable[MatrixDay], markets: Sequence[tuple[PathLike, str | None]]
) -> Iterator[MatrixDay]:
    """Add the matrix `truth`, given each asset's file of truths and its `factor`.

    It is the quadratic covariation from open to close, and NaN if the day has other hours.
    """
    tables = [read_csv(file).set_index("date") for file, _ in markets]
    own = [(each["integrated_variance"] + each["jump_variation"]).to_dict() for each in tables]
    exposures = [dict(each.get("factor_exposure", {})) for each in tables]
    factors = np.array([factor or "" for _, factor in markets])
    for day in days:
        if day.matrices:
            date = str(np.datetime64(day.number, "D"))
            exposure = np.array([each.get(date, 0.0) for each in exposures])
            truth = np.outer(exposure, exposure) * (factors[:, None] == factors)
            np.fill_diagonal(truth, [each.get(date, np.nan) for each in own])
            day.matrices["truth"] = truth if day.facts["minutes"] == MINUTES else truth * np.nan
        yield day
