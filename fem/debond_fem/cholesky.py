"""Eliminate the leading unknowns of a sparse symmetric matrix with one factorisation."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, spilu, splu

from debond.arrays import Floats

__all__ = ["Factor", "factorise"]


@dataclass(frozen=True, eq=False)
class Factor:
    lu: SuperLU
    order: np.ndarray
    shifted: Floats

    def extend(self, outer: Floats) -> Floats:
        """The field (unknowns, k) that has these outer values and no force on the inner unknowns."""
        rhs = np.zeros((len(self.order), outer.shape[1]))
        rhs[len(rhs) - len(outer) :] = self.shifted @ outer
        field = self._solve(rhs)
        field[len(rhs) - len(outer) :] = outer
        return field

    def solve(self, forces: Floats) -> Floats:
        """The field (unknowns, k) under these forces (unknowns, k), with zero outer values."""
        field = self._solve(forces)
        return field - self.extend(field[len(field) - len(self.shifted) :])

    def _solve(self, rhs: Floats) -> Floats:
        field = np.empty_like(rhs)
        field[self.order] = self.lu.solve(rhs[self.order])
        return field


def factorise(matrix: sparse.csr_array, points: Floats) -> tuple[Factor, Floats]:
    """The factor and the Schur complement; the first `len(points)` unknowns are the inner ones."""
    inner = len(points)
    options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    shift = np.where(
        np.arange(matrix.shape[0]) < inner, 0, np.maximum(matrix.diagonal(), matrix.diagonal().max())
    )
    matrix = (matrix + sparse.diags_array(shift)).tocsc()
    order = np.argsort(spilu(matrix, drop_tol=1, fill_factor=1, permc_spec="MMD_AT_PLUS_A", **options).perm_c)
    order = np.concatenate([order[order < inner], np.arange(inner, len(order))])
    lu = splu(matrix[order][:, order], permc_spec="NATURAL", **options)
    shifted = lu.L[inner:, inner:].toarray() @ lu.U[inner:, inner:].toarray()
    return Factor(lu, order, shifted), shifted - np.diag(shift[inner:])
