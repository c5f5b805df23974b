"""Linear constraints on the state, each of which eliminates one dof.

The state keeps its form, free dofs and then amplitudes, and a reaction stays the force conjugate to an amplitude.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from debond.arrays import Bools, Floats, Ints

_DEPENDENT = 1e-9  # of a constraint's largest coefficient


@dataclass(frozen=True, eq=False)
class Basis:
    """The states that meet the constraints so far."""

    nodal: sparse.csr_array  # (dofs, x)
    survivors: Ints  # (free,): the number that each free dof had before any constraint

    @property
    def free(self) -> int:
        return len(self.survivors)

    def reach(self, row: Floats) -> Floats:
        """A constraint's coefficients (dofs,) as those of x, without rounding where they cancel."""
        reduced = row @ self.nodal
        reduced[: self.free] *= abs(reduced[: self.free]) > _DEPENDENT * abs(row).max()
        return reduced

    def without(self, pivots: Ints, rows: sparse.csr_array) -> "Basis":
        """With `rows @ x = 0`. Each row (k, x) holds its own pivot and no other."""
        size = self.nodal.shape[1]
        rest = np.setdiff1d(np.arange(size), pivots)
        identity = sparse.eye_array(size, format="csr")
        solved = sparse.diags_array(-1 / rows[:, pivots].diagonal()) @ rows[:, rest]
        change = identity[:, rest] + identity[:, pivots] @ solved
        return Basis(sparse.csr_array(self.nodal @ change), np.delete(self.survivors, pivots))

    def meeting(self, reduced: Floats, on_interface: Bools | None = None) -> "Basis":
        """With `reduced @ x = 0`. A pivot on an interface would couple its facets to all the constraint's dofs."""
        sizes = abs(reduced[: self.free])
        if on_interface is not None:
            sizes[on_interface[self.survivors]] *= 0.01
        return self.without(np.array([sizes.argmax()]), sparse.csr_array(reduced[None]))
