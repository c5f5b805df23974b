"""The inverse of a step's matrix `theta S + A(z)`, kept for a few values of `theta = 1 + chi / tau`."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from debond.arrays import Bools, Floats, Ints
from debond.model.system import System
from debond.scheme.active_set import ActiveSet, Balance, FreeMotions
from debond.scheme.dense import add_low_rank, between, invert, product, times
from debond.scheme.operator import StepOperator
from debond.scheme.skeleton import LEAST_UNKNOWNS, invert_by_stretches, places_of

LADDER_BYTES = 1.5e9


def _rung_bytes(unknowns: int, gaps: int) -> int:
    return 8 * (unknowns**2 + 2 * gaps**2) + 1


def _rungs(unknowns: int, gaps: int) -> int:
    """A jump goes to and fro among some nine lengths of step, which is worth up to twice the usual memory."""
    fitting = LADDER_BYTES / _rung_bytes(unknowns, gaps)
    return int(min(max(fitting, min(2 * fitting, 9), 2), 48))


def ladder_bytes(unknowns: int, gaps: int, adaptive: bool) -> int:
    return _rung_bytes(unknowns, gaps) * (_rungs(unknowns, gaps) if adaptive else 1)


@dataclass(frozen=True, eq=False)
class Correction:
    displacement: Floats  # (free,)
    contact_forces: Floats  # (gaps,)
    balance: Balance
    friction_forces: Floats | None = None  # (gaps, d - 1)


class StepInverse:
    """`W = (theta S + A + shift N N^T)^-1` on the free dofs, updated in O(n^2) when glue breaks.

    The shift on the rigid motions N that the supports allow keeps W well conditioned however little glue is
    left. A displacement is `y + N r`, and r follows from a small system of its own, in which the shift cancels.
    """

    _answers: tuple[Bools, tuple[sparse.csr_array, Floats, Floats]] | None

    def __init__(self, operator: StepOperator, weights: Floats) -> None:
        system, theta = operator.system, max(operator.thetas)
        self.system, self.thetas, self.weights = system, operator.thetas, weights
        model = system.model
        free, motions, gap_map = model.unknowns.free, model.unknowns.motions, model.contact.free_gap_map
        matrix = operator.matrix()
        touched, block = model.glue.stiffness(weights, free)
        rows, columns = np.nonzero(block != 0)
        matrix[touched[rows], touched[columns]] += block[rows, columns]
        self.scale = max(theta * system.nodal_stiffness, matrix.diagonal().max(initial=0))
        add_low_rank(matrix, motions.T, theta * system.nodal_stiffness * np.eye(motions.shape[1]))
        long = model.case.dim == 2 and free >= LEAST_UNKNOWNS
        self.matrix = invert_by_stretches(matrix, places_of(model)) if long else invert(matrix)
        self.contact = ActiveSet(self._with_give(between(gap_map, self.matrix)))
        self._couple_motions()

    def lag(self, weights: Floats) -> int:
        """On how many facets the glue differs from this inverse's."""
        return 0 if weights is self.weights else int(np.count_nonzero((weights != self.weights).any(axis=(0, 1))))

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

    def answers_to(self, rows: sparse.csr_array, used: Bools) -> tuple[sparse.csr_array, Floats, Floats]:
        """The used rows R, with `R W` and `R W R^T`. They are kept until other rows are used or the glue changes."""
        if self._answers is None or not np.array_equal(self._answers[0], used):
            own = rows[np.flatnonzero(used)]
            answers = own @ self.matrix
            self._answers = used, (own, answers, self._with_give(own @ answers.T))
        return self._answers[1]

    def _with_give(self, flexibility: Floats) -> Floats:
        """Gaps at a corner may depend on each other. The refinement removes this trace of give again."""
        flexibility[np.diag_indices_from(flexibility)] += 1e-10 / self.scale + 1e-14 * flexibility.diagonal()
        return flexibility

    def _couple_motions(self) -> None:
        self._answers = None
        model = self.system.model
        motions, glue = model.unknowns.motions, model.glue
        if motions.shape[1] == 0:
            self.rigid_answers, self.rigid_stiffness = motions, np.zeros((0, 0))
            return
        held = np.array([glue.force(self.weights, stretch)[: len(motions)] for stretch in self.system.rigid_stretches])
        self.yielding = np.column_stack([times(self.matrix, force) for force in held])  # W A N
        self.rigid_answers = motions - self.yielding  # the displacement that goes with each r
        self.rigid_stiffness = held @ self.rigid_answers
        self.rigid_opening = model.contact.free_gap_map @ self.rigid_answers

    def unheld(self, residual: Floats, rigid_force: Floats, loads: Floats) -> tuple[Floats, FreeMotions | None]:
        """The change that a `residual` force calls for if the contact's forces stay, but for the free motions.

        `rigid_force` is the residual on N without the bulk's share, which is zero but for rounding.
        """
        motions = self.system.model.unknowns.motions
        free = None
        if motions.shape[1]:
            residual = residual + motions @ (rigid_force - motions.T @ residual)
            force = rigid_force - self.yielding.T @ residual
            load, total = loads @ self.system.load[: len(motions)].T @ motions, abs(loads) @ self.system.load_extents
            free = FreeMotions(
                self.rigid_stiffness, self.rigid_opening, force, 1e-20 * self.scale, load, 1e-7 * float(total)
            )
        return times(self.matrix, residual), free

    def correct(
        self, change: Floats, free: FreeMotions | None, gaps: Floats, forces: Floats, least_gap: float
    ) -> Correction:
        """Solves the contact QP, from what `unheld` has found."""
        contact = self.system.model.contact
        new_forces, balance = self.contact.solve(gaps + contact.free_gap_map @ change, forces, free, least_gap)
        if (added := new_forces - forces).any():
            change += times(self.matrix, (contact.force_map @ added)[: len(change)])
        if free is not None:
            change += self.rigid_answers @ balance.motion
        return Correction(change, new_forces, balance)


class Receptance:
    """How a step answers extra forces on a few dofs, while every gap stays closed or open as it is."""

    def __init__(self, inverse: StepInverse, dofs: Ints) -> None:
        model, contact = inverse.system.model, inverse.contact
        self._inverse, self._rows = inverse, inverse.matrix[dofs]
        self.matrix = self._rows[:, dofs]  # (dofs, dofs): displacement per force
        self._pressing: Floats = np.zeros((len(contact.closed), len(dofs)))  # contact forces per force
        if contact.closed.any():
            opening = (model.contact.free_gap_map @ self._rows.T)[contact.closed]
            self._pressing[contact.closed] = pressing = -product(contact.closed_block(), opening)
            self.matrix += product(opening.T, pressing)
        self._motions = inverse.rigid_answers
        self._moving = np.zeros((0, len(dofs)))  # free motions per force
        if self._motions.shape[1]:
            hold = contact.hold(inverse.rigid_stiffness, inverse.rigid_opening)
            held = hold.levels > 1e-20 * inverse.scale + 1e-13 * hold.levels[-1]
            push = self._motions[dofs].T + inverse.rigid_opening.T @ self._pressing
            self._moving = hold.axes[:, held] / hold.levels[held] @ hold.axes[:, held].T @ push
            self._pressing -= hold.resistance @ self._moving
            self.matrix += push.T @ self._moving

    def gain(self, found: Correction, facets: Ints) -> None:
        """Without friction, glue that breaks adds no force."""

    def corrected(self, found: Correction, force: Floats) -> Correction:
        """With the answer to this force added."""
        change, added = force @ self._rows + self._motions @ (self._moving @ force), self._pressing @ force
        if added.any():
            change += times(self._inverse.matrix, (self._inverse.system.model.contact.force_map @ added)[: len(change)])
        return Correction(found.displacement + change, np.maximum(found.contact_forces + added, 0), found.balance)


class Ladder:
    """The most recently used inverses. Each catches up with the glue only when it is used again."""

    def __init__(self, system: System) -> None:
        self.rungs: list[StepInverse] = []
        self.capacity = _rungs(system.model.unknowns.free, len(system.model.contact.nodes))
        self.factorisations = 0

    def get(self, operator: StepOperator, weights: Floats, fresh: bool = False, slack: int = 0) -> StepInverse:
        """The inverse may lag behind the glue on `slack` facets."""
        for number in reversed(range(len(self.rungs))):
            if operator.is_near(self.rungs[number].thetas):
                rung = self.rungs.pop(number)
                if not fresh and (rung.lag(weights) <= slack or rung.rebond(weights)):
                    self.rungs.append(rung)
                    return rung
                del rung
                break
        del self.rungs[: max(len(self.rungs) + 1 - self.capacity, 0)]
        self.factorisations += 1
        self.rungs.append(StepInverse(operator, weights))
        return self.rungs[-1]
