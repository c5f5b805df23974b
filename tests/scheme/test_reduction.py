"""Dropping the dofs that glue and contact do not notice changes no result."""

from dataclasses import replace

import numpy as np
import pytest

import debond
from debond.condensed import reduction
from debond.condensed.system import condense_model
from debond.preparation import prepare
from debond.scheme.contact.factors import FactorCache
from debond.scheme.equilibrium import minimise
from debond.scheme.linear.operator import StepOperator
from debond.scheme.state import rest_state
from support import GLUE, assert_same_history, solve, two_layers

STEPS = {"end": 1, "steps": 6, "scheme": "implicit"}
SOLID = {
    "model": "3d",
    "body.top.box": [[0, 0, 0], [0.1, 0.01, 0.01]],
    "body.base.box": [[0, -0.02, 0], [0.1, 0, 0.01]],
}
CHANGES = {
    "glue": {},
    "a force, and a body that only glue holds": {
        "displacement.grip": None,
        "traction.pull": {"on": {"x": 0.1}, "body": "top", "x": {"rate": 2e7}, "y": {"rate": 1e6}},
    },
    "no support at all": {
        "displacement": {},
        "temperature": {"rate": 200},
        "body.top.expansion": 2e-5,
        "body.base.expansion": 0,
    },
    "friction and a mean": {
        "interface.crack.friction": 0.4,
        "displacement.grip": {"on": {"x": 0.1}, "body": "top", "mean": True, "x": {"rate": 1e-4}, "y": {"rate": -2e-5}},
    },
    "a perfect bond": {
        "body.lid": {"box": [[0, 0.01], [0.05, 0.02]], "young": 1e10, "poisson": 0.3},
        "interface.glue.normal_strength": 3e6,
    },
    "two relaxation times": {"body.base.relaxation_time": 0.1},
    "two relaxation times, and a force on a body that only glue holds": {
        "body.base.relaxation_time": 0.1,
        "displacement.grip": None,
        "traction.pull": {"on": {"x": 0.1}, "body": "top", "x": {"rate": 2e7}, "y": {"rate": 1e6}},
    },
    "3D": SOLID | {"displacement.floor.z": 0, "mesh.bond_cells": 1, "mesh.size": 0.02},
}


@pytest.mark.parametrize("changes", CHANGES.values(), ids=CHANGES)
def test_the_reduced_run_is_the_whole_run(monkeypatch, changes):
    case = two_layers(time=STEPS).updated(changes)
    system = reduction.reduced(condense_model(prepare(case), debond.get_backend("fem")))
    assert (system.free < 0.65 * system.interface_dofs) == ("body.base.relaxation_time" not in changes)
    reduced = solve(case, "fem")
    monkeypatch.setattr("debond.solver.reduced", lambda whole: whole)
    whole = solve(case, "fem")

    assert_same_history(whole.columns, reduced.columns, 1e-8)
    assert reduced.summary["sizes"] == whole.summary["sizes"] and reduced.summary["doubts"] == whole.summary["doubts"]
    for name in ("stress", "dissipation", "jump") + ("displacement",) * bool(case.displacement):
        expected, found = (getattr(run.snapshots[-1], name) for run in (whole, reduced))
        assert abs(found - expected).max() < 1e-7 * abs(expected).max(), name


@pytest.mark.parametrize("how", ["reduced", "relative"])
def test_very_stiff_glue_on_a_coarse_mesh_keeps_its_digits(how):
    """Arms under opposite end forces: `G = 12 P^2 (a + 0.67 h)^2 / E h^3` and its compliance give the crack."""
    height, crack, young, toughness, opening = 1e-3, 0.02, 1e10, 100, 2.4e-3
    arms = {"top": [[0, 0], [0.04, height]], "base": [[0, -height], [0.04, 0]]}
    glue = {"normal_stiffness": 1e18, "tangential_stiffness": 1e18, "toughness": toughness}
    case = debond.Case(
        model="plane-stress",
        relaxation_time=1e-9,
        body={name: {"box": box, "young": young, "poisson": 0.3} for name, box in arms.items()},
        interface={
            "glue": {"between": ["base", "top"], "on": {"x": [crack, 0.04]}, **glue},
            "crack": {"between": ["base", "top"], "on": {"x": [0, crack]}, "initial_bond": 0},
        },
        displacement={
            "up": {"body": "top", "on": {"x": 0}, "y": {"rate": opening}, "mean": True},
            "down": {"body": "base", "on": {"x": 0}, "y": {"rate": -opening}, "mean": True},
            "end": {"body": "base", "on": {"x": 0.04}, "x": 0},
        },
        mesh={"size": height, "interface_size": 0.49 * height},
        time={"end": 1, "scheme": "implicit"},
    ).updated({"body.base.relaxation_time": 2e-9} if how == "relative" else {})
    length = (0.75 * opening**2 * young * height**3 / toughness) ** 0.25 - 0.67 * height
    assert solve(case, "bem", fields=False).columns["crack_length"][-1] == pytest.approx(length, rel=0.01)


def test_rounding_that_gathers_on_a_rigid_motion_does_not_hold_a_step_up():
    case = two_layers(time=STEPS).updated(CHANGES["a force, and a body that only glue holds"])
    system = reduction.reduced(condense_model(prepare(case), debond.get_backend("fem")))
    rest, loads = rest_state(system), system.model.schedule.at(0.01)
    gathered = np.zeros(system.size)
    gathered[: system.free] = 1e-6 * abs(system.load @ loads[1]).max() * system.motions[:, 0]
    clean, drifted = (
        minimise(StepOperator.of(system, 0.01), FactorCache(system), replace(rest, bulk_force=force), *loads).x
        for force in (0 * gathered, gathered)
    )
    assert drifted == pytest.approx(clean, abs=1e-9 * abs(clean).max())


def test_a_body_that_is_torn_off_is_named():
    pulled = {"displacement.grip": None, "traction.pull": {"on": {"y": 0.01}, "y": {"rate": 2e7}}}
    glue = {"glue": {"between": ["base", "top"], **GLUE}}
    with pytest.raises(debond.RunStopped, match="Body 'top' has no equilibrium") as caught:
        solve(two_layers(time=STEPS, interface=glue).updated(pulled), "fem", fields=False)
    assert np.isclose(caught.value.result.columns["debonded_fraction"][-1], 1, atol=1e-3)
