"""The variants of HAR that use further measures: quarticity, jumps, semivariances and returns.

In the equations, x̄_l is the mean of x over the l days up to t, and the sums run over `lags`.
"""

from typing import Self

import numpy as np
from pydantic import field_validator, model_validator

from rvflow.core.arrays import Floats
from rvflow.core.options import BadKey
from rvflow.models.base import Sample
from rvflow.models.har.family import HarFamily, Lags, means, measurement_error


class Harq(HarFamily):
    """y_{t+1} = const + Σ β_l ȳ_l + β_1Q √RQ_t y_t + ε: Bollerslev, Patton and Quaedvlieg (2016).

    The weight on today falls with today's measurement error.

    On a root or a logarithm, √RQ becomes the standard error of y, √RQ/(2√RV) or √RQ/RV. On a
    logarithm it also enters alone, since otherwise the forecast would depend on the units of RV.
    √RQ is not demeaned: that changes β_1 but no forecast.
    """

    quarticity_lags: Lags = (1,)
    """The `lags` whose weight varies. All of them give HARQ-F."""

    @model_validator(mode="after")
    def _among_the_lags(self) -> Self:
        if not set(self.quarticity_lags) <= set(self.lags):
            raise BadKey(
                "quarticity_lags", f"choose 'quarticity_lags' among the 'lags', {list(self.lags)}"
            )
        return self

    def name(self) -> str:
        if self.quarticity_lags == (1,):
            return "HARQ"
        some = ",".join(map(str, self.quarticity_lags))
        return "HARQ-F" if self.quarticity_lags == self.lags else f"HARQ-{some}"

    def measures(self) -> tuple[str, ...]:
        return ("rq",)

    def terms(self, sample: Sample) -> dict[str, Floats]:
        return self.attenuated(sample, sample.y, "rq")

    def attenuated(self, sample: Sample, x: Floats, quarticity: str) -> dict[str, Floats]:
        """Return the means of an estimate x, and their products with its measurement error."""
        terms = means("beta", x, self.lags)
        for days in self.quarticity_lags:
            error = measurement_error(sample, days, x, quarticity)
            if sample.target.transform == "log":
                terms[f"const_q_{days}"] = error
            terms[f"beta_q_{days}"] = error * terms[f"beta_{days}"]
        return terms


class Char(HarFamily):
    """y_{t+1} = const + Σ β_l C̄_l + ε: the continuous HAR.

    It is the CHAR of Bollerslev, Patton and Quaedvlieg (2016). C is a measure that is robust to
    jumps, transformed like y.
    """

    robust: str = "bv"
    """The jump-robust measure, in the units of the target's."""

    def name(self) -> str:
        return "CHAR"

    def measures(self) -> tuple[str, ...]:
        return (self.robust,)

    def terms(self, sample: Sample) -> dict[str, Floats]:
        return means("beta", sample.target.apply(sample.columns[self.robust]), self.lags)


class Charq(Harq):
    """y_{t+1} = const + Σ β_l C̄_l + β_1Q √TQ_t C_t + ε: Bollerslev, Patton and Quaedvlieg (2016).

    This is HARQ on the jump-robust measure C, with a quarticity that is robust to jumps too.
    """

    robust: str = "bv"
    """The jump-robust measure, in the units of the target's."""
    quarticity: str = "tq"
    """The jump-robust quarticity, in any units."""

    def name(self) -> str:
        return "C" + super().name()

    def measures(self) -> tuple[str, ...]:
        return (self.robust, self.quarticity)

    def terms(self, sample: Sample) -> dict[str, Floats]:
        continuous = sample.target.apply(sample.columns[self.robust])
        return self.attenuated(sample, continuous, self.quarticity)


class Shar(HarFamily):
    """y_{t+1} = const + β⁺ RS⁺_t + β⁻ RS⁻_t + Σ_{l>1} β_l ȳ_l + ε: Patton and Sheppard (2015).

    The semivariances are transformed like y. RS⁺ is taken as RV − RS⁻, so a file needs only RS⁻.
    """

    @field_validator("lags")
    @classmethod
    def _has_today(cls, lags: tuple[int, ...]) -> tuple[int, ...]:
        if 1 not in lags:
            raise ValueError("SHAR splits the daily term: include 1 in 'lags'")
        return lags

    def name(self) -> str:
        return "SHAR"

    def measures(self) -> tuple[str, ...]:
        return ("rv", "rs_neg")

    def terms(self, sample: Sample) -> dict[str, Floats]:
        down = sample.columns["rs_neg"]
        up = sample.columns["rv"] - down
        daily = {
            "beta_pos": sample.target.apply(np.where(up >= 0, up, np.nan)),
            "beta_neg": sample.target.apply(down),
        }
        return daily | means("beta", sample.y, self.lags[1:])


def leverage_terms(returns: Floats, lags: tuple[int, ...]) -> dict[str, Floats]:
    """Return min(mean return over l days, 0) for each lag l."""
    return {name: np.minimum(x, 0) for name, x in means("leverage", returns, lags).items()}


class Lhar(HarFamily):
    """y_{t+1} = const + Σ β_l ȳ_l + Σ γ_l min(r̄_l, 0) + ε: the LHAR of Corsi and Renò (2012).

    A negative γ means that volatility rises after a fall in the price.
    """

    returns: str = "return"
    """The column of daily returns, in any units."""

    def name(self) -> str:
        return "LHAR"

    def measures(self) -> tuple[str, ...]:
        return (self.returns,)

    def terms(self, sample: Sample) -> dict[str, Floats]:
        leverage = leverage_terms(sample.columns[self.returns], self.lags)
        return means("beta", sample.y, self.lags) | leverage


class WithJumps(HarFamily):
    """A variant that splits RV into a jump part J and a continuous part C = RV − J."""

    robust: str = "bv"
    """The jump-robust measure, in the units of `rv`: J = max(rv − robust, 0)."""
    jump: str | None = None
    """A column that holds J itself, such as `jump`, which is zero unless a test finds a jump."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.jump and "robust" in self.model_fields_set:
            raise BadKey("robust", "give either 'robust' or 'jump', not both")
        return self

    def measures(self) -> tuple[str, ...]:
        return ("rv", self.jump or self.robust)

    def split(self, sample: Sample) -> tuple[Floats, Floats]:
        """Return C and J on the target's scale.

        J enters as J, √J or ln(1 + J/C). The paper's ln(1 + J) would depend on the units.
        """
        target, rv = sample.target, sample.columns["rv"]
        if self.jump:
            jump = sample.columns[self.jump]
        else:
            jump = np.maximum(rv - sample.columns[self.robust], 0)
        continuous = target.apply(rv - jump)
        if target.transform == "log":
            return continuous, target.apply(rv) - continuous
        return continuous, target.model_copy(update={"offset": 0.0}).apply(jump)


class HarJ(WithJumps):
    """y_{t+1} = const + Σ β_l ȳ_l + β_J J_t + ε: Andersen, Bollerslev and Diebold (2007)."""

    def name(self) -> str:
        return "HAR-J"

    def terms(self, sample: Sample) -> dict[str, Floats]:
        return means("beta", sample.y, self.lags) | {"beta_j_1": self.split(sample)[1]}


class HarCj(WithJumps):
    """y_{t+1} = const + Σ β_Cl C̄_l + Σ β_Jl J̄_l + ε: Andersen, Bollerslev and Diebold (2007)."""

    leverage: bool = False
    """Adds the terms of `lhar`, which gives the LHAR-CJ of Corsi and Renò (2012)."""

    def name(self) -> str:
        return "LHAR-CJ" if self.leverage else "HAR-CJ"

    def measures(self) -> tuple[str, ...]:
        return super().measures() + (("return",) if self.leverage else ())

    def terms(self, sample: Sample) -> dict[str, Floats]:
        continuous, jump = self.split(sample)
        terms = means("beta_c", continuous, self.lags) | means("beta_j", jump, self.lags)
        if self.leverage:
            terms |= leverage_terms(sample.columns["return"], self.lags)
        return terms
