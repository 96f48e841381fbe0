"""Dynamic conditional correlations on daily returns: Engle (2002)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from rvflow.core.arrays import Floats, floats
from rvflow.models.base import Fit, Schedule, named
from rvflow.models.covariance.base import MatrixForecasts, MatrixSample, Returns, UsesReturns
from rvflow.models.covariance.vech import correlations, pairs, scaled, vech
from rvflow.models.reestimation import NOT_CONVERGED, Fitted, Problem, reported

if TYPE_CHECKING:
    from rvflow.models.covariance.composite import Dynamics
    from rvflow.models.returns.heavy_equation import Equation

FEWEST_RETURNS = 100
AFRESH_EVERY = 10
"""Days for which a search starts from the last estimates, which may be a local maximum."""
NAMES = ("alpha", "beta")
GARCH_NAMES = ("mu", "omega", "arch", "garch")


def _standardised(residuals: Floats, garch: Sequence["Equation"]) -> tuple[Floats, Floats]:
    """Return z_t = u_t / √h_t, and the variances h of the day after the last."""
    squares = floats(residuals.T**2)
    h = np.column_stack([each.filtered(u2, u2) for each, u2 in zip(garch, squares, strict=True)])
    return residuals / np.sqrt(h[:-1]), h[-1]


@dataclass(frozen=True)
class _Estimate:
    """The mean returns, each asset's GARCH, Q̄, the dynamics of Q, and the night's scales."""

    mu: Floats
    garch: list["Equation"]
    mean: Floats
    dynamics: "Dynamics"
    scales: Floats

    def problems(self) -> list[Problem]:
        return self.dynamics.problems + [found for each in self.garch for found in each.problems]

    def predict(
        self, returns: Returns, horizons: Sequence[int], start: int, stop: int
    ) -> Floats | None:
        """Beyond one day R reverts to R̄ at the rate α + β, as in Engle and Sheppard (2001)."""
        if not len(r := returns.window(start, stop)):
            return None
        z, h = _standardised(r - self.mu, self.garch)
        weights, usual = self.dynamics.weights(len(z)), correlations(self.mean)
        gap = correlations((1 - weights.sum()) * self.mean + vech(z.T * weights @ z)) - usual
        omega, arch, garch = np.array([each.params for each in self.garch]).T
        total, means = np.zeros_like(gap), []
        for day in range(1, horizons[-1] + 1):
            total += scaled(usual + gap, self.scales * np.sqrt(h))
            if day in horizons:
                means.append(total / day)
            h, gap = omega + (arch + garch) * h, (self.dynamics.a + self.dynamics.b) * gap
        return np.array(means)


class Dcc(UsesReturns):
    """H_t = D_t R_t D_t, where each variance in D_t² is a GARCH(1,1), and R_t scales Q_t.

        Q_{t+1} = (1 − α − β) Q̄ + α z_t z_t′ + β Q_t,  with the standardised returns z_t

    It is estimated in two steps, and Q̄ is the window's mean of z_t z_t′.
    """

    slow: ClassVar[bool] = True

    def label(self) -> str:
        return "DCC" + self._night_label()

    def minimum_window(self) -> int:
        return FEWEST_RETURNS + 1

    def _estimates(
        self, returns: Returns, starts: Sequence[int], stops: Sequence[int]
    ) -> Iterator[_Estimate | None]:
        from rvflow.models.covariance import composite
        from rvflow.models.returns import heavy_equation

        def on_window(start: int, stop: int, earlier: _Estimate | None) -> _Estimate | None:
            r = returns.window(start, stop)
            if len(r) < FEWEST_RETURNS:
                return None
            mu = r.mean(axis=0)
            last = earlier.garch if earlier else [None] * len(mu)
            squares = zip(floats((r - mu).T ** 2), last, strict=True)
            fits = (heavy_equation.estimate(u2, u2, True, near=near) for u2, near in squares)
            if len(garch := list(filter(None, fits))) < len(mu):
                return None
            z, _ = _standardised(r - mu, garch)
            mean = vech(z.T @ z) / len(z)
            used, (columns, rows) = composite.blocks(mean), pairs(len(mu))
            products = z.take(columns[used], axis=1) * z.take(rows[used], axis=1)
            before = earlier.dynamics if earlier else None
            dynamics = composite.estimate(mean[used], products, products, True, before)
            scales = returns.scales(start, stop)
            return _Estimate(mu, garch, mean, dynamics, scales) if dynamics else None

        found, afresh = None, 0
        for start, stop in zip(starts, stops, strict=True):
            if stop - afresh >= AFRESH_EVERY:
                found, afresh = None, stop
            yield (found := on_window(start, stop, found))

    def fit(self, sample: MatrixSample) -> Fit:
        from rvflow.models.covariance.composite import method

        returns = self.returns_of(sample)
        (found,), days = self._estimates(returns, [0], [len(sample)]), int(returns.present.sum())
        if found is None:
            reason = f"it needs {FEWEST_RETURNS} days of returns, none of them constant or repeated"
            return Fit.failed(days, f"The estimation failed: {reason}.")
        dynamics, assets = found.dynamics, {}
        flags = [text for _, text in dynamics.problems]
        for asset, mu, garch in zip(sample.assets, found.mu, found.garch, strict=True):
            params = named(GARCH_NAMES, [mu, *garch.params])
            assets[asset] = {"params": params, "flags": [text for _, text in garch.problems]}
        flags += [*returns.flags(), method(dynamics.pairs, len(assets))]
        converged = NOT_CONVERGED not in found.problems()
        values, details = [dynamics.a, dynamics.b], {"night": returns.treatment(), "assets": assets}
        return reported(NAMES, values, dynamics.errors, np.nan, days, flags, converged, **details)

    def forecast(self, sample: MatrixSample, schedule: Schedule) -> MatrixForecasts:
        returns, (starts, stops) = self.returns_of(sample), schedule.fit_windows

        def fitted(found: _Estimate | None) -> Fitted | None:
            if found is None:
                return None
            flags = [flag for flag, _ in found.problems()]
            predict = partial(found.predict, returns, schedule.horizons)
            return Fitted([found.dynamics.a, found.dynamics.b], flags, predict)

        fits = map(fitted, self._estimates(returns, starts.tolist(), stops.tolist()))
        return MatrixForecasts.of(sample, schedule, fits, NAMES, returns)
