"""Dense symmetric algebra, in place. The large products all go through SciPy's BLAS."""

from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np
from scipy.linalg import blas, lapack
from threadpoolctl import ThreadpoolController

from debond.arrays import Floats, Ints

_BLOCK = 256
_GATHERED, _LEAST_GATHERING = 40, 300  # the rank that may wait, and the order from which that pays
STRIP = 64  # rows of a large matrix to work on at once, so that scratch arrays stay in the cache
# Below this many unknowns, a second thread costs a step more than it saves.
THREADED_UNKNOWNS = 1500


def stepping_threads(unknowns: int) -> AbstractContextManager[object]:
    """Leaves threads only to SciPy's BLAS, and only on a large interface.

    NumPy's wheels bring a second BLAS. Its idle threads spin, and make alternating calls three times slower.
    """
    pools = ThreadpoolController()
    if unknowns >= THREADED_UNKNOWNS:
        paths = [pool["filepath"] for pool in pools.info()]
        pools = pools.select(filepath=[path for path in paths if {"numpy", "numpy.libs"} & set(Path(path).parts[-3:])])
    return pools.limit(limits=1)


def times(symmetric: Floats, vector: Floats) -> Floats:
    """`symmetric @ vector`, reading only half of the matrix."""
    return blas.dsymv(1.0, symmetric.T, vector) if len(vector) else np.zeros(0)


def product(left: Floats, right: Floats) -> Floats:
    """`left @ right` for two matrices."""
    return blas.dgemm(1.0, right.T, left.T).T


def add_low_rank(symmetric: Floats, rows: Floats, core: Floats) -> None:
    """Adds `rows.T @ core @ rows` to a C-ordered matrix, for rows (k, n) and a symmetric core (k, k)."""
    if symmetric.size and rows.size:
        scaled = blas.dgemm(0.5, rows.T, core + core.T)
        blas.dgemm(1.0, scaled, rows.T, 1.0, symmetric.T, trans_b=True, overwrite_c=True)


class Updated:
    """A symmetric matrix with changes of low rank. They are gathered, so that one pass over the matrix adds many."""

    def __init__(self, symmetric: Floats) -> None:
        self._matrix, self._count = symmetric, 0
        room = _GATHERED if len(symmetric) >= _LEAST_GATHERING else 0
        self._left, self._right = np.empty((2, room, len(symmetric)))  # the changes are `left.T right`

    def add(self, rows: Floats, core: Floats) -> None:
        """As `add_low_rank`."""
        if self._count + len(rows) > len(self._left):
            self.whole()
        if len(rows) > len(self._left):
            add_low_rank(self._matrix, rows, core)
            return
        own = slice(self._count, self._count + len(rows))
        self._left[own], self._right[own], self._count = rows, (core + core.T) / 2 @ rows, own.stop

    def whole(self) -> Floats:
        """The matrix, with all the changes."""
        if count := self._count:
            left, right, self._count = self._left[:count].T, self._right[:count].T, 0
            blas.dgemm(1.0, left, right, 1.0, self._matrix.T, trans_b=True, overwrite_c=True)
        return self._matrix

    def rows(self, chosen: Ints) -> Floats:
        found, count = self._matrix[chosen], self._count
        return found + self._left[:count, chosen].T @ self._right[:count] if count else found

    def times(self, vector: Floats) -> Floats:
        """It reads only the rows that a sparse vector needs."""
        few = len(self._left) and 6 * np.count_nonzero(vector) < len(vector)
        found = vector[(used := vector.nonzero()[0])] @ self._matrix[used] if few else times(self._matrix, vector)
        return found + self._left[: self._count] @ vector @ self._right[: self._count] if self._count else found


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
