"""Bodies that are held by contact alone, or by nothing."""

import numpy as np
import pytest

import debond
from debond_compare import assert_energy_balance
from support import ALUMINIUM, GLUE, make_case, solve


def block(interface, traction, **keys):
    return make_case(
        body={"lid": {"box": [[0, 0], [0.04, 0.02]], "young": 70e9, "poisson": 0}},
        interface={"seat": {"on": {"y": 0}} | interface},
        traction={"load": {"on": {"y": 0.02}} | traction},
        mesh={"size": 0.005},
        **keys,
    )


@pytest.mark.parametrize("time", [{"steps": 100}, {"tolerance": 0.01}])
def test_a_body_pulled_off_by_a_force_stops_the_run(backend, time):
    case = block(GLUE, {"y": {"rate": 0.99e7}}, time={"end": 1} | time)
    with pytest.raises(debond.RunStopped, match=r"Body 'lid' has no equilibrium at t = 0\.7(57|7 )") as stopped:
        solve(case, backend)
    kept = stopped.value.result
    assert kept.summary["complete_time"] == pytest.approx(0.75 / 0.99, abs=0.003)  # sqrt(2 K alpha) = 7.5 MPa
    assert kept.summary["debonding"] == pytest.approx(187.5 * 0.04)
    assert_energy_balance(kept)


def test_peeling_by_a_force_is_followed_to_the_end(backend):
    case = block(GLUE, {"on": {"x": 0.04}, "y": {"rate": 1e7}}, time={"end": 1, "tolerance": 0.02})
    with pytest.raises(debond.RunStopped, match="'lid' has no equilibrium") as stopped:
        solve(case, backend, fields=False)
    # A rigid block on a bed that takes no compression turns about its heel: M = sigma L^2 / 3.
    assert stopped.value.result.summary["onset_time"] == pytest.approx(7.5e6 * 0.04 / 3 / 0.02 / 1e7, rel=0.08)


def test_contact_alone_holds_a_pressed_body_that_is_free_to_slide(backend):
    run = solve(block({"initial_bond": 0}, {"pressure": {"table": [[0, 1e6], [1, 3e6]]}}), backend)
    assert run.snapshots[-1].pressure == pytest.approx(3e6, rel=1e-8)
    assert abs(run.snapshots[-1].displacement[:, 0]).max() < 1e-12
    assert_energy_balance(run)


@pytest.mark.parametrize(
    ("traction", "when"),
    [
        ({"y": {"table": [[0, -1e6], [1, 1.5e6]]}}, 0.4),
        ({"y": -1e6, "x": {"table": [[0, 0], [0.3, 0], [1, 1e3]]}}, 0.3),
        ({"y": 1e6}, 0),
    ],
    ids=["lifted", "pushed sideways", "from the start"],
)
def test_contact_holds_neither_tension_nor_shear(backend, traction, when):
    with pytest.raises(debond.RunStopped, match="'lid'") as stopped:
        solve(block({"initial_bond": 0}, traction, time={"end": 1, "tolerance": 0.05}), backend)
    assert stopped.value.result.columns["time"][-1] == pytest.approx(when, abs=1e-3)


def stack(**keys):
    """Three blocks in a row, glued end to end; the middle one has no support."""
    return make_case(
        body={name: {"box": [[0.02 * k, 0], [0.02 * (k + 1), 0.01]], **ALUMINIUM} for k, name in enumerate("abc")},
        interface={"ab": {"between": ["a", "b"], **GLUE}, "bc": {"between": ["b", "c"], **GLUE}},
        displacement={
            "wall": {"on": {"x": 0}, "x": 0, "y": 0},
            "grip": {"on": {"x": 0.06}, "x": {"rate": 4e-4}, "y": 0},
        },
        mesh={"size": 0.005},
        **keys,
    )


def test_an_unloaded_piece_that_comes_free_lets_the_run_go_on(backend):
    run = solve(stack(), backend)
    assert run.columns["debonded_fraction"][-1] == 1 and run.columns["time"][-1] == 1
    assert abs(run.snapshots[-1].displacement).max() <= 4e-4 * (1 + 1e-6)
    assert_energy_balance(run)


def test_the_loaded_piece_is_the_one_named(backend):
    with pytest.raises(debond.RunStopped, match="Body 'b'"):
        solve(stack(body_force={"weight": {"y": -3e4}}), backend)


def test_a_free_piece_falls_until_it_meets_its_neighbour(backend):
    run = solve(stack(body_force={"weight": {"body": "b", "x": 3e4}}), backend)
    assert run.columns["reaction.grip.x"][-1] == pytest.approx(-3e4 * 0.02 * 0.01, rel=1e-4)
    assert run.snapshots[-1].displacement[run.bulk.cells[run.bulk.body == 1], 0] == pytest.approx(4e-4, rel=1e-3)
    assert_energy_balance(run)


def test_a_round_body_turns_freely_in_its_hole(backend):
    """With a gap for every facet's normal, a polygon could not turn."""
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    turn = {"x": {"rate": -1e-3, "shape": lambda p: p[:, 1]}, "y": {"rate": 1e-3, "shape": lambda p: p[:, 0]}}
    case = make_case(
        body={"ring": {"polygon": 3 * circle, "holes": [circle], **ALUMINIUM}},
        interface={"shaft": {"on": {"x": [-1, 1], "y": [-1, 1]}, "initial_bond": 0}},
        displacement={"rim": {"on": [{"x": [-3, -1.1]}, {"x": [1.1, 3]}], **turn}},
        mesh={"size": 0.8},
    )
    assert solve(case, backend).columns["stored_bulk"].max() < 1e-9 * 70e9 * 1e-6
