"""What a step asks of its linear solver: to solve, to give the receptance of some unknowns, and to update."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import sparse

from debond.arrays import Floats, Ints
from debond.scheme.linear import skeleton
from debond.scheme.linear.dense import STRIP, Updated, add_low_rank, invert
from debond.scheme.linear.operator import StepOperator


class Solver(Protocol):
    """Stands for `W = (theta S + A + shift N N^T)^-1` on the free dofs, with the rigid motions N."""

    @property
    def scale(self) -> float:
        """The order of the largest stiffness."""

    def solve(self, force: Floats) -> Floats:
        """`W force`."""

    def receptance(self, unknowns: Ints | sparse.csr_array) -> Floats:
        """`R W` (k, free). The unknowns R are some of the dofs, or rows (k, free) that combine them."""

    def update(self, dofs: Ints, lost: Floats) -> tuple[Floats, Floats]:
        """Takes a stiffness (dofs, dofs) away. Returns `rows` and `core`: W has grown by `rows.T core rows`."""


# From the bulk's operator, and the dofs that the glue touches with its stiffness on them.
Factorise = Callable[[StepOperator, Ints, Floats], Solver]


class DenseSolver:
    """An explicit inverse, which an update changes in O(n^2)."""

    def __init__(self, operator: StepOperator, glued: Ints, glue: Floats) -> None:
        system, matrix = operator.system, operator.matrix()
        rows, columns = np.nonzero(glue != 0)
        matrix[glued[rows], glued[columns]] += glue[rows, columns]
        self.scale = float(max(operator.shift, matrix.diagonal().max(initial=0)))
        add_low_rank(matrix, system.motions.T, operator.shift * np.eye(system.motions.shape[1]))
        long = system.model.case.dim == 2 and system.free >= skeleton.LEAST_UNKNOWNS
        self._inverse = Updated(skeleton.invert_by_stretches(matrix, system.places) if long else invert(matrix))

    def solve(self, force: Floats) -> Floats:
        return self._inverse.times(force)

    def receptance(self, unknowns: Ints | sparse.csr_array) -> Floats:
        return self._inverse.rows(unknowns) if isinstance(unknowns, np.ndarray) else unknowns @ self._inverse.whole()

    def update(self, dofs: Ints, lost: Floats) -> tuple[Floats, Floats]:
        rows = self._inverse.rows(dofs)
        core = np.linalg.solve(np.eye(len(dofs)) - lost @ rows[:, dofs], lost)
        self._inverse.add(rows, core)
        return rows, core


def flexibility_of(rows: sparse.csr_array, solver: Solver) -> Floats:
    """`rows W rows.T`, in strips that are transposed within the cache."""
    found = np.empty((rows.shape[0],) * 2)
    for start in range(0, len(found), STRIP):
        found[:, start : start + STRIP] = rows @ solver.receptance(rows[start : start + STRIP]).T
    return found
