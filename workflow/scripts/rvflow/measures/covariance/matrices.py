"""Correlations, betas, and the repair of a matrix. Each takes one matrix or a stack of them."""

import numpy as np

from rvflow.core.arrays import Floats

SINGULAR_BELOW = 1e-8
"""An eigenvalue of a correlation matrix that is this near to zero is zero."""
FLOOR = 1e-4


def variances(matrices: Floats) -> Floats:
    """Return the diagonals."""
    return np.diagonal(matrices, axis1=-2, axis2=-1)


def _scales(matrices: Floats) -> Floats:
    v = variances(matrices)
    return np.sqrt(v[..., :, None] * v[..., None, :])


def correlations(matrices: Floats) -> Floats:
    """Return S_ij/√(S_ii S_jj)."""
    return matrices / _scales(matrices)


def betas(matrices: Floats) -> Floats:
    """Return S_ij/S_jj: the slope of the row's asset on the column's."""
    return matrices / variances(matrices)[..., None, :]


def least_eigenvalue(matrices: Floats) -> Floats:
    """Return that of the correlations, which does not depend on the assets' units."""
    return np.linalg.eigvalsh(correlations(matrices))[..., 0].astype(float)


def is_positive_definite(matrix: Floats) -> bool:
    """Tell whether every eigenvalue of the matrix's correlations is clear of zero."""
    try:
        root = np.linalg.cholesky(matrix - np.diag(SINGULAR_BELOW * matrix.diagonal()))
    except np.linalg.LinAlgError:
        return False
    return bool(np.isfinite(root).all())


def clipped(matrix: Floats) -> Floats:
    """Raise the correlations' eigenvalues to `FLOOR`, and give the matrix its variances back."""
    values, vectors = np.linalg.eigh(correlations(matrix))
    root = vectors * np.sqrt(np.maximum(values, FLOOR))
    repaired = correlations(root @ root.T) * _scales(matrix)
    np.fill_diagonal(repaired, variances(matrix))
    return repaired
