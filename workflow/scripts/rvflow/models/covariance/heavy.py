"""The scalar HEAVY model of Noureldin, Shephard and Sheppard (2012), with covariance targeting."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from rvflow.core.arrays import Floats
from rvflow.core.options import BadKey
from rvflow.measures.covariance.matrices import SINGULAR_BELOW
from rvflow.models.base import Fit, Schedule
from rvflow.models.covariance.base import (
    MatrixForecasts,
    MatrixSample,
    Returns,
    UsesReturns,
    horizon_means,
)
from rvflow.models.covariance.vech import pairs, unvech
from rvflow.models.reestimation import NOT_CONVERGED, Fitted, reported
from rvflow.numerics.lags import running_totals

if TYPE_CHECKING:
    from rvflow.models.covariance.composite import Dynamics

ROTATED = "the returns are rotated to have the window's mean realized matrix, with no night."


@dataclass(frozen=True)
class _Estimate:
    """The mean Ω, and the dynamics of M and then, if it is used, of H."""

    mean: Floats
    equations: list["Dynamics"]

    @property
    def params(self) -> list[float]:
        return [value for found in self.equations for value in (found.a, found.b)]

    def predict(self, realized: Floats, horizons: Sequence[int], start: int, stop: int) -> Floats:
        """Filter the days, and iterate with E S_t = M_t."""
        weights = np.array([found.weights(stop - start) for found in self.equations])
        gaps = weights @ realized[start:stop] - np.outer(weights.sum(axis=1), self.mean)
        transition = np.diag([found.b for found in self.equations])
        transition[:, 0] += [found.a for found in self.equations]
        path = [np.eye(len(gaps))[-1]]
        while len(path) < horizons[-1]:
            path.append(path[-1] @ transition)
        return self.mean + horizon_means(np.array(path), horizons) @ gaps


def rotated(returns: Floats, goal: Floats) -> Floats | None:
    """Return K r_t, whose mean outer product is `goal`, or None if that of r_t is singular.

    K = goal^½ (mean r r′)^−½, with symmetric roots of the correlations, so units do not matter.
    """
    roots = []
    for matrix, power in ((returns.T @ returns / max(len(returns), 1), -0.5), (goal, 0.5)):
        scales = np.sqrt(matrix.diagonal())
        if not scales.all():
            return None
        sizes, directions = np.linalg.eigh(matrix / np.outer(scales, scales))
        if sizes[0] <= SINGULAR_BELOW:
            return None
        roots.append((directions * sizes**power @ directions.T, scales))
    (whiten, own), (colour, wanted) = roots
    return returns / own @ whiten @ colour * wanted


class ScalarHeavy(UsesReturns):
    """Two recursions that the realized covariances S_t drive, about their mean Ω in the window.

        M_{t+1} = (1 − α_m − β_m) Ω + α_m S_t + β_m M_t,  where M_t = E S_t
        H_{t+1} = (1 − α_h − β_h) Ω + α_h S_t + β_h H_t,  where H_t = E r_t r_t′

    The returns r_t are first rotated to have the mean outer product Ω, which takes the night out.
    """

    slow: ClassVar[bool] = True

    equation: Literal["realized", "returns"] = "realized"
    """What stands as the forecast: M, which is that of the realized covariances and needs no
    returns, or H, which is fitted to the returns and uses M beyond the first day."""

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        if self.returns and not self.needs_returns():
            raise BadKey(
                "returns", "only `equation: returns` uses returns. Add it, or remove this."
            )
        return self

    def label(self) -> str:
        return "HEAVY" + " for returns" * self.needs_returns() + self._night_label()

    def needs_returns(self) -> bool:
        return self.equation == "returns"

    def minimum_window(self) -> int:
        return 100

    def _names(self) -> list[str]:
        return ["alpha_m", "beta_m", *["alpha_h", "beta_h"] * self.needs_returns()]

    def _returns(self, sample: MatrixSample) -> Returns | None:
        return self.returns_of(sample) if self.needs_returns() else None

    def _estimates(
        self, sample: MatrixSample, starts: Sequence[int], stops: Sequence[int]
    ) -> Iterator[_Estimate | None]:
        from rvflow.models.covariance.composite import blocks, estimate

        totals, returns = running_totals(sample.realized), self._returns(sample)
        columns, rows = pairs(len(sample.assets))
        of_realized = of_returns = None
        for start, stop in zip(starts, stops, strict=True):
            mean = (totals[stop] - totals[start]) / (stop - start)
            used = blocks(mean)
            news = sample.realized[start:stop].take(used, axis=1)
            of_realized = estimate(mean[used], news, news, earlier=of_realized)
            found = [of_realized]
            if returns:
                r = rotated(returns.window(start, stop), unvech(mean))
                if r is not None:
                    products = r.take(columns[used], axis=1) * r.take(rows[used], axis=1)
                    news = news[returns.present[start:stop]]
                    of_returns = estimate(mean[used], news, products, earlier=of_returns)
                found.append(None if r is None else of_returns)
            yield _Estimate(mean, list(filter(None, found))) if all(found) else None

    def fit(self, sample: MatrixSample) -> Fit:
        from rvflow.models.covariance.composite import method

        (found,), returns = self._estimates(sample, [0], [len(sample)]), self._returns(sample)
        if found is None:
            return Fit.failed(len(sample), "The estimation failed: the mean matrix is singular.")
        problems = [problem for each in found.equations for problem in each.problems]
        flags = [*(text for _, text in problems), *(returns.flags() if returns else [])]
        flags.append(method(found.equations[0].pairs, len(sample.assets)))
        errors = np.concatenate([each.errors for each in found.equations])
        converged, details = NOT_CONVERGED not in problems, {"night": ROTATED} if returns else {}
        return reported(
            self._names(), found.params, errors, np.nan, len(sample), flags, converged, **details
        )

    def forecast(self, sample: MatrixSample, schedule: Schedule) -> MatrixForecasts:
        def fitted(found: _Estimate | None) -> Fitted | None:
            if found is None:
                return None
            flags = [flag for each in found.equations for flag, _ in each.problems]
            predict = partial(found.predict, sample.realized, schedule.horizons)
            return Fitted(found.params, flags, predict)

        starts, stops = schedule.fit_windows
        fits = map(fitted, self._estimates(sample, starts.tolist(), stops.tolist()))
        return MatrixForecasts.of(sample, schedule, fits, self._names(), self._returns(sample))
