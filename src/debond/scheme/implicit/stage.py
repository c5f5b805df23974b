"""One stage: a backward step in which displacement, contact and bond are found together.

Each round solves the contact QP with the ladder's inverse, in O(n^2), and then the glue's law by Newton's method on
the front's own dofs. The inverse may lag behind the glue: what it lacks is a force on the front.
"""

from dataclasses import dataclass, replace

import numpy as np

from debond.arrays import Bools, Floats
from debond.laws.front import thresholds
from debond.scheme.equilibrium import Trial
from debond.scheme.failures import NoEquilibrium, NotSolved
from debond.scheme.implicit.newton import Front, Unstable
from debond.scheme.implicit.patch import Damage, Patch
from debond.scheme.inverse import Correction, Ladder, Receptance, StepInverse
from debond.scheme.state import State, Wear

ROUNDS = 14
FORCED_ROUNDS = 3000
SLACK = 100  # times the tolerance of a linear step
WARM = 0.8  # of the loading at which damage starts; such facets join the front


class TornOff(NoEquilibrium):
    """No equilibrium, once the glue has broken as it has in `stage`."""

    def __init__(self, motion: Floats, stage: "Stage") -> None:
        super().__init__(motion)
        self.stage = stage


@dataclass(frozen=True, eq=False)
class Stage:
    state: State
    change: Floats  # dx from the state that the stage started from
    bulk_change: Floats
    paid: float  # for debonding


def solve_stage(trial: Trial, ladder: Ladder, forced: bool = False) -> Stage:
    """A `forced` stage passes an instability by breaking glue and solving again, for as long as that takes."""
    old = trial.old
    assert old.wear is not None
    live, first = old.bond.any(axis=0), thresholds(old.wear.spread)[0]
    glue, rounds = trial.system.model.glue, FORCED_ROUNDS if forced else ROUNDS

    def warm(stretch: Floats, part: float) -> Bools:
        return live & (glue.loading_bound(stretch) >= part * first)

    for turn in range(rounds):
        hot = np.flatnonzero(warm(trial.stretch, 1))
        patch = Patch(glue, old.wear, hot, trial.free) if len(hot) else None
        damage = None if patch is None else patch.damage(patch.pick(trial.x))
        weights = _weights(old, patch, damage)
        trial.weigh(weights)
        if turn and trial.is_solved(SLACK if turn < ROUNDS - 1 else 30 * SLACK):
            return _stage(trial, patch, damage, weights)
        try:
            fresh = turn == ROUNDS - 4 or turn % 100 == 99
            inverse = ladder.get(trial.operator, weights, fresh, slack=0 if forced else len(hot) + 24)
            found = trial.correction(inverse)
        except np.linalg.LinAlgError as failure:
            raise Unstable from failure
        except NoEquilibrium as failure:
            raise TornOff(failure.motion, _stage(trial, patch, damage, weights)) from None
        moved = trial.x.copy()
        moved[: trial.free] += found.displacement
        facets = warm(trial.stretch, WARM) | warm(glue.stretch(moved), WARM)
        facets |= (weights != inverse.weights).any(axis=(0, 1))
        if facets.any():
            try:
                found = _with_law(trial, Patch(glue, old.wear, np.flatnonzero(facets), trial.free), inverse, found)
            except Unstable:
                if not forced:
                    raise
        trial.improve(found)
    raise NotSolved if forced else Unstable


def _weights(old: State, patch: Patch | None, damage: Damage | None) -> Floats:
    if patch is None or damage is None:
        return old.weights
    changed = (damage.bond != old.bond[:, patch.facets]).any(axis=0)
    if not changed.any():
        return old.weights
    weights = old.weights.copy()
    weights[:, :, patch.facets[changed]] = damage.weights[:, :, changed]
    return weights


def _with_law(trial: Trial, patch: Patch, inverse: StepInverse, found: Correction) -> Correction:
    """`found` holds the glue's force fixed where it differs from the inverse's. This lets it follow the law."""
    if len(patch.dofs) == 0:
        return found
    base, values = inverse.weights[:, :, patch.facets], patch.pick(trial.x)
    receptance = Receptance(inverse, patch.dofs)
    front = Front(patch, base, receptance.matrix, patch.force(patch.damage(values), base))
    values[: len(patch.dofs)] += found.displacement[patch.dofs]
    change, added = receptance.answer(front.solve(values, SLACK / 4 * trial.least_force))
    return Correction(found.displacement + change, np.maximum(found.contact_forces + added, 0), found.balance)


def _stage(trial: Trial, patch: Patch | None, damage: Damage | None, weights: Floats) -> Stage:
    old, paid = trial.old, 0.0
    assert old.wear is not None
    bond, wear = old.bond, old.wear
    if patch is not None and damage is not None:
        bond, wear = bond.copy(), Wear(wear.peak.copy(), wear.spent.copy(), wear.spread)
        bond[:, patch.facets] = np.minimum(damage.bond, bond[:, patch.facets])
        wear.spent[:, patch.facets] = damage.spent
        wear.peak[:, :, patch.facets] = np.maximum(patch.peak, damage.loading)
        paid = float(damage.dissipation.sum(axis=0) @ patch.glue.cell_areas[patch.facets])
    return Stage(replace(trial.state(), bond=bond, weights=weights, wear=wear), trial.change, trial.bulk_change, paid)
