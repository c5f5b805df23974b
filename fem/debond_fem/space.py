"""The shape functions of linear and quadratic simplices, and their numbering on a body.

The quadratic basis is hierarchical: a corner keeps its linear function, and each edge adds scikit-fem's mid-side
one. A mid-side dof is then the displacement there less the mean of the edge's ends. Zero ties it to that mean, and
rigid motions leave it at zero, which keeps the rounding errors of slender bodies small.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import skfem
from skfem.quadrature import get_quadrature

from debond.internal import Floats, Ints

__all__ = ["Space", "quadrature"]

_LINEAR = {1: skfem.ElementLineP1, 2: skfem.ElementTriP1, 3: skfem.ElementTetP1}
_QUADRATIC = {1: skfem.ElementLineP2, 2: skfem.ElementTriP2, 3: skfem.ElementTetP2}
# In scikit-fem's order. A line has the first, a triangle the first three.
_EDGES = np.array([[0, 1], [1, 2], [0, 2], [0, 3], [1, 3], [2, 3]])


@dataclass(frozen=True, eq=False)
class Space:
    """Polynomials of degree 1 or 2 on each cell. The nodes are the corners, then the middles of `edges`."""

    points: Floats  # (corners, d)
    cells: Ints  # (cells, d + 1)
    degree: int

    @property
    def shape(self) -> tuple[int, int]:
        """(nodes, d), of a displacement field."""
        return len(self.points) + len(self._edge_keys), self.points.shape[1]

    @property
    def dofs(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def edges(self) -> Ints:
        """The ends (edges, 2) of the edges that carry a node: none at degree 1."""
        return np.column_stack(np.divmod(self._edge_keys, len(self.points)))

    @cached_property
    def cell_nodes(self) -> Ints:
        """(cells, functions)."""
        return self.nodes_of(self.cells)

    def nodes_of(self, simplices: Ints) -> Ints:
        """The nodes (k, functions) of cells or facets (k, corners), in the order of their shape functions."""
        return np.hstack([simplices, len(self.points) + np.searchsorted(self._edge_keys, self._keys(simplices))])

    def functions(self, barycentric: Floats) -> tuple[Floats, Floats]:
        """Values (k, functions) and reference gradients (k, functions, axes) at weights (k, corners) in a simplex."""
        corners = barycentric.shape[1]
        elements = [_LINEAR[corners - 1]()] * corners + [_QUADRATIC[corners - 1]()] * len(self._sides(corners))
        local = np.ascontiguousarray(barycentric.T[1:], dtype=float)
        values, gradients = zip(*(element.lbasis(local, i) for i, element in enumerate(elements)), strict=True)
        return np.stack(values, axis=1), np.stack([gradient.T for gradient in gradients], axis=1)

    def geometry(self) -> tuple[Floats, Floats]:
        """Each cell's inverse Jacobian (cells, reference axis, axis), and its volume over the reference cell's."""
        kind = skfem.MeshTri1 if self.points.shape[1] == 2 else skfem.MeshTet1
        mapping = skfem.MappingAffine(kind(self.points.T.copy(), self.cells.T.copy(), sort_t=False))
        return mapping.invA.transpose(2, 0, 1), np.abs(mapping.detA)

    @cached_property
    def _edge_keys(self) -> Ints:
        return np.unique(self._keys(self.cells))

    def _keys(self, simplices: Ints) -> Ints:
        """A number (k, sides) for each edge that carries a node, whichever way it runs."""
        first, second = (simplices[:, end].astype(np.int64) for end in self._sides(simplices.shape[1]).T)
        return np.minimum(first, second) * len(self.points) + np.maximum(first, second)

    def _sides(self, corners: int) -> Ints:
        return _EDGES[: 0 if self.degree == 1 else corners * (corners - 1) // 2]


def quadrature(dim: int, order: int) -> tuple[Floats, Floats]:
    """Barycentric points (q, dim + 1) and weights (q,) on the reference simplex, exact to this order."""
    local, weights = get_quadrature(_LINEAR[dim].refdom, order)
    return np.vstack([1 - local.sum(axis=0), local]).T, weights
