"""Classical solutions, through the whole of `solve`."""

import numpy as np
import pytest

from debond_compare import assert_energy_balance, assert_order
from support import ALUMINIUM, make_case, mapped_mesh, solve

STATIC = {"relaxation_time": 0, "time": {"end": 1, "steps": 1}}
ROLLERS = {"left": {"on": "left", "x": 0}, "bottom": {"on": "bottom", "y": 0}}


def ring(inner, outer, counts, grading=1):
    def place(across, around):
        angle, across = around**grading * np.pi / 2, across**grading
        return [(a + across * (b - a)) * f(angle) for a, b, f in zip(inner, outer, (np.cos, np.sin), strict=True)]

    return mapped_mesh(place, counts, ("inner", "outer", "bottom", "left"))


def test_lames_thick_cylinder(backend):
    case = make_case(
        body={"tube": ALUMINIUM}, displacement=ROLLERS, traction={"bore": {"on": "inner", "pressure": 1e7}}, **STATIC
    )
    exact = 1e7 / 3 * 1.35 / 70e9 * (0.3 + 4)  # u(a) for a = 1, b = 2
    counts, errors = (4, 8, 16), []
    for n in counts:
        run = solve(case, backend, mesh=ring((1, 1), (2, 2), (n, 2 * n)), fields=False)
        errors.append(run.columns["mean_displacement.traction.bore.pressure"][-1] / exact - 1)
    assert_order(1 / np.array(counts), errors, 2)
    assert abs(errors[-1]) < 4e-3
    assert run.columns["reaction.left.x"][-1] == pytest.approx(-1e7, rel=1e-9)


def test_nafems_le1(backend):
    """The elliptic membrane: 92.7 MPa at the end of the hole's long axis."""
    case = make_case(
        model="plane-stress",
        body={"membrane": {"young": 210e9, "poisson": 0.3}},
        displacement=ROLLERS,
        traction={"pull": {"on": "outer", "pressure": -10e6}},
        **STATIC,
    )
    errors = []
    for n in (12, 24, 48):
        run = solve(case, backend, mesh=ring((2, 1), (3.25, 2.75), (n, 2 * n), grading=1.6))
        at_d = (np.linalg.norm(run.bulk.points[run.bulk.cells] - [2, 0], axis=2) < 1e-9).any(axis=1)
        errors.append(abs(run.snapshots[-1].stress[at_d, 1, 1].mean() / 92.7e6 - 1))
    assert errors[0] > errors[1] > errors[2] and errors[2] < (5e-4 if backend == "bem" else 0.007)


@pytest.mark.parametrize("model", ["plane-stress", "3d"])
def test_a_bar_under_its_own_weight(backend, model):
    depth = [0.25] * (model == "3d")
    area, sizes, errors = 0.25 * np.prod(depth), (0.25, 0.125, 0.0625), []
    for size in sizes[: 2 if depth else 3]:
        case = make_case(
            model=model,
            body={"bar": {"box": [[0, 0, 0][: 2 + len(depth)], [0.25, 1, *depth]], "young": 1e9, "poisson": 0}},
            displacement={"ceiling": {"on": {"y": 1}} | dict.fromkeys("xyz"[: 2 + len(depth)], 0)},
            body_force={"weight": {"y": "-20 kN/m^3"}},
            mesh={"size": size},
            **STATIC,
        )
        run = solve(case, backend)
        exact = -2e4 * (1 - run.bulk.points[:, 1] ** 2) / 2e9
        assert run.columns["reaction.ceiling.y"][-1] == pytest.approx(2e4 * area, rel=1e-8)
        assert run.snapshots[-1].displacement[:, 1] == pytest.approx(exact, abs=0.4 * size**2 * 2e-5)
        errors.append(abs(run.columns["stored_bulk"][-1] / (area * 4e8 / 6e9) - 1))
    assert errors[-1] < 4e-3
    if errors[-1] > 1e-9:  # the BEM's particular solution is this very field
        assert_order(sizes[: len(errors)], errors, 2, slack=0.3)


def block(**keys):
    rollers = {"left": {"on": {"x": 0}, "x": 0}, "pin": {"on": {"x": 0, "y": 0}, "y": 0}}
    defaults = {
        "body": {"block": {"box": [[0, 0], [2, 1]], **ALUMINIUM}},
        "displacement": rollers,
        "mesh": {"size": 0.25},
    }
    return make_case(model="plane-stress", **(defaults | keys))


@pytest.mark.parametrize("time", [{"steps": 1000}, {"tolerance": 0.001}])
def test_creep_under_a_constant_traction(backend, time):
    case = block(
        initial="rest", relaxation_time=0.2, traction={"pull": {"on": {"x": 2}, "x": 7e6}}, time={"end": 1} | time
    )
    run = solve(case, backend)
    creep = 1 - np.exp(-run.columns["time"] / 0.2)
    assert run.columns["mean_displacement.traction.pull.x"] / 2e-4 == pytest.approx(creep, abs=3e-3)
    assert run.columns["reaction.left.x"][1:] == pytest.approx(-7e6, rel=1e-9)
    assert run.snapshots[0].stress[:, 0, 0] == pytest.approx(7e6, rel=1e-8)
    assert run.dissipation == pytest.approx(7e6 * 1e-4 / 2, rel=0.01)
    assert_energy_balance(run)


def test_from_equilibrium_nothing_creeps(backend):
    run = solve(block(traction={"pull": {"on": {"x": 2}, "x": 7e6}}), backend)
    assert run.columns["mean_displacement.traction.pull.x"] == pytest.approx(2e-4, rel=1e-9)
    assert run.summary["viscous"] < 1e-12 * run.columns["stored_bulk"][0]


def test_loads_shaped_by_functions_of_position(backend):
    """Pure bending, by a traction and by a displacement; neither has a resultant."""

    def lever(points):
        return points[:, 1] - 0.5

    fine = {"mesh": {"size": 0.04}, **STATIC}
    loaded = solve(block(traction={"moment": {"on": {"x": 2}, "x": {"value": 7e6, "shape": lever}}}, **fine), backend)
    turned = solve(
        block(**fine).updated({"displacement.turn": {"on": {"x": 2}, "x": {"value": 2e-4, "shape": lever}}}), backend
    )
    for run in (loaded, turned):
        assert run.columns["stored_bulk"][-1] == pytest.approx(7e6**2 / 70e9 / 12, rel=0.01)
    assert abs(turned.columns["reaction.turn.x"][-1]) < 1e-3 * 7e6


def test_bodies_without_an_interface_are_perfectly_bonded(backend):
    bodies = {
        "a": {"box": [[0, 0], [1, 1]], "young": 1e9, "poisson": 0},
        "b": {"box": [[1, 0], [2, 1]], "young": 4e9, "poisson": 0},
    }
    run = solve(block(body=bodies, traction={"pull": {"on": {"x": 2}, "x": 1e6}}, **STATIC), backend)
    assert run.columns["mean_displacement.traction.pull.x"][-1] == pytest.approx(1e-3 + 0.25e-3, rel=1e-9)


def test_a_body_with_no_support_under_a_balanced_load(backend):
    case = block(displacement={}, traction={"all": {"on": {"x": [0, 2]}, "pressure": {"rate": 7e6}}}, **STATIC)
    assert solve(case, backend).snapshots[-1].stress + 7e6 * np.eye(2) == pytest.approx(0, abs=1)
