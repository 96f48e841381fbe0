"""Functions and regressors, which are handed only the days that each origin may see."""

import copy
import inspect
from abc import abstractmethod
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats, Ints
from rvflow.core.errors import InputError
from rvflow.core.progress import progress
from rvflow.core.target import transformed
from rvflow.core.user_code import explained
from rvflow.models.base import Fit, Forecasts, Sample, Schedule, Status, named
from rvflow.models.har.family import means
from rvflow.models.har.linear import SPARE_ROWS
from rvflow.models.user.errors import HOW, with_past_errors
from rvflow.models.user.work import FAILURES, UNSEEDED, Code, numbers, reseed, shared
from rvflow.numerics.lags import shifted, trailing_mean


@dataclass
class Answer:
    """What came of one origin: a path for each horizon that has one, and the first exception."""

    paths: dict[int, Floats] = field(default_factory=dict)
    status: int = 0
    error: str = ""

    def fail(self, error: BaseException) -> None:
        """Note an exception in the user's code. A lack of memory ends the job."""
        if isinstance(error, MemoryError):
            raise error
        self.error = self.error or explained(error)


def day_of(sample: Sample, row: int) -> str:
    """Return a row's date, for a message."""
    assert sample.table is not None
    return str(sample.table.index[row]).removesuffix(" 00:00:00")


def lacking(paths: dict[int, Floats], sample: Sample, schedule: Schedule, errors: Any) -> list[str]:
    """Warn of the origins without a forecast, and refuse a horizon that has none at all."""
    failed = np.array([np.isnan(path).any(axis=1) for path in paths.values()])
    if not failed.any():
        return []
    origins = np.flatnonzero(failed.any(axis=0))
    first = next((origin for origin in origins if errors[origin]), origins[0])
    cause = f"At {day_of(sample, schedule.stop[first] - 1)}: {errors[first] or 'it returned NaN'}"
    for horizon, each in zip(paths, failed, strict=True):
        if each.all():
            raise InputError(f"it gave no forecast at horizon {horizon} from any origin. {cause}")
    return [
        f"{len(origins):,} of {len(schedule):,} origins lack a forecast, and a recent mean stands "
        f"in. {cause.rstrip('.')}."
    ]


def _answers(data: Any, schedule: Schedule, code: "Stepwise", origins: Ints) -> list[Answer]:
    return code.answers(data, schedule, origins)


class Stepwise(Code):
    """Code that is called for one part of the origins at a time."""

    @abstractmethod
    def prepare(self, sample: Sample, schedule: Schedule) -> tuple[Any, list[Ints]]:
        """Return the data for `answers`, and the parts, none of which depends on another."""

    @abstractmethod
    def answers(self, data: Any, schedule: Schedule, origins: Ints) -> list[Answer]:
        """Forecast from the origins of one part."""

    def forecast(self, sample: Sample, schedule: Schedule) -> Forecasts:
        data, parts = self.prepare(sample, schedule)
        done = chain.from_iterable(shared(self, partial(_answers, data, schedule), parts))
        answers = list(progress(done, len(schedule), "origins"))
        paths = {
            h: np.array([answer.paths.get(h, np.full(h, np.nan)) for answer in answers])
            for h in schedule.horizons
        }
        warnings = lacking(paths, sample, schedule, [answer.error for answer in answers])
        # Coming after all the others, this call also shows state that has seen later days.
        (again,) = self.answers(data, schedule, parts[0][:1])
        if not all(np.allclose(p, paths[h][0], 1e-9, 0, True) for h, p in again.paths.items()):
            warnings.append(UNSEEDED)
        steps = {h: with_past_errors(path, sample.y, schedule) for h, path in paths.items()}
        status = np.array([answer.status for answer in answers], np.int64)
        notes = [HOW] * (sample.target.transform != "none")
        return Forecasts(steps, status, warnings=warnings, notes=notes)


class Function(Stepwise):
    """`forecast(data, horizon)`. If it has an argument `train`, that is the estimation window."""

    def __post_init__(self) -> None:
        signature = inspect.signature(self.found)
        self.trains = "train" in signature.parameters
        try:
            signature.bind("data", "horizon", **self.params, **{"train": 0} if self.trains else {})
        except TypeError as error:
            raise InputError(
                f"{self.model.label()}{signature} cannot be called with the data and the horizon: "
                f"{error}. Write it as forecast(data, horizon), with other arguments in 'params'."
            ) from None

    def prepare(self, sample: Sample, schedule: Schedule) -> tuple[Any, list[Ints]]:
        assert sample.table is not None
        return sample.table.assign(y=sample.y).copy(), list(np.arange(len(schedule))[:, None])

    def answers(self, data: pd.DataFrame, schedule: Schedule, origins: Ints) -> list[Answer]:
        (at,), answer = origins, Answer()
        for horizon in schedule.horizons:
            keys = copy.deepcopy(self.params)
            if self.trains:
                keys["train"] = data.iloc[schedule.fit_start[at] : schedule.fit_stop[at]].copy()
            seen = data.iloc[schedule.start[at] : schedule.stop[at]].copy()
            reseed(self.model.seed, schedule.stop[at], horizon)
            try:
                returned = self.found(seen, horizon, **keys)
            except FAILURES as error:
                answer.fail(error)
                continue
            wanted = f"the mean of y over the {horizon} day(s) ahead, or a value for each of them"
            values = numbers(returned, wanted)
            if values.size not in (1, horizon) or values.squeeze().ndim > 1:
                raise InputError(f"it returned an array of shape {values.shape}. Return {wanted}.")
            answer.paths[horizon] = np.resize(values, horizon)
        return [answer]

    def forecast(self, sample: Sample, schedule: Schedule) -> Forecasts:
        result = super().forecast(sample, schedule)
        if not (self.trains or schedule.refits.all()):
            result.notes.append(
                "The function has no argument 'train', so whatever it estimates, it estimates at "
                "every origin, and more often than the other models."
            )
        return result


class Estimator(Stepwise):
    """A regression of the mean of y over the horizon on the day's features, for each horizon."""

    def __post_init__(self) -> None:
        self.found = copy.deepcopy(self.found)
        if hasattr(self.found, "__sklearn_clone__"):  # forget any fit, which may have seen all days
            self.found = self.found.__sklearn_clone__()
        if self.params:
            self.found.set_params(**self.params)

    def _features(self, sample: Sample) -> pd.DataFrame:
        features = means("y", sample.y, self.model.lags)
        for own in self.model.regressors:
            with np.errstate(divide="ignore", invalid="ignore"):
                values = transformed(sample.columns[own.measure], own.transform)
            features |= means(own.measure, np.where(np.isfinite(values), values, np.nan), own.lags)
        known = {name: x for name, x in sample.columns.items() if name not in self.model.needs()}
        return pd.DataFrame(features | known)

    def _fitted(self, x: pd.DataFrame, y: Floats, horizon: int) -> tuple[Any, int]:
        """Fit on one window's rows whose lags and outcome both lie in it. Count those with NaN."""
        rows = slice(self.model.memory() - 1, len(y) - horizon)
        x, outcome = x.iloc[rows], shifted(trailing_mean(y, horizon), -horizon)[rows]
        whole = x.notna().all(axis=1).to_numpy()
        estimator, seed = copy.deepcopy(self.found), reseed(self.model.seed, x.index[-1], horizon)
        keys = estimator.get_params() if hasattr(estimator, "get_params") else {}
        if unset := [k for k, v in keys.items() if k.endswith("random_state") and v is None]:
            estimator.set_params(**dict.fromkeys(unset, seed))
        estimator.fit(x[whole].copy(), outcome[whole])
        return estimator, int((~whole).sum())

    def _require(self, days: int, horizon: int) -> None:
        if days < (needed := self.model.memory() + horizon + SPARE_ROWS):
            raise InputError(f"it needs {needed} days to estimate, and has {days}. Raise 'window'.")

    def fit(self, sample: Sample) -> Fit:
        self._require(len(sample.y), 1)
        x, params = self._features(sample), {}
        try:
            fitted, _ = self._fitted(x, sample.y, 1)
        except FAILURES as error:
            return Fit.failed(len(x), f"The estimation failed: {explained(error).rstrip('.')}.")
        for attribute, prefix in (("coef_", "beta"), ("feature_importances_", "importance")):
            if len(values := np.ravel(getattr(fitted, attribute, []))) == x.shape[1]:
                params = dict(
                    zip(["const"], np.ravel(getattr(fitted, "intercept_", [])), strict=False)
                )
                params |= named((f"{prefix}_{name}" for name in x), values)
        return replace(super().fit(sample), params=params, std_errors=dict.fromkeys(params, np.nan))

    def prepare(self, sample: Sample, schedule: Schedule) -> tuple[Any, list[Ints]]:
        self._require(int(schedule.fit_stop[0]), schedule.horizons[-1])
        parts = np.split(np.arange(len(schedule)), np.flatnonzero(schedule.refits)[1:])
        return (self._features(sample), sample.y), parts

    def answers(self, data: Any, schedule: Schedule, origins: Ints) -> list[Answer]:
        (x, y), answers = data, [Answer() for _ in origins]
        window = slice(schedule.fit_start[origins[0]], schedule.fit_stop[origins[0]])
        for horizon in schedule.horizons:
            try:
                fitted, left_out = self._fitted(x.iloc[window], y[window], horizon)
            except FAILURES as error:
                for answer in answers:
                    answer.fail(error)
                continue
            # One row at a time: a later origin's features hold this one's outcome.
            for answer, stop in zip(answers, schedule.stop[origins], strict=True):
                answer.status |= Status.MISSING_ROWS * bool(left_out)
                today = x.iloc[stop - 1 : stop].copy()
                if (empty := np.isnan(today.to_numpy()[0])).any():
                    answer.error = f"the feature {x.columns[empty][0]} has no value"
                    continue
                try:
                    returned = fitted.predict(today)
                except FAILURES as error:
                    answer.fail(error)
                    continue
                if (values := numbers(returned, "one number a row")).size != 1:
                    raise InputError(f"`predict` gave {values.size} numbers for one row. Give one.")
                answer.paths[horizon] = np.resize(values, horizon)
        return answers
