"""Counts and ranges as the papers' findings and claims word them."""

import numpy as np
from numpy.typing import ArrayLike

from rvflow.exhibits.wording import part_of


def share(flags: ArrayLike, noun: str = "series") -> str:
    """Say how many flags are set: `both series`, `2 of the 5 sets`, `the one set` or `no set`."""
    flags = np.asarray(flags, dtype=bool)
    if flags.size == 1:
        return f"the one {noun}" if flags.all() else f"no {noun}"
    return part_of(int(flags.sum()), flags.size, noun + "s" * (not noun.endswith("series")))


def span(values: ArrayLike, form: str = ".2f") -> str:
    """Return `0.05`, or `between 0.04 and 0.05`."""
    numbers = np.asarray(values, dtype=float)
    low, high = (f"{end(numbers):z{form}}".replace("-", "−") for end in (np.nanmin, np.nanmax))
    return low if low == high else f"between {low} and {high}"
