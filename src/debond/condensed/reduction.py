"""Condenses a joint once more: of two facing nodes, glue and contact notice only the difference.

So that difference becomes an unknown, which also keeps the digits of a stiff glue's tiny separations. What they do not
notice, the slip of bare and smooth faces too, is as free of force as a body's interior. If all bodies share one
relaxation time, it follows the rest exactly, and the steps need not carry it. Between two bodies that halves the
unknowns.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import linalg, sparse

from debond.arrays import Floats, Ints
from debond.condensed.system import Block, Followers, System, block_of, unnoticed
from debond.model.build import Model


def reduced(system: System) -> System:
    """The same joint in those unknowns, and without the others if that is exact."""
    model = system.model
    partners, free = _partners(model), model.unknowns.free
    absolute = (sparse.eye_array(system.size) + partners).tocsc()  # x from the coordinates relative to the partners
    motions = model.unknowns.motions - partners[:free, :free] @ model.unknowns.motions
    hidden = _without_anchors(np.flatnonzero(unnoticed(model, absolute.tocsr())[:free]), motions)
    if len(hidden) and np.ptp(model.relaxation_times) == 0:
        with suppress(linalg.LinAlgError):  # a body that is too slender for the digits
            return _without(hidden, system, absolute, motions)
    return _relative(system, absolute.tocsr(), motions) if partners.nnz else system


def _relative(system: System, own: sparse.csr_array, motions: Floats) -> System:
    none = sparse.csr_array((system.size, 0)), np.zeros((0, 0)), np.zeros((0, sum(system.load.shape)))
    return replace(
        system,
        blocks=tuple(block_of(own[block.x], block.stiffness, system.free, block.part) for block in system.blocks),
        load=own.T @ system.load,
        followers=Followers(np.arange(system.size), own, *none, np.linalg.qr(motions)[0]),
    )


def _without(hidden: Ints, system: System, absolute: sparse.csc_array, motions: Floats) -> System:
    shown, free = np.setdiff1d(np.arange(system.size), hidden), system.free
    own, others = absolute[:, shown].tocsr(), absolute[:, hidden].tocsr()
    factor = linalg.cholesky(_between(system, others, others).T, lower=True, overwrite_a=True, check_finite=False)
    forces = np.hstack([-_between(system, others, own), others.T @ system.load])
    half = linalg.solve_triangular(factor, forces, lower=True, overwrite_b=True, check_finite=False)
    by_x, by_p = half[:, : len(shown)], half[:, len(shown) :]
    stiffness = _between(system, own, own) - by_x.T @ by_x
    return replace(
        system,
        blocks=(Block(np.arange(len(shown)), free - len(hidden), (stiffness + stiffness.T) / 2, 0),),
        load=own.T @ system.load + by_x.T @ by_p,
        compliance=system.compliance + by_p.T @ by_p,
        followers=Followers(shown, own, others, factor, half, np.linalg.qr(motions[shown[shown < free]])[0]),
    )


def _partners(model: Model) -> sparse.csr_array:
    """The map (x, x) to the displacement that each free dof faces. No dof both faces and is faced."""
    facets, unknowns, dim = model.interfaces, model.unknowns, model.case.dim
    paired, size = facets.facing >= 0, unknowns.nodal.shape[1]
    own, facing = ((side[paired][:, None] * dim + np.arange(dim)).ravel() for side in (facets.nodes, facets.facing))
    entries, first = np.unique(unknowns.entry[own], return_index=True)
    rows = unknowns.nodal[facing[first]]
    rows.data[rows.indices >= unknowns.free] = 0
    rows.eliminate_zeros()
    chosen = np.flatnonzero((entries >= 0) & ~np.isin(entries, rows.indices))
    return sparse.csr_array((np.ones(len(chosen)), (entries[chosen], chosen)), shape=(size, len(entries))) @ rows


def _without_anchors(hidden: Ints, motions: Floats) -> Ints:
    """Some stay, so that no rigid motion (free, k) consists of hidden coordinates alone."""
    if not (motions.shape[1] and len(hidden)):
        return hidden
    shown = np.delete(motions, hidden, axis=0)
    levels, axes = np.linalg.eigh(shown.T @ shown)
    unseen = motions[hidden] @ axes[:, levels < 1e-10]
    if unseen.shape[1] == 0:
        return hidden
    return np.delete(hidden, linalg.qr(unseen.T, mode="r", pivoting=True)[1][: unseen.shape[1]])


def _between(system: System, left: sparse.csr_array, right: sparse.csr_array) -> Floats:
    """`left.T S right`."""
    found = np.zeros((left.shape[1], right.shape[1]))
    for block in system.blocks:
        found += left[block.x].T @ (right[block.x].T @ block.stiffness).T
    return found
