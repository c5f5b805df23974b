"""Small cases and checks that several test modules share."""

import tomllib
import warnings
from functools import cache
from pathlib import Path

import meshio
import numpy as np
import pytest

import debond
from debond.mesh.shapes.shapes import Box, mesh_shapes
from debond.mesh.simplices import boundary_facets

ROOT = Path(__file__).parents[1]
REFERENCES = tomllib.loads((ROOT / "data" / "references.toml").read_text(encoding="utf-8"))
LIMIT = {"relaxation_time": 1e-9, "time.tolerance": 0.005, "mesh.bond_cells": 16}
COARSE = {"mesh.size": "12.5 mm", "time.steps": 40}
GLUE = {"normal_stiffness": 150e9, "tangential_stiffness": 75e9, "toughness": 187.5}
ALUMINIUM = {"young": 70e9, "poisson": 0.35}
# For long runs whose figures docs/verification.md states for these two. `verify` puts fem2 to the same specimens.
LINEAR = pytest.mark.parametrize("backend", ["bem", "fem"])
ENERGIES = ["stored_bulk", "stored_adhesive", "viscous", "debonding", "work", "residuum"]


def solve(case, backend, **options):
    """`debond.solve` without its advice, which coarse test cases draw on purpose."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", debond.DebondWarning)
        return debond.solve(case, backend, **options)


def shipped(name, backend, changes=None, fields=True):
    """A run of a shipped case, solved once for all the tests that read it."""
    return _shipped(name, backend, tuple((changes or {}).items()), fields)


@cache
def _shipped(name, backend, changes, fields):
    return solve(debond.load_case(name, dict(changes)), backend, fields=fields)


def make_case(**keys):
    defaults = {"model": "plane-strain", "relaxation_time": 0.01, "time": {"end": 1, "steps": 20}}
    return debond.Case(**(defaults | keys))


def two_layers(**keys):
    """A stiff layer on a soft one that is clamped below, glued but for a pre-crack, and lifted at one end."""
    return make_case(
        **{
            "body": {
                "top": {"box": [[0, 0], [0.1, 0.01]], **ALUMINIUM},
                "base": {"box": [[0, -0.02], [0.1, 0]], "young": 20e9, "poisson": 0.2},
            },
            "interface": {
                "glue": {"between": ["top", "base"], "on": {"x": [0, 0.08]}, **GLUE},
                "crack": {"between": ["base", "top"], "on": {"x": [0.08, 0.1]}, "initial_bond": 0},
            },
            "displacement": {
                "floor": {"on": {"y": -0.02}, "x": 0, "y": 0},
                "grip": {"on": {"x": 0.1}, "body": "top", "x": 0, "y": {"rate": 3e-4}},
            },
            "mesh": {"size": 0.01, "bond_cells": 3},
        }
        | keys
    )


def assert_same_history(first, second, tolerance, names=None):
    """Energies are held to the largest energy, and reactions to the largest reaction."""
    names = names or [n for n in first if n in ENERGIES or n.startswith(("reaction.", "debonded"))]
    assert len(first["time"]) == len(second["time"])
    for name in names:
        peers = [n for n in first if (n in ENERGIES if name in ENERGIES else n[:8] == name[:8])]
        scale = max(np.abs(first[n]).max() for n in peers)
        gap = np.abs(np.asarray(first[name]) - np.asarray(second[name])).max()
        assert gap <= tolerance * scale, f"{name} differs by {gap / scale:.3g}"


def mapped_mesh(inside, counts, sides):
    """A structured mesh of the unit square under the map `inside`; `sides` names left, right, bottom, top."""
    grid = mesh_shapes({"all": Box((0, 0), counts)}, 1.0)
    unit, facets = grid.points / counts, boundary_facets(grid.cells)
    places = [(0, 0), (0, 1), (1, 0), (1, 1)]
    sets = {
        name: facets[np.isclose(unit[facets, k], end).all(axis=1)] for name, (k, end) in zip(sides, places, strict=True)
    }
    return debond.Mesh(np.column_stack(inside(*unit.T)), grid.cells, facet_sets=sets)


def grid(lower, upper, counts, seed=None):
    """A box with these numbers of cells. A seed shifts its nodes within the planes y = constant."""
    mesh = mesh_shapes({"box": Box((0,) * len(counts), counts)}, 1.0)
    unit, inside = mesh.points.copy(), (mesh.points > 0) & (mesh.points < counts) & (np.arange(len(counts)) != 1)
    if seed is not None:
        unit += inside * np.random.default_rng(seed).uniform(-0.2, 0.2, unit.shape)
    return debond.Mesh(lower + unit / counts * np.subtract(upper, lower), mesh.cells)


def together(**meshes):
    """One mesh with a region for each, and no node in common."""
    nodes, cells = (np.cumsum([0, *(len(getattr(m, kind)) for m in meshes.values())]) for kind in ("points", "cells"))
    return debond.Mesh(
        np.vstack([mesh.points for mesh in meshes.values()]),
        np.vstack([mesh.cells + start for mesh, start in zip(meshes.values(), nodes, strict=False)]),
        {name: np.arange(cells[k], cells[k + 1]) for k, name in enumerate(meshes)},
    )


def write_strip(path, scale=1.0):
    """Saves the strip as a Gmsh file; returns the changes that make a strip case use it."""
    mesh = mesh_shapes({"strip": Box((0, 0), (0.25, 0.025))}, 0.0125)
    facets = boundary_facets(mesh.cells)
    x, y = mesh.points[facets].mean(axis=1).T
    tags = [np.where((y == 0) & (x < 0.225), 7, np.where(x == 0.25, 8, 1)), np.full(len(mesh.cells), 9)]
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    saved = meshio.Mesh(
        scale * mesh.points, [("line", facets), ("triangle", mesh.cells)], cell_data=data, field_data={"glue": [7, 1]}
    )
    meshio.gmsh.write(path, saved, "2.2", binary=False)
    return {"body.strip.box": None, "mesh.file": str(path), "interface.glue.on": "glue", "displacement.grip.on": 8}
