"""Displacement and strain in the bulk, by back substitution with the condensation's own factor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from debond import Sites
from debond.internal import Floats
from debond_fem.cholesky import Elimination
from debond_fem.space import Space

__all__ = ["ElementFields"]

_BATCH_VALUES = 2**24  # numbers in one batch's nodal fields, which bounds the scratch memory


@dataclass(frozen=True, eq=False)
class ElementFields:
    """The `Fields` of a condensed body."""

    space: Space
    scatter: sparse.csr_array  # (dofs, inner + x)
    elimination: Elimination

    def displacement(self, sites: Sites, states: Floats) -> Floats:
        """(states, sites, d)."""
        return self._sample(sites, self.space.functions(sites.barycentric)[0][:, None, :], states)[:, :, 0]

    def strain(self, sites: Sites, states: Floats) -> Floats:
        """(states, sites, d, d): in each cell, constant at degree 1 and linear at degree 2."""
        gradients = self.space.functions(sites.barycentric)[1] @ self._inverse_jacobians[sites.cells]
        strain = self._sample(sites, gradients.transpose(0, 2, 1), states)
        for gradient in strain:
            gradient[...] = (gradient + gradient.transpose(0, 2, 1)) / 2
        return strain

    @cached_property
    def _inverse_jacobians(self) -> Floats:
        return self.space.geometry()[0]

    def _sample(self, sites: Sites, weights: Floats, states: Floats) -> Floats:
        """Sums (states, sites, k, d) of the dofs of a site's nodes, by weights (sites, k, functions)."""
        count, rows, functions = weights.shape
        nodes, dim = self.space.shape
        columns = np.broadcast_to(self.space.cell_nodes[sites.cells][:, None, :], weights.shape)
        starts = functions * np.arange(count * rows + 1)
        operator = sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(count * rows, nodes))
        samples = np.empty((len(states), count, rows, dim))
        batch = max(1, _BATCH_VALUES // (nodes * dim))
        for first in range(0, len(states), batch):
            for state, nodal in enumerate(self._nodal(states[first : first + batch]), first):
                samples[state] = (operator @ nodal.reshape(nodes, dim)).reshape(count, rows, dim)
        return samples

    def _nodal(self, states: Floats) -> Floats:
        """The values (states, dofs) of all dofs."""
        x, p = np.split(states.T, [states.shape[1] - self.elimination.eliminated.shape[1]])
        return np.ascontiguousarray((self.scatter @ self.elimination.field(x, p)).T)
