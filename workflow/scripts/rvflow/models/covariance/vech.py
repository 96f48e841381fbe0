"""Symmetric matrices as vectors: the lower triangle by columns, along the last axis."""

import math
from functools import cache

import numpy as np

from rvflow.core.arrays import Floats, Ints


def order(entries: int) -> int:
    """Return n, given the n (n + 1) / 2 entries of a triangle."""
    return math.isqrt(2 * entries)


@cache
def pairs(n: int) -> tuple[Ints, Ints]:
    """Return the column and the row of each entry."""
    columns, rows = np.triu_indices(n)
    return columns, rows


@cache
def places(n: int) -> Ints:
    """Return the (n, n) positions of a matrix's entries in its vector."""
    (columns, rows), positions = pairs(n), np.empty((n, n), np.int64)
    positions[columns, rows] = positions[rows, columns] = np.arange(len(rows))
    return positions


def vech(matrices: Floats) -> Floats:
    """Return the vectors of (..., n, n) matrices."""
    n = matrices.shape[-1]
    columns, rows = pairs(n)
    return matrices.reshape(*matrices.shape[:-2], n * n).take(rows * n + columns, axis=-1)


def unvech(vectors: Floats) -> Floats:
    """Invert `vech`."""
    return vectors.take(places(order(vectors.shape[-1])), axis=-1)


def diagonal(vectors: Floats) -> Floats:
    """Return the diagonals of the matrices."""
    return vectors.take(places(order(vectors.shape[-1])).diagonal(), axis=-1)


def scaled(vectors: Floats, scales: Floats) -> Floats:
    """Return vech(D A D), where the diagonal of D is `scales`."""
    columns, rows = pairs(scales.shape[-1])
    result = vectors * scales.take(columns, axis=-1)
    result *= scales.take(rows, axis=-1)
    return result


def correlations(vectors: Floats) -> Floats:
    """Return the vectors of the matrices' correlations."""
    return scaled(vectors, diagonal(vectors) ** -0.5)
