"""Running a class on the fast interface, and checking it for look-ahead by changing later data."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.core.errors import InputError
from rvflow.core.progress import progress
from rvflow.core.seeds import generator
from rvflow.core.user_code import explained
from rvflow.models.base import Forecasts, Sample, Schedule, Steps
from rvflow.models.user.errors import HOW, with_past_errors
from rvflow.models.user.stepwise import day_of, lacking
from rvflow.models.user.work import FAILURES, UNSEEDED, Code, numbers

TOLERANCE = 1e-7  # of the forecasts' size; a Fourier transform spreads rounding over all days


def _path(returned: Any, origins: int, horizon: int) -> Floats:
    wanted = f"a row for each of the {origins} origins, with 1 column or at least {horizon}"
    values = numbers(returned, wanted)
    path = values[:, None] if values.ndim == 1 else values
    if (
        path.ndim != 2
        or len(path) != origins
        or not (path.shape[1] == 1 or path.shape[1] >= horizon)
    ):
        raise InputError(f"it returned an array of shape {values.shape}. Return {wanted}.")
    return np.broadcast_to(path[:, :horizon], (origins, horizon)).copy()


def _changed_from(sample: Sample, row: int) -> Sample:
    """Replace the days from `row` on by others, drawn from the sample and made larger."""
    assert sample.table is not None
    drawn = generator(0, "look-ahead", row).integers(len(sample.y), size=len(sample.y) - row)
    table = sample.table.iloc[np.concatenate([np.arange(row), drawn])].set_axis(sample.table.index)
    floats = table.select_dtypes("floating").columns
    table[floats] = table[floats].mul(np.where(np.arange(len(table)) < row, 1, 3), axis=0)
    measure = table[sample.target.measure].to_numpy(dtype=float)
    return replace(sample, y=sample.target.apply(measure), table=table)


def _first_moved(one: Forecasts, other: Forecasts, origins: int) -> int | None:
    """Return the first of the first `origins` at which two runs differ."""
    moved = np.zeros(origins, bool)
    for horizon, steps in one.steps.items():
        for a, b in zip(
            *((s.mean, s.variance) for s in (steps, other.steps[horizon])), strict=True
        ):
            size = np.median(np.nan_to_num(np.abs(a)))
            moved |= ~np.isclose(a, b, TOLERANCE, TOLERANCE * size, True)[:origins].all(axis=1)
    return int(moved.argmax()) if moved.any() else None


class WholeSample(Code):
    """An object with `forecast(sample, schedule)`."""

    def run(self, sample: Sample, schedule: Schedule) -> Forecasts:
        """Call the code on copies of the data, and bring what it returns into our form."""
        assert sample.table is not None
        table = sample.table.copy()
        columns = {
            name: table[name].to_numpy(float, True) for name in table.select_dtypes("number")
        }
        given = Sample(sample.y.copy(), sample.target, columns, table, sample.calendar)
        try:
            returned = copy.deepcopy(self.found).forecast(given, copy.deepcopy(schedule))
        except MemoryError:
            raise
        except FAILURES as error:
            raise InputError(explained(error)) from error
        whole = isinstance(returned, Forecasts)
        result = returned if whole else Forecasts({}, np.zeros(len(schedule), np.int64))
        parts, steps = result.steps if whole else returned, {}
        for horizon in schedule.horizons:
            if isinstance(parts, Mapping) and horizon not in parts:
                raise InputError(f"it returned nothing for horizon {horizon}. Add that key.")
            part = parts[horizon] if isinstance(parts, Mapping) else parts
            if isinstance(part, Steps):
                mean, variance = (
                    _path(x, len(schedule), horizon) for x in (part.mean, part.variance)
                )
                if (variance < 0).any():
                    raise InputError("it returned a negative error variance. Check `Steps`.")
                steps[horizon] = replace(part, mean=mean, variance=variance).first(horizon)
            else:
                mean = _path(part, len(schedule), horizon)
                steps[horizon] = with_past_errors(mean, sample.y, schedule)
                result.notes[:] = [HOW] * (sample.target.transform != "none")
        return replace(result, steps=steps)

    def _afresh(self, sample: Sample, schedule: Schedule) -> Forecasts:
        """Run a new import of the code, so that no cache of the first run hides a look ahead."""
        with self.afresh() as code:
            assert isinstance(code, WholeSample)
            return code.run(sample, schedule)

    def forecast(self, sample: Sample, schedule: Schedule) -> Forecasts:
        """Forecast, then change all days after the first, a middle and a late origin in turn."""
        result = self._afresh(sample, schedule)
        paths = {horizon: steps.mean for horizon, steps in result.steps.items()}
        result.warnings.extend(lacking(paths, sample, schedule, [""] * len(schedule)))
        given = np.flatnonzero(np.isfinite(paths[schedule.horizons[0]][:-1, 0]))
        cuts = sorted({*given[:1], *given[len(given) // 2 :][:1], *given[-1:]})
        for cut in progress(cuts, len(cuts), "checks for look-ahead"):
            last = day_of(sample, schedule.stop[cut] - 1)
            try:
                other = self._afresh(_changed_from(sample, schedule.stop[cut]), schedule)
            except InputError as error:
                check = f"in the check for look-ahead, with other data after {last}"
                raise InputError(f"{check}: {error}") from error
            if (moved := _first_moved(result, other, cut + 1)) is None:
                continue
            if _first_moved(result, self._afresh(sample, schedule), len(schedule)) is not None:
                raise InputError(f"it cannot be checked for look-ahead. {UNSEEDED}")
            raise InputError(
                f"it looks ahead: its forecast from {day_of(sample, schedule.stop[moved] - 1)} "
                f"changes when only the days after {last} do. Forecast i may use no row from "
                "schedule.stop[i] on, not even for a mean or a scale."
            )
        return result
