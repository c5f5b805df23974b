"""What one run found. Energies are in J and forces in N; in 2D without a `width`, per metre."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from debond.arrays import Floats, Ints
from debond.case.case import Case
from debond.mesh.mesh import Mesh
from debond.mesh.simplices import signed_volumes

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Bulk:
    """The bodies' cells, which are also the probe cells. Each body has its own copy of a shared node."""

    points: Floats  # (nodes, d)
    cells: Ints  # (cells, d + 1)
    body: Ints  # (cells,): position in `case.body`
    width: float = 1.0  # of a 2D model, in m

    @property
    def volumes(self) -> Floats:
        return self.width * signed_volumes(self.points, self.cells)

    @property
    def centres(self) -> Floats:
        return self.points[self.cells].mean(axis=1)


@dataclass(frozen=True, eq=False)
class BondCells:
    """The bond cells of all interfaces, facet by facet."""

    corners: Floats  # (bond cells, d corners, d)
    areas: Floats  # (bond cells,)
    interface: Ints  # (bond cells,): position in `case.interface`
    initial_bond: Floats  # (bond cells,)
    debonding_time: Floats  # (bond cells,); NaN where the glue holds to the end, or where there is none

    @property
    def centres(self) -> Floats:
        return self.corners.mean(axis=1)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Fields at one time. Those of the bulk are None after `solve(..., fields=False)`."""

    time: float
    bond: Floats  # (bond cells,)
    jump: Floats  # (bond cells, d) in m: the gap, then the slips
    traction: Floats  # (bond cells, d) in Pa: z K [u], tension positive
    pressure: Floats  # (bond cells,) in Pa, from contact
    displacement: Floats | None  # (nodes, d)
    stress: Floats | None  # (cells, d, d), viscous part included
    dissipation: Floats | None  # (cells,) in J/m^3, up to this time


@dataclass(frozen=True, eq=False)
class Jump:
    """A sudden event in which stored energy is dissipated in the bulk."""

    time: float
    duration: float
    energy: float
    dissipation: Floats | None  # (cells,) in J/m^3


@dataclass(frozen=True, eq=False)
class DefectMeasure:
    """The viscous energy, split into the `mass` of all jumps and that of `smooth` loading."""

    mass: float
    smooth: float
    jumps: tuple[Jump, ...]  # those of at least 0.1 % of the largest work

    @property
    def minor(self) -> float:
        """The part of the mass that is in jumps too small to list."""
        return max(self.mass - sum(jump.energy for jump in self.jumps), 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """All that a `Result` holds. The store adds `save`."""

    case: Case
    mesh: Mesh
    summary: dict[str, Any]  # as in summary.json
    columns: dict[str, Floats]  # the history's, each (steps + 1,)
    bulk: Bulk
    bond_cells: BondCells
    snapshots: tuple[Snapshot, ...]
    dissipation: Floats | None  # (cells,) in J/m^3, up to the end
    defect_measure: DefectMeasure

    @property
    def backend(self) -> str:
        return str(self.summary["backend"])

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row per step and one for time 0, as in history.csv."""
        import pandas as pd

        return pd.DataFrame(self.columns)

    def __repr__(self) -> str:
        return f"<Result of '{self.case.title}' by {self.backend}: {self.summary['steps']} steps>"
