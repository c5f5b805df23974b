"""A bar with nu = 0 strains uniformly, so each step is one scalar equation, and each column follows by hand."""

from collections import defaultdict

import numpy as np
import pytest

from support import make_case, solve

YOUNG, GLUE, LENGTH, SIDE = 1e9, 2e9, 0.5, 0.25


def bar(model="plane-stress", **keys):
    dim = 3 if model == "3d" else 2
    body = {"box": [[0] * dim, [LENGTH, SIDE, SIDE][:dim]], "young": YOUNG, "poisson": 0}
    return make_case(model=model, body={"bar": body}, mesh={"size": SIDE, "bond_cells": 4}, **keys)


def glued_bar(travel, toughness, bond=1.0, model="plane-stress", **keys):
    glue = {"normal_stiffness": GLUE, "tangential_stiffness": GLUE, "toughness": toughness, "initial_bond": bond}
    grip = {"on": {"x": LENGTH}, "x": travel, "y": 0} | ({"z": 0} if model == "3d" else {})
    return bar(model, interface={"glue": {"on": {"x": 0}} | glue}, displacement={"grip": grip}, **keys)


def loaded_bar(traction, **keys):
    wall = {"on": {"x": 0}, "x": 0, "y": 0}
    return bar(displacement={"wall": wall}, traction={"pull": {"on": {"x": LENGTH}, "x": traction}}, **keys)


def by_hand(travels, taus, chi, toughness, bond):
    """The columns per area of the cross-section. Row 0 is the elastic equilibrium."""
    spring, stretch, gap, rows = YOUNG / LENGTH, 0.0, 0.0, defaultdict(list)
    for k, (travel, tau) in enumerate(zip(travels, taus, strict=True)):
        damper = spring * chi / tau if k else 0.0
        # spring * s + damper * (s - stretch) = bond * GLUE * (travel - s), unless that closes the gap.
        new = min((bond * GLUE * travel + damper * stretch) / (spring + damper + bond * GLUE), travel)
        stress, change, opening = spring * new + damper * (new - stretch), new - stretch, travel - new
        broken = bond if GLUE * opening**2 / 2 > toughness else 0.0
        pressure = bond * GLUE * opening - stress
        summed = {
            "viscous": damper * change**2,
            "debonding": broken * toughness,
            "work": stress * (travel - stretch - gap),
            "loss_bulk": spring * change**2 / 2,
            "loss_adhesive": bond * GLUE * (opening - gap) ** 2 / 2,
            "loss_contact": pressure * gap,
            "loss_overshoot": broken * (GLUE * opening**2 / 2 - toughness),
            "estimated_viscous": spring * (chi + tau / 2) * change**2 / tau if k else 0.0,
        }
        stretch, gap, bond = new, opening, bond - broken
        for name, value in summed.items():
            rows[name].append(rows[name][-1] + value if k else 0.0)
        rows["stored_bulk"].append(spring * stretch**2 / 2)
        rows["stored_adhesive"].append(bond * GLUE * gap**2 / 2)
        rows["reaction.grip.x"].append(stress)
        rows["contact_force"].append(pressure)
        rows["gap_min"].append(gap)
    columns = {name: np.array(values) for name, values in rows.items()}
    stored = columns["stored_bulk"] + columns["stored_adhesive"]
    balance = stored - stored[0] + columns["debonding"] - columns["work"]
    columns["residuum"] = balance + columns["viscous"]
    columns["residuum_estimate"] = balance + columns.pop("estimated_viscous")
    return columns


@pytest.mark.parametrize("time", [{"steps": 20}, {"tolerance": 0.1}], ids=["equal", "adaptive"])
@pytest.mark.parametrize(("name", "model"), [("fem", "plane-stress"), ("bem", "plane-strain"), ("fem", "3d")])
def test_pulled_off_pressed_home_and_released(name, model, time):
    table = np.array([[0, 2e-4], [0.8, 1.1e-3], [1.6, -9e-4], [2, -1e-4]])
    case = glued_bar({"table": table}, 250, 0.6, model, relaxation_time=0.03, time={"end": 2} | time)
    run, area = solve(case, name), SIDE ** (case.dim - 1)
    times, taus = run.columns["time"], np.diff(run.columns["time"], prepend=0)
    travels = np.interp(times, *table.T)
    exact = by_hand(travels, taus, 0.03, 250, 0.6)
    assert exact["loss_contact"][-1] > 0 and exact["debonding"][-1] == 150
    for key, values in exact.items():
        scale = 1 if key == "gap_min" else area
        assert run.columns[key] / scale == pytest.approx(values, abs=1e-8 * abs(values).max()), key
    assert run.columns["tau"] == pytest.approx(taus)
    assert run.columns["displacement.grip.x"] == pytest.approx(travels)
    assert run.columns["debonded_fraction"] == pytest.approx(exact["debonding"] / 150)

    lost = -exact["residuum"]
    figures = {key: exact[key][-1] for key in ("viscous", "debonding", "work", "residuum")}
    figures |= {"residuum_l1": (lost * taus).sum(), "residuum_linf": lost[-1], "map_integral": exact["viscous"][-1]}
    figures |= {"energy_scale": exact["work"].max(), "peak_reaction": -exact["reaction.grip.x"].min()}
    assert {key: run.summary[key] / area for key in figures} == pytest.approx(figures, rel=1e-7)
    assert run.summary["onset_time"] == run.summary["complete_time"] == times[exact["debonding"].argmax()]
    assert run.summary["steps"] == len(times) - 1

    for snapshot in run.snapshots:
        row = {key: values[times == snapshot.time].item() for key, values in exact.items()}
        bond = 0.6 - row["debonding"] / 250
        assert snapshot.bond == pytest.approx(bond)
        assert snapshot.traction[:, 0] == pytest.approx(bond * GLUE * row["gap_min"], abs=0.1)
        assert snapshot.pressure == pytest.approx(row["contact_force"], abs=0.1)
        assert snapshot.stress[:, 0, 0] == pytest.approx(row["reaction.grip.x"], abs=0.1)
        assert snapshot.dissipation == pytest.approx(row["viscous"] / LENGTH, rel=1e-6)
        assert snapshot.displacement[run.bulk.points[:, 0] == 0, 0] == pytest.approx(row["gap_min"], abs=1e-11)


def test_the_residuum_of_an_elastic_ramp():
    """In n steps to the energy W, each loses W / n^2, and all of that is the bulk's."""
    run = solve(loaded_bar({"rate": 1e6}, relaxation_time=0, time={"end": 2, "steps": 4}), "fem", fields=False)
    energy = 2e6**2 / (2 * YOUNG) * LENGTH * SIDE
    assert run.columns["residuum"] == pytest.approx(-energy / 16 * np.arange(5))
    assert run.columns["residuum_estimate"] == pytest.approx(0, abs=1e-9 * energy)
    assert run.summary["residuum_l1"] == pytest.approx(0.5 * energy / 16 * (1 + 2 + 3 + 4))


@pytest.mark.parametrize(("rupture", "least", "most"), [(9, 0.9, 1), (10, 1, 1.1)], ids=["below", "above"])
def test_a_jump_starts_where_a_step_dissipates_more_than_the_grip_could_supply(rupture, least, most):
    """With tau = chi, the step after a rupture at step n dissipates (n - 1/2)^2 / (8 n + 4) of that supply."""
    toughness = GLUE * (rupture * 0.5e-4) ** 2 / 2
    case = glued_bar({"rate": 1e-4}, toughness, relaxation_time=1, time={"end": 20, "steps": 20})
    exact = by_hand(1e-4 * np.arange(21), np.ones(21), 1, toughness, 1.0)
    assert exact["debonding"].argmax() == rupture
    since = exact["viscous"][rupture:] - exact["viscous"][rupture]
    assert least < since[1] / (exact["reaction.grip.x"].max() * 1e-4) < most

    run, mass = solve(case, "fem"), SIDE * since * (most > 1)
    assert run.columns["viscous_jumps"] == pytest.approx(np.pad(mass, (rupture, 0)))
    assert run.defect_measure.mass == pytest.approx(mass[-1])
    assert run.defect_measure.smooth == pytest.approx(SIDE * exact["viscous"][-1] - mass[-1])
    assert [(jump.time, jump.duration) for jump in run.defect_measure.jumps] == [(10, 10)] * (most > 1)
    for jump in run.defect_measure.jumps:
        assert jump.dissipation == pytest.approx(since[-1] / LENGTH)


def test_a_jump_lasts_while_the_steps_dissipate_more_than_the_load_supplies():
    """A sudden stress that then rises slowly. With tau = chi, each step halves the strain's lag."""
    stress, strain = 1e6 + 1e3 * np.arange(13), np.zeros(13)
    for k in range(1, 13):
        strain[k] = (strain[k - 1] + stress[k] / YOUNG) / 2
    viscous, supply = YOUNG * np.diff(strain) ** 2, 1e3 * strain[1:]
    assert list(viscous > supply) == [True] * 5 + [False] * 7 and viscous[4] < 1.2 * supply[4]

    table = {"table": [[0, stress[0]], [12, stress[-1]]]}
    run = solve(loaded_bar(table, initial="rest", relaxation_time=1, time={"end": 12, "steps": 12}), "fem")
    (jump,) = run.defect_measure.jumps
    assert (jump.time, jump.duration, jump.energy) == pytest.approx((0, 5, viscous[:5].sum() * LENGTH * SIDE))
    assert run.columns["mean_displacement.traction.pull.x"] == pytest.approx(LENGTH * strain)


def test_a_reaction_that_passes_zero_starts_no_jump():
    grips = {"wall": {"on": {"x": 0}, "x": 0, "y": 0}}
    grips["grip"] = {"on": {"x": LENGTH}, "x": {"table": [[0, 1e-3], [1, -1e-3]]}}
    run = solve(bar(displacement=grips, relaxation_time=0.1, time={"end": 1, "steps": 40}), "fem", fields=False)
    assert run.defect_measure.mass == 0
    assert run.defect_measure.smooth == pytest.approx(0.1 * YOUNG * (2e-3 / LENGTH) ** 2 * LENGTH * SIDE)


def test_jumps_below_a_thousandth_of_the_work_are_not_listed():
    """With tau = chi, a rise s of the stress within one step leaves s^2 / 12 E to the steps that follow."""
    table = [[0, 0], [1, 1e6], [30, 1e6], [31, 1.15e6], [60, 1.15e6], [61, 1.26e6], [90, 1.26e6]]
    run = solve(loaded_bar({"table": table}, relaxation_time=1, time={"end": 90, "steps": 90}), "fem", fields=False)
    energies = np.array([1e6, 0.15e6, 0.11e6]) ** 2 / (12 * YOUNG) * LENGTH * SIDE
    work = (1e12 + 1.15e6 * 0.15e6 + 1.26e6 * 0.11e6) / YOUNG * LENGTH * SIDE
    assert 1.5e-3 > energies[1] / work > 1e-3 > energies[2] / work > 0.7e-3
    assert run.summary["work"] == pytest.approx(work)
    assert [jump.time for jump in run.defect_measure.jumps] == [1, 31]
    assert [jump.energy for jump in run.defect_measure.jumps] == pytest.approx(energies[:2])
    assert run.summary["defect_measure"]["minor"] == pytest.approx(energies[2], rel=1e-5)


def test_in_pure_unloading_the_energy_scale_is_what_was_stored():
    case = glued_bar({"table": [[0, 1e-3], [1, 0]]}, 1e4, relaxation_time=0, time={"end": 1, "steps": 4})
    stored = SIDE * 1e-3**2 / (LENGTH / YOUNG + 1 / GLUE) / 2
    assert solve(case, "fem", fields=False).summary["energy_scale"] == pytest.approx(stored)


def test_of_equal_steps_a_snapshot_takes_the_nearest():
    case = loaded_bar({"rate": 1e6}, time={"end": 1, "steps": 10, "snapshots": [0.24, 0.56]})
    assert [snapshot.time for snapshot in solve(case, "fem", fields=False).snapshots] == pytest.approx([0.2, 0.6])


@pytest.mark.parametrize(
    ("steps", "strain", "words"),
    [(20, 0.19, []), (18, 0.19, ["leave 5 % of the work"]), (20, 0.21, ["reach 0.21 times the specimen's size"])],
)
def test_warnings_start_at_their_thresholds(steps, strain, words):
    """An elastic ramp in n steps loses 1 / (n + 1) of its work."""
    case = glued_bar({"rate": strain * LENGTH}, 1e12, relaxation_time=0, time={"end": 1, "steps": steps})
    found = solve(case, "fem", fields=False).summary["warnings"]
    assert len(found) == len(words) and all(part in text for part, text in zip(words, found, strict=True))


@pytest.mark.parametrize(("more", "is_work"), [(4e-4, False), (6e-4, True)])
def test_the_work_sets_the_energy_scale_from_a_thousandth_of_what_was_stored(more, is_work):
    travel = {"table": [[0, 1e-3], [1, 1e-3 * (1 + more)]]}
    run = solve(glued_bar(travel, 1e4, relaxation_time=0, time={"end": 1, "steps": 1}), "fem", fields=False)
    stored = SIDE * 1e-3**2 / (LENGTH / YOUNG + 1 / GLUE) / 2
    assert run.summary["energy_scale"] == pytest.approx(stored * (2 * more * (1 + more) if is_work else 1))


@pytest.mark.parametrize("tolerance", [0.02, 0.024, 0.028, 0.034])
def test_an_elastic_ramp_keeps_its_tolerance(tolerance):
    """On the way to the energy W, a step of length tau loses W tau^2. The tolerances span one halving of the steps."""
    case = loaded_bar({"rate": 1e6}, relaxation_time=1e-9, time={"end": 1, "tolerance": tolerance})
    lost = (np.diff(solve(case, "fem", fields=False).columns["time"]) ** 2).sum()
    assert tolerance / 3 < lost / (1 + lost) <= tolerance


def test_two_supports_on_the_same_nodes_share_the_reaction():
    grip = {"on": {"x": LENGTH}, "x": {"rate": 1e-4}}
    grips = {"wall": {"on": {"x": 0}, "x": 0, "y": 0}, "one": grip, "other": grip}
    run = solve(bar(displacement=grips, relaxation_time=0, time={"end": 1, "steps": 1}), "fem", fields=False)
    force = YOUNG * SIDE * 1e-4 / LENGTH
    assert [run.columns[f"reaction.{name}.x"][-1] for name in grips] == pytest.approx([-force, force / 2, force / 2])
