"""Force against travel: which columns of a run they are, and curves from elsewhere to draw over them."""

from dataclasses import dataclass
from typing import NamedTuple

from debond import Result
from debond.internal import Floats
from debond_compare.summaries import sound_columns

_FORCE_OF = {"displacement": "reaction", "mean_displacement": "force"}


class LoadColumns(NamedTuple):
    """The names of two columns of the history, whose product is the load's work."""

    force: str
    travel: str

    @property
    def name(self) -> str:
        """Such as `grip.y`, a lever's `arm`, or `traction.pull.x`."""
        return self.travel.split(".", 1)[1]


@dataclass(frozen=True, eq=False)
class Overlay:
    """A curve from another code or from a test, in the signs and units of the run's own columns."""

    label: str
    travel: Floats  # m
    force: Floats  # N; in 2D without a `width`, N/m
    load: str | None = None  # a key of `driven_loads`; None for the main load


def _sizes(run: Result) -> dict[LoadColumns, float]:
    """Each load's largest force times its largest travel."""
    columns = sound_columns(run)
    kinds = [name.split(".", 1) for name in columns if name.split(".")[0] in _FORCE_OF]
    pairs = [LoadColumns(f"{_FORCE_OF[kind]}.{rest}", f"{kind}.{rest}") for kind, rest in kinds]
    pairs = [pair for pair in pairs if pair.force in columns]  # release 0.1.0 stored no applied forces
    return {pair: float(abs(columns[pair.force]).max() * abs(columns[pair.travel]).max()) for pair in pairs}


def main_load(run: Result) -> LoadColumns | None:
    """The load with the largest product of force and travel; of nearly equal ones, the first."""
    sizes = _sizes(run)
    return next((pair for pair, size in sizes.items() if size >= 0.999 * max(sizes.values())), None)


def driven_loads(run: Result) -> dict[str, LoadColumns]:
    """The supports and levers that move and the applied forces, by name, with the main one first."""
    main = main_load(run)
    moving = (pair for pair in _sizes(run) if run.columns[pair.travel].any())
    return {pair.name: pair for pair in sorted(moving, key=lambda pair: pair != main)}
