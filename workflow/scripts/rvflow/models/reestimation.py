"""What estimated models share: the report of a fit, and the loop over windows and origins."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rvflow.core.arrays import Bools, Floats, Ints
from rvflow.core.progress import progress
from rvflow.models.base import Fit, Schedule, Status, named

Problem = tuple[Status, str]
"""What a reader should know about an estimate: a forecast's flag, and a sentence for the fit."""

NOT_CONVERGED = (Status.NOT_CONVERGED, "The optimiser stopped short of a maximum.")
CANCELLING_ROOTS = (
    Status.UNIDENTIFIED,
    "An AR and an MA root nearly cancel, so φ and θ are weakly identified.",
)


def on_bounds(edges: dict[str, Any]) -> list[Problem]:
    """Return a problem for each sentence that holds."""
    return [(Status.BOUND, text) for text, reached in edges.items() if reached]


def reported(
    names: Sequence[str],
    values: Iterable[float],
    errors: Iterable[float],
    loglik: float,
    nobs: int,
    flags: list[str],
    converged: Any = True,
    **details: Any,
) -> Fit:
    """Return the `Fit` whose estimates and standard errors are in the order of `names`."""
    params, std_errors = named(names, values), named(names, errors)
    return Fit(params, std_errors, float(loglik), nobs, bool(converged), flags, details)


class Fitted(NamedTuple):
    """A model estimated on one window.

    `predict(start, stop)` gives its output at the origin that sees those days, or None.
    """

    params: ArrayLike
    flags: Iterable[Status]
    predict: Callable[[int, int], ArrayLike | None]


def each_origin(
    schedule: Schedule,
    fits: Iterable[Fitted | None],
    names: Sequence[str],
    shape: tuple[int, ...],
    failure: Status = Status.OK,
) -> tuple[Floats, Ints, dict[str, Floats]]:
    """Return the outputs, as a (*shape[:-1], origins, shape[-1]) array, statuses and parameters.

    `fits` has an entry for each of `schedule.fit_windows`. None stands for a failed estimation: the
    last estimates are then kept and marked as stale, and `failure` is added to the status.
    """
    count, fits = len(schedule), iter(fits)
    outputs = np.full((*shape[:-1], count, shape[-1]), np.nan)
    params, status = np.full((count, len(names)), np.nan), np.zeros(count, dtype=np.int64)
    current, flags = None, 0
    origins = zip(schedule.refits, schedule.start.tolist(), schedule.stop.tolist(), strict=True)
    for i, (refit, start, stop) in enumerate(progress(origins, count, "origins")):
        if refit and (fresh := next(fits)):
            current, flags = fresh, reduce(or_, fresh.flags, 0)
        elif refit:
            flags |= failure | (Status.STALE if current else Status.OK)
        status[i] = flags
        if current and (output := current.predict(start, stop)) is not None:
            outputs[..., i, :], params[i] = output, current.params
    return outputs, status, dict(zip(names, params.T, strict=True))


def outliers(schedule: Schedule, x: Floats) -> Ints:
    """Return the status of windows in which one day is a tenth of the sum, and 25 usual days."""
    x, found = np.append(np.nan_to_num(x), 0.0), np.zeros(len(schedule), dtype=bool)
    for start, stop in ((schedule.start, schedule.stop), (schedule.fit_start, schedule.fit_stop)):
        edges = np.column_stack([start, stop]).ravel()
        largest, total = (f.reduceat(x, edges)[::2] for f in (np.maximum, np.add))
        found |= largest > total * np.maximum(0.1, 25 / (stop - start))
    return found * int(Status.OUTLIER)


def missing_rows(schedule: Schedule, missing: Bools, skipped: int) -> Ints:
    """Return the status of windows in which a day is `missing`, after the first `skipped`."""
    before = np.append(0, np.cumsum(missing))
    return (before[schedule.stop] > before[schedule.start + skipped]) * int(Status.MISSING_ROWS)
