"""Factors of a step's matrix `theta S + A(z)` and of its contact problem, kept for a few values of theta."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from debond.arrays import Bools, Floats, Ints
from debond.condensed.system import System
from debond.scheme.contact.active_set import ActiveSet, Balance, FreeMotions
from debond.scheme.linear.dense import product
from debond.scheme.linear.operator import StepOperator
from debond.scheme.linear.solver import DenseSolver, Factorise, flexibility_of

CACHE_BYTES = 1.5e9


def _factor_bytes(unknowns: int, gaps: int) -> int:
    return 8 * (unknowns**2 + 2 * gaps**2) + 1


def _capacity(unknowns: int, gaps: int) -> int:
    """A jump goes to and fro among some nine lengths of step, which is worth up to twice the usual memory."""
    fitting = CACHE_BYTES / _factor_bytes(unknowns, gaps)
    return int(min(max(fitting, min(2 * fitting, 9), 2), 48))


def cache_bytes(unknowns: int, gaps: int, adaptive: bool) -> int:
    return _factor_bytes(unknowns, gaps) * (_capacity(unknowns, gaps) if adaptive else 1)


@dataclass(frozen=True, eq=False)
class Correction:
    displacement: Floats  # (free,)
    contact_forces: Floats  # (gaps,)
    balance: Balance
    friction_forces: Floats | None = None  # (gaps, d - 1)


class StepFactor:
    """A solver for `W = (theta S + A + shift N N^T)^-1` and the gaps' flexibility, which both follow the glue.

    The shift on the rigid motions N that the supports allow keeps W well conditioned however little glue is
    left. A displacement is `y + N r`, and r follows from a small system of its own, in which the shift cancels.
    """

    _answers: tuple[Bools, tuple[sparse.csr_array, Floats, Floats]] | None

    def __init__(self, operator: StepOperator, weights: Floats, factorise: Factorise) -> None:
        self.system = system = operator.system
        self.thetas, self.weights = operator.thetas, weights
        self.solver = factorise(operator, *system.glue.stiffness(weights, system.free))
        self.scale = self.solver.scale
        self.contact = ActiveSet(self._regularised(flexibility_of(system.contact.free_gap_map, self.solver)))
        held = self._held()
        self.yielding = np.reshape([self.solver.solve(force) for force in held], held.shape).T  # W A N
        self._couple_motions(held)

    def lag(self, weights: Floats) -> int:
        """On how many facets the glue differs from this factor's."""
        return 0 if weights is self.weights else int(np.count_nonzero((weights != self.weights).any(axis=(0, 1))))

    def rebond(self, weights: Floats) -> bool:
        """Follows a change of the glue, unless so much has changed that a new factor is cheaper."""
        system = self.system
        touched, lost = system.glue.stiffness(self.weights - weights, system.free)
        if 4 * len(touched) > max(system.free, 64):
            return False
        if len(touched):
            rows, core = self.solver.update(touched, lost)
            self.contact.soften((system.contact.free_gap_map @ rows.T).T, core)
            self.yielding = self.yielding - rows.T @ (core @ self.rigid_answers[touched])
        self.weights = weights
        self._couple_motions(self._held())
        return True

    def answers_to(self, rows: sparse.csr_array, used: Bools) -> tuple[sparse.csr_array, Floats, Floats]:
        """The used rows R, with `R W` and `R W R^T`. They are kept until other rows are used or the glue changes."""
        if self._answers is None or not np.array_equal(self._answers[0], used):
            own = rows[np.flatnonzero(used)]
            answers = self.solver.receptance(own)
            self._answers = used, (own, answers, self._regularised(own @ answers.T))
        return self._answers[1]

    def _regularised(self, flexibility: Floats) -> Floats:
        """Gaps at a corner may depend on each other. The refinement removes this trace of compliance again."""
        flexibility[np.diag_indices_from(flexibility)] += 1e-10 / self.scale + 1e-14 * flexibility.diagonal()
        return flexibility

    def _held(self) -> Floats:
        """The glue's force `A N` (r, free) under each rigid motion."""
        system = self.system
        forces = [system.glue.force(self.weights, stretch)[: system.free] for stretch in system.rigid_stretches]
        return np.reshape(forces, system.motions.shape[::-1])

    def _couple_motions(self, held: Floats) -> None:
        self._answers = None
        self.rigid_answers: Floats = self.system.motions - self.yielding  # the displacement that goes with each r
        self.rigid_stiffness = held @ self.rigid_answers
        if len(held):
            self.rigid_opening = self.system.contact.free_gap_map @ self.rigid_answers

    def unheld(self, residual: Floats, rigid_force: Floats, loads: Floats) -> tuple[Floats, FreeMotions | None]:
        """The change that a `residual` force calls for if the contact's forces stay, but for the free motions.

        `rigid_force` is the residual on N without the bulk's share, which is zero but for rounding.
        """
        motions = self.system.motions
        free = None
        if motions.shape[1]:
            residual = residual + motions @ (rigid_force - motions.T @ residual)
            force = rigid_force - self.yielding.T @ residual
            load, total = loads @ self.system.load[: len(motions)].T @ motions, abs(loads) @ self.system.load_extents
            free = FreeMotions(
                self.rigid_stiffness, self.rigid_opening, force, 1e-20 * self.scale, load, 1e-7 * float(total)
            )
        return self.solver.solve(residual), free

    def correct(
        self, change: Floats, free: FreeMotions | None, gaps: Floats, forces: Floats, least_gap: float
    ) -> Correction:
        """Solves the contact QP, from what `unheld` has found."""
        contact = self.system.contact
        new_forces, balance = self.contact.solve(gaps + contact.free_gap_map @ change, forces, free, least_gap)
        if (added := new_forces - forces).any():
            change += self.solver.solve((contact.force_map @ added)[: len(change)])
        if free is not None:
            change += self.rigid_answers @ balance.motion
        return Correction(change, new_forces, balance)


class Receptance:
    """How a step answers extra forces on a few dofs, while every gap stays closed or open as it is."""

    def __init__(self, factor: StepFactor, dofs: Ints) -> None:
        system, contact = factor.system, factor.contact
        self._factor, self._rows = factor, factor.solver.receptance(dofs)
        self.matrix = self._rows[:, dofs]  # (dofs, dofs): displacement per force
        self._pressing: Floats = np.zeros((len(contact.closed), len(dofs)))  # contact forces per force
        if contact.closed.any():
            opening = (system.contact.free_gap_map @ self._rows.T)[contact.closed]
            self._pressing[contact.closed] = pressing = -product(contact.closed_block(), opening)
            self.matrix += product(opening.T, pressing)
        self._motions = factor.rigid_answers
        self._moving = np.zeros((0, len(dofs)))  # free motions per force
        if self._motions.shape[1]:
            hold = contact.hold(factor.rigid_stiffness, factor.rigid_opening)
            held = hold.levels > 1e-20 * factor.scale + 1e-13 * hold.levels[-1]
            push = self._motions[dofs].T + factor.rigid_opening.T @ self._pressing
            self._moving = hold.axes[:, held] / hold.levels[held] @ hold.axes[:, held].T @ push
            self._pressing -= hold.resistance @ self._moving
            self.matrix += push.T @ self._moving

    def gain(self, found: Correction, facets: Ints) -> None:
        """Without friction, glue that breaks adds no force."""

    def corrected(self, found: Correction, force: Floats) -> Correction:
        """With the answer to this force added."""
        change, added = force @ self._rows + self._motions @ (self._moving @ force), self._pressing @ force
        if added.any():
            change += self._factor.solver.solve((self._factor.system.contact.force_map @ added)[: len(change)])
        return Correction(found.displacement + change, np.maximum(found.contact_forces + added, 0), found.balance)


class FactorCache:
    """The most recently used factors. Each catches up with the glue only when it is used again."""

    def __init__(self, system: System, factorise: Factorise = DenseSolver) -> None:
        self.factorise = factorise
        self.factors: list[StepFactor] = []
        self.capacity = _capacity(system.free, len(system.contact.nodes))
        self.factorisations = 0

    def get(self, operator: StepOperator, weights: Floats, fresh: bool = False, slack: int = 0) -> StepFactor:
        """The factor may lag behind the glue on `slack` facets."""
        for number in reversed(range(len(self.factors))):
            if operator.is_near(self.factors[number].thetas):
                factor = self.factors.pop(number)
                if not fresh and (factor.lag(weights) <= slack or factor.rebond(weights)):
                    self.factors.append(factor)
                    return factor
                del factor
                break
        del self.factors[: max(len(self.factors) + 1 - self.capacity, 0)]
        self.factorisations += 1
        self.factors.append(StepFactor(operator, weights, self.factorise))
        return self.factors[-1]
