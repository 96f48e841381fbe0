"""The models whose variance of returns is driven by a realized measure."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from rvflow.core.arrays import Bools, Ints
from rvflow.core.errors import InputError
from rvflow.core.target import Target
from rvflow.measures.names import MEASURES, is_variance
from rvflow.models.base import Sample, Schedule
from rvflow.models.reestimation import outliers
from rvflow.models.returns.estimates import Estimate, Window
from rvflow.models.returns.interface import ReturnModel

Order = Annotated[int, Field(ge=1, le=5, strict=True)]


class RealizedModel(ReturnModel):
    """A model of returns of mean zero with a second equation, for the realized measure.

    Where that measure is the target's, the second equation forecasts it, and no level is needed.
    A day without a return still passes its measure on to the next day's variance.
    """

    has_tail: ClassVar[bool] = False

    realized: str | None = None
    """The column of the realized variance, in any units. By default the target's measure, or `rv`
    if the target is a volatility or the squared return."""

    def needs(self) -> tuple[str, ...]:
        return (self.returns, self.realized) if self.realized else (self.returns,)

    def needs_for(self, target: Target) -> tuple[str, ...]:
        try:
            return (self.returns, self._measure(target))
        except InputError:  # `check_forecast` says what is wrong with the target
            return self.needs()

    def _measure(self, target: Target) -> str:
        is_one = self._power(target) == 1 and target.measure != "squared_return"
        return self.realized or (target.measure if is_one else "rv")

    def _has_equation_for(self, target: Target) -> bool:
        return self._measure(target) == target.measure

    def check_forecast(self, target: Target) -> None:
        name = self._measure(target)
        is_volatility = name == target.measure and self._power(target) != 1
        if is_volatility or (self.realized in MEASURES and not is_variance(name)):
            raise InputError(
                f"{self.label()} needs a realized variance, and '{name}' is not one. Set "
                "'realized' to a column such as 'rv'."
            )

    def _window(self, sample: Sample) -> Window:
        window, name = super()._window(sample), self._measure(sample.target)
        if name in sample.columns:
            return window._replace(realized=sample.columns[name])
        if sample.table is not None and name in sample.table:
            return window._replace(realized=sample.table[name].to_numpy(float, na_value=np.nan))
        if name == sample.target.measure:
            return window._replace(realized=window.outcomes / sample.target.scale)
        raise InputError(
            f"{self.label()} needs a realized variance, and there is no column '{name}'. Name "
            "another under 'realized', or use a model of returns alone, such as gjr."
        )

    def _status(self, whole: Window, schedule: Schedule) -> Ints:
        return super()._status(whole, schedule) | outliers(schedule, whole.realized)

    def _left_out(self, whole: Window) -> list[str]:
        unusable = (~self._usable(whole)).sum()
        note = f"{unusable} day(s) without a positive realized measure were left out."
        return super()._left_out(whole) + [note] * bool(unusable)


class RealizedGarch(RealizedModel):
    """The log-linear Realized GARCH(p,q) of Hansen, Huang and Shek (2012).

    r_t = √h_t z_t,    ln h_t = ω + Σ β_i ln h_{t−i} + Σ γ_j ln x_{t−j},
    ln x_t = ξ + φ ln h_t + τ₁ z_t + τ₂ (z_t² − 1) + u_t
    """

    p: Order = 1
    """The lags of ln h."""
    q: Order = 1
    """The lags of the realized measure."""

    def label(self) -> str:
        return f"Realized GARCH({self.p},{self.q})"

    def _names(self) -> list[str]:
        lags = [f"beta_{i + 1}" for i in range(self.p)] + [f"gamma_{j + 1}" for j in range(self.q)]
        return ["omega", *lags, "xi", "phi", "tau_1", "tau_2", "sigma2_u", "log_h0"]

    def _usable(self, window: Window) -> Bools:
        return np.isfinite(window.realized) & (window.realized > 0)

    def _estimate(self, window: Window, last: Estimate | None = None) -> Estimate | None:
        from rvflow.models.returns.realized_garch import estimate

        return estimate(window, self.p, self.q, last)


class Heavy(RealizedModel):
    """The HEAVY model of Shephard and Sheppard (2010).

    Var r_t = h_t = ω + α x_{t−1} + β h_{t−1},    E x_t = μ_t = ω_R + α_R x_{t−1} + β_R μ_{t−1}
    """

    def label(self) -> str:
        return "HEAVY"

    def _names(self) -> list[str]:
        return ["omega", "alpha", "beta", "omega_rm", "alpha_rm", "beta_rm"]

    def _usable(self, window: Window) -> Bools:
        return np.isfinite(window.realized) & (window.realized >= 0)

    def _estimate(self, window: Window, last: Estimate | None = None) -> Estimate | None:
        from rvflow.models.returns.heavy import estimate

        return estimate(window, tuple(self._names()))
