"""Displacement and strain in the bulk, by back substitution with the condensation's own factor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from debond import ElasticBody, Sites
from debond.internal import Floats
from debond_fem.assembly import shape_gradients
from debond_fem.cholesky import Elimination

__all__ = ["P1Fields"]

_BATCH_VALUES = 2**24  # numbers in one batch's nodal fields, which bounds the scratch memory


@dataclass(frozen=True, eq=False)
class P1Fields:
    """The `Fields` of a condensed P1 body."""

    body: ElasticBody
    scatter: sparse.csr_array  # (dofs, inner + x)
    elimination: Elimination

    def displacement(self, sites: Sites, states: Floats) -> Floats:
        """(states, sites, d)."""
        return self._sample(sites, sites.barycentric[:, None, :], states)[:, :, 0]

    def strain(self, sites: Sites, states: Floats) -> Floats:
        """(states, sites, d, d), constant in each cell."""
        strain = self._sample(sites, self._gradients[sites.cells].transpose(0, 2, 1), states)
        for gradient in strain:
            gradient[...] = (gradient + gradient.transpose(0, 2, 1)) / 2
        return strain

    @cached_property
    def _gradients(self) -> Floats:
        return shape_gradients(self.body)

    def _sample(self, sites: Sites, weights: Floats, states: Floats) -> Floats:
        """Sums (states, sites, k, d) of the displacements of a site's nodes, by weights (sites, k, d + 1)."""
        count, rows, corners = weights.shape
        nodes, dim = self.body.points.shape
        columns = np.broadcast_to(self.body.cells[sites.cells][:, None, :], weights.shape)
        starts = corners * np.arange(count * rows + 1)
        operator = sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(count * rows, nodes))
        samples = np.empty((len(states), count, rows, dim))
        batch = max(1, _BATCH_VALUES // (nodes * dim))
        for first in range(0, len(states), batch):
            for state, nodal in enumerate(self._nodal(states[first : first + batch]), first):
                samples[state] = (operator @ nodal.reshape(nodes, dim)).reshape(count, rows, dim)
        return samples

    def _nodal(self, states: Floats) -> Floats:
        """The displacements (states, dofs) of all nodes."""
        x, p = np.split(states.T, [states.shape[1] - len(self.body.forces)])
        return np.ascontiguousarray((self.scatter @ self.elimination.field(x, p)).T)
