"""The springs as chains along their glue: where cracks start, and what area and mode mix belong to a tip."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from debond.arrays import Bools, Floats
from debond.backend import Material
from debond.laws.mode_mix import Mixity, mixed_toughness
from debond.model.geometry.domain import Domain
from debond.model.interface.glue import Glue
from debond.model.interface.interfaces import InterfaceFacets
from debond.model.interface.springs import Springs, shares_of_halves
from debond.model.resolution.survey import GlueSurvey
from debond.model.resolution.tip_mix import TipMix

FADING = 4  # the last so many nodes of a ligament pay back what the crack has borrowed from the halves ahead
# Times `1 / E`, on short elements. A tip sees about 3; far more means that the cut would leave a body loose.
_MOST_COMPLIANCE = 20.0


@dataclass(frozen=True, eq=False)
class Claim:
    """The area that a spring pays for: its own halves, less what was paid for it, plus a part of the next half."""

    halves: np.ndarray  # (k,)
    areas: Floats  # (k,)
    ahead: int  # the spring whose half that is, or -1

    @property
    def borrowed(self) -> float:
        return float(self.areas[-1]) if self.ahead >= 0 else 0.0


@dataclass(frozen=True, eq=False)
class Chains:
    springs: Springs
    glue: Glue
    survey: GlueSurvey
    domain: Domain
    interfaces: InterfaceFacets
    materials: tuple[Material, ...]  # of each piece
    face_tractions: Floats  # (springs, 2, force patterns): those that end at a tip
    _mixes: dict[tuple[float, ...], TipMix] = field(default_factory=dict)

    @cached_property
    def half_areas(self) -> Floats:
        return self.springs.areas.ravel()

    @cached_property
    def _toughness(self) -> Floats:
        """The mean on each half, in mode I."""
        glue, parts = self.glue, shares_of_halves(len(self.glue.corners))
        costs = parts @ (glue.initial_bond * glue.mode_one_toughness) * glue.cell_areas
        return np.divide(costs.ravel(), self.half_areas, out=np.ones(costs.size), where=self.half_areas > 0)

    def toughness(self, halves: np.ndarray, share: float) -> Floats:
        """Of some halves (k,), at this share of sliding in the energy."""
        glue, found, sliding = self.glue, self._toughness[halves], np.array(share)
        facets, mixity = halves % glue.facets, glue.cohesion.mixity
        if mixity is not None:
            ratio = mixity.ratio[0, facets]
            ratio = np.where(ratio == 1, 1, ratio * glue.mode_one_toughness[0, facets] / found)
            found = found * Mixity(ratio, mixity.exponent[facets], mixity.power_law[facets]).toughening(sliding)
        return mixed_toughness(found, glue.sensitivity[facets], 1 - sliding, sliding) if glue.mixed_mode else found

    @cached_property
    def first_tips(self) -> Bools:
        """The springs (n,) at the tips of the cracks at time 0."""
        found = np.zeros(len(self.springs) + 1, dtype=bool)
        found[self.springs.at[np.isfinite(self.survey.cracks.T)]] = True
        return found[:-1]

    @cached_property
    def least_energies(self) -> Floats:
        """What a spring (n,) stores at least before it can fail by its own strength."""
        glue = self.glue
        return self.springs.summed(self.half_areas.reshape(2, -1) * glue.least_toughness / (1 + glue.own_spread))

    def tips_beside(self, damaged: Bools) -> Bools:
        """The springs (n,) that are damaged, or that lie beside a crack."""
        return self.first_tips | damaged | np.append(damaged, False)[self.springs.neighbours].any(axis=1)

    def free_of_friction(self, cracked: Bools) -> Floats:
        """The area (f,) on which springs hold. A tip has its full friction, or the error would be of order sqrt(h)."""
        holding = self.springs.facets & ~cracked[self.springs.at].any(axis=0)
        return self.half_areas.reshape(2, -1).sum(axis=0) * holding

    def facet_of(self, spring: int) -> int:
        return int(self.springs.halves[spring, 0] % self.glue.facets)

    def own_coupling(self, spring: int, share: float) -> float:
        """That of the glue's own linear softening; 0 if it is brittle."""
        facet = np.array([self.facet_of(spring)])
        if not self.glue.own_spread[facet[0]]:
            return 0.0
        relative = self.glue.cohesion.relative_at(facet, np.array([share]))
        return float(max(relative[0] * (1 + self.glue.own_spread[facet[0]]) - 1, 0))

    def most_compliance(self, spring: int) -> float:
        facet, survey = self.facet_of(spring), self.survey
        bending = (survey.sizes[facet] / survey.thicknesses[facet]) ** 3
        return float(_MOST_COMPLIANCE * (1 + bending) / survey.mode_moduli[:, facet].min())

    def ligament(self, spring: int, whole: Bools) -> list[int]:
        """The next few springs that are `whole` (n,), if they lie on one side only."""
        found = [spring]
        while len(found) <= FADING + 1:
            onward = [n for n in self.springs.neighbours[found[-1]].tolist() if n >= 0 and whole[n] and n not in found]
            if len(onward) != 1:
                break
            found += onward
        return found[1:]

    def areas(self, spring: int, ahead: int) -> tuple[float, float]:
        """The spring's own, and that of a steady front's spring there: of the facet toward the one `ahead`."""
        own = float(sum(self.half_areas[half] for half in self.springs.halves[spring].tolist() if half >= 0))
        return own, 2 * float(self.half_areas[self._half_toward(spring, ahead)]) if ahead >= 0 else own

    def claim(self, spring: int, ligament: list[int], paid: Floats, area: float) -> Claim:
        """Of about this `area`. `paid` (2,) is what neighbours have borrowed of its halves."""
        halves = self.springs.halves[spring]
        own = (self.half_areas[halves] - paid)[halves >= 0]
        if not ligament:
            return Claim(halves[halves >= 0], own, -1)
        far = self.springs.far(np.array(self._half_toward(spring, ligament[0])))
        room = self.half_areas[far] * len(ligament) / FADING
        borrowed = min(max(area - own.sum(), -room / 2), room)
        return Claim(np.append(halves[halves >= 0], far), np.append(own, borrowed), ligament[0])

    def toughness_trend(self, spring: int, ligament: list[int]) -> float:
        """The factor by which it grows from node to node, where it does so smoothly; 1 at a step."""
        if len(ligament) < 2:
            return 1.0
        near = [self._half_toward(*pair) for pair in zip([spring, *ligament], ligament[:2], strict=False)]
        values = self._toughness[np.column_stack([near, self.springs.far(np.array(near))]).ravel()]
        behind = [half for half in self.springs.halves[spring].tolist() if half >= 0 and half != near[0]]
        values = np.concatenate([self._toughness[behind], values])
        ratios = values[1:] / values[:-1]
        return float(np.median([ratios.min(), 1.0, ratios.max()]) ** 2)

    def _half_toward(self, spring: int, neighbour: int) -> int:
        return int(self.springs.halves[spring, int(self.springs.neighbours[spring, 1] == neighbour)])

    def share(self, spring: int, ahead: int, intensity: Floats) -> float:
        """The mode mix at a tip whose ligament goes on to `ahead`, from its intensity in the spring's frame."""
        halves = [self._half_toward(spring, ahead)] if ahead >= 0 else self.springs.halves[spring].tolist()
        mixes = [(*self._mix(half), float(self.survey.sizes[half % self.glue.facets])) for half in halves if half >= 0]
        return sum(mix.share(signs * intensity, size) for mix, signs, size in mixes) / len(mixes)

    def carries_phase(self, spring: int) -> bool:
        """Whether its mode mix is not that of its own elements, but carried on to the glue's much shorter length."""
        facet = self.facet_of(spring)
        return (
            self._mix(int(self.springs.halves[spring, 0]))[0].turns
            and self.survey.sizes[facet] > self.survey.lengths[facet]
        )

    def _mix(self, half: int) -> tuple[TipMix, Floats]:
        """For a crack that runs along this half's facet, away from it; and the signs (2,) that give its frame."""
        end, facet = divmod(half, self.glue.facets)
        facets, points = self.interfaces, self.domain.points
        frame = facets.frames[facet]
        onward = np.sign((points[facets.nodes[facet, 1 - end]] - points[facets.nodes[facet, end]]) @ frame[1])
        signs = np.array([1.0, onward])
        sides = [
            int(self.domain.facet_piece[side]) for side in (facets.facets[facet], facets.across[facet]) if side >= 0
        ]
        isotropic = all(self.materials[side].isotropic for side in sides)
        key = (facets.owner[facet], onward, *sides, *(() if isotropic else frame[0].round(2)))
        if key not in self._mixes:
            moduli = self.glue.moduli[facet] * np.outer(signs, signs) * self.glue.initial_bond[:, facet].max()
            self._mixes[key] = TipMix.of([self.materials[side] for side in sides], frame * signs[:, None], moduli)
        return self._mixes[key], signs
