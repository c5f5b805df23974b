"""Groups from integer data on cells or nodes, which is all that VTK's and XDMF's files have."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from debond.arrays import Ints
from debond.mesh.elements import Block
from debond.mesh.formats.numbers import MISMATCH, rows_by_value

__all__ = ["Labels"]

_MAX_VALUES = 1000  # integer data with more values than this number the cells, and do not group them
_GROUP_NUMBERS = ("gmsh:physical", "CellEntityIds")
_NOT_GROUPS = ("gmsh:geometrical", "gmsh:dim_tags", "vtkOriginalCellIds", "vtkOriginalPointIds")


@dataclass(frozen=True, eq=False)
class Labels:
    """The integer arrays of one grid."""

    by_meshio: bool  # it saves sets a and b as an array "a-b" of 0, 1 and else -1
    cells: dict[str, Ints] = field(default_factory=dict)
    nodes: dict[str, Ints] = field(default_factory=dict)
    names: dict[str, Any] = field(default_factory=dict)  # (number, dimension) of the groups of a mesh from Gmsh

    def cell_arrays(self) -> list[str]:
        return [name for name in self.cells if name not in _NOT_GROUPS]

    def group_cells(self, blocks: list[tuple[Block, Ints]], count: int, alone: bool = True) -> None:
        """Fill the blocks' groups. Each comes with the grid's cell (elements,) that its elements stem from.

        The bare value names a group too if no other array competes for it, here or (`alone`) in another grid.
        """
        arrays = self.cell_arrays()
        numbering = next((name for name in arrays if name in _GROUP_NUMBERS or (len(arrays) == 1 and alone)), None)
        for name in arrays:
            names = self._value_names(name, self.cells[name], count)
            for block, cells in blocks if names else ():
                for value, rows in sorted(rows_by_value(self.cells[name][cells]).items()):
                    if value in names:
                        numbered = self._number_names(value, block.dim) if name == numbering else []
                        block.groups.update(dict.fromkeys(names[value] + numbered, rows))

    def node_sets(self, count: int) -> Mapping[str, Ints]:
        return {
            label: np.flatnonzero(values == value)
            for name, values in self.nodes.items()
            if name not in _NOT_GROUPS
            for value, labels in self._value_names(name, values, count).items()
            for label in labels
        }

    def _value_names(self, name: str, values: Ints, count: int) -> dict[int, list[str]]:
        if len(values) != count:
            raise ValueError(f"in array '{name}' {MISMATCH}")
        distinct = np.unique(values).tolist()
        if len(distinct) > _MAX_VALUES:
            return {}
        sets = name.split("-")
        if set(distinct) <= set(range(-1, len(sets))) and (-1 in distinct or (self.by_meshio and len(sets) > 1)):
            return {value: [sets[value], f"{name}={value}"] for value in distinct if value >= 0}
        return {value: [f"{name}={value}"] for value in distinct if value or name != "gmsh:physical"}

    def _number_names(self, value: int, dim: int) -> list[str]:
        return [*(name for name, entry in self.names.items() if np.array_equal(entry, [value, dim])), str(value)]
