"""The race's beams in debond, through its public names.

`beam.py` runs it, and holds its settings.
"""

import warnings

import numpy as np
from beam_specimen import CRACK, HEIGHT, LENGTH, POISSON, STIFFNESS, STRENGTH, YOUNG, grid, serve, travels

import debond

MM = 1e-3
# Akantu has no contact on the pre-crack. debond asks for contact between faces that touch, so they are set apart.
SLOT = 1e-3


def make_case(beam, contact):
    """With no numerical setting. The ramp takes a second, against which the viscosity is nothing."""
    arms = {"upper": (0, HEIGHT), "lower": (-HEIGHT, 0)}
    steel = {"young": YOUNG * 1e6, "poisson": POISSON}
    interfaces = {
        f"glue{number}": {
            "between": list(arms),
            "on": {"x": [start * MM, end * MM]},
            "normal_stiffness": STIFFNESS * 1e9,
            "tangential_stiffness": STIFFNESS * 1e9,
            "normal_strength": STRENGTH * 1e6,
            "toughness": toughness * 1e3,
        }
        for number, (start, end, toughness) in enumerate(beam.glues)
    }
    if contact:
        interfaces["crack"] = {"between": list(arms), "initial_bond": 0}
    return {
        "model": "plane-strain",
        "relaxation_time": 1e-9,
        "body": {name: steel | {"box": [[0, a * MM], [LENGTH * MM, b * MM]]} for name, (a, b) in arms.items()},
        "interface": interfaces,
        "displacement": {
            name: {"body": name, "on": {"x": 0}, "y": {"rate": sign * beam.travel * MM}}
            for name, sign in zip(arms, (1, -1), strict=True)
        },
        "time": {"end": 1},
    }


def make_mesh(x, y):
    """The grid's rectangles, cut in two. The lower arm mirrors the upper."""
    points = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)
    points[points[:, 0] < CRACK, 1] += SLOT / 2
    corners = np.arange(len(points)).reshape(len(x), len(y))[:-1, :-1].reshape(-1, 1, 1)
    cells = (corners + np.array([[0, len(y), len(y) + 1], [0, len(y) + 1, 1]])).reshape(-1, 3)
    mirrored = np.arange(len(points)) + len(points) * (points[:, 1] > 0)
    used, numbers = np.unique(np.vstack([cells, mirrored[cells[:, ::-1]]]), return_inverse=True)
    regions = {"upper": np.arange(len(cells)), "lower": len(cells) + np.arange(len(cells))}
    return debond.Mesh(np.vstack([points, points * [1, -1]])[used] * MM, numbers.reshape(-1, 3), regions)


def tuned(beam, size, growth, far, layers, bias, cells, steps=None, tolerance=None, stops=None):
    """A case and its mesh, with the law as it is given: neither is K lowered, nor the front spread.

    Steps are equal, or follow the `tolerance`. Those can be made to land on the `stops`, counted as for Akantu.
    """
    time = {"end": 1, "scheme": "implicit"} | ({"steps": steps} if steps else {"tolerance": tolerance})
    time["snapshots"] = (travels(beam, stops) / beam.travel).tolist() if stops else [1]
    case = make_case(beam, contact=False) | {"time": time, "mesh": {"front_width": 0, "bond_cells": cells}}
    return debond.Case(**case), make_mesh(*grid(beam, size, growth, far, layers, bias))


def solve(beam, backend, **settings):
    """Without `settings`, debond chooses its own mesh and steps."""
    case, mesh = tuned(beam, **settings) if settings else (debond.Case(**make_case(beam, contact=True)), None)
    with warnings.catch_warnings(action="ignore", category=debond.DebondWarning):
        try:
            result = debond.solve(case, backend, mesh=mesh, fields=False)
        except debond.RunStopped as stop:
            if stop.result is None:
                raise
            result = stop.result
    summary = result.summary
    return {
        "travel": (result.columns["time"] * beam.travel).tolist(),
        "force": (result.columns["reaction.upper.y"] * MM).tolist(),
        "stopped": summary["stopped"],
        "regularisation": summary["regularisation"],
        "jumps": [(jump["time"] * beam.travel, jump["energy"]) for jump in summary["defect_measure"]["jumps"]],
    }


if __name__ == "__main__":
    serve(solve)
