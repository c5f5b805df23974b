"""Contact where the obstacle turns a corner."""

import numpy as np
import pytest

from support import ALUMINIUM, make_case, solve

ONE_STEP = {"relaxation_time": 0, "time": {"end": 1, "steps": 1}}


@pytest.mark.parametrize(("name", "model"), [("fem", "plane-stress"), ("bem", "plane-stress"), ("fem", "3d")])
def test_a_block_pressed_into_a_corner_stays_out_of_every_wall(name, model):
    """The stress is uniform, and each wall carries the pressure that acts on the opposite face."""
    dim = 3 if model == "3d" else 2
    sides, pressures, axes = np.array([2, 1, 1.5])[:dim], np.array([5e6, 1e6, 2e6])[:dim], "xyz"[:dim]
    case = make_case(
        model=model,
        body={"block": {"box": [[0] * dim, sides], "young": 1e10, "poisson": 0.25}},
        interface={"walls": {"on": [{axis: 0} for axis in axes], "initial_bond": 0}},
        traction={a: {"on": {a: side}, "pressure": p} for a, side, p in zip(axes, sides, pressures, strict=True)},
        mesh={"size": 0.5, "bond_cells": 4},
        **ONE_STEP,
    )
    run = solve(case, name)
    last, strains = run.snapshots[-1], (0.25 * pressures.sum() - 1.25 * pressures) / 1e10
    assert last.displacement == pytest.approx(run.bulk.points * strains, abs=1e-11)
    assert last.jump[:, 0] == pytest.approx(0, abs=1e-11)
    assert last.pressure == pytest.approx(pressures[abs(run.bond_cells.centres).argmin(axis=1)], rel=1e-7)
    assert run.columns["contact_force"][-1] == pytest.approx(pressures @ (sides.prod() / sides))
    for axis, stroke in zip(axes, -strains * sides, strict=True):
        assert run.columns[f"mean_displacement.traction.{axis}.pressure"][-1] == pytest.approx(stroke)


def test_at_a_slight_kink_the_normal_is_weighted_by_area():
    """Only then does the one force at the kink balance a uniform pressure on its unequal facets."""
    left, rise = -0.4, 0.2
    outline = [[0, 0], [3, 0], [3, 2], [left, 2], [left, rise]]
    case = make_case(
        model="plane-stress",
        body={"block": {"polygon": outline, "young": 1e10, "poisson": 0.25}},
        interface={"bed": {"on": [{"y": 0}, {"x": [left, 0], "y": [0, rise]}], "initial_bond": 0}},
        traction={"around": {"on": [{"x": left}, {"x": 3}, {"y": 2}], "pressure": 1e6}},
        mesh={"size": 1.5, "bond_cells": 1},
        **ONE_STEP,
    )
    run = solve(case, "fem")
    meeting = run.bond_cells.areas[(run.bond_cells.corners == 0).all(axis=2).any(axis=1)]
    assert meeting.max() > 1.3 * meeting.min()
    assert run.snapshots[-1].displacement == pytest.approx(-0.75e-4 * run.bulk.points, abs=1e-11)
    assert run.snapshots[-1].pressure == pytest.approx(1e6)


def turned_on_a_shaft(corners):
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    turn = {"x": {"rate": -1e-3, "shape": lambda p: p[:, 1]}, "y": {"rate": 1e-3, "shape": lambda p: p[:, 0]}}
    hole = np.column_stack([np.cos(angles), np.sin(angles)])
    case = make_case(
        body={"nut": {"polygon": [[-2, -2], [2, -2], [2, 2], [-2, 2]], "holes": [hole], **ALUMINIUM}},
        interface={"shaft": {"on": {"x": [-1, 1], "y": [-1, 1]}, "initial_bond": 0}},
        displacement={"rim": {"on": [{"x": -2}, {"x": 2}], **turn}},
        mesh={"size": 1.5},
        **ONE_STEP,
    )
    run = solve(case, "fem", fields=False)
    assert len(run.bond_cells.areas) == 16 * corners
    return run


def test_facets_that_meet_at_36_degrees_stand_for_a_round_shaft():
    assert turned_on_a_shaft(10).columns["stored_bulk"][-1] < 1e-9 * 70e9 * 1e-3**2


def test_facets_that_meet_at_45_degrees_each_keep_the_body_out():
    run = turned_on_a_shaft(8)
    assert run.snapshots[-1].jump[:, 0].min() > -1e-12
    assert run.columns["stored_bulk"][-1] > 0.01 * 70e9 * 1e-3**2
