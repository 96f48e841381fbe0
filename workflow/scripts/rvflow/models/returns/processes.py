"""The variance equations that `arch` estimates: their bounds, their forecasts and their paths.

All is in units in which the returns of the estimation window have a variance of 1.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.models.reestimation import Problem, on_bounds
from rvflow.models.returns.estimates import earlier_forecasts

EDGE = 1e-5
_PERSISTENCE = "The persistence is on its bound of 1."


@dataclass(frozen=True, eq=False)
class Process(ABC):
    """A variance equation with its parameters, and the errors' distribution as `arch` has it.

    Its methods take the residuals u of a window, and their variances h, with tomorrow's at the end.
    """

    params: dict[str, float]
    distribution: Any

    @property
    def shape(self) -> list[float]:
        """The parameters of the distribution."""
        return [self.params[name] for name in ("nu", "skew") if name in self.params]

    def omega_in(self, unit: float) -> tuple[float, dict[str, float]]:
        """Return ω for returns that are `unit` times as large, and its derivatives."""
        return self.params["omega"] * unit**2, {"omega": unit**2}

    def is_stable(self, z: Floats) -> bool:
        """Tell, from the standardised residuals, whether the filter forgets its first variance."""
        return True

    @staticmethod
    def restrict(model: Any) -> None:
        """Narrow the bounds of `arch`'s model for a second search."""
        return

    @abstractmethod
    def problems(self) -> list[Problem]:
        """Return the bounds that the estimates lie on."""

    @abstractmethod
    def forecasts(self, u: Floats, h: Floats, steps: int) -> Floats:
        """Return E h from every day, laid out as `Estimate.variances`."""

    @abstractmethod
    def simulated(self, ahead: Floats, z: Floats) -> Floats:
        """Return the next days' residuals for (days, paths) draws z, given the forecasts of h."""


def _recursively(first: float, z: Floats, update: Callable[[Any, Floats], Floats]) -> Floats:
    """Return residuals whose variance starts at `first`, and then follows `update(h, z)`."""
    u, h = np.empty_like(z), np.full_like(z[0], first)
    for day, draws in enumerate(z):
        u[day], h = np.sqrt(h) * draws, update(h, draws)
    return u


class Quadratic(Process):
    """h_t = ω + (arch + asymmetry × [u_{t−1} < 0]) u²_{t−1} + garch × h_{t−1}."""

    def _persistence(self, below_zero: float) -> float:
        p = self.params
        return p["arch"] + p.get("asymmetry", 0.0) * below_zero + p["garch"]

    def problems(self) -> list[Problem]:
        return on_bounds(
            {
                "The ARCH coefficient is on its bound of 0.": self.params["arch"] < EDGE,
                "The GARCH coefficient is on its bound of 0.": self.params["garch"] < EDGE,
                _PERSISTENCE: self._persistence(0.5) > 1 - EDGE,
            }
        )

    def forecasts(self, u: Floats, h: Floats, steps: int) -> Floats:
        # E z² [z < 0] is ½ only where the errors are symmetric.
        skewed = "skew" in self.params and steps > 1
        below_zero = self.distribution.partial_moment(2, 0.0, self.shape) if skewed else 0.5
        rows = [h]
        for _ in range(steps - 1):
            rows.append(self.params["omega"] + self._persistence(below_zero) * rows[-1])
        return np.array(rows)

    def simulated(self, ahead: Floats, z: Floats) -> Floats:
        p = self.params

        def update(h: Floats, z: Floats) -> Floats:
            news = p["arch"] * z**2 + p.get("asymmetry", 0.0) * np.minimum(z, 0) ** 2
            return p["omega"] + (news + p["garch"]) * h

        return _recursively(ahead[0], z, update)


class Exponential(Process):
    """ln h_t = ω + arch × (|z_{t−1}| − √(2/π)) + asymmetry × z_{t−1} + garch × ln h_{t−1}."""

    def _news(self, z: Floats) -> Floats:
        p = self.params
        return p["omega"] + p["arch"] * (abs(z) - (2 / np.pi) ** 0.5) + p.get("asymmetry", 0.0) * z

    def omega_in(self, unit: float) -> tuple[float, dict[str, float]]:
        shift = 2 * np.log(unit)
        omega = self.params["omega"] + (1 - self.params["garch"]) * shift
        return omega, {"omega": 1.0, "garch": -shift}

    def problems(self) -> list[Problem]:
        return on_bounds(
            {
                "The ARCH coefficient is held at 0, since the filter is unstable below it.": (
                    abs(self.params["arch"]) < EDGE
                ),
                "The GARCH coefficient is on its bound of 0.": self.params["garch"] < EDGE,
                _PERSISTENCE: self.params["garch"] > 1 - EDGE,
            }
        )

    def is_stable(self, z: Floats) -> bool:
        p = self.params
        # ∂ ln h_{t+1} / ∂ ln h_t, given the return, must shrink an error on average.
        slopes = p["garch"] - (p["arch"] * abs(z) + p.get("asymmetry", 0.0) * z) / 2
        return p["arch"] > -EDGE and bool(np.log(abs(slopes)).mean() < 0)

    @staticmethod
    def restrict(model: Any) -> None:
        """Keep the ARCH coefficient from falling below 0, where a large return lowers h."""
        from arch.univariate import EGARCH

        class Restricted(EGARCH):
            def bounds(self, resids: Any) -> list[tuple[float, float]]:
                omega, _, *others = super().bounds(resids)
                return [omega, (0.0, np.inf), *others]

        model.volatility = Restricted(o=model.volatility.o)

    def _log_mgf(self, c: float, z: Floats) -> float:
        """Return ln E exp(c × news). A Student has none, so its residuals z stand in for it."""
        if self.shape:
            return float(np.log(np.exp(c * self._news(z)).mean()))
        from scipy.special import ndtr

        p = self.params
        sides = c * (p["arch"] + np.array([1, -1]) * p.get("asymmetry", 0.0))
        at_zero = c * self._news(np.zeros(1))[0]
        return float(at_zero + np.log(np.sum(np.exp(sides**2 / 2) * ndtr(sides))))

    def forecasts(self, u: Floats, h: Floats, steps: int) -> Floats:
        z, decay = u / np.sqrt(h[:-1]), self.params["garch"] ** np.arange(steps)
        news = np.cumsum([0.0] + [self._log_mgf(c, z) for c in decay[:-1]])
        # A run of large gains can drive h towards 0, and the next loss then drives it far up.
        sound = np.where(h.min() > 1e-3 and h.max() < 1e4, h, np.nan)
        return np.exp(news[:, None] + np.outer(decay, np.log(sound)))

    def simulated(self, ahead: Floats, z: Floats) -> Floats:
        garch = self.params["garch"]
        return _recursively(ahead[0], z, lambda h, z: np.exp(self._news(z) + garch * np.log(h)))


class Fractional(Process):
    """h_t = ω / (1 − garch) + λ(B) u²_t, with 1 − λ(B) = (1 − φB) (1 − B)^d / (1 − garch × B)."""

    LAGS = 1000
    """Where λ(B) is cut off."""

    def _weights(self, steps: int) -> tuple[Floats, Floats]:
        """Return λ₁, λ₂, ..., and the effects of a surprise u² − h on the next variances."""
        from scipy.signal import lfilter

        p, lags = self.params, np.arange(self.LAGS)
        difference = np.cumprod(np.append(1.0, (lags - p["d"]) / (lags + 1)))
        whole = lfilter([1, -p["phi"]], [1, -p["garch"]], difference)
        return -whole[1:], lfilter([1], whole[: steps + 1], np.arange(steps) == 0)[1:]

    def problems(self) -> list[Problem]:
        d, phi, garch = (self.params[name] for name in ("d", "phi", "garch"))
        return on_bounds(
            {
                "d is on its bound of 0 or 1.": min(d, 1 - d) < EDGE,
                "φ is on its bound of 0 or (1 − d) / 2.": min(phi, (1 - d) / 2 - phi) < EDGE,
                "The GARCH coefficient is on its bound of 0 or d + φ.": (
                    min(garch, d + phi - garch) < EDGE
                ),
            }
        )

    def forecasts(self, u: Floats, h: Floats, steps: int) -> Floats:
        weights, effects = self._weights(steps)
        constant = self.params["omega"] / (1 - self.params["garch"])
        newest_first, total = u[::-1][: self.LAGS] ** 2, weights.sum()
        # The square that `arch` puts on the days before the window follows from h₁.
        before = (h[0] - constant) / total if total > EDGE else 0.0
        squares = np.concatenate([h[-1:], newest_first, np.full(self.LAGS, before)])
        for _ in range(steps - 1):
            squares = np.append(constant + weights @ squares[: self.LAGS], squares)
        path = np.append(h[:-1], squares[:steps][::-1])
        return earlier_forecasts(path, u**2 - h[:-1], effects)

    def simulated(self, ahead: Floats, z: Floats) -> Floats:
        effects, ahead = self._weights(len(z))[1].astype(z.dtype), ahead.astype(z.dtype)
        u, surprises = np.empty_like(z), np.empty_like(z)
        for day, draws in enumerate(z):
            h = ahead[day] + effects[:day][::-1].copy() @ surprises[:day]
            u[day], surprises[day] = np.sqrt(h) * draws, h * (draws**2 - 1)
        return u
