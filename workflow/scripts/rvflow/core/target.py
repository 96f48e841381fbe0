"""The series that a study models."""

from typing import Literal

import numpy as np
from pydantic import Field

from rvflow.core.arrays import Floats
from rvflow.core.options import Options

Transform = Literal["none", "sqrt", "log"]


def transformed(x: Floats, transform: Transform) -> Floats:
    """Return x, its square root or its natural logarithm."""
    return x if transform == "none" else np.sqrt(x) if transform == "sqrt" else np.log(x)


class Target(Options):
    """The modelled series, y = transform(scale * measure + offset)."""

    measure: str = "rv"
    """A column of the series' measures."""
    transform: Transform = "log"
    """What is applied last: `none`, `sqrt` or `log`."""
    scale: float = Field(1.0, gt=0)
    """A change of units, such as 2520000 for annualised squared percent."""
    offset: float = Field(0.0, ge=0)
    """Added before the transform, to keep zeros out of a logarithm."""

    def apply(self, measure: Floats) -> Floats:
        """Return y for values of the measure."""
        return transformed(self.scale * measure + self.offset, self.transform)

    def with_transform(self, transform: Transform | None) -> "Target":
        """Return the same measure under another transform, or for None under the same."""
        return self.model_copy(update={"transform": transform or self.transform})

    def describe(self) -> str:
        """Return the formula, such as `ln(100 × abs_return + 0.001)`."""
        scale = f"{self.scale:,.10g} × " if self.scale != 1 else ""
        inner = scale + self.measure + (f" + {self.offset:g}" if self.offset else "")
        return {"none": inner, "sqrt": f"√({inner})", "log": f"ln({inner})"}[self.transform]
