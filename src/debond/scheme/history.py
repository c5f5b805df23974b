"""The table with one row per step."""

from dataclasses import dataclass

import numpy as np

from debond.arrays import Floats
from debond.loads import AXES
from debond.model.build import Model
from debond.scheme.ledger import Entry

# A row holds these, then the step's entry, the supports' amplitudes and reactions, and the forces' strokes.
_LEADING = ("time", "tau", "stored_bulk", "stored_adhesive", "broken", "jumped", "gap_min", "contact_force")
_NAMES = (*_LEADING, *Entry._fields)


@dataclass
class History:
    rows: Floats  # the first `count` are in use
    count: int = 0

    def append(self, row: Floats) -> None:
        if self.count == len(self.rows):
            self.rows = np.resize(self.rows, (2 * self.count + 64, len(row)))
        self.rows[self.count] = row
        self.count += 1

    def column(self, name: str) -> Floats:
        return self.rows[: self.count, _NAMES.index(name)]

    def total(self, name: str) -> Floats:
        return np.cumsum(self.column(name))

    def residuum(self) -> Floats:
        stored = self.column("stored_bulk") + self.column("stored_adhesive")
        return stored - stored[0] + self.total("viscous") + self.total("debonding") - self.total("work")

    def table(self, model: Model) -> dict[str, Floats]:
        """The columns of history.csv."""
        glued = float((model.glue.initial_bond * model.glue.cell_areas).sum())
        table = {name: self.column(name).copy() for name in ("time", "stored_bulk", "stored_adhesive")}
        table |= {name: self.total(name) for name in ("viscous", "debonding", "work")}
        table["residuum"] = self.residuum()
        # Rounded, so that the sum of all the cells' areas is the whole.
        table["debonded_fraction"] = np.round(self.total("broken") / (glued or 1), 12)

        supports = model.supports
        ends = np.cumsum([len(_NAMES), len(supports.loads), len(supports.loads)])
        _, amplitudes, reactions, strokes = np.hsplit(self.rows[: self.count].copy(), ends)
        for name in model.case.displacement:
            for axis in AXES[: model.case.dim]:
                number = supports.resultants.get((name, axis))
                table[f"reaction.{name}.{axis}"] = np.zeros(self.count) if number is None else reactions[:, number]
        for (name, axis), number in supports.drives.items():
            table[f"displacement.{name}.{axis}"] = amplitudes[:, number]
        for force, stroke in zip(model.forces, strokes.T, strict=True):
            table["mean_displacement." + ".".join(map(str, force.key))] = stroke / (force.extent or 1)

        table["tau"] = self.column("tau").copy()
        table["viscous_jumps"] = self.total("jumped")
        table |= {name: self.total(name) for name in Entry._fields if name.startswith("loss")}
        table["residuum_estimate"] = table["residuum"] + table["loss_bulk"]
        return table | {name: self.column(name).copy() for name in ("gap_min", "contact_force")}
