"""A joint gives one history, whatever its format, its numbering, its direction and its division into parts."""

from functools import cache

import numpy as np
import pytest

import debond
from debond.mesh.shapes.shapes import Box, mesh_shapes
from debond.mesh.simplices import SIMPLEX_NAMES, boundary_facets
from meshing.writers import WRITERS, Source, write
from support import ENERGIES, assert_same_history, make_case, solve

# Their sines and cosines are short decimals, which Nastran's eight columns hold exactly.
TURNS = [(0.6, 0.8), (-0.8, 0.6), (0.8, -0.6), (-0.6, -0.8)]


@cache
def joint(dim):
    """Two layers in mm, with the groups: lower, upper, base, grip."""
    depth = (2,) * (dim - 2)
    origin = (0,) * (dim - 2)
    mesh = mesh_shapes({"a": Box((0, -2, *origin), (6, 0, *depth)), "b": Box((0, 0, *origin), (6, 2, *depth))}, 2.0)
    facets = boundary_facets(mesh.cells)
    x, y = mesh.points[facets].mean(axis=1).T[:2]
    groups = [mesh.cells[mesh.regions["a"]], mesh.cells[mesh.regions["b"]], facets[y == -2], facets[(x == 6) & (y > 0)]]
    return np.pad(mesh.points, ((0, 0), (0, 3 - dim))), groups


def history(dim, turn, name, file=None, mesh=None):
    lift = (turn @ [0, 6e-5, 0])[:dim]
    case = make_case(
        model="plane-strain" if dim == 2 else "3d",
        body={
            "lower": {"region": name(1), "young": 20e9, "poisson": 0.2},
            "upper": {"region": name(2), "young": 70e9, "poisson": 0.35},
        },
        interface={
            "glue": {
                "between": ["upper", "lower"],
                "normal_stiffness": 5e11,
                "tangential_stiffness": 2e11,
                "toughness": 200,
            }
        },
        displacement={
            "base": {"on": name(3), **dict.fromkeys("xyz"[:dim], 0)},
            "grip": {"on": name(4), **{axis: {"rate": rate} for axis, rate in zip("xyz", lift.tolist(), strict=False)}},
        },
        time={"end": 1, "steps": 5},
        mesh={"file": str(file), "unit": "mm", "bond_cells": 1} if file else {"bond_cells": 1},
    )
    return solve(case, "fem", mesh=mesh).history


@cache
def plain_history(dim):
    """With no file at all."""
    points, groups = joint(dim)
    regions = {"1": np.arange(len(groups[0])), "2": len(groups[0]) + np.arange(len(groups[1]))}
    mesh = debond.Mesh(1e-3 * points[:, :dim], np.vstack(groups[:2]), regions, {"3": groups[2], "4": groups[3]})
    plain = history(dim, np.eye(3), str, mesh=mesh)
    assert any(0 < fraction < 1 for fraction in plain["debonded_fraction"])
    return plain


def rotation(rng, dim):
    turn = np.eye(3)
    for axes in ([0, 1], [1, 2])[: dim - 1]:
        (cos, sin), step = rng.choice(TURNS), np.eye(3)
        step[np.ix_(axes, axes)] = [[cos, -sin], [sin, cos]]
        turn = step @ turn
    return turn


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(("seed", "name"), list(enumerate(WRITERS)))
def test_format_numbering_rotation_and_parts_leave_the_history_alone(tmp_path, seed, name, dim):
    rng = np.random.default_rng([seed, dim])
    points, groups = joint(dim)
    if (seed + dim) % 2:  # the upper layer and its grip get nodes of their own
        groups = [own + len(points) * (k % 2) for k, own in enumerate(groups)]
        points = np.vstack([points, points])
    used = rng.permutation(np.unique(np.concatenate([own.ravel() for own in groups])))
    numbers = np.zeros(len(points), dtype=int)
    numbers[used] = np.arange(len(used))
    turn = rotation(rng, dim)
    blocks = [(SIMPLEX_NAMES[own.shape[1]], numbers[rng.permutation(own)]) for own in groups]
    labels = 1 + rng.choice(10**7, len(used), replace=False)
    path, label = write(tmp_path, name, Source(points[used] @ turn.T + [3, -7, 1], blocks, labels))
    assert_same_history(plain_history(dim), history(dim, turn, label, path), 1e-7, [*ENERGIES, "debonded_fraction"])
