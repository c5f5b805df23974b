"""A coating that is pushed off a rigid base. The J integral gives its load, whatever the glue's stiffness is."""

import math

import numpy as np
import pytest
from known_parts import END, joint
from known_truths import specimen

import debond
from debond.internal import prepare_on, solve_model, step_model
from debond_compare.verification.plan import Plan
from support import solve

YOUNG, HEIGHT, TOUGHNESS = 3e9, 1e-3, 10.0
LOAD = math.sqrt(2 * YOUNG * HEIGHT * TOUGHNESS)


@pytest.mark.parametrize("backend", ["bem", "fem2"])
@pytest.mark.parametrize(
    ("normal", "tangential"), [(1e11, 1e11), (1e13, 3e12), (1e14, 1e15), (1e15, 1e15), (1e17, 1e16), (1e17, 1e17)]
)
def test_four_elements_through_the_thickness_give_the_load(normal, tangential, backend):
    lag = math.sqrt(YOUNG * HEIGHT / tangential)
    crack, growth = 6 * HEIGHT, 5 * HEIGHT
    length = HEIGHT * math.ceil((crack + growth + 5 * lag) / HEIGHT + 6)
    glue = {"normal_stiffness": normal, "tangential_stiffness": tangential, "toughness": TOUGHNESS}
    travel = LOAD * (crack + growth + lag) / (YOUNG * HEIGHT)
    blade = {"blade": {"on": {"x": 0}, "x": {"rate": travel / END}, "mean": True}}
    keys = joint("plane-stress", length, crack, glue, (HEIGHT, {"young": YOUNG, "poisson": 0.3}), displacement=blade)
    run = solve(debond.Case(**keys, mesh={"size": HEIGHT / 4}), backend, fields=False)
    steady = run.columns["debonding"] > TOUGHNESS * HEIGHT
    assert steady.sum() > 5 and np.abs(run.columns["reaction.blade.x"][steady]) == pytest.approx(LOAD, rel=0.003)
    assert run.summary["viscous"] < 1e-4 * run.summary["debonding"]


def pushed(normal, tangential, size, **keys):
    glue = {"normal_stiffness": normal, "tangential_stiffness": tangential, "toughness": TOUGHNESS}
    blade = {"blade": {"on": {"x": 0}, "x": {"rate": LOAD * 11 / YOUNG / END}, "mean": True}}
    coating = HEIGHT, {"young": YOUNG, "poisson": 0.3}
    found = joint("plane-stress", 22 * HEIGHT, 6 * HEIGHT, glue, coating, displacement=blade)
    return solve(debond.Case(**found | keys, mesh={"size": size}), "fem2", fields=False)


def test_the_first_node_starts_at_the_steady_load_where_only_one_mode_is_stiff_for_its_elements():
    run = pushed(3e14, 6e12, HEIGHT / 8)
    force = abs(run.columns["reaction.blade.x"])
    assert force.max() == pytest.approx(force[-1], rel=5e-4) and force[-1] == pytest.approx(LOAD, rel=0.002)
    assert run.defect_measure.mass < 1e-5 * run.summary["debonding"]


def test_steps_do_not_trace_the_nodes():
    """The curve is flat, and only the elements make it ripple."""
    for per_thickness in (2, 8):
        run = pushed(1e14, 1e14, HEIGHT / per_thickness, time={"end": END, "scheme": "implicit", "tolerance": 0.002})
        nodes = run.summary["debonding"] / (TOUGHNESS * HEIGHT) * per_thickness
        steps = np.count_nonzero(run.columns["debonding"] > TOUGHNESS * HEIGHT / 2)
        assert nodes > 3 * per_thickness and steps < 20 + nodes


@pytest.mark.parametrize("per_thickness", [8, 16])
def test_a_crack_in_glue_that_is_nearly_critical_everywhere_is_not_trapped(per_thickness):
    """It starts in the middle of a confined rubber layer. It relieves the rest, so no second crack may start."""
    case = debond.Case(
        model="plane-strain",
        relaxation_time=1e-9,
        body={"rubber": {"box": [[0, 0], [0.01, 0.001]], "young": 2e6, "poisson": 0.4995}},
        interface={"glue": {"on": {"y": 0}, "normal_stiffness": 1e10, "tangential_stiffness": 1e10, "toughness": 10}},
        displacement={"middle": {"on": {"x": 0}, "x": 0}, "grip": {"on": {"y": 0.001}, "x": 0, "y": {"rate": 5e-5}}},
        time={"end": 1},
    )
    model = Plan(case, None, []).model(round(math.log2(per_thickness)) - 1)
    cells = solve_model(model, debond.get_backend("fem2"), fields=False).bond_cells
    gone = np.isfinite(cells.debonding_time)[np.argsort(cells.centres[:, 0])]
    assert model.releasing and gone[0] and np.count_nonzero(np.diff(gone)) == 1


@pytest.mark.parametrize(("level", "as_given"), [(1, True), (2, False)])
def test_softening_glue_whose_zone_is_not_resolved_starts_at_the_load_of_the_j_integral(level, as_given):
    """On level 1 its tip must not start by its strength. Level 2 is shorter than the zone, so `verify` drops that."""
    known, backend = specimen(40003), debond.get_backend("fem2")
    plan = Plan(known.case, None, [])
    plan.follow(step_model(plan.trial, backend, False).path())
    model = plan.model(level)
    run = solve_model(
        prepare_on(known.case, [], model.mesh, model.releasing) if as_given else model, backend, fields=False
    )
    force, true = abs(run.columns["reaction.moments"]), known.truth["onset_force"][0]
    assert model.releasing and force.max() == pytest.approx(true, rel=0.003)
    assert np.interp(run.summary["onset_time"], run.columns["time"], force) == pytest.approx(true, rel=0.003)


def test_a_pressure_on_the_faces_starts_the_crack_at_the_load_of_a_remote_tension():
    """A row of cracks, each half as long as their spacing, has `K = p sqrt(pi a) sqrt(4 / pi)`."""
    half, glue = 1e-3, {"normal_stiffness": 1e17, "tangential_stiffness": 1e10, "toughness": TOUGHNESS / 2}
    pressure = math.sqrt(YOUNG * TOUGHNESS / (4 * half))
    case = debond.Case(
        model="plane-stress",
        relaxation_time=1e-9,
        body={"plate": {"box": [[0, 0], [2 * half, 6 * half]], "young": YOUNG, "poisson": 0.3}},
        interface={"glue": {"on": {"y": 0, "x": [half, 2 * half]}, **glue}},
        displacement={"sides": {"on": [{"x": 0}, {"x": 2 * half}], "x": 0}},
        traction={"fluid": {"on": {"y": 0, "x": [0, half]}, "pressure": {"rate": pressure}}},
        time={"end": 1.05},
    )
    run = solve_model(Plan(case, None, []).model(1), debond.get_backend("fem2"), fields=False)
    assert run.summary["onset_time"] == pytest.approx(1, abs=0.01)
