"""What the dissipation map must integrate to."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import debond
from support import ALUMINIUM, GLUE, make_case, mapped_mesh, solve


def test_on_uneven_cells_the_map_holds_all_but_a_ten_thousandth_of_the_viscous_energy():
    """P1 strains have exactly the energy that the steps book, so only the compression may lose any."""
    case = make_case(
        body={"strip": ALUMINIUM},
        interface={"glue": {"on": "bottom", **GLUE}},
        displacement={"grip": {"on": "top", "x": {"rate": 2e-4}, "y": {"rate": 2e-4, "shape": lambda p: 10 * p[:, 0]}}},
        time={"end": 1, "steps": 50, "snapshots": [1]},
    )
    mesh = mapped_mesh(lambda x, y: (0.1 * x**2, 0.02 * y**2), (12, 3), ("left", "right", "bottom", "top"))
    run = solve(case, "fem", mesh=mesh)
    assert run.summary["debonding"] > 0
    assert 1 - 1.1e-4 < run.dissipation @ run.bulk.volumes / run.summary["viscous"] < 1 + 1e-9


@pytest.mark.parametrize(("model", "dim"), [("plane-stress", 2), ("3d", 3)])
def test_the_energy_of_a_linear_strain_is_integrated_exactly(model, dim):
    """A made-up backend has the strain p x along x. With tau = chi, one step to a load of 2 takes p to 1."""

    def strain(sites, states):
        return np.multiply.outer(np.outer(states[:, -1], sites.points[:, 0]), np.diag(np.eye(dim)[0]))

    def condense(body):
        condensed = debond.get_backend("fem").condense(body)
        return replace(condensed, fields=SimpleNamespace(displacement=condensed.fields.displacement, strain=strain))

    case = make_case(
        model=model,
        relaxation_time=1,
        body={"cube": {"box": [[0] * dim, [1] * dim], "young": 600, "poisson": 0}},
        displacement={"wall": {"on": {"x": 0}} | dict.fromkeys("xyz"[:dim], 0)},
        traction={"pull": {"on": {"x": 1}, "x": {"rate": 2}}},
        time={"end": 1, "steps": 1},
        mesh={"size": 1},
    )
    run = solve(case, debond.Backend("linear", condense))
    assert run.summary["map_integral"] == pytest.approx(600 / 3, rel=1e-9)
    assert run.snapshots[-1].stress[:, 0, 0] == pytest.approx(600 * 2 * run.bulk.centres[:, 0])
