"""Displacement and strain inside the body, by Somigliana's identity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from debond import Sites
from debond.internal import Bools, Floats, Ints
from debond_bem.affine import Affine
from debond_bem.layers import Layers
from debond_bem.loads.forces import Particular
from debond_bem.potentials import groups_of, potential
from debond_bem.surface import Surface
from debond_bem.threads import for_blocks

_ON_FACE = 1e-9  # a barycentric weight below this is zero


@dataclass(frozen=True, eq=False)
class BoundaryFields:
    """A state's field is the sum of particular solutions, an affine field, and a remainder.

    Only the remainder goes through the integrals, so a large rigid motion adds no error to the strain.
    """

    surface: Surface
    layers: Layers
    affine: Affine
    particular: Particular
    extension: Floats  # (dofs, x + p): the boundary's displacement in each unit state
    tractions: Floats  # (traction dofs, dofs)
    cells: Ints  # only to tell which sites lie on the boundary

    def displacement(self, sites: Sites, states: Floats) -> Floats:
        """(states, sites, d)"""
        dim, points = self.surface.dim, self.surface.scaled(sites.points)
        result = np.empty((len(states), len(points), dim))
        hats, on_boundary = self._boundary_hats(sites)
        boundary = (self.extension @ states.T).reshape(len(self.surface.points), dim * len(states))
        values = (hats @ boundary).reshape(hats.shape[0], dim, len(states))
        result[:, on_boundary] = values.transpose(2, 0, 1)

        remainder, smooth = self._split(states)

        def inside(block: Ints) -> Floats:
            polynomial = self.particular.basis.at(points[block]) @ self.particular.coefficients
            known = np.concatenate([self.affine.displacement(points[block]), polynomial])
            return _sum(potential(self.layers, type(self.layers).displacement, points[block], remainder), smooth, known)

        self._fill(result, points, np.flatnonzero(~on_boundary), inside)
        return result

    def strain(self, sites: Sites, states: Floats) -> Floats:
        """(states, sites, d, d)"""
        dim, points = self.surface.dim, self.surface.scaled(sites.points)
        rows, columns = np.triu_indices(dim)
        component = np.empty((dim, dim), dtype=int)
        component[rows, columns] = component[columns, rows] = np.arange(len(rows))
        uniform = self.affine.strains[:, None, rows, columns]
        coefficients = self.particular.basis.strain(self.particular.coefficients)[:, :, rows, columns]

        result = np.empty((len(states), len(points), dim, dim))
        remainder, smooth = self._split(states / self.surface.scale)

        def inside(block: Ints) -> Floats:
            polynomial = self.particular.basis.at(points[block]) @ coefficients
            known = np.concatenate([np.repeat(uniform, len(block), axis=1), polynomial])
            layered = potential(self.layers, type(self.layers).strain, points[block], remainder)
            return _sum(layered, smooth, known)[:, :, component]

        self._fill(result, points, np.arange(len(points)), inside)
        return result

    def _split(self, states: Floats) -> tuple[Floats, Floats]:
        """The remainder's `[tractions, displacements]`, and the amplitudes (states, affine modes + p)."""
        amplitudes = states[:, states.shape[1] - len(self.particular.coefficients) :]
        boundary = states @ self.extension.T - amplitudes @ self.particular.nodal.T
        fit = boundary @ self.affine.duals
        boundary -= fit @ self.affine.nodal.T
        return np.hstack([boundary @ self.tractions.T, boundary]), np.hstack([fit, amplitudes])

    def _fill(self, result: Floats, points: Floats, sites: Ints, field: Callable[[Ints], Floats]) -> None:
        def store(block: Ints, values: Floats) -> None:
            result[:, block] = values

        if len(result):
            for_blocks(groups_of(self.layers, points, sites), field, store)

    def _boundary_hats(self, sites: Sites) -> tuple[sparse.csr_array, Bools]:
        """The hat functions (boundary sites, nodes) at the sites that lie on a facet, and which those are."""
        surface, count = self.surface, len(sites.points)
        site, corner = np.nonzero(sites.barycentric > _ON_FACE)
        shape = count, int(self.cells.max()) + 1
        nodes = self.cells[sites.cells[site], corner]
        hats = sparse.csr_array((sites.barycentric[site, corner], (site, nodes)), shape=shape)[:, surface.nodes]
        facets = np.repeat(np.arange(len(surface.facets)), surface.dim)
        incidence = sparse.csr_array((np.ones(len(facets)), (surface.facets.ravel(), facets)))
        shared = ((hats > 0) @ incidence).tocoo()  # how many of a site's nodes each facet has
        on_boundary = np.zeros(count, dtype=bool)
        on_boundary[shared.row[shared.data == np.bincount(site, minlength=count)[shared.row]]] = True
        return hats[np.flatnonzero(on_boundary)], on_boundary


def _sum(layered: Floats, smooth: Floats, known: Floats) -> Floats:
    """A field (states, points, components), from that of the layers and the amplitudes of the `known` ones."""
    return layered.transpose(0, 2, 1) + np.tensordot(smooth, known, 1)
