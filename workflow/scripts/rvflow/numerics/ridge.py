"""Weighted ridge regressions on an expanding window, re-estimated at every row.

Row t has the coefficients b_t that minimise Σ w_s (y_s − x_s′b)² + c_t Σ λ_j b_j², over the first
`counts[t]` rows s. Running sums give them all at a cost that does not grow with the window, and no
later row enters the arithmetic of an earlier one.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rvflow.core.arrays import Floats, Ints
from rvflow.numerics.lags import running_totals

BLOCK = 64  # rows whose matrices are held at a time, so that they stay in the processor's cache


@dataclass(frozen=True)
class Ridge:
    """The regressors x, which are (n, p) and finite, with each λ_j, w_s, count and `scale` c_t.

    `counts` must not fall. A row of weight zero is left out.
    """

    x: Floats
    penalties: Floats
    weights: Floats
    counts: Ints
    scale: Floats

    def moments(self, y: Floats) -> Floats:
        """Return X′Wy for each row, as (n, p)."""
        return running_totals(self.x * (self.weights * y)[:, None])[self.counts]

    def mean(self, y: Floats, guess: Floats | float, rows: float) -> Floats:
        """Return the weighted mean of y at each row, with a `guess` that counts as some `rows`."""
        total, weight = (running_totals(self.weights * v)[self.counts] for v in (y, 1.0))
        return (total + rows * self.scale * guess) / (weight + rows * self.scale)

    def solve(self, *vectors: Floats) -> list[Floats]:
        """Return (X′WX + c_t Λ)⁻¹ v_t at each row t, for each (n, p) array v.

        Given `moments(y)`, these are the coefficients. Given x, they turn the moments of any y
        into its prediction, so that many outcomes share one solution.
        """
        (n, p), right = self.x.shape, np.stack(vectors, axis=2)
        weighted, penalties = self.x * self.weights[:, None], np.outer(self.scale, self.penalties)
        total, done = np.zeros((p, p)), 0
        for first in range(0, n, BLOCK):
            rows = slice(first, first + BLOCK)
            counts = self.counts[rows]
            sums = np.empty((counts[-1] - done + 1, p, p))
            new = slice(done, counts[-1])
            sums[0] = total
            np.einsum("si,sj->sij", weighted[new], self.x[new], out=sums[1:])
            for earlier, later in pairwise(sums):  # faster than np.cumsum
                later += earlier
            matrices, total, done = sums[counts - done], sums[-1], counts[-1]
            matrices.reshape(len(counts), -1)[:, :: p + 1] += penalties[rows]
            right[rows] = np.linalg.solve(matrices, right[rows])
        return [np.ascontiguousarray(right[:, :, k]) for k in range(len(vectors))]

    def last_inverse(self) -> Floats:
        """Return (X′WX + c_t Λ)⁻¹ at the last row."""
        x, weights = self.x[: self.counts[-1]], self.weights[: self.counts[-1]]
        gram = np.einsum("s,si,sj->ij", weights, x, x)
        return np.linalg.inv(gram + np.diag(self.scale[-1] * self.penalties))


def row_products(a: Floats, b: Floats) -> Floats:
    """Return the inner product of each row of a with that of b."""
    return np.asarray(np.einsum("ij,ij->i", a, b))
