"""Dense symmetric algebra, in place.

The large products all go through SciPy's BLAS. NumPy brings a second BLAS with threads of its own, and the
two slow each other down when calls alternate.
"""

import numpy as np
from scipy.linalg import blas, lapack

from debond.arrays import Floats

_BLOCK = 256


def times(symmetric: Floats, vector: Floats) -> Floats:
    """`symmetric @ vector`, reading only half of the matrix."""
    return blas.dsymv(1.0, symmetric.T, vector) if len(vector) else np.zeros(0)


def add_low_rank(symmetric: Floats, rows: Floats, core: Floats) -> None:
    """Adds `rows.T @ core @ rows` to a C-ordered matrix, for rows (k, n) and a symmetric core (k, k)."""
    if symmetric.size and rows.size:
        scaled = blas.dgemm(0.5, rows.T, core + core.T)
        blas.dgemm(1.0, scaled, rows.T, 1.0, symmetric.T, trans_b=True, overwrite_c=True)


def invert(symmetric: Floats) -> Floats:
    """The inverse of a positive definite matrix, which is overwritten."""
    if symmetric.size == 0:
        return symmetric
    factor, failed = lapack.dpotrf(symmetric.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    inverse = lapack.dpotri(factor, lower=True, overwrite_c=True)[0].T
    for start in range(0, len(inverse), _BLOCK):
        stop = start + _BLOCK
        inverse[stop:, start:stop] = inverse[start:stop, stop:].T
        inverse[start:stop, start:stop] += np.triu(inverse[start:stop, start:stop], 1).T
    return inverse
