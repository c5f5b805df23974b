"""Gives each spring its law when it begins to break.

A spring beside a crack is a *tip*. Its coupling is the compliance that statics shows at its node, so it breaks once
that frees its toughness. Any other spring fails at the glue's own strength.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from debond.arrays import Bools, Floats
from debond.laws.release import freed
from debond.model.resolution.chains import FADING, Claim
from debond.model.resolution.tip_mix import intensity_of
from debond.scheme.equilibrium import Trial
from debond.scheme.implicit.cuts import Cut, Statics
from debond.scheme.state import Release

# A node lets go between the critical loads of the cracks before and after it, so that the curve is continuous.
STRETCH = 2.0  # the largest ratio of the two, either way, that keeps a front sharp
NEUTRAL = 1e-4  # a ratio this near 1 counts as just above it, so that a tip is stable in its own step
_IDENTITY = np.eye(2)
STEEPEST = 1.0  # of the rate's logarithm, from one node to the next; more is no trend that can be followed
MISFIT = 2.0  # contact that changes in a cut may scale the freed energy by up to this factor
NEARLY = 0.7  # of its cost: a tip that would free less by its latest law is not looked at again
# The share from which a spring makes its neighbours tips. Where all the glue is nearly critical, a trace of damage
# would otherwise be handed on from node to node, before the bodies have moved.
OPENED = 0.1
CLOSED = 4.0  # contact behind a tip hides up to this factor of its compliance in opening


@dataclass(frozen=True, eq=False)
class _Law:
    coupling: Floats  # (2, 2)
    claim: Claim
    share: float
    cost: float
    trend: float
    withheld: float = 1.0


class Tips:
    """Of one stage. The `active` springs follow their laws in `release`, and all others keep their stiffness."""

    def __init__(self, trial: Trial, statics: Statics, since: Floats) -> None:
        assert trial.old.past is not None and trial.old.past.release is not None
        self.chains, self.trial, self.statics, self.since = statics.chains, trial, statics, since
        self.before = self.release = trial.old.past.release
        self.active: Bools = (self.before.broken > 0) & (self.before.broken < 1)
        self.judged = np.zeros(len(self.active), dtype=bool)  # in this stage
        self.cracked = self._cracked(self.before.broken)

    def activate(self, weights: Floats, broken: Floats, damaged: Bools | None) -> bool:
        """Whether more springs must give way, in a solved trial with these `broken` shares and `damaged` cells (f,)."""
        self.cracked = self.cracked | self._cracked(broken)
        if damaged is not None:
            self.cracked |= self.chains.springs.beside(damaged)
        stretch = self._springs_of(self.trial.stretch)
        waiting = (broken == 0) & ~self.active
        tips = np.flatnonzero(waiting & self.cracked & ~self.judged).tolist()
        if tips := [tip for tip in tips if self._is_near(tip, stretch[tip], broken)]:
            self.statics.begin(self.trial, weights, broken > 0)
            for tip in tips:
                self._arm(tip, broken)
        failing = waiting & self.judged
        if not (failing := failing & (freed(stretch, self.release.coupling) > self.release.cost)).any():
            strained = (
                waiting & ~self.cracked & ~self.judged & ((stretch**2).sum(axis=1) > 2 * self.chains.least_energies)
            )
            for spring in np.flatnonzero(strained).tolist():
                failing[spring] = self._fails_alone(spring, stretch[spring], broken)
        self.active = self.active | failing
        return bool(failing.any())

    def _cracked(self, broken: Floats) -> Bools:
        return self.chains.tips_beside(broken > OPENED) | (broken > 0)

    def _springs_of(self, stretch: Floats) -> Floats:
        return stretch[:, 0, self.chains.glue.facets :].T

    def _is_near(self, tip: int, stretch: Floats, broken: Floats) -> bool:
        release, chains = self.release, self.chains
        # The coupling soars as a ligament comes to its end.
        if release.cost[tip] == 0 or len(self._ligament(tip, broken)) <= FADING:
            return True
        opening, energy = stretch[0] ** 2, stretch @ stretch + stretch @ release.coupling[tip] @ stretch
        energy += (CLOSED - 1) * opening * release.coupling[tip, 0, 0] * (release.share[tip] == 1)
        lowest = chains.glue.least_toughness[chains.facet_of(tip)] * release.area[tip]
        return bool(energy > 2 * NEARLY * min(release.cost[tip], lowest))

    def _ligament(self, spring: int, broken: Floats) -> list[int]:
        return self.chains.ligament(spring, (broken == 0) & ~self.cracked)

    def _paid(self, spring: int, broken: Floats) -> Floats:
        """What neighbours have borrowed of its halves (2,)."""
        others = self.chains.springs.neighbours[spring]
        return self.release.borrowed[others] * (
            (others >= 0) & (broken[others] > 0) & (self.release.ahead[others] == spring)
        )

    def _arm(self, spring: int, broken: Floats) -> None:
        around = spring, self.cracked.tobytes(), *self._paid(spring, broken).tolist(), *self._behind(spring, broken)
        law = self.statics.remembered(around, partial(self._from_statics, spring, broken))
        # Behind a tougher node it must not give way before that one has.
        stretch = min(law.cost / law.claim.areas.sum() / self._holding(spring, broken), 1)
        coupling, since = stretch * law.coupling + (stretch - 1) * _IDENTITY, self._since[spring]
        # A law that has been overloaded since before this stage would lose energy at once. `caught_up` gives the rest.
        own, extra, withheld = since @ since, since @ coupling @ since, 1.0
        if own + extra > 2 * law.cost:
            coupling *= max(2 * law.cost - own, 0) / max(extra, 1e-300)
            withheld = (own + extra) / max(2 * law.cost, own)
        self._give(spring, replace(law, coupling=coupling, withheld=withheld))

    def _from_statics(self, spring: int, broken: Floats) -> _Law:
        chains = self.chains
        ligament = self._ligament(spring, broken)
        row = [spring, *ligament, -1]
        cuts = self.statics.cuts(row[: min(3, len(row) - 1)])
        couplings = [self._coupling(row[k], cut) for k, cut in enumerate(cuts)]
        areas = [self._area(row[k], row[k + 1], cut.stretch, couplings[k]) for k, cut in enumerate(cuts)]
        # A crack starts as it would if a traction on its faces went along with it.
        rates = np.array([cut.energy for cut in cuts]) / areas
        loaded = np.clip(self.statics.with_loaded_faces(spring, cuts), 1 / STRETCH, STRETCH)
        behind, here, ahead = self._trends(spring, loaded * rates, broken)
        # An irregular mesh makes the rate ripple from node to node. Areas that ripple alike even that out.
        claim = chains.claim(spring, ligament, self._paid(spring, broken), areas[0] * math.exp((behind - here) / 4))
        coupling, share = couplings[0], self._share(spring, row[1], cuts[0])
        toughness = chains.toughness(claim.halves, share)
        rise = chains.toughness_trend(spring, ligament) * math.exp(-(behind + 2 * here + ahead) / 4)
        if len(cuts) > 1 and chains.glue.depends_on_mode:
            rise *= chains.toughness(claim.halves[:1], self._share(row[1], row[2], cuts[1]))[0] / toughness[0]
        stretch = 1 + NEUTRAL if abs(rise**0.5 - 1) < NEUTRAL else min(max(rise**0.5, 1 / STRETCH), STRETCH)
        stretch, here = stretch * loaded[0], here - float(np.log(loaded[:2][-1] / loaded[0]))
        return _Law(stretch * coupling + (stretch - 1) * _IDENTITY, claim, share, float(toughness @ claim.areas), here)

    def _holding(self, spring: int, broken: Floats) -> float:
        """The toughness of the neighbour that is still giving way behind it; tiny if there is none."""
        release, others = self.release, self.chains.springs.neighbours[spring].tolist()
        behind = [n for n in others if n >= 0 and 0 < broken[n] < 1 and release.ahead[n] == spring]
        return max((float(release.cost[n] / release.area[n]) for n in behind), default=1e-300)

    @cached_property
    def _since(self) -> Floats:
        return self._springs_of(self.trial.system.glue.stretch(self.since))

    def _coupling(self, spring: int, cut: Cut) -> Floats:
        """With which the spring frees just the cut's energy."""
        root = self.chains.springs.roots[spring]
        coupling = root @ cut.compliance @ root
        if (bulk := cut.stretch @ coupling @ cut.stretch) > 0:
            coupling *= min(max((2 * cut.energy - cut.stretch @ cut.stretch) / bulk, 1 / MISFIT), MISFIT)
        return coupling

    def _area(self, spring: int, ahead: int, stretch: Floats, coupling: Floats) -> float:
        """The one over which the cut frees as much per area as the spring of a steady front would.

        On soft glue that is the node's own area, and on stiff glue the facet ahead.
        """
        (own, steady), opening = self.chains.areas(spring, ahead), stretch + coupling @ stretch
        freed_there = float(opening @ np.linalg.solve(own / steady * _IDENTITY + coupling, opening))
        found = steady * float(opening @ stretch) / freed_there if freed_there > 0 else steady
        return min(max(found, min(own, steady)), max(own, steady))

    def _share(self, spring: int, ahead: int, cut: Cut) -> float:
        """The mode mix of a steady front. That has a whole spring, where a crack's first node has half of one."""
        if cut.closed:
            return 1.0
        chains, root = self.chains, self.chains.springs.roots[spring]
        own, steady = chains.areas(spring, ahead)
        in_series = root @ np.linalg.solve(own / steady * _IDENTITY + root @ cut.compliance @ root, root)
        return chains.share(spring, ahead, intensity_of(cut.opening, in_series))

    def _trends(self, spring: int, rates: Floats, broken: Floats) -> tuple[float, float, float]:
        """The logarithm of the rate's rise from the node behind to this one, to the next, and to the one after."""
        trends = np.clip(np.diff(np.log(np.maximum(rates, 1e-300))), -STEEPEST, STEEPEST).tolist() or [0.0]
        known = self._behind(spring, broken) or trends[-1:]
        return sum(known) / len(known), trends[0], trends[-1]

    def _behind(self, spring: int, broken: Floats) -> list[float]:
        """The trends of the damaged neighbours that ran toward it."""
        others = [n for n in self.chains.springs.neighbours[spring].tolist() if n >= 0 and broken[n] > 0]
        return [float(self.release.trend[n]) for n in others if self.release.ahead[n] == spring]

    def _fails_alone(self, spring: int, stretch: Floats, broken: Floats) -> bool:
        chains = self.chains
        claim = chains.claim(spring, [], self._paid(spring, broken), 0.0)
        share = float(stretch[1] ** 2 / (max(stretch[0], 0) ** 2 + stretch[1] ** 2 + 1e-300))
        cost = float(chains.toughness(claim.halves, share) @ claim.areas)
        coupling = chains.own_coupling(spring, share)
        if fails := bool(stretch @ stretch * (1 + coupling) > 2 * cost):
            self._give(spring, _Law(coupling * _IDENTITY, claim, share, cost, math.nan))
        return fails

    def _give(self, spring: int, law: _Law) -> None:
        if self.release is self.before:
            self.release = self.before.copy()
        levels, axes = np.linalg.eigh(law.coupling)
        release, claim, self.judged[spring] = self.release, law.claim, True
        release.coupling[spring] = axes * np.maximum(levels, 0) @ axes.T
        release.cost[spring], release.share[spring], release.trend[spring] = law.cost, law.share, law.trend
        release.area[spring], release.ahead[spring] = claim.areas.sum(), claim.ahead
        release.borrowed[spring], release.withheld[spring] = claim.borrowed, law.withheld


def caught_up(release: Release, stretch: Floats) -> Release:
    """Gives springs that have come to rest the coupling that was withheld, as far as their stretches (n, 2) allow.

    Else a crack that stops there would meet a tougher glue for good. Scaling `I + W` up, and the odds `s / (1 - s)`
    down alike, leaves a spring's stiffness as it is. What it has yet to pay for stays too.
    """
    found = release
    for spring in np.flatnonzero((release.withheld > 1) & (release.broken > 0) & (release.broken < 1)).tolist():
        s, coupling = release.broken[spring], release.coupling[spring]
        pull = np.linalg.solve(_IDENTITY + s * coupling, stretch[spring])
        spare = 2 * release.cost[spring] / max(pull @ pull + pull @ coupling @ pull, 1e-300) - 1
        if spare > NEUTRAL:
            found, factor = (
                release.copy() if found is release else found,
                min(1 + spare / (1 - s), release.withheld[spring]),
            )
            kept = 1 - s + s / factor  # the old share that is whole, over the new one
            found.broken[spring], found.coupling[spring] = (
                s / factor / kept,
                factor * (_IDENTITY + coupling) - _IDENTITY,
            )
            found.cost[spring], found.area[spring] = kept * release.cost[spring], kept * release.area[spring]
            found.withheld[spring] /= factor
    return found
