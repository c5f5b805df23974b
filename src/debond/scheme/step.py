"""One step of the staggered scheme."""

from dataclasses import dataclass, replace

import numpy as np

from debond.arrays import Floats, Ints
from debond.model.glue import Glue
from debond.model.system import System
from debond.scheme.compliance import Ladder
from debond.scheme.displacement import Equilibrium, minimise
from debond.scheme.ledger import Entry, book
from debond.scheme.state import State


@dataclass(frozen=True, eq=False)
class Rupture:
    """The bond cells that a step breaks, and integrals over them weighted with their bond."""

    cells: Ints
    facets: Ints
    area: float = 0.0
    toughness: float = 0.0
    energy: float = 0.0  # of [u].K[u] / 2


@dataclass(frozen=True, eq=False)
class Step:
    tau: float
    state: State
    entry: Entry
    rupture: Rupture
    change: Floats  # [dx, dp]
    change_force: Floats  # [S dx, C dp], so that a(du, du) is the product of the two


def take_step(system: System, ladder: Ladder, old: State, time: float, tau: float) -> Step:
    """From `old` to `time`: solve the contact QP, update the bond, book the energy."""
    model = system.model
    viscosity = model.case.relaxation_time / tau
    amplitudes, loads = model.schedule.at(time)

    found = minimise(system, ladder, old, 1 + viscosity, amplitudes, loads)
    dp = (loads - old.p) / (1 + viscosity)
    new = _moved(old, found, old.p + dp, loads)

    rupture = _rupture(model.glue, new)
    if rupture.area:
        bond = old.bond.copy()
        bond[rupture.cells, rupture.facets] = 0
        new = replace(new, bond=bond, mass=model.glue.mass(bond))

    change = np.concatenate([found.change, dp])
    change_force = np.concatenate([found.bulk_change, system.compliance @ dp])
    strain = max(float(change @ change_force), 0.0)
    entry = book(system, old, new, found.change, strain, viscosity, rupture.toughness, rupture.energy)
    return Step(tau, new, entry, rupture, change, change_force)


def _rupture(glue: Glue, state: State) -> Rupture:
    """A cell breaks when its mean of `[u].K[u] / 2` exceeds its toughness."""
    driving, toughness = glue.driving_force(state.stretch), glue.toughness(state.x)
    broken = np.flatnonzero((driving > toughness) & (state.bond > 0))
    if len(broken) == 0:
        return Rupture(broken, broken)
    cells, facets = np.divmod(broken, driving.shape[1])
    areas = state.bond[cells, facets] * glue.cell_areas[facets]
    paid, released = (float(areas @ values[cells, facets]) for values in (toughness, driving))
    return Rupture(cells, facets, float(areas.sum()), paid, released)


def _moved(old: State, found: Equilibrium, p: Floats, loads: Floats) -> State:
    return State(
        x=old.x + found.change,
        p=p,
        loads=loads,
        bond=old.bond,
        contact_forces=found.contact_forces,
        reactions=found.reactions,
        bulk_force=old.bulk_force + found.bulk_change,
        stretch=found.stretch,
        gaps=found.gaps,
        mass=old.mass,
        largest_force=found.largest_force,
    )


def rest_state(system: System) -> State:
    model = system.model
    x, p, gaps = (
        np.zeros(len(system.stiffness)),
        np.zeros(len(model.forces)),
        np.zeros(len(model.contact.nodes)),
    )
    glue, loads = model.glue, model.schedule.at(0)[1]
    bond, reactions = glue.initial_bond, x[model.unknowns.free :]
    return State(x, p, loads, bond, gaps, reactions, x, glue.stretch(x), gaps, glue.mass(bond), 0.0)


def initial_state(system: System, ladder: Ladder) -> State:
    """Rest, or the elastic equilibrium under the loads at time 0."""
    rest = rest_state(system)
    amplitudes, loads = system.model.schedule.at(0)
    if system.model.case.initial == "rest" or not (amplitudes.any() or loads.any()):
        return rest
    return _moved(rest, minimise(system, ladder, rest, 1.0, amplitudes, loads), loads, loads)
