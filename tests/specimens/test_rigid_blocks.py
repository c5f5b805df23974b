"""A stiff block on soft glue moves as a whole, so the jump is known beforehand at every point of the interface."""

from functools import cache

import numpy as np
import pytest

import debond
from support import make_case, solve

STIFF = {"young": 1e17, "poisson": 0}
ONE_STEP = {"relaxation_time": 0, "time": {"end": 1, "steps": 1}}
COUPLED = 1e9 * np.array([[4, 1, -0.5], [1, 2, 0.3], [-0.5, 0.3, 1]])
MODELS = {2: "plane-strain", 3: "3d"}


def moved(on, motion, **keys):
    return {"on": on, **keys} | {axis: {"rate": rate} for axis, rate in zip("xyz", motion, strict=False)}


@cache
def unit_block(dim):
    body, lid = {"box": [[0] * dim, [1] * dim], **STIFF}, moved({"x": 1}, [0] * dim)
    case = make_case(model=MODELS[dim], body={"block": body}, displacement={"lid": lid}, mesh={"size": 1}, **ONE_STEP)
    return solve(case, "fem", fields=False).mesh


def cos_sin(degrees):
    return np.cos(np.radians(degrees)), np.sin(np.radians(degrees))


(C20, S20), (C30, S30) = cos_sin(20), cos_sin(30)
# Rows: the normal into the body, then the tangents, as docs/theory.md defines them.
FRAMES = {
    "floor": [[0, 1], [1, 0]],
    "left wall": [[1, 0], [0, -1]],
    "overhang": [[-0.6, -0.8], [-0.8, 0.6]],
    "3d floor": [[0, 0, 1], [1, 0, 0], [0, 1, 0]],
    "3d, 20 degrees from x": [[C20, S20, 0], [-S20, C20, 0], [0, 0, 1]],
    "3d, 30 degrees from x": [[C30, S30, 0], [S30, -C30, 0], [0, 0, -1]],
    "3d, facing -x": [[-1, 0, 0], [0, 1, 0], [0, 0, -1]],
}


@pytest.mark.parametrize("name", FRAMES)
def test_coupled_glue_acts_in_the_documented_frame(name):
    frame = np.array(FRAMES[name], dtype=float)
    dim, block = len(frame), unit_block(len(frame))
    sides = {"seat": np.flatnonzero(block.points[:, 0] == 0), "lid": np.flatnonzero(block.points[:, 0] == 1)}
    jump, moduli = 1e-4 * np.array([3, 2, -1])[:dim], COUPLED[:dim, :dim]
    case = make_case(
        model=MODELS[dim],
        body={"block": STIFF},
        interface={"glue": {"on": "seat", "stiffness": moduli.tolist(), "toughness": 1e6}},
        displacement={"lid": moved("lid", jump @ frame)},
        **ONE_STEP,
    )
    run = solve(case, "fem", mesh=debond.Mesh(block.points @ frame, block.cells, node_sets=sides), fields=False)
    assert run.snapshots[-1].jump / jump == pytest.approx(1, rel=1e-5)
    assert run.snapshots[-1].traction / (moduli @ jump) == pytest.approx(1, rel=1e-5)
    assert run.columns["stored_adhesive"][-1] == pytest.approx(jump @ moduli @ jump / 2, rel=1e-5)
    reaction = [run.columns[f"reaction.lid.{axis}"][-1] for axis in "xyz"[:dim]]
    assert reaction == pytest.approx(moduli @ jump @ frame, rel=1e-5)


@pytest.mark.parametrize("between", [["top", "base"], ["base", "top"]], ids="-".join)
def test_between_two_bodies_the_jump_is_the_same_from_either_side(between):
    case = make_case(
        body={"top": {"box": [[0, 0], [1, 1]], **STIFF}, "base": {"box": [[0, -1], [1, 0]], **STIFF}},
        interface={"glue": {"between": between, "stiffness": COUPLED[:2, :2].tolist(), "toughness": 1e6}},
        displacement={"lid": moved({"y": 1}, [3e-4, 4e-4]), "floor": moved({"y": -1}, [1e-4, 1e-4])},
        mesh={"size": 1},
        **ONE_STEP,
    )
    run = solve(case, "fem", fields=False)
    assert run.snapshots[-1].jump / [3e-4, 2e-4] == pytest.approx(1, rel=1e-5)
    assert [run.columns[f"reaction.lid.{axis}"][-1] for axis in "yx"] == pytest.approx([14e5, 7e5], rel=1e-5)


def tilted(dim, bond_cells, end):
    """Lifted so that the gap is `opening(points) * time`, on glue whose toughness is `100 + 50 x`."""
    glue = {"normal_stiffness": 2e9, "tangential_stiffness": 0, "toughness": lambda points: 100 + 50 * points[:, 0]}
    return make_case(
        model=MODELS[dim],
        relaxation_time=0,
        body={"block": {"box": [[0] * dim, [1] * dim], **STIFF}},
        interface={"glue": {"on": {"y": 0}} | glue},
        displacement={"lid": {"on": {"y": 1}, "y": {"rate": 1, "shape": opening}}},
        time={"end": end, "steps": 40},
        mesh={"size": 0.5, "bond_cells": bond_cells},
    )


def opening(points):
    return 1e-4 * (1 + 5 * points[..., 0] + 2 * points[..., 2:].sum(axis=-1))


@pytest.mark.parametrize(("dim", "bond_cells", "end"), [(2, 1, 4), (2, 3, 1.5), (2, 32, 4), (3, 9, 4)])
def test_each_bond_cell_breaks_when_its_mean_energy_passes_its_toughness(dim, bond_cells, end):
    run = solve(tilted(dim, bond_cells, end), "fem", fields=False)
    corners, times = run.bond_cells.corners, np.linspace(0, end, 41)
    count = {2: 2, 3: 8}[dim] * bond_cells
    assert run.bond_cells.areas == pytest.approx(np.full(count, 1 / count))
    gaps, toughness = opening(corners), 100 + 50 * corners[:, :, 0].mean(axis=1)
    # The mean square of a linear function on a simplex, from its values at the corners.
    mean = 1e9 * ((gaps**2).sum(axis=1) + gaps.sum(axis=1) ** 2) / (dim * (dim + 1))
    assert mean.mean() == pytest.approx(10 * {2: 3.5**2 + 25 / 12, 3: 4.5**2 + 29 / 12}[dim])
    when = np.append(times, np.nan)[times.searchsorted(np.sqrt(toughness / mean))]
    broke = np.isfinite(when)

    assert run.bond_cells.debonding_time == pytest.approx(when, nan_ok=True)
    assert run.summary["onset_time"] == pytest.approx(np.nanmin(when))
    assert run.summary["complete_time"] == (pytest.approx(when.max()) if broke.all() else None)
    assert run.summary["debonding"] == pytest.approx(toughness[broke].sum() / count)
    assert run.columns["debonded_fraction"] == pytest.approx((when <= times[:, None] + 1e-9).mean(axis=1))
    assert run.columns["gap_min"] == pytest.approx(1e-4 * times, rel=1e-5)
    assert run.snapshots[-1].jump[:, 0] == pytest.approx(end * gaps.mean(axis=1), rel=1e-5)
    excess = np.nansum(1e9 * gaps.max(axis=1) ** 2 * when**2) / np.nansum(mean * when**2) - 1
    assert run.summary["toughness_excess"] == pytest.approx(excess, rel=1e-4)
    assert any("bond cells are coarse" in text for text in run.summary["warnings"]) == (excess > 0.03)


def test_a_pre_crack_counts_neither_as_debonded_nor_as_holding():
    crack = {"interface.glue.on.x": [0, 0.5], "interface.crack": {"on": {"y": 0, "x": [0.5, 1]}, "initial_bond": 0}}
    run = solve(tilted(2, 1, 4).updated(crack), "fem", fields=False)
    # The one glued cell has the mean energy 10 (1 + 3.5 + 3.5^2) t^2 / 3, which passes 112.5 at t = 1.42.
    assert run.summary["onset_time"] == run.summary["complete_time"] == pytest.approx(1.5)
    assert run.columns["debonded_fraction"].tolist() == [0] * 15 + [1] * 26


def test_both_slips_count_towards_the_mode_mix():
    """The energies of opening and of the two slips are as 16 : 32 : 16, so psi is 60 degrees."""
    glue = {"stiffness": np.diag([4e9, 2e9, 1e9]).tolist(), "toughness": 30, "mode_sensitivity": 0.25}
    case = make_case(
        model="3d",
        relaxation_time=0,
        body={"block": {"box": [[0, 0, 0], [1, 1, 1]], **STIFF}},
        interface={"glue": {"on": {"z": 0}} | glue},
        displacement={"lid": moved({"z": 1}, [4e-4, -4e-4, 2e-4])},
        time={"end": 1, "steps": 20},
        mesh={"size": 1, "bond_cells": 1},
    )
    summary = solve(case, "fem", fields=False).summary
    assert summary["debonding"] == pytest.approx(30 * (1 + 1), rel=1e-5)  # tan(0.75 psi) = 1
    assert summary["complete_time"] == pytest.approx(0.45)  # 320 t^2 passes 60 at t = 0.433
