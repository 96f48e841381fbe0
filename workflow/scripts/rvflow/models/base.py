"""The interface that every model implements."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntFlag
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from rvflow.core.arrays import Bools, Floats, Ints
from rvflow.core.options import Options
from rvflow.core.target import Target, Transform

if TYPE_CHECKING:
    import pandas as pd

    from rvflow.measures.calendar.ahead import Calendar


@dataclass(frozen=True)
class Sample:
    """What a model sees: one row a day, oldest first.

    `y` is finite, and on the scale of `target`. `columns` holds the daily measures that the model
    needs, in the series' own units and on the same rows. They may hold NaN. `table` holds all
    the series' measures on those rows, indexed by date. `calendar` tells what each row knew of
    the days to come, if the rows have dates.
    """

    y: Floats
    target: Target = field(default_factory=Target)
    columns: Mapping[str, Floats] = field(default_factory=dict)
    table: "pd.DataFrame | None" = None
    calendar: "Calendar | None" = None

    def rows(self, start: int, stop: int) -> "Sample":
        """Return the days from `start` up to, not including, `stop`."""
        columns = {name: values[start:stop] for name, values in self.columns.items()}
        table = None if self.table is None else self.table.iloc[start:stop]
        calendar = self.calendar and self.calendar.rows(start, stop)
        return Sample(self.y[start:stop], self.target, columns, table, calendar)


@dataclass(frozen=True)
class Schedule:
    """Which days each forecast may use. The arrays have one entry an origin, in time order.

    Forecast i takes its parameters from `y[fit_start[i]:fit_stop[i]]`, and is conditioned on
    `y[start[i]:stop[i]]`, where `fit_stop[i] <= stop[i]`. Its origin is day `stop[i] - 1`, and
    `stop` rises by one from each entry to the next. Where the estimation window equals the
    previous entry's, the parameters are kept. No array ever falls.
    """

    fit_start: Ints
    fit_stop: Ints
    start: Ints
    stop: Ints
    horizons: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.stop)

    @property
    def refits(self) -> Bools:
        """Whether each origin has a new estimation window."""
        return np.diff(self.fit_start, prepend=-1) + np.diff(self.fit_stop, prepend=-1) > 0

    @property
    def fit_windows(self) -> tuple[Ints, Ints]:
        """The starts and the stops of the distinct estimation windows."""
        return self.fit_start[self.refits], self.fit_stop[self.refits]


class Status(IntFlag):
    """What happened to a forecast. Flags add up; none set is written as `ok`."""

    OK = 0
    BOUND = 1  # an estimate lies on a bound of the parameter space
    UNIDENTIFIED = 2  # a singular Hessian or design, or cancelling roots
    NOT_CONVERGED = 4  # the best parameters found were used
    STALE = 8  # estimation failed, and the previous window's parameters were used
    FALLBACK = 16  # the model gave no forecast, and the mean of the last 22 days was used
    MGF_DOMAIN = 32  # the error's moment generating function does not exist; a normal's was used
    FLOORED = 64  # a forecast was not positive before a root or a logarithm
    MISSING_ROWS = 128  # days with a missing regressor were left out of the estimation
    WILD = 256  # `variance_forecast` left the window's range, and was capped or replaced
    FILLED_ORIGIN = 512  # the origin is a day that `missing: ffill` made
    FILLED_OUTCOME = 1024  # so is a day of the outcome
    MISSING = 2048  # a file of forecasts has none for this origin, so no model is scored on it
    REPAIRED = 4096  # a forecast of a matrix was not positive definite, and was made so
    CLIPPED = 8192  # a value of the origin lay far out, and the model clipped or replaced it
    NO_REGRESSOR = 16384  # a regressor of the origin was missing, and the model did without it
    OUTLIER = 32768  # one extreme day of the measure weighs on the means of the window


@dataclass(frozen=True)
class Fit:
    """Estimates on one sample, in the units of the data.

    `flags` holds a sentence for each thing that a reader should know, such as an estimate on a
    bound. A standard error or likelihood that does not exist is NaN, with a flag that says why.
    `details` is any further JSON data that exhibits need.
    """

    params: dict[str, float]
    std_errors: dict[str, float]
    loglik: float
    nobs: int
    converged: bool = True
    flags: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def failed(cls, nobs: int, reason: str, names: Iterable[str] = ()) -> "Fit":
        """Return a fit without estimates. Any parameters that are named are NaN."""
        nothing = dict.fromkeys(names, np.nan)
        return cls(nothing, nothing, np.nan, nobs, False, [reason])


def named(names: Iterable[str], values: Iterable[Any]) -> dict[str, float]:
    """Pair parameters' names with their values, for a `Fit`."""
    return dict(zip(names, map(float, values), strict=True))


@dataclass(frozen=True)
class Steps:
    """Forecasts of y for each of the h days after each origin, as (origins, h) arrays.

    `variance` is that of each day's forecast error. `log_mgf(u)` gives ln E exp(u × error), NaN
    where that does not exist; None stands for normal errors. Both serve to carry a forecast to
    another scale, unless the model knows `on_scale(transform)`, the mean of y under that transform.
    """

    mean: Floats
    variance: Floats
    log_mgf: Callable[[float], Floats] | None = None
    on_scale: Callable[[Transform], Floats] | None = None

    def first(self, days: int) -> "Steps":
        """Return the first `days` steps."""

        def cut(whole: Callable[[Any], Floats] | None) -> Callable[[Any], Floats] | None:
            return None if whole is None else lambda argument: whole(argument)[:, :days]

        mean, variance = self.mean[:, :days], self.variance[:, :days]
        return Steps(mean, variance, cut(self.log_mgf), cut(self.on_scale))


@dataclass(frozen=True)
class Density:
    """The one-step predictive distribution of y at each origin.

    The functions map an array with one entry an origin to another; `quantile` takes a level.
    """

    params: dict[str, Floats]
    logpdf: Callable[[Floats], Floats]
    cdf: Callable[[Floats], Floats]
    quantile: Callable[[float], Floats]


@dataclass(frozen=True)
class Forecasts:
    """A model's answer to a `Schedule`: steps for each horizon, and a `Status` for each origin.

    A model does not raise over one window. Where it has no forecast it leaves NaN, and the
    forecasting scheme falls back. `params` holds the estimates used at each origin. `warnings`
    are doubts about a user's own model, and `notes` what a reader should know of it.

    `transform` is the scale of the steps, if the model chose another than its sample's.
    `interval(horizon, transform)` gives (2, origins) bounds that hold 90% of the outcomes on that
    scale. `outlook()` describes the days after the last origin, if the model `has_outlook`.
    """

    steps: dict[int, Steps]
    status: Ints
    params: dict[str, Floats] = field(default_factory=dict)
    density: Density | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    transform: Transform | None = None
    interval: Callable[[int, Transform], Floats] | None = None
    outlook: Callable[[], dict[str, Any]] | None = None


def iterated(steps: Steps, horizons: tuple[int, ...]) -> dict[int, Steps]:
    """Serve every horizon from one path that reaches the longest."""
    return {horizon: steps.first(horizon) for horizon in horizons}


class Column(Options):
    """A further column of the series, such as the VIX. Its name alone will do."""

    measure: str = Field(min_length=1)
    """The column. A day's value must be known by the end of that day."""
    transform: Transform = "none"
    """What is applied to it first: `none`, `sqrt` or `log`."""

    @model_validator(mode="wrap")
    @classmethod
    def _from_name(cls, given: Any, handler: Any) -> Any:
        return handler({"measure": given} if isinstance(given, str) else given)


class Method(Options):
    """What a config can name under `models`: its fields are its options.

    An option that would be ignored, given the others, is refused by a validator.
    """

    native_transform: ClassVar[Transform | None] = None
    """Set where the model is defined on one scale only, whatever the study's target."""
    uses_all_days: ClassVar[bool] = False
    """Set where the model estimates on all past days, even in a rolling study."""
    has_outlook: ClassVar[bool] = False
    """Set where the forecasts come with a daily path from the last origin, and its drivers."""

    @abstractmethod
    def label(self) -> str:
        """Return the model's name in exhibits, such as `ARFIMA(1,d,1)`."""

    def needs(self) -> tuple[str, ...]:
        """Return the daily measures that the model uses besides the target."""
        return ()

    def needs_for(self, target: Target) -> tuple[str, ...]:
        """Return `needs`, and any measure that the model uses only with such a target."""
        return self.needs()

    def uses_events(self) -> bool:
        """Say whether the model's `calendar` must hold the series' events."""
        return False

    def minimum_window(self, horizon: int) -> int:
        """Return the fewest days from which the model can forecast `horizon` days."""
        return 30

    def check_forecast(self, target: Target) -> None:
        """Raise `ValueError`, with the fix, if these options cannot forecast this target."""

    @abstractmethod
    def fit(self, sample: Sample) -> Fit:
        """Estimate on the whole sample."""


class Model(Method):
    """A method that forecasts from data."""

    @abstractmethod
    def forecast(self, sample: Sample, schedule: Schedule) -> Forecasts:
        """Forecast from every origin. No number may depend on a day after its origin."""


class OwnModel(Model):
    """A model that the user brings, as code or as a file of forecasts."""

    falls_back: ClassVar[bool] = True
    """Whether a recent mean stands in where there is no forecast. If not, it is missing."""

    @abstractmethod
    def in_study(self, series: str, seed: int) -> Self:
        """Return the model as it applies to one series, under the config's seed."""


@dataclass(frozen=True)
class Record:
    """Forecasts at one horizon, as an (origins, members) array, and the outcome of each origin.

    The outcome in row i is known from row i + horizon on, and is NaN in the last rows.
    """

    forecasts: Floats
    actual: Floats


class Combiner(Method):
    """A method that averages the forecasts of a study's other models."""

    models: tuple[str, ...] = ()
    """The names of the study's models to combine: by default, all that are not combinations."""

    @abstractmethod
    def weights(self, target: Record, variance: Record | None, horizon: int) -> Floats:
        """Return (origins, members) weights whose rows sum to 1.

        The members' records come on the target's scale and, if the measure is a variance, on the
        variance scale. The weights are applied on both.
        """
