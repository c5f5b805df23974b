"""The boundary integral equation `V t = H u`, and the map from displacements to tractions that it gives.

The equation is collocated at three Gauss points inside each facet. Each traction node takes the mean of
the equations around it, weighted by its hat function. Collocation at the nodes themselves sees only the
peaks of the interpolation error, and makes a slender beam far too stiff.
"""

import numpy as np
from scipy import linalg

from debond.internal import Floats, Ints
from debond_bem.layers import Layers
from debond_bem.surface import Surface
from debond_bem.threads import for_blocks

_BLOCK_FACETS = 16  # in 3D, their points are one batch of the compiled integrals
_SINGULAR = 1e-13  # reciprocal condition number


def collocation_rule(dim: int) -> tuple[Floats, Floats]:
    """The hat functions (point, corner) at a facet's collocation points, and weights (point,) of sum 1."""
    if dim == 3:
        return (1 + 3 * np.eye(3)) / 6, np.full(3, 1 / 3)
    roots, weights = np.polynomial.legendre.leggauss(3)
    return np.column_stack([1 - roots, 1 + roots]) / 2, weights / 2


def assemble(surface: Surface, nodes: Ints, layers: Layers) -> tuple[Floats, Floats]:
    """V (traction dofs, traction dofs) and H (traction dofs, dofs); `nodes` are the traction nodes."""
    dim, count = surface.dim, int(nodes.max()) + 1
    rule, weights = collocation_rule(dim)
    tests = dim * rule.T * weights  # (corner, point)
    # Filled now: adding to untouched zeros would fault each page twice, and stall the other threads.
    single, double = (np.full((count, dim, columns), 0.0) for columns in (count * dim, surface.points.size))
    shares = surface.areas[:, None] / np.bincount(nodes.ravel(), np.repeat(surface.areas, dim))[nodes]

    def means(block: Ints) -> Floats:
        rows, local = np.unique(nodes[block], return_inverse=True)
        mean = np.zeros((len(rows), len(block), len(rule)))  # row, facet, point
        mean[local.reshape(-1, dim), np.arange(len(block))[:, None]] = shares[block][:, :, None] * tests
        return mean.reshape(len(rows), -1) @ equations_at(surface, layers, block, rule)

    def add(block: Ints, equations: Floats) -> None:
        for row, values in zip(np.unique(nodes[block]), equations.transpose(1, 0, 2), strict=True):
            single[row] += values[:, : count * dim]
            double[row] -= values[:, count * dim :]

    order = surface.order  # neighbours in one block share their rows
    for_blocks(np.split(order, range(_BLOCK_FACETS, len(order), _BLOCK_FACETS)), means, add)
    return single.reshape(count * dim, -1), double.reshape(count * dim, -1)


def equations_at(surface: Surface, layers: Layers, block: Ints, rule: Floats) -> Floats:
    """Rows (d, points, columns) of `V t - H u` at the collocation points of some facets."""
    dim, dofs = surface.dim, surface.points.size
    equations = layers.displacement((rule @ surface.corners[block]).reshape(-1, dim))
    # A rigid translation has no traction, which fixes the free term together with the principal value.
    excess = equations[:, :, -dofs:] @ np.tile(np.eye(dim), (len(surface.points), 1))  # (d, points, d)
    points, hats = np.arange(len(block) * len(rule)), np.tile(rule, (len(block), 1))
    for corner, own in enumerate(np.repeat(surface.facets[block], len(rule), axis=0).T):
        for axis in range(dim):
            equations[:, points, own * dim + axis - dofs] -= hats[:, corner] * excess[:, :, axis]
    return equations


def traction_map(surface: Surface, nodes: Ints, layers: Layers) -> Floats:
    """`V^-1 H` (traction dofs, dofs). Raises `LinAlgError` if V is singular to rounding."""
    single, double = assemble(surface, nodes, layers)
    # LAPACK works in place on the transposes, which are stored by columns.
    norm = linalg.lapack.dlange("1", single.T)
    factors, pivots, _ = linalg.lapack.dgetrf(single.T, overwrite_a=True)
    if not linalg.lapack.dgecon(factors, norm)[0] > _SINGULAR:
        raise np.linalg.LinAlgError("The single layer is singular.")
    solved = linalg.blas.dtrsm(1.0, factors, double.T, side=1, lower=0, overwrite_b=True)
    solved = linalg.blas.dtrsm(1.0, factors, solved, side=1, lower=1, diag=1, overwrite_b=True).T
    for row in np.flatnonzero(pivots != np.arange(len(pivots)))[::-1]:
        solved[[row, pivots[row]]] = solved[[pivots[row], row]]
    return solved


def nodal_forces(surface: Surface, nodes: Ints, tractions: Floats) -> Floats:
    """The consistent forces (dofs, k) of tractions (traction dofs, k)."""
    forces = surface.mass_for(nodes) @ tractions.reshape(len(tractions) // surface.dim, -1)
    return forces.reshape(surface.points.size, -1)
