"""A backend from outside debond: quadratic triangles and tetrahedra by scikit-fem.

It keeps the displacement field of every unit state, which is simple and suits small and medium meshes.
scikit-fem numbers the corners' dofs first, as `node * d + axis`, so the contract's numbers hold here too.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import skfem
from scipy.sparse.linalg import splu
from skfem.helpers import ddot, dot, sym_grad

from debond import Backend, BodySize, Condensed, ElasticBody, Sites, SurfaceForce, VolumeForce

__all__ = ["backend"]


def condense(body: ElasticBody) -> Condensed:
    """Solve for each unit state; S, B and C are the energy and work products of those solutions."""
    basis = quadratic_basis(body)
    tensor = body.material.tensor  # unlike lame and shear, it serves orthotropic bodies too
    form = skfem.BilinearForm(lambda u, v, _: ddot(np.tensordot(tensor, sym_grad(u)), sym_grad(v)))
    stiffness = form.assemble(basis)  # (dofs, dofs)
    forces = np.zeros((basis.N, len(body.forces)))
    for column, force in enumerate(body.forces):
        forces[:, column] = force_vector(body, basis, force)

    moved, free = prescribed_values(body, basis)  # (dofs, x)
    loaded = np.zeros_like(forces)  # (dofs, p)
    factor = splu(
        stiffness[free][:, free].tocsc(),
        "MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    moved[free] = factor.solve(-stiffness[free] @ moved)
    loaded[free] = factor.solve(forces[free])

    energy, compliance = moved.T @ (stiffness @ moved), loaded.T @ forces
    return Condensed(
        stiffness=(energy + energy.T) / 2,
        load=moved.T @ forces,
        compliance=(compliance + compliance.T) / 2,
        fields=QuadraticFields(basis, np.hstack([moved, loaded])),
        diagnostics={"bulk_dofs": int(basis.N)},
    )


def quadratic_basis(body: ElasticBody) -> skfem.Basis:
    """Cells keep the order of their nodes, so a site's barycentric weights are its reference coordinates."""
    kinds = {2: (skfem.MeshTri, skfem.ElementTriP2), 3: (skfem.MeshTet, skfem.ElementTetP2)}
    mesh, element = kinds[body.dim]
    return skfem.Basis(mesh(body.points.T.copy(), body.cells.T.copy(), sort_t=False), skfem.ElementVector(element()))


def prescribed_values(body: ElasticBody, basis: skfem.Basis) -> tuple[np.ndarray, np.ndarray]:
    """What each entry of x prescribes (dofs, x), and the numbers of the dofs that stay free."""
    values = np.zeros((basis.N, len(body.kept) + body.patterns.shape[1]))
    values[body.kept, np.arange(len(body.kept))] = 1
    values[body.fixed, len(body.kept) :] = body.patterns
    free = np.ones(basis.N, dtype=bool)
    free[body.kept] = free[body.fixed] = False

    # A held component is linear on its facet: each mid-side value is the mean of its two ends.
    mesh = basis.mesh
    edges, middles = (mesh.facets, basis.facet_dofs) if body.dim == 2 else (mesh.edges, basis.edge_dofs)
    for pair in itertools.combinations(range(body.dim), 2):
        ends = body.facets[:, pair]  # (facets, 2)
        middle = middles.T[find(ends, edges.T)][body.held]
        first, second = (basis.nodal_dofs.T[end][body.held] for end in ends.T)
        values[middle], free[middle] = (values[first] + values[second]) / 2, False
    return values, np.flatnonzero(free)


def force_vector(body: ElasticBody, basis: skfem.Basis, force: SurfaceForce | VolumeForce) -> np.ndarray:
    """The consistent force (dofs,) of one pattern."""
    if isinstance(force, SurfaceForce):
        corners = body.facets[force.facets]
        basis = basis.boundary(find(corners, basis.mesh.facets.T))
        traction = np.take_along_axis(force.traction, corners.argsort()[..., None], 1)  # as skfem sorts corners
        weights = np.vstack([1 - basis.X.sum(axis=0), basis.X])  # (corners, quadrature points)
        density = np.einsum("fca,cq->afq", traction, weights)
    else:
        points = np.asarray(basis.global_coordinates())  # (d, cells, quadrature points)
        density = np.zeros(points.shape)
        density[force.axis].flat = 1 if force.shape is None else force.shape(points.reshape(body.dim, -1).T)
    return skfem.LinearForm(lambda v, w: dot(w.density, v)).assemble(basis, density=density)


def find(rows: np.ndarray, table: np.ndarray) -> np.ndarray:
    """The number of the row of `table` that holds the same nodes as each of `rows`."""
    numbers = {frozenset(row): number for number, row in enumerate(table.tolist())}
    return np.array([numbers[frozenset(row)] for row in rows.tolist()], dtype=int)


@dataclass(frozen=True)
class QuadraticFields:
    basis: skfem.Basis
    unit_fields: np.ndarray  # (dofs, x + p)

    def displacement(self, sites: Sites, states: np.ndarray) -> np.ndarray:
        """(states, sites, d)."""
        return self.sample(sites, states, np.asarray)

    def strain(self, sites: Sites, states: np.ndarray) -> np.ndarray:
        """(states, sites, d, d)."""
        return self.sample(sites, states, sym_grad)

    def sample(self, sites: Sites, states: np.ndarray, quantity: Callable[..., np.ndarray]) -> np.ndarray:
        """Add up a quantity of each shape function of a site's cell, times the function's amplitude."""
        basis, amplitudes = self.basis, states @ self.unit_fields.T  # (states, dofs)
        local = sites.barycentric.T[1:, :, None]  # (d, sites, 1)
        terms = (
            np.einsum(
                "ns,...s->ns...",
                amplitudes[:, dofs[sites.cells]],
                quantity(basis.elem.gbasis(basis.mapping, local, i, tind=sites.cells)[0])[..., 0],
            )
            for i, dofs in enumerate(basis.element_dofs)
        )
        return sum(terms, np.zeros(()))


def memory(size: BodySize) -> float:
    """Bytes for the dense unit fields and their copies, and for assembly and the sparse factor."""
    dofs = size.dim * 2**size.dim * size.nodes
    return 8 * dofs * (4 * size.kept + 1000 * (size.dim - 1) ** 2)


backend = Backend("p2", condense, memory)
