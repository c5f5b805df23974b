"""The equations of one backward step, and their solution with the bond held fixed.

They are `S x_old + theta S dx + A(z) x - B g = G^T lambda`, with `0 <= lambda` and `0 <= G x` complementary.
Friction adds its forces on the right.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from debond.arrays import Floats, Ints
from debond.condensed.system import System
from debond.laws.coulomb import violation
from debond.scheme.contact.factors import Correction, FactorCache, Receptance, StepFactor
from debond.scheme.contact.sliding import ContactState, Linearised, SlidingReceptance, correct_with_friction
from debond.scheme.failures import NoEquilibrium, NotSolved
from debond.scheme.linear.operator import StepOperator
from debond.scheme.state import DamageHistory, State, rest_state

FORCE_TOLERANCE = 1e-12  # of the largest nodal force
GAP_TOLERANCE = 1e-11  # of the largest displacement
REFINEMENTS = 6  # with an updated factor, and as many again with a new one
RIGID = 1e6  # theta of a step too short for a body to deform


@dataclass(eq=False)
class Trial:
    """A guess at the step's solution, which is improved in place."""

    operator: StepOperator
    old: State
    loads: Floats
    change: Floats  # dx (x,)
    contact_forces: Floats

    def __post_init__(self) -> None:
        self.system, self.free = self.operator.system, self.operator.system.free
        self.applied = self.system.load @ self.loads
        self.largest_force = max(self.old.largest_force, abs(self.applied).max(initial=0))
        self.unbalanced: Floats = np.zeros(self.system.motions.shape[1])
        self.friction_forces = self.old.friction_forces
        self._linear: Linearised | None = None
        self._move(supports_only=not self.change[: self.free].any())

    @classmethod
    def of(
        cls, operator: StepOperator, old: State, amplitudes: Floats, loads: Floats, guess: Floats | None = None
    ) -> "Trial":
        """The supports move to their `amplitudes`, and the free dofs by the `guess`."""
        free = operator.system.free
        change = np.concatenate([np.zeros(free) if guess is None else guess[:free], amplitudes - old.x[free:]])
        return cls(operator, old, loads, change, old.contact_forces)

    def _move(self, supports_only: bool = False) -> None:
        system = self.system
        self.bulk_change, self._resistance = self.operator.forces(self.change, supports_only)
        self.x = self.old.x + self.change
        self.stretch, self.gaps = system.glue.stretch(self.x), system.contact.gaps(self.x)

    def weigh(self, weights: Floats, sprung: Floats | float = 0.0) -> None:
        """Finds the residual force with this glue. `sprung` (f,) is the area that springs keep free of friction."""
        system = self.system
        self._outer = (
            self.applied + system.contact.force_map @ self.contact_forces - system.glue.force(weights, self.stretch)
        )
        if system.friction is not None and self.friction_forces is not None:
            self.coefficients = system.friction.coefficients(
                weights[:, :, : system.glue.facets].sum(axis=(0, 1)) + sprung
            )
            self._outer += system.friction.force_map @ self.friction_forces.ravel()
        self.residual = self._outer - self.old.bulk_force - self._resistance
        farthest = abs(self.x).max(initial=0)
        self._least_gap = GAP_TOLERANCE * max(farthest, self.largest_force / self.system.nodal_stiffness)
        bulk = self.system.largest_stiffness * self.operator.largest_motion(self.change)
        glued = self.old.past is None or weights.any()
        self._rounding = 1e-14 * (bulk + glued * system.glue.largest_stiffness * farthest)

    def least_force(self, slack: float, largest: float = 0.0) -> float:
        """What counts as no force. The estimate of the rounding is generous already, so it gets less `slack`."""
        return float(slack * FORCE_TOLERANCE * (largest or self.largest_force) + max(slack / 10, 1) * self._rounding)

    def imbalance(self) -> float:
        """The largest residual force. The bulk's force on a rigid motion is rounding, which no correction removes."""
        residual, motions = self.residual[: self.free], self.system.motions
        idle = (residual - self._outer[: self.free]) @ motions + self.unbalanced
        return float(abs(residual - motions @ idle).max(initial=0))

    def is_solved(self, slack: float = 1.0) -> bool:
        """Whether the residual and the overlap are rounding, but for this factor."""
        largest = max(self.largest_force, abs(self._outer[: self.free]).max(initial=0))
        largest = largest or abs(self.old.bulk_force).max(initial=0)  # only supports load the bodies
        overlap = np.where(self.contact_forces > 0, abs(self.gaps), -self.gaps).max(initial=0)
        solved = self.imbalance() <= self.least_force(slack, largest) and overlap <= 2 * slack * self._least_gap
        if solved and (contact := self._contact_state()) is not None:
            least = FORCE_TOLERANCE * largest + self._rounding + 1e-11 * abs(contact.forces).max()
            motions = contact.motions * least / max(self._least_gap, 1e-300)
            solved = violation(contact.forces, motions, self.coefficients).max() <= 2 * slack * least
        if solved:
            self.largest_force = largest
        return bool(solved)

    def _contact_state(self) -> ContactState | None:
        friction = self.system.friction
        if friction is None or self.friction_forces is None:
            return None
        motions = np.column_stack([self.gaps, friction.slips(self.change)])
        return ContactState(np.column_stack([self.contact_forces, self.friction_forces]), motions, self.coefficients)

    def is_balanced(self) -> bool:
        """Whether the forces on each free body add up. Rounding would hide it if one had flown far away."""
        rigid = self._outer[: self.free] @ self.system.motions - self.unbalanced
        return bool(abs(rigid).max(initial=0) <= 1e-4 * max(self.old.largest_force, abs(self.applied).max(initial=0)))

    def correction(self, factor: StepFactor, trusting: bool = False) -> Correction:
        """The solution of the contact QP with this factor; `trusting` is for `correct_with_friction`."""
        rigid = self._outer[: self.free] @ self.system.motions
        change, loose = factor.unheld(self.residual[: self.free], rigid, self.loads)
        least_gap = max(self._least_gap, 1e-14 * abs(change).max(initial=0))
        if (contact := self._contact_state()) is None:
            found = factor.correct(change, loose, self.gaps, self.contact_forces, least_gap)
        else:
            found, self._linear = correct_with_friction(factor, change, loose, contact, least_gap, trusting)
        if found.balance.runaway:
            raise NoEquilibrium(self.system.motions @ found.balance.unbalanced)
        return found

    def receptance(self, factor: StepFactor, dofs: Ints) -> Receptance | SlidingReceptance:
        """Of the contact as the last `correction` left it."""
        return Receptance(factor, dofs) if self._linear is None else SlidingReceptance(self._linear, dofs)

    def improve(self, found: Correction) -> None:
        idle = self.system.idle_motions  # along which rounding alone would move a body
        self.change[: self.free] += found.displacement - idle @ (found.displacement @ idle)
        self.contact_forces, self.unbalanced = found.contact_forces, found.balance.unbalanced
        self.friction_forces = found.friction_forces
        self._move()

    def state(
        self, bond: Floats | None = None, weights: Floats | None = None, past: DamageHistory | None = None
    ) -> State:
        """The old state, moved; with its own glue unless another is given."""
        old = self.old
        return State(
            x=self.x,
            p=old.p + (self.loads - old.p) / self.operator.force_thetas,
            loads=self.loads,
            bond=old.bond if bond is None else bond,
            contact_forces=self.contact_forces,
            reactions=-self.residual[self.free :],
            bulk_force=old.bulk_force + self.bulk_change,
            stretch=self.stretch,
            gaps=self.gaps,
            weights=old.weights if weights is None else weights,
            largest_force=self.largest_force,
            past=past,
            friction_forces=self.friction_forces,
        )


def minimise(operator: StepOperator, cache: FactorCache, old: State, amplitudes: Floats, loads: Floats) -> Trial:
    """The displacement that minimises the step's energy with the old bond.

    The cached factor may be slightly off, from updates or from a neighbouring theta, so its answer is
    corrected until the true residual is rounding.
    """
    trial = Trial.of(operator, old, amplitudes, loads)
    trial.weigh(old.weights)
    for turn in range(2 * REFINEMENTS):
        try:
            trial.improve(trial.correction(cache.get(operator, old.weights, fresh=turn == REFINEMENTS)))
        except np.linalg.LinAlgError as failure:
            raise NotSolved from failure
        trial.weigh(old.weights)
        if trial.is_solved(1 if turn < 2 * REFINEMENTS - 1 else 1e3):
            return trial
    raise NotSolved


def initial_state(system: System, cache: FactorCache) -> State:
    """Rest, or the elastic equilibrium under the loads at time 0."""
    model, rest = system.model, rest_state(system)
    amplitudes, loads = model.schedule.at(0)
    operator = StepOperator.of(system, math.inf)
    if model.settles_at_once:
        operator, amplitudes = replace(operator, thetas=(RIGID,) * len(model.parts)), 0 * amplitudes
    elif model.case.initial == "rest" or not (amplitudes.any() or loads.any()):
        return rest
    return minimise(operator, cache, rest, amplitudes, loads).state()
