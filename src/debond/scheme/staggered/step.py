"""One step of the staggered scheme."""

import math
from dataclasses import replace

import numpy as np

from debond.arrays import Floats
from debond.laws.brittle import brittle
from debond.model.glue import Glue
from debond.model.system import System
from debond.scheme.inverse import Ladder
from debond.scheme.ledger import Entry, Motion, Rupture, Step
from debond.scheme.operator import StepOperator
from debond.scheme.staggered.displacement import Equilibrium, minimise
from debond.scheme.state import State, rest_state


def take_step(system: System, ladder: Ladder, old: State, time: float, tau: float) -> Step:
    """From `old` to `time`: solve the contact QP, update the bond, book the energy."""
    glue, viscosity = system.model.glue, system.model.case.relaxation_time / tau
    amplitudes, loads = system.model.schedule.at(time)

    found = minimise(StepOperator.of(system, tau), ladder, old, amplitudes, loads)
    dp = (loads - old.p) / (1 + viscosity)
    new, motion = _moved(old, found, old.p + dp, loads), Motion.of(system, found.change, found.bulk_change, dp)

    driving = glue.driving_force(new.stretch)
    response = brittle(driving, glue.toughness(new.x), old.bond)
    rupture, paid = _rupture(glue, new, response.bond, driving), 0.0
    if rupture.area:
        new = replace(new, bond=response.bond, weights=glue.weights(response.bond))
        paid = float(response.dissipation.sum(axis=0) @ glue.cell_areas)

    square = motion.square
    energies = {"viscous": viscosity * square, "debonding": paid, "work": motion.work(system, new)}
    losses = {
        "bulk": square / 2,
        "adhesive": glue.energy(old.weights, new.stretch - old.stretch),
        "contact": float(new.contact_forces @ np.maximum(old.gaps, 0)),
        "overshoot": rupture.energy - paid,
    }
    stressed = np.concatenate([new.x, new.p]) + viscosity * motion.change
    return Step(tau, new, Entry(energies, losses), rupture, ((viscosity, motion),), stressed)


def _rupture(glue: Glue, state: State, bond: Floats, driving: Floats) -> Rupture:
    broken = np.flatnonzero(bond != state.bond)
    if len(broken) == 0:
        return Rupture(broken, broken)
    cells, facets = np.divmod(broken, bond.shape[1])
    areas = (state.bond[cells, facets] - bond[cells, facets]) * glue.cell_areas[facets]
    peak = glue.peak_driving_force(state.stretch, cells, facets)
    return Rupture(cells, facets, float(areas.sum()), float(areas @ driving[cells, facets]), float(areas @ peak))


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
        weights=old.weights,
        largest_force=found.largest_force,
    )


def initial_state(system: System, ladder: Ladder) -> State:
    """Rest, or the elastic equilibrium under the loads at time 0."""
    rest = rest_state(system)
    amplitudes, loads = system.model.schedule.at(0)
    if system.model.case.initial == "rest" or not (amplitudes.any() or loads.any()):
        return rest
    return _moved(rest, minimise(StepOperator.of(system, math.inf), ladder, rest, amplitudes, loads), loads, loads)
