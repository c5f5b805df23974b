"""Eliminates the free dofs from the stiffness of the whole boundary."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from debond.internal import Floats, Ints
from debond_bem.symmetry import with_action

_LOOSE = 1e-9  # a unit rigid motion that moves the held dofs less than this is not stopped by them


@dataclass(frozen=True, eq=False)
class Reduced:
    stiffness: Floats  # (held, held)
    load: Floats  # (held, p)
    compliance: Floats  # (p, p)
    response: Floats  # (free, held + p): the free dofs' displacement


def eliminate(matrix: Floats, loads: Floats, held: Ints, free: Ints, rigid: Floats, weights: Floats) -> Reduced:
    """Raises `LinAlgError` if `matrix` is indefinite on the free dofs. `weights` are the nodes' areas.

    A rigid motion that the held dofs leave free is set to a weighted mean of zero. The loads' resultant on
    it is then taken up by a traction of the same shape.
    """
    padded = np.vstack([rigid[held], np.zeros((rigid.shape[1],) * 2)])
    seen, sizes, mixes = np.linalg.svd(padded, full_matrices=False)
    stopped, loose = seen[: len(held), sizes > _LOOSE], rigid[free] @ mixes[sizes <= _LOOSE].T

    inner, forces = matrix[np.ix_(free, free)], loads[free]
    if loose.size:
        relief = np.linalg.qr(weights[free, None] * loose)[0]
        inner += np.trace(inner) / len(inner) * relief @ relief.T
        forces = forces - relief @ np.linalg.solve(loose.T @ relief, loose.T @ forces)
    upper = linalg.cholesky(inner.T, overwrite_a=True, check_finite=False)
    halves = np.vstack([-matrix[np.ix_(held, free)], forces.T]).T
    halves = linalg.solve_triangular(upper, halves, trans="T", overwrite_b=True, check_finite=False)
    coupling, forced = halves[:, : len(held)], halves[:, len(held) :]

    stiffness = matrix[np.ix_(held, held)]
    stiffness -= coupling.T @ coupling
    # The rounding errors of the elimination would leave a force on a body that has come free.
    stiffness = with_action(stiffness, stopped, stopped, np.zeros_like(stopped))
    load, compliance = loads[held] + coupling.T @ forced, forced.T @ forced
    response = linalg.solve_triangular(upper, halves, overwrite_b=True, check_finite=False)
    return Reduced(stiffness, load, compliance, response)
