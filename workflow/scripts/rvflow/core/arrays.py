"""Array types of the numerical cores."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def floats(values: ArrayLike) -> Floats:
    """Return a contiguous, writable float array: the one type that kernels are compiled for."""
    return np.require(np.asarray(values), np.float64, ["C", "W"])
