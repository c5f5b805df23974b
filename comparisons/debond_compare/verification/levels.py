"""One backend's runs on ever finer levels, and the estimates that follow from them."""

import math
from dataclasses import dataclass, field

from debond import Backend, Result
from debond.internal import Stepped
from debond_compare.verification.bars import Estimate, extrapolate
from debond_compare.verification.readings import Reading

# For each figure that viscosity at the front moves: the part of a tougher glue's effect that it has, and how
# uncertain that part is. The force at the onset comes before any motion, and the peak may.
_RATE_SHARES = {
    "work": (1.0, 0.2),
    "viscous": (1.0, 0.2),
    "debonding": (1.0, 0.2),
    "debonded_fraction": (1.0, 0.2),
    "complete_time": (1.0, 0.5),
    "stored": (0.5, 0.7),
    "peak_reaction": (0.5, 0.7),
    "force_travel": (0.5, 0.7),
    "defect_mass": (0.0, 1.0),
}


@dataclass(frozen=True, eq=False)
class Level:
    number: int
    fineness: float
    run: Result  # without bulk fields
    readings: dict[str, Reading]
    seconds: float

    @property
    def toughening(self) -> float:
        """The logarithm of the factor by which viscosity that the mesh cannot resolve raises the toughness."""
        summary = self.run.summary
        return math.log1p(summary["unresolved"]["viscous"] / summary["debonding"]) if summary["debonding"] else 0.0


@dataclass(eq=False)
class Levels:
    backend: Backend
    label: str
    done: list[Level] = field(default_factory=list)  # in a row, with no failed level between them
    finest: Stepped | None = None
    upcoming: int = 0
    failures: int = 0
    limit: str | None = None  # why it can go no further

    def estimates(self, sensitivity: dict[str, float]) -> dict[str, Estimate]:
        """`sensitivity` holds each figure's change per `toughening`, where that has been measured."""
        return {name: self._estimate(name, sensitivity) for name in (self.done[-1].readings if self.done else ())}

    def _estimate(self, name: str, sensitivity: dict[str, float]) -> Estimate:
        lacking = [k for k, level in enumerate(self.done) if name not in level.readings]
        levels = self.done[max(lacking, default=-1) + 1 :]
        finest, (share, doubt) = levels[-1].readings[name], _RATE_SHARES.get(name, (0.0, 0.0))
        slope = sensitivity.get(name, 0.0)
        values = [level.readings[name].value + share * slope * level.toughening for level in levels]
        found = extrapolate(values, [level.fineness for level in levels])
        # The correction is linear, and a guess where it is large.
        doubt += 0.5 * share * min(levels[-1].toughening, 1)
        unknown = doubt * abs(slope) if name in sensitivity else 2 * (share + doubt) * finest.scale
        # No figure is negative, and no more than all the glue can break.
        value = found.value if name == "work" else max(found.value, 0.0)
        value = min(value, 1.0) if name == "debonded_fraction" else value
        hidden = unknown * levels[-1].toughening + self._lasting_compliance() * finest.scale
        return Estimate(value, found.error).widened(finest.noise + hidden)

    def _lasting_compliance(self) -> float:
        """What a lowered K adds to the joint's compliance, unless K rises in the series."""
        before, last = (level.run.summary["regularisation"] for level in (self.done[-2:][0], self.done[-1]))
        return last["compliance"] if before and last and last["stiffness"] < 1.5 * before["stiffness"] else 0.0
