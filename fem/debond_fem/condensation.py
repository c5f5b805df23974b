"""Condense a body's stiffness onto its kept dofs and pattern amplitudes."""

import itertools
from dataclasses import replace

import numpy as np
from scipy import linalg, sparse

from debond import Condensed, ElasticBody, InputError
from debond.internal import Floats, Ints
from debond_fem.assembly import force_vectors, stiffness_matrix
from debond_fem.cholesky import eliminate
from debond_fem.dissection import order_by_corners, order_by_matrix
from debond_fem.fields import ElementFields
from debond_fem.space import Space

__all__ = ["condense", "unknowns"]

_RIGID_TOLERANCE = 1e-12  # a unit motion that the patterns reproduce this well is one of the state's own
_WORST_ROUNDING = 1e-3  # relative error of a solution that is known exactly


def condense(body: ElasticBody, degree: int = 1) -> Condensed:
    """S, B and C of elements of this degree, by one sparse factorisation, which the fields keep."""
    space = Space(body.points, body.cells, degree)
    inner, scatter = unknowns(body, space)
    matrix, forces = _equations(body, space, inner, scatter)
    if degree == 1:
        ordering = order_by_matrix(matrix, inner // body.dim, body.points)
    else:
        ordering = order_by_corners(space.edges, inner // body.dim, body.points)
    try:
        elimination, schur, load = eliminate(matrix, forces, ordering)
    except np.linalg.LinAlgError as error:
        raise _singular(body) from error
    solutions = elimination.field(np.zeros(load.shape), np.eye(load.shape[1]))  # (inner + x, p + 1)
    translation = inner < body.points.size  # 1 at the corners; mid-side dofs are relative to those
    rounding = float(np.abs(solutions[: len(inner), -1] - translation).max(initial=0))
    if not rounding < _WORST_ROUNDING:
        raise _singular(body)
    compliance = forces[:, :-1].T @ solutions[:, :-1]
    return Condensed(
        stiffness=_without(_rigid_states(body), schur),
        load=load[:, :-1].copy(),
        compliance=(compliance + compliance.T) / 2,
        fields=ElementFields(space, scatter, replace(elimination, eliminated=elimination.eliminated[:, :-1])),
        diagnostics={"bulk_dofs": space.dofs, "rounding_error": rounding},
    )


def _equations(
    body: ElasticBody, space: Space, inner: Ints, scatter: sparse.csr_array
) -> tuple[sparse.csr_array, Floats]:
    """The matrix (inner + x, inner + x) and the forces (inner + x, p + 1) on the unknowns.

    The last force is the pull of the supports when they move by 1 along every axis. Its solution is that
    translation, so it shows what rounding does to this body.
    """
    stiffness = scatter.T.tocsr() @ stiffness_matrix(body, space)
    supports = np.zeros(space.dofs)
    supports[: body.points.size] = 1
    supports[inner] = 0
    return stiffness @ scatter, np.column_stack([scatter.T @ force_vectors(body, space), -(stiffness @ supports)])


def _singular(body: ElasticBody) -> InputError:
    return InputError(
        f"body.{body.name}: its stiffness is too near singular for double precision. Look for a part that "
        "hangs on one node or edge, a free span of 1,000 thicknesses or more, flat cells, or a Poisson's "
        "ratio too near 0.5."
    )


def unknowns(body: ElasticBody, space: Space) -> tuple[Ints, sparse.csr_array]:
    """The free dofs (inner,), and the map (dofs, inner + x) to all dofs. A pattern is a single unknown.

    The mid-side dofs of held facet components are zero, which ties the middle of an edge to the mean of its ends.
    """
    free = np.ones(space.dofs, dtype=bool)
    free[body.kept] = free[body.fixed] = False
    facet, axis = np.nonzero(body.held)
    free[space.nodes_of(body.facets[facet])[:, body.dim :] * body.dim + axis[:, None]] = False
    inner = np.flatnonzero(free)
    own = np.concatenate([inner, body.kept]).astype(np.int64)
    row, pattern = np.nonzero(body.patterns)
    values = np.concatenate([np.ones(len(own)), body.patterns[row, pattern]])
    index = sparse.get_index_dtype(maxval=space.dofs + body.patterns.shape[1])
    rows = np.concatenate([own, body.fixed[row]]).astype(index)
    columns = np.concatenate([np.arange(len(own)), len(own) + pattern]).astype(index)
    shape = space.dofs, len(own) + body.patterns.shape[1]
    return inner, sparse.csr_array((values, (rows, columns)), shape=shape)


def _rigid_motions(points: Floats) -> Floats:
    """Translations and rotations (dofs, 3 or 6), each of size about 1."""
    dim = points.shape[1]
    arms = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    motions = [np.broadcast_to(axis, points.shape) for axis in np.eye(dim)]
    for i, j in itertools.combinations(range(dim), 2):
        turn = np.zeros(points.shape)
        turn[:, i], turn[:, j] = -arms[:, j], arms[:, i]
        motions.append(turn)
    return np.column_stack([motion.ravel() for motion in motions])


def _rigid_states(body: ElasticBody) -> tuple[Floats, Floats]:
    """States x (x, k) that move the body rigidly, and a dual basis (x, k) that reads their amplitudes."""
    motions = _rigid_motions(body.points)
    # Patterns come in any unit; at size 1 they weigh like the kept dofs.
    sizes = np.abs(body.patterns).max(axis=0, initial=0)
    sizes[sizes == 0] = 1
    patterns, wanted = body.patterns / sizes, motions[body.fixed]
    amplitudes = np.linalg.lstsq(patterns, wanted, rcond=_RIGID_TOLERANCE)[0]
    misfit = np.vstack([wanted - patterns @ amplitudes, np.zeros((motions.shape[1],) * 2)])
    _, errors, mixes = np.linalg.svd(misfit / np.sqrt(len(misfit)), full_matrices=False)
    states = linalg.orth(np.vstack([motions[body.kept], amplitudes]) @ mixes[errors < _RIGID_TOLERANCE].T)
    scales = np.concatenate([np.ones(len(body.kept)), sizes])[:, None]
    return states / scales, states * scales


def _without(rigid: tuple[Floats, Floats], schur: Floats) -> Floats:
    """Q^T S Q with Q = I - states duals^T, exactly symmetric; S is overwritten.

    The rounding errors of all the bulk's rows add up in S, and would leave a force on a body that came free.
    """
    states, duals = rigid
    schur -= (schur @ states) @ duals.T
    schur -= duals @ (states.T @ schur)
    return (schur + schur.T) / 2
