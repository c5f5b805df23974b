"""Eliminate the inner unknowns of a sparse stiffness matrix: a multifrontal Cholesky factorisation.

It stops before the outer unknowns, so its last update is the Schur complement, which may be singular. All
arithmetic is LAPACK's on dense blocks. benchmarks/sparse_solvers.py sets it against the libraries.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack
from threadpoolctl import ThreadpoolController

from debond.internal import Floats, Ints
from debond_fem.dissection import Ordering

__all__ = ["Elimination", "eliminate"]

_STRIP_ROWS = 128
_SMALLEST_PIVOT = 1e-13  # as a part of its diagonal entry; what is left below this is rounding


# Most blocks are small. Threads gain little on them, and stall each other on a busy machine.
_one_thread = ThreadpoolController().wrap(limits=1, user_api="blas")


class _Front(NamedTuple):
    """One eliminated block: without forces, `u[own] = -coupling @ u[border]`, in elimination order."""

    own: slice
    border: Ints  # increasing
    coupling: Floats  # (own, border)


class _Update(NamedTuple):
    """What eliminated blocks add to the matrix of the remaining unknowns."""

    unknowns: Ints  # increasing
    matrix: Floats  # (unknowns, unknowns), of which the upper triangle counts


@dataclass(frozen=True, eq=False)
class Elimination:
    """The factor of the inner unknowns, and the solutions under the forces that were eliminated with it."""

    position: Ints  # (unknowns,): each one's place in the elimination order
    fronts: list[_Front]
    eliminated: Floats  # (inner, forces): the forces after forward substitution

    @_one_thread
    def field(self, outer: Floats, amplitudes: Floats) -> Floats:
        """All unknowns (unknowns, k), given the outer ones (outer, k) and force amplitudes (forces, k)."""
        field = np.empty((len(self.position), outer.shape[1]))
        np.matmul(self.eliminated, amplitudes, out=field[: len(self.eliminated)])
        field[len(self.eliminated) :] = outer
        for own, border, coupling in reversed(self.fronts):
            field[own] -= coupling @ field[border]
        return field[self.position]


@_one_thread
def eliminate(matrix: sparse.csr_array, forces: Floats, ordering: Ordering) -> tuple[Elimination, Floats, Floats]:
    """The elimination, the Schur complement (outer, outer), and the forces condensed (outer, forces).

    The inner unknowns come first, and are those of `ordering`. Raises `LinAlgError` if their matrix is singular
    to rounding.
    """
    order, blocks = ordering
    inner, size = len(order), matrix.shape[0]
    order = np.concatenate([order, np.arange(inner, size)])
    upper = sparse.triu(matrix[order][:, order], format="csr")
    diagonal, forces = upper.diagonal(), forces[order]
    fronts: list[_Front] = []
    stack: list[_Update] = []
    for own, parts in blocks:
        border, dense = _frontal_matrix(upper, own, [stack.pop() for _ in range(parts)])
        count = own.stop - own.start
        if count:
            factor, coupling, dense = _partial_cholesky(dense, diagonal[own])
            fronts.append(_Front(own, border, coupling))
            if forces.size:
                forces[border] -= coupling.T @ forces[own]
                forces[own] = lapack.dpotrs(factor, forces[own], lower=True)[0]
        stack.append(_Update(border, dense))
    schur = np.triu(_frontal_matrix(upper, slice(inner, size), stack)[1])
    schur += np.triu(schur, 1).T
    return Elimination(np.argsort(order), fronts, forces[:inner]), schur, forces[inner:]


def _frontal_matrix(upper: sparse.csr_array, own: slice, updates: list[_Update]) -> tuple[Ints, Floats]:
    """The later unknowns that a block touches, and the upper triangle of the matrix of [own, those]."""
    starts = upper.indptr[own.start : own.stop + 1]
    columns, values = upper.indices[starts[0] : starts[-1]], upper.data[starts[0] : starts[-1]]
    count = own.stop - own.start
    unknowns = np.unique(np.concatenate([np.arange(own.start, own.stop), columns, *(u.unknowns for u in updates)]))
    dense = np.zeros((len(unknowns), len(unknowns)))
    dense[np.repeat(np.arange(count), np.diff(starts)), np.searchsorted(unknowns, columns)] = values
    for update in updates:
        _add(dense, np.searchsorted(unknowns, update.unknowns), update.matrix)
    return unknowns[count:], dense


def _add(dense: Floats, at: Ints, update: Floats) -> None:
    """Add an upper triangle to the rows and columns `at`; strips of rows skip most of the lower one."""
    for first in range(0, len(at), _STRIP_ROWS):
        rows = slice(first, first + _STRIP_ROWS)
        flat = at[rows, None] * len(dense) + at[first:]
        np.add.at(dense.reshape(-1), flat.ravel(), update[rows, first:].ravel())


def _partial_cholesky(dense: Floats, diagonal: Floats) -> tuple[Floats, Floats, Floats]:
    """From the upper triangle of [[A, B], [B^T, D]]: A's lower factor, A^-1 B, and D - B^T A^-1 B."""
    count = len(diagonal)
    lower = dense.T  # in LAPACK's own layout
    factor, failed = lapack.dpotrf(lower[:count, :count], lower=True, clean=False)
    if failed or not np.all(factor.diagonal() ** 2 > _SMALLEST_PIVOT * diagonal):
        raise np.linalg.LinAlgError("The matrix of the inner unknowns is singular to rounding.")
    if count == len(dense):
        return factor, np.empty((count, 0)), np.empty((0, 0))
    half = blas.dtrsm(1.0, factor, lower[count:, :count], side=1, lower=True, trans_a=True)  # B^T L^-T
    rest = blas.dsyrk(-1.0, half, beta=1.0, c=lower[count:, count:], lower=True)
    return factor, blas.dtrsm(1.0, factor, half, side=1, lower=True, overwrite_b=True).T, rest.T
