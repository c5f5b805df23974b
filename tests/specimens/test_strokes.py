"""How far a force has moved: its work per unit amplitude, over the integral of its shape's size."""

import pytest

from support import make_case, solve


def lever(points):
    return points[:, 1] - 0.5


@pytest.mark.parametrize(
    ("kind", "load", "stroke"),
    [
        ("traction", {"on": {"x": 2}, "x": 1e3}, 0.5e-3),
        ("traction", {"on": {"x": 2}, "x": {"value": 1e3, "shape": lever}}, 1e-3 / 3),
        ("body_force", {"x": 1e3}, 0.5e-3),
        ("body_force", {"x": {"value": 1e3, "shape": lever}}, 1e-3 / 3),
    ],
)
def test_a_slight_force_on_a_block_that_is_turned(kind, load, stroke):
    """The displacement along x is y / 1000. The lever's integrals are 1 / 12 with y, and 1 / 4 in size."""
    turn = {"x": {"value": 1e-3, "shape": lambda p: p[:, 1]}, "y": 0}
    case = make_case(
        body={"block": {"box": [[0, 0], [2, 1]], "young": 1e14, "poisson": 0}},
        displacement={"wall": {"on": {"x": 0}} | turn},
        time={"end": 1, "steps": 1},
        mesh={"size": 0.25},
        **{kind: {"push": load}},
    )
    last = solve(case, "fem", fields=False).history.iloc[-1]
    assert last[f"mean_displacement.{kind}.push.x"] == pytest.approx(stroke, rel=1e-5)
    total = 0 if isinstance(load["x"], dict) else {"traction": 1e3, "body_force": 2e3}[kind]
    assert last["reaction.wall.x"] == pytest.approx(-total, abs=0.1)
    size = {"traction": 1, "body_force": 2}[kind] * (1 / 4 if isinstance(load["x"], dict) else 1)
    assert last[f"force.{kind}.push.x"] == pytest.approx(1e3 * size)
