"""Seeded random joints, over many decades of stiffness and viscosity: the invariants hold on all of them."""

import numpy as np
import pytest

import debond
from debond_compare import assert_energy_balance
from support import make_case, solve


def random_case(seed):
    random = np.random.default_rng(seed)
    length, heights = 10 ** random.uniform(-5, 1), random.uniform(0.08, 0.4, 3)
    layers, young = random.integers(1, 4), 10 ** random.uniform(6, 11)
    levels = length * np.concatenate([[0], np.cumsum(heights[:layers])])
    bodies = {
        f"layer{k}": {
            "box": [[0, levels[k]], [length, levels[k + 1]]],
            "young": young * 10 ** random.uniform(-1.5, 1.5),
            "poisson": random.uniform(-0.3, 0.49),
        }
        for k in range(layers)
    }
    opening, interfaces = 1e-4 * length, {}
    for k in range(layers):
        normal = young / length * 10 ** random.uniform(-2, 3)
        place = {"between": [f"layer{k}", f"layer{k - 1}"]} if k else {"on": {"y": 0}}
        interfaces[f"glue{k}"] = place | {
            "normal_stiffness": normal,
            "tangential_stiffness": normal * random.choice([0, 1e-9, 0.3, 2]),
            "toughness": normal * opening**2 / 2,
            "initial_bond": random.choice([0, 0.5, 1, 1, 1]),
            "mode_sensitivity": random.choice([1, 0.4]),
        }

    def history(size):
        return {"table": np.column_stack([[0, 0.3, 0.6, 1], [0, *random.normal(0, size, 3)]])}

    grip = {"on": {"x": length, "y": [(levels[-2] + levels[-1]) / 2, levels[-1]]}, "y": history(15 * opening)}
    grip |= {"x": history(8 * opening)} if random.random() < 0.6 else {}
    weight = {"weight": {"y": -young * 10 ** random.uniform(-8, -4) / length}} if random.random() < 0.4 else {}
    return make_case(
        model=random.choice(["plane-strain", "plane-stress"]),
        relaxation_time=10 ** random.uniform(-10, 0),
        body=bodies,
        interface=interfaces,
        displacement={"grip": grip},
        body_force=weight,
        time={"end": 1} | ({"steps": 30} if random.random() < 0.6 else {"tolerance": 0.2, "max_steps": 400}),
        mesh={"size": length / 14, "bond_cells": int(random.choice([1, 4]))},
    )


@pytest.mark.parametrize("seed", range(24))
def test_invariants(seed):
    case = random_case(seed)
    try:
        run = solve(case, ["bem", "fem"][seed % 2], fields=False)
    except debond.RunStopped as stopped:
        assert "tolerance" in str(stopped)
        run = stopped.result
    assert_energy_balance(run, rounding=1e-8)
    travel = max(abs(values).max() for name, values in run.columns.items() if name.startswith("displacement."))
    assert run.columns["gap_min"].min() >= -1e-9 * travel
    assert all(snapshot.pressure.min() >= 0 for snapshot in run.snapshots)
    assert (np.diff([snapshot.bond for snapshot in run.snapshots], axis=0) <= 0).all()
