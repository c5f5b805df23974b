"""The paper's strips against the values of separate prototypes."""

import numpy as np
import pytest

import debond
from debond_compare import Tolerances, assert_energy_balance, compare
from support import COARSE, LIMIT, LINEAR, REFERENCES, assert_same_history, shipped, solve

pytestmark = pytest.mark.parametrize("name", ["strip-shear", "strip-peel"])


def assert_exact_to_rounding(run):
    """The losses sum to the residuum, and no force is left on the freed strip."""
    losses = sum(values for key, values in run.columns.items() if key.startswith("loss_"))
    assert abs(losses + run.columns["residuum"]).max() < 2e-11 * run.columns["work"].max()
    left = np.hypot(run.columns["reaction.grip.x"][-1], run.columns["reaction.grip.y"][-1])
    assert left < 1e-11 * run.summary["peak_reaction"]


@LINEAR
def test_the_papers_settings(name, backend):
    run, reference = shipped(name, backend), REFERENCES[name]
    for key in ("peak_reaction", "viscous", "debonding", "work", "residuum"):
        assert run.summary[key] == pytest.approx(reference[key], rel=1e-3 if backend == "bem" else 0.01), key
    for key in ("onset_time", "complete_time"):
        assert run.summary[key] == pytest.approx(reference[key], abs=5e-4), key
    reaction = [run.columns[f"reaction.grip.{axis}"][10] for axis in "xy"]
    assert reaction == pytest.approx(reference["reaction_after_10_steps"], rel=0.005)
    assert run.dissipation @ run.bulk.volumes == pytest.approx(run.summary["viscous"], rel=0.002)


@LINEAR
def test_signs_and_the_ledger(name, backend):
    run = shipped(name, backend)
    assert_energy_balance(run)
    assert run.columns["gap_min"].min() >= -1e-13
    assert run.columns["contact_force"].max() > 1e3
    assert all(s.pressure.min() >= 0 and s.jump[:, 0].min() >= -1e-13 for s in run.snapshots)
    assert (np.diff([s.bond for s in run.snapshots], axis=0) <= 0).all()
    assert (np.diff(run.columns["debonded_fraction"]) >= 0).all() and run.columns["debonded_fraction"][-1] == 1
    assert_exact_to_rounding(run)


@LINEAR
def test_each_snapshots_map_holds_the_viscous_energy_so_far(name, backend):
    run = shipped(name, backend)
    for snapshot in run.snapshots:
        so_far = np.interp(snapshot.time, run.columns["time"], run.columns["viscous"])
        assert snapshot.dissipation @ run.bulk.volumes == pytest.approx(so_far, rel=0.02)


def assert_the_backends_agree(name, changes):
    gap = {"strip-shear": 0.003, "strip-peel": 0.01}[name]
    tolerances = Tolerances(reaction=gap, dissipation_map=gap)
    compare(shipped(name, "bem", changes), shipped(name, "fem", changes), tolerances=tolerances).check()


@pytest.mark.slow
def test_the_backends_agree(name):
    assert_the_backends_agree(name, {})


@pytest.mark.slow
def test_the_limit(name):
    """One test, so that its long runs are solved once however the tests are spread over workers."""
    assert_the_backends_agree(name, LIMIT)
    for backend in ("bem", "fem"):
        assert_the_limit(name, backend)


def assert_the_limit(name, backend):
    run, reference = shipped(name, backend, LIMIT), REFERENCES[name]["limit"]
    gap = {"strip-shear": 0.01, "strip-peel": 0.012}[name]
    assert run.defect_measure.mass == pytest.approx(reference["defect_mass"], rel=gap)
    # The staggered scheme breaks glue a step late, which adds up to 0.1 % at this tolerance. The rest is the mesh's:
    # at a tolerance of 0.002, fem's peak in the peel is still 0.40 % high, and bem's end is 0.25 % late.
    wider = {("strip-peel", "fem", "peak_reaction"): 0.005, ("strip-peel", "bem", "complete_time"): 0.004}
    for key in ("onset_time", "complete_time", "peak_reaction"):
        assert run.summary[key] == pytest.approx(reference[key], rel=wider.get((name, backend, key), 0.003)), key
    assert_energy_balance(run, residuum=0.005)
    assert_exact_to_rounding(run)
    assert run.dissipation @ run.bulk.volumes == pytest.approx(run.summary["viscous"], rel=0.002)
    viscous = shipped(name, "fem", LIMIT | {"relaxation_time": 1e-3}, fields=False)
    assert run.summary["steps"] <= min({"strip-shear": 1500, "strip-peel": 4800}[name], 1.25 * viscous.summary["steps"])
    assert run.summary["effort"]["factorisations"] < 60
    for jump in run.defect_measure.jumps:
        assert jump.dissipation @ run.bulk.volumes == pytest.approx(jump.energy, rel=0.02)


@pytest.mark.parametrize("scale", [1e-6, 1e3])
@pytest.mark.parametrize("stepping", [{}, {"time.tolerance": 0.05}], ids=["equal", "adaptive"])
def test_the_scale_of_length_changes_nothing(name, backend, scale, stepping):
    plain = shipped(name, backend, COARSE | stepping)
    axis = "x" if name == "strip-shear" else "y"
    scaled = plain.case.updated(
        {
            "body.strip.box": scale * np.array([[0, 0], [0.25, 0.025]]),
            "interface.glue.on.x": [0, 0.225 * scale],
            "interface.glue.normal_stiffness": 150e9 / scale,
            "interface.glue.tangential_stiffness": 75e9 / scale,
            "interface.glue.toughness": 187.5 * scale,
            "displacement.grip.on.x": 0.25 * scale,
            f"displacement.grip.{axis}.rate": 333.3e-6 * scale,
            "mesh.size": 0.0125 * scale,
        }
    )
    run = solve(scaled, backend)
    powers = {key: 1 if key.startswith("reaction") else 0 if key.startswith("debonded") else 2 for key in run.columns}
    assert_same_history(plain.columns, {key: run.columns[key] / scale**p for key, p in powers.items()}, 1e-8)
    assert run.dissipation == pytest.approx(plain.dissipation, abs=1e-3 * plain.dissipation.max())


@pytest.mark.slow
def test_coarse_settings_draw_warnings_and_their_cures_remove_them(name):
    case = debond.load_case(name, {"mesh.size": "12.5 mm"})
    with pytest.warns(debond.DebondWarning) as caught:
        debond.solve(case, "fem", fields=False)
    cells, steps = (str(warning.message) for warning in caught)
    assert "time.tolerance = 0.01" in steps
    advised = int(cells.split("mesh.bond_cells = ")[1].split(";")[0])
    cured = solve(case.updated({"mesh.bond_cells": advised, "time.tolerance": 0.01}), "fem", fields=False)
    assert cured.summary["warnings"] == []
