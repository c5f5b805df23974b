"""The P1 stiffness matrix, force vectors and shape gradients of a body. Dof = node * d + axis."""

import itertools

import numpy as np
import skfem
from scipy import sparse
from skfem.models.poisson import mass

from debond import ElasticBody, SurfaceForce, VolumeForce
from debond.internal import Floats, area_vectors

__all__ = ["force_vectors", "shape_gradients", "stiffness_matrix"]

_MESHES = {1: skfem.MeshLine1, 2: skfem.MeshTri1, 3: skfem.MeshTet1}
_FORCE_ORDER = 4  # of the quadrature for a volume force that varies in space


def stiffness_matrix(body: ElasticBody) -> sparse.csr_array:
    """K (dofs, dofs), with u.K v = integral of stress(u) : strain(v).

    K is put together from scalar matrices, which scikit-fem assembles many times faster than one vector form.
    """
    basis = _basis(body)
    axes = range(body.dim)
    product = {}  # [i, j][a, b] = integral of d_i N_a d_j N_b
    for i, j in itertools.combinations_with_replacement(axes, 2):
        product[i, j] = sparse.csr_array(_derivative_product.assemble(basis, i=i, j=j))
        product[j, i] = product[i, j].T.tocsr()
    tensor = body.material.tensor
    blocks = [
        [sum(tensor[i, j, k, m] * part for (j, m), part in product.items() if tensor[i, j, k, m]) for k in axes]
        for i in axes
    ]
    by_node = np.arange(body.points.size).reshape(body.dim, -1).T.ravel()
    return sparse.block_array(blocks, format="csr")[by_node][:, by_node].sorted_indices()


def force_vectors(body: ElasticBody) -> Floats:
    """The consistent nodal forces (dofs, patterns) of the body's force patterns."""
    vectors = np.zeros((body.points.size, len(body.forces)))
    for column, force in enumerate(body.forces):
        nodal = _surface_force(body, force) if isinstance(force, SurfaceForce) else _volume_force(body, force)
        vectors[:, column] = nodal.ravel()
    return vectors


def shape_gradients(body: ElasticBody) -> Floats:
    """The constant gradients (cells, d + 1, d) of each cell's shape functions, in the order of its nodes."""
    return np.stack([shape.grad[..., 0].T for (shape,) in _basis(body).basis], axis=1)


@skfem.BilinearForm
def _derivative_product(u: skfem.DiscreteField, v: skfem.DiscreteField, w: dict[str, int]) -> Floats:
    return v.grad[w["i"]] * u.grad[w["j"]]


@skfem.LinearForm
def _weighted(v: skfem.DiscreteField, w: dict[str, Floats]) -> Floats:
    return w["density"] * v


def _basis(body: ElasticBody, order: int | None = None) -> skfem.CellBasis:
    """The scalar P1 basis, with a quadrature of this order or else the centroid rule."""
    dim = body.dim
    mesh = _MESHES[dim](np.ascontiguousarray(body.points.T), np.ascontiguousarray(body.cells.T), sort_t=False)
    centroid = np.full((dim, 1), 1 / (dim + 1)), np.array([1 / 2 if dim == 2 else 1 / 6])
    rule = {"quadrature": centroid} if order is None else {"intorder": order}
    return skfem.CellBasis(mesh, mesh.elem(), disable_doflocs=True, **rule)


def _surface_force(body: ElasticBody, force: SurfaceForce) -> Floats:
    """Nodal forces (nodes, d). A flat facet's mass matrix is that of the reference simplex, scaled."""
    reference = _MESHES[body.dim - 1].init_refdom()
    weights = mass.assemble(skfem.CellBasis(reference, reference.elem())).toarray()  # (d, d)
    facets = body.facets[force.facets]
    areas = np.linalg.norm(area_vectors(body.points, facets), axis=1)
    nodal = np.zeros(body.points.shape)
    np.add.at(nodal, facets, areas[:, None, None] * (weights / weights.sum() @ force.traction))
    return nodal


def _volume_force(body: ElasticBody, force: VolumeForce) -> Floats:
    """Nodal forces (nodes, d)."""
    basis = _basis(body, None if force.shape is None else _FORCE_ORDER)
    density = np.ones(basis.dx.shape)  # (cells, quadrature points)
    if force.shape is not None:
        points = np.asarray(basis.global_coordinates()).reshape(body.dim, -1).T
        density.reshape(-1)[:] = force.shape(points)
    nodal = np.zeros(body.points.shape)
    nodal[:, force.axis] = _weighted.assemble(basis, density=density)
    return nodal
