"""Walking a model through a basket's days: its matrices, each positive definite."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats, Ints
from rvflow.core.errors import InputError
from rvflow.core.progress import progress
from rvflow.forecasting.days import Days
from rvflow.forecasting.entry import Entry
from rvflow.forecasting.matrix_entry import MatrixEntry
from rvflow.forecasting.repair import repaired, stand_in
from rvflow.forecasting.schemes import Scheme
from rvflow.forecasting.walk import RECENT_DAYS, Walk, combine, status_codes, status_text, walk
from rvflow.measures.covariance.matrices import is_positive_definite
from rvflow.measures.names import REALIZED
from rvflow.models.base import Combiner, Fit, OwnModel, Schedule, Status
from rvflow.models.covariance.base import MatrixSample
from rvflow.models.covariance.vech import scaled, unvech, vech

# The floor concerns the forecast of the logarithm, and a missing variance leads to a fallback.
_NOT_PASSED_ON = int(Status.FLOORED | Status.MISSING)


@dataclass(frozen=True)
class BasketDays:
    """A basket's matrices, and `of_asset(name)`: the same days as a univariate model sees them."""

    dates: pd.Index
    sample: MatrixSample
    of_asset: Callable[[str], Days]


@dataclass(frozen=True)
class MatrixWalk:
    """vech of the forecasts as (horizons, origins, entries), and a table in time order.

    `rows` has `origin`, `horizon`, `target_end` and `status`, and `parameters` a row an origin.
    """

    matrices: Floats
    rows: pd.DataFrame
    parameters: pd.DataFrame
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@contextmanager
def _naming(asset: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"the variances of '{asset}': {error}") from error.__cause__


def _for_asset(entry: Entry, asset: str, seed: int) -> Entry:
    own = entry.method
    return replace(entry, method=own.in_study(asset, seed)) if isinstance(own, OwnModel) else entry


def fit_basket(entry: MatrixEntry, basket: BasketDays, seed: int = 1) -> Fit:
    """Estimate on all days. Its `details` have the fits of the variances under `assets`.

    `of_whole_sessions` names the realized measures that they need and the basket itself lacks.
    """
    sample, needed = basket.sample, entry.minimum_window(1)
    if len(sample) < needed:
        return Fit.failed(len(sample), f"The model needs {needed} days, and has {len(sample)}.")
    fit = entry.method.fit(sample)
    if not entry.variances:
        return fit
    *_, variances = entry.variances.values()
    assets = {}
    for asset in sample.assets:
        with _naming(asset):
            assets[asset] = asdict(_for_asset(variances, asset, seed).fit(basket.of_asset(asset)))
    converged = fit.converged and all(each["converged"] for each in assets.values())
    needs = [name for each in entry.variances.values() for name in each.method.needs()]
    others = [name for name in REALIZED if name in needs and name not in sample.daily]
    details = fit.details | {"assets": assets, "of_whole_sessions": others}
    return replace(fit, converged=converged, details=details)


def _variances(
    entry: MatrixEntry, basket: BasketDays, scheme: Scheme, seed: int
) -> Iterator[tuple[str, Walk]]:
    """Forecast each asset's variance, as a study of that series would."""
    for asset in progress(basket.sample.assets, len(basket.sample.assets), "assets"):
        days, members = basket.of_asset(asset), dict[str, pd.DataFrame]()
        for name, each in entry.variances.items():
            with _naming(asset):
                if isinstance(each.method, Combiner):
                    result = combine(each.method, members)
                else:
                    result = walk(_for_asset(each, asset, seed), days, scheme, True)
            members[name] = result.forecasts
        yield asset, result


def _make_usable(matrices: Floats, status: Ints, realized: Floats, schedule: Schedule) -> None:
    """Repair, in place, each forecast that is missing or not positive definite, and flag it."""
    for at in np.ndindex(status.shape):
        if is_positive_definite(forecast := unvech(matrices[at])):
            continue
        start, stop = schedule.start[at[1]], schedule.stop[at[1]]
        usual = stand_in(unvech(realized[max(start, stop - RECENT_DAYS) : stop]))
        exists = np.isfinite(forecast).all()
        matrices[at] = vech(repaired(forecast, usual) if exists else usual)
        status[at] |= Status.REPAIRED if exists else Status.FALLBACK


def walk_basket(
    entry: MatrixEntry, basket: BasketDays, scheme: Scheme, seed: int = 1
) -> MatrixWalk:
    """Forecast the mean matrix over each horizon, from every origin.

    Where the model has no forecast, the mean of the last 22 days stands in. One that is not
    positive definite is repaired. A forecast carries the flags of every asset's variance too.
    """
    sample, horizons = basket.sample, scheme.horizons
    schedule = scheme.schedule(len(sample), entry.minimum_window(horizons[-1]))
    result = entry.method.forecast(sample, schedule)
    matrices, status = result.matrices, np.tile(result.status, (len(horizons), 1))
    warnings, notes = [], []
    if entry.variances:
        variances = np.empty((*status.shape, len(sample.assets)))
        for k, (asset, own) in enumerate(_variances(entry, basket, scheme, seed)):
            table, by_origin = own.forecasts, (-1, len(horizons))
            variances[..., k] = table["variance_forecast"].to_numpy().reshape(by_origin).T
            status |= status_codes(table["status"]).reshape(by_origin).T & ~_NOT_PASSED_ON
            warnings += [f"{asset}: {warning}" for warning in own.warnings]
            notes += [note for note in own.notes if note not in notes]
        for at in np.ndindex(status.shape):
            matrices[at] = scaled(matrices[at], np.sqrt(variances[at]))
    _make_usable(matrices, status, sample.realized, schedule)
    dates, last = basket.of_asset(sample.assets[0]).with_future(horizons[-1]), schedule.stop - 1
    rows = {
        "origin": dates[last.repeat(len(horizons))],
        "horizon": np.tile(horizons, len(last)),
        "target_end": dates[np.add.outer(last, horizons).ravel()],
        "status": status_text(status.T.ravel()),
    }
    parameters = pd.DataFrame({"origin": dates[last]} | result.params)
    return MatrixWalk(matrices, pd.DataFrame(rows), parameters, warnings, notes)
