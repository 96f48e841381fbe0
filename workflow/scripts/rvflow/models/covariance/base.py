"""The interface of the models of a covariance matrix."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np

from rvflow.core.arrays import Bools, Floats, Ints
from rvflow.core.errors import InputError
from rvflow.core.options import Options
from rvflow.models.base import Fit, Schedule
from rvflow.models.covariance.vech import diagonal
from rvflow.models.reestimation import Fitted, each_origin, missing_rows


@dataclass(frozen=True)
class MatrixSample:
    """What a model sees: one row a day, oldest first.

    `realized` holds vech of each day's matrix, whose diagonal is positive. `daily` holds (days,
    assets) arrays by name, such as `return` and `open_to_close`. They may hold NaN.
    """

    realized: Floats
    assets: Sequence[str]
    daily: Mapping[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.realized)


@dataclass(frozen=True)
class MatrixForecasts:
    """vech of the mean matrix over each horizon, as a (horizons, origins, entries) array.

    A matrix need not be positive definite, and is NaN where the model has none: the forecasting
    scheme repairs both. `status` and the arrays in `params` have an entry an origin.
    """

    matrices: Floats
    status: Ints
    params: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        sample: MatrixSample,
        schedule: Schedule,
        fits: Iterable[Fitted | None],
        names: Sequence[str],
        returns: "Returns | None" = None,
    ) -> "MatrixForecasts":
        """Forecast from every origin, given the fit of each estimation window."""
        shape = (len(schedule.horizons), sample.realized.shape[1])
        matrices, status, params = each_origin(schedule, fits, names, shape)
        if returns:
            status |= missing_rows(schedule, ~returns.present, 1)  # the first day may have none
        return cls(matrices, status, params)


def horizon_means(path: Floats, horizons: Sequence[int]) -> Floats:
    """Return the mean of the first h rows of `path`, for each horizon h."""
    return np.array([path[:horizon].mean(axis=0) for horizon in horizons])


class MatrixModel(Options):
    """What a basket's study can name under `models`: its fields are its options."""

    correlations_only: ClassVar[bool] = False
    """Set where the model forecasts correlations, and a univariate model the variances."""
    slow: ClassVar[bool] = False
    """Set where estimation takes long enough to be worth a job of its own."""

    @abstractmethod
    def label(self) -> str:
        """Return the model's name in exhibits."""

    def needs_returns(self) -> bool:
        """Tell whether the model uses the assets' daily returns."""
        return False

    def minimum_window(self) -> int:
        """Return the fewest days from which the model can forecast."""
        return 30

    @abstractmethod
    def fit(self, sample: MatrixSample) -> Fit:
        """Estimate on the whole sample."""

    @abstractmethod
    def forecast(self, sample: MatrixSample, schedule: Schedule) -> MatrixForecasts:
        """Forecast from every origin. No number may depend on a day after its origin."""


@dataclass(frozen=True)
class Returns:
    """Daily returns, the days on which every asset has one, and the realized variances."""

    values: Floats
    present: Bools
    variances: Floats
    with_night: bool

    def window(self, start: int, stop: int) -> Floats:
        """Return the complete rows of these days."""
        return self.values[start:stop][self.present[start:stop]]

    def scales(self, start: int, stop: int) -> Floats:
        """Return the factor that takes the night out of each asset's volatility.

        It is √(Σ RV_t / Σ r_t²) over these days, or 1 where the returns have no night in them.
        """
        if not self.with_night:
            return np.ones(self.values.shape[1])
        realized = self.variances[start:stop][self.present[start:stop]].sum(axis=0)
        squares = (self.window(start, stop) ** 2).sum(axis=0)
        return np.sqrt(realized / np.where(squares > 0, squares, np.nan))

    def flags(self) -> list[str]:
        """Return what a reader of a fit should know of the days."""
        lacking = int((~self.present[1:]).sum())
        return [f"{lacking:,} day(s) that lack a return were left out."] * bool(lacking)

    def treatment(self) -> str:
        """Return how the night is dealt with, as the end of a sentence on the model."""
        if self.with_night:
            return (
                "the returns run from close to close. To take the night out, each variance is "
                "scaled by the ratio of realized variance to squared returns in the window."
            )
        return "the returns run from open to close, over the hours of the realized covariances."


class UsesReturns(MatrixModel):
    """A model that can use daily returns."""

    returns: Literal["open_to_close", "close_to_close"] | None = None
    """Which daily returns: by default from open to close if the basket has them, since they cover
    the hours of the realized covariances. From close to close, the night is scaled out."""

    def needs_returns(self) -> bool:
        return True

    def returns_of(self, sample: MatrixSample) -> Returns:
        """Return the returns that the model is to use."""
        has_day = "open_to_close" in sample.daily
        with_night = self.returns == "close_to_close" or not (self.returns or has_day)
        values = sample.daily.get("return" if with_night else "open_to_close")
        if values is None:
            kind = "close-to-close" if with_night else "open-to-close"
            raise InputError(
                f"{self.label()} needs {kind} returns, and the basket has none. Add them to the "
                "basket's `returns`, or remove the model's `returns`."
            )
        present = np.asarray(np.isfinite(values).all(axis=1))
        return Returns(values, present, diagonal(sample.realized), with_night)

    def _night_label(self) -> str:
        return ", close to close" * (self.returns == "close_to_close")
