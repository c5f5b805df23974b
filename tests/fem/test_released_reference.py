"""The front that releases nodes against its statement in the reference, which replays the run's steps."""

from functools import cache

import numpy as np
import pytest

import debond
from debond.internal import prepare
from debond_fem import solve_reference
from debond_fem.reference.balance import Balance
from debond_fem.reference.problem import loads_at, write_out
from debond_fem.reference.program import PRECISE, minimise_over_u
from support import ALUMINIUM, assert_same_history, grid, make_case, solve, together

STIFF = {"normal_stiffness": 1e15, "tangential_stiffness": 4e14, "toughness": 200}
RESIN = {"young": 8e9, "poisson": 0.2}
BK = {"shear_toughness": 600, "mixity": {"bk": 1.5}}
PRESS = {"press": {"on": {"y": 0.004}, "pressure": {"rate": 3e7}}}
LEFT, RIGHT = {"on": {"x": 0}}, {"on": {"x": 0.024}}


def arm(grip, glue=None, span=(0, 0.018), crack=None, **keys):
    """Twelve elements long, on a rigid base, and moved by its right end."""
    return make_case(
        **{
            "body": {"arm": {"box": [[0, 0], [0.024, 0.004]], **ALUMINIUM}},
            "interface": {
                "glue": {"on": {"y": 0, "x": span}, **STIFF, **(glue or {})},
                **({"crack": {"on": {"y": 0, "x": [span[1], 0.024]}, "initial_bond": 0, **crack}} if crack else {}),
            },
            "displacement": {"grip": RIGHT | grip},
            "mesh": {"size": 0.002, "bond_cells": 3},
            "time": {"scheme": "implicit", "end": 1, "steps": 8},
        }
        | keys
    )


def pair(glue, **keys):
    """The arm on a softer layer, which is clamped below. The crack names them in the other order."""
    return arm(
        {"body": "arm", "y": {"rate": 9e-5}},
        **{
            "body": {
                "arm": {"box": [[0, 0], [0.024, 0.004]], **ALUMINIUM},
                "base": {"box": [[0, -0.002], [0.024, 0]], **RESIN},
            },
            "interface": {
                "glue": {"between": ["arm", "base"], "on": {"x": [0, 0.018]}, **STIFF, **glue},
                "crack": {"between": ["base", "arm"], "initial_bond": 0},
            },
        }
        | keys,
    ).updated({"displacement.floor": {"on": {"y": -0.002}, "x": 0, "y": 0}})


def two_cracks():
    lifts = {"grip": RIGHT | {"x": 0, "y": {"rate": 8e-5}}, "other": LEFT | {"y": {"rate": 3e-5}}}
    return arm({}, span=(0.004, 0.02), displacement=lifts)


def unmatched():
    bodies = {"arm": {"region": "arm", **ALUMINIUM}, "base": {"region": "base", **RESIN}}
    return pair({"mode_sensitivity": 0.4}, body=bodies, mesh={"bond_cells": 2})


LIFT, PULL = {"y": {"rate": 8e-5}}, {"x": {"rate": 4e-5}}
BANDS = {"along": "x", "table": [[0, 500], [0.0119, 400], [0.0121, 250], [0.018, 120]]}
BARRIER = {"along": "x", "table": [[0, 80], [0.0139, 80], [0.0141, 600], [0.018, 600]]}
CASES = {
    "lifted arm": lambda: arm(LIFT),
    "closed tip": lambda: arm(PULL, BK, crack={"friction": 0}, traction=PRESS),
    "friction": lambda: arm(PULL, {"friction": 0.3}, crack={"friction": 0.3}, traction=PRESS),
    "unlike bodies": lambda: pair(BK),
    "cracks that meet": two_cracks,
    "no tip": lambda: arm({"y": {"rate": 2e-5}}, span=(0, 0.024)),
    "varying toughness": lambda: arm(LIFT, {"toughness": BANDS, "initial_bond": 0.8}),
    "meshes that do not match": unmatched,
    "viscous jump": lambda: arm(LIFT, {"toughness": BARRIER}, relaxation_time=1e-3),
    "overloaded at time 0": lambda: arm({"y": {"table": [[0, 4e-5], [1, 8e-5]]}}, initial="equilibrium"),
    "loaded faces": lambda: arm(
        LIFT, traction={"wedge": {"on": {"y": 0, "x": [0.018, 0.024]}, "pressure": {"rate": 1.5e7}}}
    ),
    "softening": lambda: arm({"y": {"rate": 2e-5}}, {"normal_strength": 7e7}, span=(0, 0.024)),
}
MESHES = {
    "meshes that do not match": together(
        arm=grid((0, 0), (0.024, 0.004), (12, 2)), base=grid((0, -0.002), (0.024, 0), (8, 1))
    )
}


@cache
def run_of(name):
    return solve(CASES[name](), "fem", fields=False, mesh=MESHES.get(name)).columns


def model_of(name):
    return prepare(CASES[name](), mesh=MESHES.get(name))


@pytest.mark.parametrize("name", CASES)
def test_the_released_front_matches_the_reference(name):
    case, run = CASES[name](), run_of(name)
    assert model_of(name).releasing == {0}
    assert len(np.unique(run["debonded_fraction"])) > 3 and run["debonded_fraction"][-1] > 0.2
    reference = solve_reference(case, times=run["time"], mesh=MESHES.get(name))
    assert_same_history(reference, run, 1e-6)
    if case.has_friction:
        assert_same_history(reference, run, 1e-6, ["friction"])


def test_the_cases_reach_what_they_are_named_for():
    closed, rough, jump = (run_of(name) for name in ("closed tip", "friction", "viscous jump"))
    assert closed["debonding"][-1] == pytest.approx(600 * 0.018 * closed["debonded_fraction"][-1])
    assert rough["friction"][-1] > 0.1 * rough["work"][-1]
    assert np.diff(jump["viscous"]).max() > jump["debonding"][-1] / 5 and np.diff(jump["time"]).min() < 0.01
    assert model_of("cracks that meet").survey.at_tips.sum() == 2
    assert run_of("cracks that meet")["debonded_fraction"][-1] == pytest.approx(1)
    assert not model_of("no tip").survey.at_tips.any()
    assert len(model_of("meshes that do not match").mortar.nodes)
    overloaded = run_of("overloaded at time 0")
    assert overloaded["time"][1] < 1e-8 and overloaded["debonding"][1] > 0
    soft, brittle = (run_of(name)["debonding"][1] for name in ("softening", "no tip"))
    assert 0 < soft < brittle / 2  # the brittle node has snapped


def test_glue_in_cells_that_is_overloaded_at_time_0_matches_the_reference():
    changes = {"mesh.front_width": 0.008, "mesh.size": 0.004, "time.steps": 2}
    case = CASES["overloaded at time 0"]().updated(changes)
    run = solve(case, "fem", fields=False).columns
    assert run["time"][1] < 1e-8 and run["debonding"][1] > 0
    reference = solve_reference(case, times=run["time"][:3])
    assert_same_history(reference, {name: column[:3] for name, column in run.items()}, 1e-6)


def test_the_plain_solves_find_the_minimum_of_the_convex_program():
    """The arm is pressed on its base and lifted at its end, so that only some of its gaps are closed."""
    model = prepare(arm({"x": 0, "y": {"rate": 4e-5}}, {"initial_bond": 0}, traction=PRESS))
    problem = write_out(model)
    loads, rest, gaps = loads_at(model, problem, 1.0), np.zeros(model.domain.points.size), len(problem.rest)
    convex = minimise_over_u(problem, rest, 0 * problem.areas, problem.damping, loads, PRECISE)
    plain = Balance(problem).move(rest, 0 * problem.damping.toarray(), problem.damping.toarray(), loads, np.zeros(gaps))
    assert 0 < np.count_nonzero(plain.contact_forces) < gaps
    for name in ("du", "reactions", "contact_forces"):
        expected = getattr(convex, name)
        assert getattr(plain, name) == pytest.approx(expected, abs=1e-8 * abs(expected).max())


SOFT = {"on": {"y": 0, "x": [0.02, 0.024]}, "normal_stiffness": 1e10, "tangential_stiffness": 1e10, "toughness": 200}
HANGING = {"displacement": {}, "traction": {"pull": {"on": {"y": 0.004}, "y": {"rate": 1e8}}}}


@pytest.mark.parametrize(
    ("case", "cure"),
    [
        (lambda: arm(LIFT).updated({"interface.soft": SOFT}), r"interface\.soft.*Set mesh\.front_width"),
        (lambda: arm(LIFT, {"tangential_stiffness": 0}), r"interface\.glue.*Set mesh\.front_width"),
        (lambda: arm({}, span=(0, 0.002), **HANGING), "End the run earlier"),
    ],
    ids=["glue in cells beside it", "no stiffness in sliding", "a last hold"],
)
def test_the_reference_refuses_what_it_cannot_state(case, cure):
    with pytest.raises(debond.InputError, match=cure):
        solve_reference(case())
