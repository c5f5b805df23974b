"""What cutting a tip's spring would free: from statics, with contact and friction."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from debond.arrays import Bools, Floats
from debond.condensed.system import System
from debond.model.loaded_faces import MISSED_FACETS
from debond.scheme.contact.factors import FactorCache, Receptance, StepFactor
from debond.scheme.equilibrium import Trial
from debond.scheme.failures import NoEquilibrium
from debond.scheme.linear.operator import StepOperator

_REMEMBERED = 400  # states; a refused step asks for the same ones again
_STILL = 1e-3  # of the loads: a change that leaves the cuts as they are, as during a jump
_ROUNDING = 1e-10  # of the largest force: a gap that is pressed by less is open
_IMBALANCE = 1e-4  # of that force: a cut that leaves more is solved again
Made = TypeVar("Made")


@dataclass(frozen=True, eq=False)
class Cut:
    """Vectors are in the spring's frame. All cuts of one row belong to one size of the loads."""

    stretch: Floats  # (2,) of the whole spring
    force: Floats  # (2,) in it
    opening: Floats  # (2,): the separation once it is cut
    energy: float  # that the cut frees
    compliance: Floats  # C (2, 2) that the node then sees; with the modes apart if its gap is closed
    closed: bool


@dataclass(frozen=True, eq=False)
class _State:
    stretches: Floats  # (springs, 2)
    gaps: Floats
    forces: Floats  # (gaps,)
    opening: Floats  # of the spring that was cut last
    compliance: Floats  # there, with its own gap open


class Statics:
    """Elastic states in which some springs are cut. While the loads only grow in proportion, each is solved once."""

    def __init__(self, system: System, cache: FactorCache) -> None:
        assert system.model.chains is not None
        self.system, self.chains, self.cache = system, system.model.chains, FactorCache(system, cache.factorise)
        self.operator, schedule = StepOperator.of(system, np.inf), system.model.schedule
        self._ranges = np.maximum(abs(np.hstack([schedule.amplitudes, schedule.forces])).max(axis=0), 1e-300)
        self._seen: tuple[Floats, Floats] = np.zeros(len(self._ranges)), np.zeros(0)  # the states' loads and cells
        self._size = 1.0
        self._remembered: dict[tuple[bytes, Hashable], Any] = {}
        self._states: dict[tuple[bytes, int], _State | None] = {}

    def begin(self, trial: Trial, weights: Floats, damaged: Bools) -> None:
        """For cuts at this solved trial's loads, beside the `damaged` springs, which count as cut."""
        system, glue = self.system, self.system.glue
        self._now, self._weights, self._damaged = trial.state(), weights, damaged
        loads = np.concatenate([self._now.x[system.free :], self._now.loads]) / self._ranges
        self._size = float(abs(loads).max(initial=0)) or 1.0
        scalable = system.friction is None and not (system.contact.rest.any() or glue.has_cells)
        seen, cells = loads / self._size if scalable else loads, weights[:, :, : glue.facets]
        near = 1e-12 if scalable else _STILL * self._size
        if abs(seen - self._seen[0]).max(initial=0) >= near or not np.array_equal(cells, self._seen[1]):
            self._states.clear()
            self._remembered.clear()
            self._seen = seen, cells

    def remembered(self, given: Hashable, make: Callable[[], Made]) -> Made:
        """What `make` draws from the cuts and from what is `given`, if they are as they were."""
        if (key := (self._damaged.tobytes(), given)) not in self._remembered:
            _make_room(self._remembered)
            self._remembered[key] = make()
        return self._remembered[key]

    def cuts(self, springs: list[int]) -> list[Cut]:
        """Of these springs in turn, for as long as the bodies stay held."""
        cut, found = self._damaged.copy(), list[Cut]()
        before = self._state(cut, -1)
        for spring in springs:
            cut[spring] = True
            if before is None or (after := self._state(cut, spring)) is None:
                return found or [self._last_hold(spring)]
            found.append(self._between(before, after, spring))
            before = after
        return found

    def with_loaded_faces(self, spring: int, cuts: list[Cut]) -> list[float]:
        """The factor by which each of a tip's cuts would free more, if the traction behind it followed the crack."""
        traction = self.chains.face_tractions[spring] @ self._now.loads / self._size
        length, factors = self.chains.survey.sizes[self.chains.facet_of(spring)], []
        for cut, facets in zip(cuts, MISSED_FACETS, strict=False):
            missed = traction * length * facets * [not cut.closed, 1]
            factors.append(1 + float(missed @ cut.compliance @ (cut.force + missed / 2)) / max(cut.energy, 1e-300))
        return factors

    def _last_hold(self, spring: int) -> Cut:
        """A spring without which a load would tear a body off. Its cut would free any amount."""
        stretch = self._now.stretch[:, 0, self.system.glue.facets + spring] / self._size
        most, force = self.chains.most_compliance(spring), self.chains.springs.roots[spring] @ stretch
        energy = float(stretch @ stretch + most * force @ force) / 2
        return Cut(stretch, force, most * force, energy, most * np.eye(2), False)

    def _between(self, before: _State, after: _State, spring: int) -> Cut:
        stretch, compliance = before.stretches[spring], after.compliance
        energy = stretch @ after.stretches[spring] + after.forces @ before.gaps - before.forces @ after.gaps
        closed = bool(after.forces[self._gaps_of(spring)].any() and compliance[0, 0] > 0)
        if closed:
            compliance = np.diag([compliance[0, 0], compliance[1, 1] - compliance[0, 1] ** 2 / compliance[0, 0]])
        if compliance.trace() > (most := self.chains.most_compliance(spring)):
            levels, axes = np.linalg.eigh(compliance)
            compliance = axes * np.clip(levels, 0, most) @ axes.T
        force = self.chains.springs.roots[spring] @ stretch
        return Cut(stretch, force, after.opening, max(float(energy) / 2, 0.0), compliance, closed)

    def _state(self, cut: Bools, last: int) -> _State | None:
        """Per size of the loads. None if they would tear a body off."""
        known = cut.tobytes()
        if (known, last) not in self._states:
            _make_room(self._states)
            self._states[known, last] = self._states[known, -1] = self._solve(cut, last)
        return self._states[known, last]

    def _solve(self, cut: Bools, last: int) -> _State | None:
        glue = self.system.glue
        try:
            trial, factor = self._equilibrium(cut)
        except (NoEquilibrium, np.linalg.LinAlgError):
            return None
        entries, rows = self._rows(max(last, 0))
        pressing = trial.contact_forces * (trial.contact_forces > _ROUNDING * trial.largest_force)
        values = trial.stretch[:, 0, glue.facets :].T, trial.gaps, pressing, rows @ trial.x[entries]
        stretches, gaps, forces, opening = (own / self._size for own in values)
        compliance, free = np.zeros((2, 2)), entries < self.system.free
        if last >= 0:
            factor.contact.switch((forces > 0) & ~self._gaps_of(last))
            compliance = rows[:, free] @ Receptance(factor, entries[free]).matrix @ rows[:, free].T
        return _State(stretches, gaps, forces, opening, (compliance + compliance.T) / 2)

    def _equilibrium(self, cut: Bools) -> tuple[Trial, StepFactor]:
        """Taking a very stiff spring out of a factor may cost all its digits. Then a new one is made."""
        now, weights, rough = self._now, self._weights.copy(), self.system.friction is not None
        weights[:, :, self.system.glue.facets :][:, :, cut] = 0
        sprung = self.chains.free_of_friction(self.chains.tips_beside(cut)) if rough else 0.0

        def solved(fresh: bool) -> tuple[Trial, StepFactor]:
            trial = Trial(self.operator, now, now.loads, np.zeros(len(now.x)), now.contact_forces)
            trial.weigh(weights, sprung)
            factor = self.cache.get(self.operator, weights, fresh)
            trial.improve(trial.correction(factor))
            trial.weigh(weights, sprung)
            return trial, factor

        with suppress(np.linalg.LinAlgError):
            trial, factor = solved(fresh=False)
            if trial.imbalance() <= _IMBALANCE * trial.largest_force:
                return trial, factor
        return solved(fresh=True)

    def _gaps_of(self, spring: int) -> Bools:
        return self.system.contact.keys == self.chains.springs.keys[spring]

    def _rows(self, spring: int) -> tuple[np.ndarray, Floats]:
        """The entries of x (k,) that the spring's separation depends on, and its rows there (2, k)."""
        springs, glue = self.chains.springs, self.system.glue
        end, facet = divmod(int(springs.halves[spring, 0]), glue.facets)
        entries, rows = glue.separation_rows[0][facet], springs.turns[spring] @ glue.separation_rows[1][facet, end]
        return entries[rows.any(axis=0)], rows[:, rows.any(axis=0)]


def _make_room(memory: dict) -> None:
    while len(memory) >= _REMEMBERED:
        del memory[next(iter(memory))]
