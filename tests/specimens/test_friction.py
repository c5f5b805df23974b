"""Coulomb's friction, against statics and closed forms."""

import numpy as np
import pytest

import debond
from debond_compare import study_mesh
from support import ALUMINIUM, GLUE, make_case, solve

MU, PRESSURE = 0.4, 10e6
LENGTH, HEIGHT = 0.04, 0.005
PRESS = {"on": {"y": HEIGHT}, "pressure": PRESSURE}


def block(dim=2, floor=None, **keys):
    box = [[0, 0, 0][:dim], [LENGTH, HEIGHT, LENGTH / 2][:dim]]
    defaults = {
        "model": "3d" if dim == 3 else "plane-strain",
        "relaxation_time": 1e-9,
        "body": {"block": {"box": box, **ALUMINIUM}},
        "interface": {"floor": {"on": {"y": 0}, "friction": MU} | (floor or {"initial_bond": 0})},
        "traction": {"press": PRESS},
        "time": {"end": 1},
        "mesh": {"size": HEIGHT / (4 - dim)},
    }
    return make_case(**defaults | keys)


def test_a_block_dragged_to_and_fro_needs_mu_times_its_load(backend):
    drag = {"on": {"x": LENGTH}, "x": {"table": [[0, 0], [0.5, 2e-4], [1, 0]]}}
    run = solve(block(displacement={"drag": drag}), backend, fields=False)
    time, force, limit = run.columns["time"], run.columns["reaction.drag.x"], MU * PRESSURE * LENGTH
    assert force[time.searchsorted(0.5)] == pytest.approx(limit, rel=1e-8)
    assert force[-1] == pytest.approx(-limit, rel=1e-8) and abs(force).max() <= limit * (1 + 1e-8)
    assert np.diff(run.columns["friction"]).min() >= 0
    assert 0.8 * limit * 4e-4 < run.summary["friction"] < limit * 4e-4
    assert abs(run.columns["residuum"]).max() < 0.003 * run.summary["work"]
    losses = sum(values for name, values in run.columns.items() if name.startswith("loss_"))
    assert losses == pytest.approx(-run.columns["residuum"], abs=1e-9 * run.summary["work"])


def test_a_mesh_study_judges_the_energy_of_friction():
    """Once the block slides as a whole, each further millimetre takes mu times its load."""
    case = block(displacement={"drag": {"on": {"x": LENGTH}, "x": {"rate": 0.02}}})
    table = study_mesh(case, sizes=[HEIGHT, HEIGHT / 2, HEIGHT / 4], backends=["fem"])
    (found,) = (verdict for verdict in table.attrs["convergence"] if verdict["quantity"] == "friction")
    assert (
        found["value"] == pytest.approx(MU * PRESSURE * LENGTH * 0.02, rel=0.002)
        and found["error"] < 0.01 * found["value"]
    )


def test_in_3d_the_bound_is_a_disc():
    """Dragged askew, the force points along the slip; a bound on each component would give 45 degrees."""
    drag = {"on": {"y": HEIGHT}, "x": {"rate": 3e-3}, "z": {"rate": 4e-3}}
    run = solve(block(3, displacement={"drag": drag}, time={"end": 0.1}), "fem", fields=False)
    force = [run.columns[f"reaction.drag.{axis}"][-1] for axis in "xz"]
    assert force == pytest.approx(MU * PRESSURE * LENGTH**2 / 2 * np.array([0.6, 0.8]), rel=1e-5)


def test_a_pushed_block_slides_off_at_mu_times_its_load():
    push = {"on": {"y": HEIGHT}, "x": {"rate": PRESSURE}}
    run = solve(block(traction={"press": PRESS, "push": push}, time={"end": 1, "until": "failure"}), "fem")
    assert run.summary["failure_time"] == pytest.approx(MU, rel=1e-5)


def test_friction_takes_over_as_the_glue_breaks():
    drag = {"on": {"x": LENGTH}, "x": {"rate": 3e-4}}
    glued, plain = (
        solve(block(floor=GLUE | {"shear_strength": "4 MPa", "friction": mu}, displacement={"drag": drag}), "fem")
        for mu in (MU, 0)
    )
    onset = plain.columns["time"][np.flatnonzero(plain.columns["debonding"])[0] - 1]
    before = [np.interp(onset, run.columns["time"], run.columns["reaction.drag.x"]) for run in (glued, plain)]
    assert before[0] == pytest.approx(before[1], rel=1e-8) and "friction" not in plain.columns
    assert glued.summary["debonding"] == pytest.approx(GLUE["toughness"] * LENGTH, rel=1e-9)
    assert glued.columns["reaction.drag.x"][-1] == pytest.approx(MU * PRESSURE * LENGTH, rel=1e-8)
    assert abs(glued.columns["residuum"]).max() < 0.003 * glued.summary["work"]


def test_an_inclined_crack_slips_as_in_an_infinite_plane():
    """The remote stress is turned instead of the crack."""
    half, size, stress, angle, mu = 1e-3, 40e-3, 100e6, np.radians(30), 0.3
    along, normal, shear = -stress * np.array([np.cos(angle) ** 2, np.sin(angle) ** 2, np.sin(2 * angle) / 2])
    sides = {"x": (along, shear), "y": (shear, normal)}
    tractions = {
        f"{axis}{sign}": {"on": {axis: sign * size}, "x": {"rate": sign * x}, "y": {"rate": sign * y}}
        for axis, (x, y) in sides.items()
        for sign in (1, -1)
    }
    case = make_case(
        relaxation_time=1e-9,
        body={
            "top": {"box": [[-size, 0], [size, size]], **ALUMINIUM},
            "base": {"box": [[-size, -size], [size, 0]], **ALUMINIUM},
        },
        interface={
            "crack": {"between": ["top", "base"], "on": {"x": [-half, half]}, "initial_bond": 0, "friction": mu}
        },
        traction=tractions,
        time={"end": 1, "steps": 1, "scheme": "implicit"},
        mesh={"size": size / 5, "interface_size": half / 40, "bond_cells": 1},
    )
    run = solve(case, "bem", fields=False)
    x, last = run.bond_cells.centres[:, 0], run.snapshots[-1]
    slip = 4 * (1 - 0.35**2) / 70e9 * (abs(shear) - mu * abs(normal)) * np.sqrt(half**2 - x**2)
    inner = abs(x) < 0.95 * half  # the elements at the tips cannot follow the root
    assert abs(last.jump[inner, 1]) == pytest.approx(slip[inner], abs=0.02 * slip.max())
    assert np.median(last.pressure) == pytest.approx(-normal, rel=0.005)


def test_a_resumed_run_keeps_its_friction_forces(tmp_path):
    case = block(displacement={"drag": {"on": {"x": LENGTH}, "x": {"rate": 2e-5}}})

    def interrupt(progress):
        if (progress.fraction or 0) > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        debond.solve(case, "fem", checkpoint=tmp_path / "saved", progress=interrupt)
    resumed = solve(case, "fem", checkpoint=tmp_path / "saved", resume=True)
    assert resumed.columns["friction"] == pytest.approx(solve(case, "fem").columns["friction"], rel=1e-8)


def test_a_long_slip_is_a_doubt():
    for travel, kinds in {0.02 * LENGTH: [], 0.3 * LENGTH: ["sliding"]}.items():
        run = solve(block(displacement={"drag": {"on": {"x": LENGTH}, "x": {"rate": travel}}}), "fem", fields=False)
        assert [doubt["kind"] for doubt in run.summary["doubts"]] == kinds
