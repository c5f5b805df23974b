"""Makes the collocation stiffness symmetric without losing its accuracy in bending or on affine fields."""

import numpy as np
from scipy import linalg

from debond.internal import Floats
from debond_bem.affine import Affine


def symmetrised(raw: Floats, affine: Affine, weights: Floats) -> tuple[Floats, float]:
    """The symmetric stiffness (dofs, dofs) of the whole boundary, and the relative asymmetry removed.

    `raw`, called A, is overwritten; `weights` (dofs,), called W, are the nodes' areas.

    The work `v.A u` is accurate when `u` is the smoother of the two. So where one is soft and the other
    stiff, it is kept and `u.A v` is dropped, not averaged in, which would soften a slender body. The filter
    `P = (A + W)^-1 W` passes the fields that are softer than a uniform strain of the body; with the skew
    part K of A, the result is `A - K + K P + (K P)^T`.

    Last, the energy of a field's affine fit is made exact, which restores the patch test and rigid motions.
    """
    skew = raw - raw.T
    skew /= 2
    asymmetry = float(np.linalg.norm(skew) / np.linalg.norm(raw))
    matrix = raw - skew
    raw[np.diag_indices(len(raw))] += weights
    # LAPACK works in place on the transposes, which are stored by columns.
    factors = linalg.lu_factor(raw.T, overwrite_a=True, check_finite=False)
    filtered = linalg.lu_solve(factors, skew.T, overwrite_b=True, check_finite=False).T
    filtered *= weights
    matrix += filtered
    matrix += filtered.T
    return with_action(matrix, affine.nodal, affine.duals, affine.forces), asymmetry


def with_action(matrix: Floats, modes: Floats, duals: Floats, forces: Floats) -> Floats:
    """Overwrites a symmetric matrix so that it maps `modes` to `forces`.

    Its quadratic form is unchanged on the vectors that `duals` annihilate; `modes.T @ forces` is symmetric.
    """
    if modes.size == 0:
        return matrix
    misfit = forces - matrix @ modes
    misfit -= duals @ (modes.T @ misfit) / 2
    left, right = np.hstack([misfit, duals]), np.hstack([duals, misfit])
    return linalg.blas.dgemm(1.0, left, right, 1.0, matrix.T, trans_b=True, overwrite_c=True).T
