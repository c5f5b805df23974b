"""Numbers the state `x`: the free dofs that the stepper sees, then the amplitudes of the supports."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from debond.arrays import Bools, Floats, Ints
from debond.model.domain import Domain, Piece
from debond.model.supports import Supports


@dataclass(frozen=True, eq=False)
class Unknowns:
    free: int
    entry: Ints  # (dofs,): where in x a kept dof stands, or -1
    nodal: sparse.csr_array  # (dofs, x): the displacement of every kept or prescribed dof
    motions: Floats  # (free, motions): orthonormal rigid motions that supports and ties allow


def number_unknowns(domain: Domain, supports: Supports, tie: Ints, coupled: Ints) -> Unknowns:
    """`coupled` lists the nodes on interfaces and on perfectly bonded facets."""
    dim = domain.dim
    kept = np.repeat(np.isin(tie, tie[coupled]), dim) & ~supports.fixed
    for piece in domain.pieces:
        kept[_anchors(domain, piece, kept | supports.fixed)] = True
    dofs = np.flatnonzero(kept)
    labels, first, entries = np.unique(tie[dofs // dim] * dim + dofs % dim, return_index=True, return_inverse=True)
    entry = np.full(len(kept), -1)
    entry[dofs] = entries
    selection = sparse.csr_array((np.ones(len(dofs)), (dofs, entries)), shape=(len(kept), len(labels)))
    nodal = sparse.hstack([selection, supports.patterns], format="csr")

    rigid = _rigid_motions(domain, dofs)
    broken = np.vstack([rigid - rigid[first][entries], _rigid_motions(domain, np.flatnonzero(supports.fixed))])
    motions = np.linalg.qr(rigid[first] @ _null_space(broken))[0]
    return Unknowns(len(labels), entry, nodal, motions)


def _piece_motions(domain: Domain, piece: Piece, dofs: Ints) -> Floats:
    """Translations and rotations (dofs, 3 or 6) of one piece, all of order 1."""
    dim, points = domain.dim, domain.points[piece.nodes]
    arms = (domain.points[dofs // dim] - points[0]) / np.ptp(points, axis=0).max()
    axes = np.eye(dim)[dofs % dim]
    turns = [arms[:, i] * axes[:, j] - arms[:, j] * axes[:, i] for j in range(dim) for i in range(j)]
    return np.column_stack([axes, *turns])


def _rigid_motions(domain: Domain, dofs: Ints) -> Floats:
    """The rigid motions of all pieces at these dofs, which are sorted."""
    nodes = dofs // domain.dim
    blocks = [
        _piece_motions(domain, piece, dofs[(nodes >= piece.nodes.start) & (nodes < piece.nodes.stop)])
        for piece in domain.pieces
    ]
    return linalg.block_diag(*blocks)


def _null_space(matrix: Floats) -> Floats:
    padded = np.vstack([matrix, np.zeros((matrix.shape[1],) * 2)])
    _, values, vectors = np.linalg.svd(padded, full_matrices=False)
    return vectors[values < 1e-8].T


def _anchors(domain: Domain, piece: Piece, held: Bools) -> Ints:
    """The fewest further dofs to keep, so that a backend never meets a body that can move at x = 0."""
    nodes = np.unique(domain.facets[piece.facets])
    dofs = (nodes[:, None] * domain.dim + np.arange(domain.dim)).ravel()
    motions = _piece_motions(domain, piece, dofs)
    loose = motions @ _null_space(motions[held[dofs]])
    if loose.shape[1] == 0:
        return dofs[:0]
    return dofs[linalg.qr(loose.T, mode="r", pivoting=True)[1][: loose.shape[1]]]
