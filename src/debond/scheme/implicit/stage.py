"""One stage: a backward step in which displacement, contact and bond are found together.

Each round solves the contact QP with the ladder's inverse, in O(n^2), and then the glue's law by Newton's method on
the front's own dofs. The inverse may lag behind the glue: what it lacks is a force on the front.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from debond.arrays import Bools, Floats
from debond.laws.front import thresholds
from debond.scheme.dense import product
from debond.scheme.equilibrium import Trial
from debond.scheme.failures import NoEquilibrium, NotSolved
from debond.scheme.implicit.patch import Damage, Patch
from debond.scheme.inverse import Correction, Ladder, Receptance, StepInverse
from debond.scheme.state import State, Wear

ROUNDS = 14
FORCED_ROUNDS = 3000
NEWTON_ITERATIONS = 20
SLACK = 100  # times the tolerance of a linear step
WARM = 0.8  # of the loading at which damage starts; such facets join the front


class Unstable(Exception):
    """Newton's method fails, or ends in an unstable state. A shorter step has more viscosity to hold the front."""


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
    old, stable = trial.old, True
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
            if not (stable or forced):
                raise Unstable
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
                better, stable = _newton(
                    trial, Patch(glue, old.wear, np.flatnonzero(facets), trial.free), inverse, found
                )
                found = better if stable or not forced else found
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


def _newton(trial: Trial, patch: Patch, inverse: StepInverse, found: Correction) -> tuple[Correction, bool]:
    """`found` holds the glue's extra force q fixed. This lets it follow: `y = y_found - C (q(y) - q(y_trial))`.

    Returns the better correction, and whether the front is stable there.
    """
    count, base = len(patch.dofs), inverse.weights[:, :, patch.facets]
    if count == 0:
        return found, True
    values = patch.pick(trial.x)
    damage = patch.damage(values)
    held = force = patch.force(damage, base)
    receptance = Receptance(inverse, patch.dofs)
    misfit = found.displacement[patch.dofs]
    least = SLACK / 4 * trial.least_force
    for _ in range(NEWTON_ITERATIONS):
        stiffness = patch.stiffness(damage, base)
        jacobian = product(receptance.matrix, stiffness)
        jacobian.flat[:: count + 1] += 1
        factors, pivots, step, singular = lapack.dgesv(jacobian, misfit, overwrite_a=True)
        if singular or not np.isfinite(step).all():
            break
        values[:count] += step
        expected = force + stiffness @ step
        damage = patch.damage(values)
        force = patch.force(damage, base)
        if abs(force - expected).max() <= least + 1e-13 * abs(force).max():
            flips = np.count_nonzero(pivots != np.arange(count)) + np.count_nonzero(factors.diagonal() < 0)
            change, added = receptance.answer(held - expected)
            better = Correction(found.displacement + change, np.maximum(found.contact_forces + added, 0), found.balance)
            return better, flips % 2 == 0
        misfit = receptance.matrix @ (expected - force)
    raise Unstable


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
