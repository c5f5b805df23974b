"""The inverse of a step's matrix `theta S + A(z)`, kept for a few values of `theta = 1 + chi / tau`."""

from dataclasses import dataclass

import numpy as np

from debond.arrays import Floats
from debond.model.system import System
from debond.scheme.active_set import ActiveSet, Balance, FreeMotions
from debond.scheme.dense import add_low_rank, invert, times
from debond.scheme.operator import StepOperator

LADDER_BYTES = 1.5e9


def _rung_bytes(unknowns: int, gaps: int) -> int:
    return 8 * (unknowns**2 + 2 * gaps**2) + 1


def _rungs(unknowns: int, gaps: int) -> int:
    return int(min(max(LADDER_BYTES // _rung_bytes(unknowns, gaps), 2), 48))


def ladder_bytes(unknowns: int, gaps: int, adaptive: bool) -> int:
    return _rung_bytes(unknowns, gaps) * (_rungs(unknowns, gaps) if adaptive else 1)


@dataclass(frozen=True, eq=False)
class Correction:
    displacement: Floats  # (free,)
    contact_forces: Floats  # (gaps,)
    balance: Balance


class StepInverse:
    """`W = (theta S + A + shift N N^T)^-1` on the free dofs, updated in O(n^2) when glue breaks.

    The shift on the rigid motions N that the supports allow keeps W well conditioned however little glue is
    left. A displacement is `y + N r`, and r follows from a small system of its own, in which the shift cancels.
    """

    def __init__(self, operator: StepOperator, weights: Floats) -> None:
        system, theta = operator.system, max(operator.thetas)
        self.system, self.thetas, self.weights = system, operator.thetas, weights
        model = system.model
        free, motions, gap_map = model.unknowns.free, model.unknowns.motions, model.contact.free_gap_map
        matrix = operator.matrix()
        touched, block = model.glue.stiffness(weights, free)
        matrix[np.ix_(touched, touched)] += block
        self.scale = max(theta * system.nodal_stiffness, matrix.diagonal().max(initial=0))
        add_low_rank(matrix, motions.T, theta * system.nodal_stiffness * np.eye(motions.shape[1]))
        self.matrix = invert(matrix)
        flexibility = np.ascontiguousarray(gap_map @ (gap_map @ self.matrix).T)
        # Gaps at a corner may depend on each other. The refinement removes this trace of give again.
        flexibility[np.diag_indices_from(flexibility)] += 1e-10 / self.scale + 1e-14 * flexibility.diagonal()
        self.contact = ActiveSet(flexibility)
        self._couple_motions()

    def rebond(self, weights: Floats) -> bool:
        """Follows a change of the glue, unless so much has changed that a new inverse is cheaper."""
        model = self.system.model
        touched, lost = model.glue.stiffness(self.weights - weights, model.unknowns.free)
        if 4 * len(touched) > max(len(self.matrix), 64):
            return False
        if len(touched):
            rows = self.matrix[touched]
            core = np.linalg.solve(np.eye(len(touched)) - lost @ rows[:, touched], lost)
            add_low_rank(self.matrix, rows, core)
            self.contact.soften((model.contact.free_gap_map @ rows.T).T, core)
        self.weights = weights
        self._couple_motions()
        return True

    def _couple_motions(self) -> None:
        model = self.system.model
        motions, glue = model.unknowns.motions, model.glue
        if motions.shape[1] == 0:
            return
        held = np.array([glue.force(self.weights, stretch)[: len(motions)] for stretch in self.system.rigid_stretches])
        self.yielding = np.column_stack([times(self.matrix, force) for force in held])  # W A N
        self.rigid_stiffness = held @ (motions - self.yielding)
        self.rigid_opening = model.contact.free_gap_map @ (motions - self.yielding)

    def correct(
        self, residual: Floats, gaps: Floats, forces: Floats, rigid_force: Floats, loads: Floats, least_gap: float
    ) -> Correction:
        """Solves the contact QP for the change that a `residual` force calls for.

        `rigid_force` is the residual on N without the bulk's share, which is zero but for rounding.
        """
        model = self.system.model
        motions, contact = model.unknowns.motions, model.contact
        free = None
        if motions.shape[1]:
            residual = residual + motions @ (rigid_force - motions.T @ residual)
            force = rigid_force - self.yielding.T @ residual
            load, total = loads @ self.system.load[: len(motions)].T @ motions, abs(loads) @ self.system.load_extents
            free = FreeMotions(
                self.rigid_stiffness, self.rigid_opening, force, 1e-20 * self.scale, load, 1e-7 * float(total)
            )
        change = times(self.matrix, residual)
        least_gap = max(least_gap, 1e-14 * abs(change).max(initial=0))
        new_forces, balance = self.contact.solve(gaps + contact.free_gap_map @ change, forces, free, least_gap)
        if (added := new_forces - forces).any():
            change += times(self.matrix, (contact.force_map @ added)[: len(change)])
        if free is not None:
            change += (motions - self.yielding) @ balance.motion
        return Correction(change, new_forces, balance)


class Ladder:
    """The most recently used inverses. Each catches up with the glue only when it is used again."""

    def __init__(self, system: System) -> None:
        self.rungs: list[StepInverse] = []
        self.capacity = _rungs(system.model.unknowns.free, len(system.model.contact.nodes))
        self.factorisations = 0

    def get(self, operator: StepOperator, weights: Floats, fresh: bool = False) -> StepInverse:
        for number in reversed(range(len(self.rungs))):
            if operator.is_near(self.rungs[number].thetas):
                rung = self.rungs.pop(number)
                if not fresh and (rung.weights is weights or rung.rebond(weights)):
                    self.rungs.append(rung)
                    return rung
                del rung
                break
        del self.rungs[: max(len(self.rungs) + 1 - self.capacity, 0)]
        self.factorisations += 1
        self.rungs.append(StepInverse(operator, weights))
        return self.rungs[-1]
