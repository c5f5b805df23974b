"""The first half of a step: the displacement that minimises the energy, with the bond held fixed."""

from dataclasses import dataclass

import numpy as np

from debond.arrays import Floats
from debond.model.system import System
from debond.scheme.failures import NoEquilibrium, NotSolved
from debond.scheme.inverse import Ladder
from debond.scheme.operator import StepOperator
from debond.scheme.state import State

FORCE_TOLERANCE = 1e-12  # of the largest nodal force
GAP_TOLERANCE = 1e-11  # of the largest displacement
REFINEMENTS = 6  # with an updated inverse, and as many again with a new one


@dataclass(frozen=True, eq=False)
class Equilibrium:
    change: Floats  # dx (x,)
    bulk_change: Floats  # S dx
    stretch: Floats
    gaps: Floats
    contact_forces: Floats
    reactions: Floats  # (amplitudes,): conjugate to the supports' amplitudes
    largest_force: float


def minimise(operator: StepOperator, ladder: Ladder, old: State, amplitudes: Floats, loads: Floats) -> Equilibrium:
    """Solves `S x_old + theta S dx + A(z) x - B g = G^T lambda` with `0 <= lambda`, `0 <= G x`, complementary.

    The ladder's inverse may be slightly off, from updates or from a neighbouring theta, so its answer is
    corrected until the true residual is rounding.
    """
    system, model = operator.system, operator.system.model
    glue, contact, free, motions = model.glue, model.contact, model.unknowns.free, model.unknowns.motions
    change = np.concatenate([np.zeros(free), amplitudes - old.x[free:]])
    bulk_change, resistance = operator.forces(change, supports_only=True)
    applied, forces = system.load @ loads, old.contact_forces
    largest_force = max(old.largest_force, abs(applied).max(initial=0))
    unbalanced: Floats = np.zeros(motions.shape[1])
    for turn in range(2 * REFINEMENTS + 1):
        x = old.x + change
        stretch, gaps = glue.stretch(x), contact.gap_map @ x
        outer = applied + contact.force_map @ forces - glue.force(old.weights, stretch)
        residual = outer - old.bulk_force - resistance
        least_gap = GAP_TOLERANCE * max(abs(x).max(initial=0), largest_force / system.nodal_stiffness)
        if turn:
            largest_force = max(largest_force, abs(outer[:free]).max(initial=0))
            error = abs(residual[:free] - motions @ unbalanced).max(initial=0)
            overlap = np.where(forces > 0, abs(gaps), -gaps).max(initial=0)
            slack = 1 if turn < 2 * REFINEMENTS else 1e3
            least_force = FORCE_TOLERANCE * largest_force + _force_rounding(system, max(operator.thetas) * change, x)
            if error <= slack * least_force and overlap <= 2 * slack * least_gap:
                return Equilibrium(change, bulk_change, stretch, gaps, forces, -residual[free:], largest_force)
        if turn == 2 * REFINEMENTS:
            break
        try:
            inverse = ladder.get(operator, old.weights, fresh=turn == REFINEMENTS)
            found = inverse.correct(residual[:free], gaps, forces, outer[:free] @ motions, loads, least_gap)
        except np.linalg.LinAlgError as failure:
            raise NotSolved from failure
        if found.balance.runaway:
            raise NoEquilibrium(motions @ found.balance.unbalanced)
        change[:free] += found.displacement
        bulk_change, resistance = operator.forces(change)
        forces, unbalanced = found.contact_forces, found.balance.unbalanced
    raise NotSolved


def _force_rounding(system: System, in_bulk: Floats, in_glue: Floats) -> float:
    """The rounding of the nodal forces that these displacements cause."""
    bulk = system.largest_stiffness * abs(in_bulk).max(initial=0)
    return float(1e-14 * (bulk + system.model.glue.largest_stiffness * abs(in_glue).max(initial=0)))
