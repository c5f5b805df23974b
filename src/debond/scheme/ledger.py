"""The energy ledger: what a step stores, dissipates, is given, and loses."""

from typing import NamedTuple

import numpy as np

from debond.arrays import Floats
from debond.model.system import System
from debond.scheme.state import State


class Entry(NamedTuple):
    """One step's energies. The four losses are computed on their own; their sum is the residuum's fall."""

    viscous: float
    debonding: float
    work: float
    loss_bulk: float  # a(du, du) / 2
    loss_adhesive: float  # integral z_old [du].K[du] / 2
    loss_contact: float  # contact forces times the old gaps
    loss_overshoot: float  # integral (z_old - z) ([u].K[u] / 2 - alpha)

    @property
    def loss(self) -> float:
        return self.loss_bulk + self.loss_adhesive + self.loss_contact + self.loss_overshoot


def stored_energies(system: System, state: State) -> tuple[float, float]:
    """In the bulk and in the adhesive."""
    bulk = (state.x @ state.bulk_force + state.p @ system.compliance @ state.p) / 2
    return float(bulk), system.model.glue.energy(state.mass, state.stretch)


def strokes(system: System, x: Floats, p: Floats) -> Floats:
    """The work (forces,) of each force pattern at unit amplitude on this displacement."""
    return x @ system.load + system.compliance @ p


def book(
    system: System,
    old: State,
    new: State,
    change: Floats,
    strain: float,
    viscosity: float,
    paid: float,
    released: float,
) -> Entry:
    """`strain` is a(du, du), `viscosity` chi / tau, and the broken glue `paid` and `released` so much."""
    free = system.model.unknowns.free
    return Entry(
        viscous=viscosity * strain,
        debonding=float(paid),
        work=float(new.reactions @ change[free:] + new.loads @ strokes(system, change, new.p - old.p)),
        loss_bulk=strain / 2,
        loss_adhesive=system.model.glue.energy(old.mass, new.stretch - old.stretch),
        loss_contact=float(new.contact_forces @ np.maximum(old.gaps, 0)),
        loss_overshoot=float(released - paid),
    )
