"""The heterogeneous autoregression of Corsi (2009)."""

from typing import Literal

from pydantic import Field, field_validator

from rvflow.core.arrays import Floats
from rvflow.models.base import Sample
from rvflow.models.linear import Days, LinearModel
from rvflow.numerics.lags import har_to_ar, trailing_mean

USUAL_LAGS = (1, 5, 22)


class HarFamily(LinearModel):
    """A regression on means over several spans of days."""

    lags: tuple[Days, ...] = Field(USUAL_LAGS, min_length=1)
    """The numbers of past days that are averaged, one regressor each."""

    @field_validator("lags")
    @classmethod
    def _ascending(cls, lags: tuple[int, ...]) -> tuple[int, ...]:
        if len(set(lags)) < len(lags):
            raise ValueError("give each lag once")
        return tuple(sorted(lags))

    def memory(self) -> int:
        return max(self.lags)

    def means(self, name: str, x: Floats) -> dict[str, Floats]:
        """Return the trailing means of x as `<name>_1`, `<name>_5` and so on."""
        return {f"{name}_{days}": trailing_mean(x, days) for days in self.lags}

    def with_lags(self, name: str) -> str:
        """Return a label, which shows the lags unless they are the usual ones."""
        return name if self.lags == USUAL_LAGS else f"{name}({','.join(map(str, self.lags))})"


class Har(HarFamily):
    """y_{t+1} = const + Σ_l β_l (y_t + … + y_{t−l+1}) / l + ε_{t+1}: Corsi (2009), equation (8)."""

    method: Literal["iterated", "direct"] = "iterated"
    """`iterated` feeds forecasts back in; `direct` fits one regression for each horizon."""

    def label(self) -> str:
        return self.with_lags("HAR") + (", direct" if self.method == "direct" else "")

    def design(self, sample: Sample) -> dict[str, Floats]:
        return self.means("beta", sample.y)

    def ar_form(self) -> Floats | None:
        return har_to_ar(self.lags) if self.method == "iterated" else None
