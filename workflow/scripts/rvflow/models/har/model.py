"""The heterogeneous autoregression and the plain one, by least squares."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rvflow.core.arrays import Floats
from rvflow.core.options import BadKey
from rvflow.models.base import Sample
from rvflow.models.har.family import HarFamily, means
from rvflow.models.har.linear import LinearModel
from rvflow.numerics.lags import har_to_ar, shifted


class Har(HarFamily):
    """y_{t+1} = const + Σ_l β_l (y_t + … + y_{t−l+1}) / l + ε_{t+1}: Corsi (2009), equation (8)."""

    method: Literal["iterated", "direct"] | None = None
    """`iterated` feeds forecasts back in; `direct` fits one regression for each horizon. The
    default is `iterated`, or `direct` with `regressors`, `calendar` or `weights`."""

    @model_validator(mode="after")
    def _can_iterate(self) -> Self:
        if self.method == "iterated" and not self._is_plain():
            raise BadKey(
                "method",
                "a forecast with 'regressors', 'calendar' or 'weights' cannot be iterated. "
                "Use 'method: direct'.",
            )
        return self

    def _is_plain(self) -> bool:
        return not (self.regressors or self.calendar) and self.weights == "equal"

    def name(self) -> str:
        return "HAR"

    def label(self) -> str:
        return super().label() + (", direct" if self.method == "direct" else "")

    def terms(self, sample: Sample) -> dict[str, Floats]:
        return means("beta", sample.y, self.lags)

    def ar_form(self) -> Floats | None:
        return har_to_ar(self.lags) if self._is_plain() and self.method != "direct" else None


class Ar(LinearModel):
    """y_{t+1} = const + φ_1 y_t + … + φ_p y_{t−p+1} + ε_{t+1}, the benchmark of Corsi (2009)."""

    p: int = Field(1, ge=1, le=250, strict=True)
    """The number of lags."""
    method: Literal["iterated", "direct"] = "iterated"
    """`iterated` feeds forecasts back in; `direct` fits one regression for each horizon."""

    def label(self) -> str:
        return f"AR({self.p})" + (", direct" if self.method == "direct" else "")

    def memory(self) -> int:
        return self.p

    def design(self, sample: Sample) -> dict[str, Floats]:
        return {f"phi_{lag + 1}": shifted(sample.y, lag) for lag in range(self.p)}

    def ar_form(self) -> Floats | None:
        return np.eye(self.p) if self.method == "iterated" else None
