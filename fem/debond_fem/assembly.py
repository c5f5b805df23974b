"""The stiffness matrix and force vectors of a body. Dof = node * d + axis.

Cells are affine, so every integral is one on the reference simplex, scaled. No array holds the shape functions
at the quadrature points of every cell.
"""

import itertools

import numpy as np
from scipy import sparse

from debond import ElasticBody, SurfaceForce, VolumeForce
from debond.internal import Floats, Ints, area_vectors
from debond_fem.space import Space, quadrature

__all__ = ["force_vectors", "stiffness_matrix"]

_FORCE_ORDER = 4  # of the quadrature for a volume force that varies in space


def stiffness_matrix(body: ElasticBody, space: Space | None = None) -> sparse.csr_array:
    """K (dofs, dofs), with u.K v = integral of stress(u) : strain(v). The space is P1 unless one is given."""
    space = space or Space(body.points, body.cells, 1)
    pattern, slots = _node_pairs(space)
    blocks = np.tensordot(_derivative_products(space, slots, pattern.nnz), body.material.tensor, ([0, 1], [1, 3]))
    matrix = sparse.bsr_array((blocks, pattern.indices, pattern.indptr), shape=(space.dofs,) * 2).tocsr()
    matrix.eliminate_zeros()
    return matrix


def force_vectors(body: ElasticBody, space: Space | None = None) -> Floats:
    """The consistent forces (dofs, patterns) of the body's force patterns. The space is P1 unless one is given."""
    space = space or Space(body.points, body.cells, 1)
    vectors = np.zeros((space.dofs, len(body.forces)))
    for column, force in enumerate(body.forces):
        if isinstance(force, SurfaceForce):
            vectors[:, column] = _surface_force(space, body.facets[force.facets], force.traction).ravel()
        else:
            vectors[force.axis :: body.dim, column] = _volume_force(space, force)
    return vectors


def _node_pairs(space: Space) -> tuple[sparse.csr_array, Ints]:
    """The pattern (nodes, nodes) of nodes that share a cell, and each pair's entry (cells, functions, functions)."""
    count, functions = space.cell_nodes.shape
    # Narrow indices pass to the stiffness matrix, and save a quarter of its memory.
    nodes = space.cell_nodes.astype(sparse.get_index_dtype(maxval=count * functions))
    starts = functions * np.arange(count + 1, dtype=nodes.dtype)
    incidence = sparse.csr_array((np.ones(nodes.size, dtype=bool), nodes.ravel(), starts), (count, space.shape[0]))
    pattern = (incidence.T @ incidence).tocsr().sorted_indices()
    pattern.data = np.arange(pattern.nnz)
    slots = pattern[np.repeat(nodes, functions, axis=1).ravel(), np.tile(nodes, functions).ravel()]
    return pattern, slots.reshape(count, functions, functions)


def _derivative_products(space: Space, slots: Ints, pairs: int) -> Floats:
    """The scalar matrices (d, d, pairs): [i, j] holds the integral of d_i N_a d_j N_b for each pair of nodes a, b."""
    dim = space.shape[1]
    points, weights = quadrature(dim, space.degree)
    gradients = space.functions(points)[1]
    reference = np.einsum("q,qam,qbn->mnab", weights, gradients, gradients).reshape(dim * dim, -1)
    inverse, scale = space.geometry()
    mirror = np.empty(pairs, dtype=np.intp)  # the entry of b, a
    mirror[slots] = slots.transpose(0, 2, 1)
    products = np.empty((dim, dim, pairs))
    for i, j in itertools.combinations_with_replacement(range(dim), 2):
        metric = inverse[:, :, None, i] * inverse[:, None, :, j] * scale[:, None, None]  # (cells, m, n)
        products[i, j] = np.bincount(slots.ravel(), (metric.reshape(-1, dim * dim) @ reference).ravel(), pairs)
        products[j, i] = products[i, j, mirror]
    return products


def _surface_force(space: Space, facets: Ints, traction: Floats) -> Floats:
    """Nodal forces (nodes, d) of a traction (facets, corner, axis)."""
    points, weights = quadrature(facets.shape[1] - 1, space.degree + 1)
    shares = np.einsum("q,qa,qc->ac", weights / weights.sum(), space.functions(points)[0], points)
    areas = np.linalg.norm(area_vectors(space.points, facets), axis=1)
    nodal = np.zeros(space.shape)
    np.add.at(nodal, space.nodes_of(facets), areas[:, None, None] * (shares @ traction))
    return nodal


def _volume_force(space: Space, force: VolumeForce) -> Floats:
    """Nodal forces (nodes,) along the force's axis."""
    nodes, dim = space.shape
    points, weights = quadrature(dim, space.degree if force.shape is None else _FORCE_ORDER)
    density = np.ones((len(space.cells), len(weights)))
    if force.shape is not None:
        density.reshape(-1)[:] = force.shape((points @ space.points[space.cells]).reshape(-1, dim))
    shares = (space.geometry()[1][:, None] * density * weights) @ space.functions(points)[0]  # (cells, functions)
    return np.asarray(np.bincount(space.cell_nodes.ravel(), shares.ravel(), nodes), float)
