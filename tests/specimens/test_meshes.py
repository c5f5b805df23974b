"""What a mesh's placement, numbering and way of sharing nodes must not change."""

from dataclasses import replace

import numpy as np
import pytest

import debond
from debond.mesh.shapes.shapes import Box, mesh_shapes
from debond.mesh.simplices import cell_facets
from debond_compare import assert_energy_balance
from support import ALUMINIUM, GLUE, assert_same_history, make_case, solve, two_layers, write_strip

LAYERS = {"top": Box((0, 0), (0.1, 0.01)), "base": Box((0, -0.02), (0.1, 0))}


def grouped(mesh):
    """With the groups that `named_case` uses."""
    facets = np.unique(np.sort(cell_facets(mesh.cells), axis=1), axis=0)
    x, y = mesh.points[facets].mean(axis=1).T
    seam = np.isclose(y, 0)
    picks = {"glue": seam & (x < 0.08), "crack": seam & (x > 0.08), "floor": np.isclose(y, -0.02)}
    picks |= {"grip": np.isclose(x, 0.1) & (y > 0), "inside": np.isclose(y, -0.01)}
    return replace(mesh, facet_sets={name: facets[pick] for name, pick in picks.items()})


def named_case(lift=(0, 3e-4)):
    changes = {f"body.{name}.region": name for name in LAYERS} | {"mesh.size": None}
    changes |= {f"interface.{name}.on": name for name in ("glue", "crack")}
    changes |= {f"displacement.{name}.on": name for name in ("floor", "grip")}
    return two_layers().updated(
        changes | {f"displacement.grip.{a}": {"rate": v} for a, v in zip("xy", lift, strict=True)}
    )


def apart(shapes, sizes):
    """Each shape meshed on its own, so that they share no node."""
    first, second = (
        mesh_shapes({name: shape}, size) for (name, shape), size in zip(shapes.items(), sizes, strict=True)
    )
    cells = np.vstack([first.cells, second.cells + len(first.points)])
    regions = dict(zip(shapes, np.split(np.arange(len(cells)), [len(first.cells)]), strict=True))
    return debond.Mesh(np.vstack([first.points, second.points]), cells, regions)


@pytest.mark.parametrize("seed", range(3))
def test_rotating_translating_and_renumbering_change_nothing(backend, seed):
    random, mesh = np.random.default_rng(seed), grouped(mesh_shapes(LAYERS, 0.005))
    angle = random.uniform(0, 2 * np.pi)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    nodes, cells = random.permutation(len(mesh.points)), random.permutation(len(mesh.cells))
    node, cell = np.argsort(nodes), np.argsort(cells)
    moved = debond.Mesh(
        mesh.points[nodes] @ turn.T + random.normal(size=2),
        np.roll(node[mesh.cells[cells]], seed, axis=1),
        {name: cell[members] for name, members in mesh.regions.items()},
        {name: node[members] for name, members in mesh.facet_sets.items()},
    )
    plain, run = solve(named_case(), backend, mesh=mesh), solve(named_case(turn @ [0, 3e-4]), backend, mesh=moved)
    turned_back = dict(run.columns)
    for name in ("grip", "floor"):
        keys = [f"reaction.{name}.{axis}" for axis in "xy"]
        turned_back |= dict(zip(keys, turn.T @ [run.columns[key] for key in keys], strict=True))
    assert plain.summary["debonding"] > 0
    assert_same_history(plain.columns, turned_back, 1e-8)
    assert np.sort(run.dissipation) == pytest.approx(np.sort(plain.dissipation), abs=1e-3 * plain.dissipation.max())


def test_matching_meshes_with_separate_nodes_can_be_glued(backend):
    shared = solve(named_case(), backend, mesh=grouped(mesh_shapes(LAYERS, 0.005)))
    separate = solve(named_case(), backend, mesh=grouped(apart(LAYERS, (0.005, 0.005))))
    assert_same_history(shared.columns, separate.columns, 1e-8)


@pytest.mark.parametrize(
    ("mesh", "changes", "words"),
    [
        (lambda: apart(LAYERS, (0.005, 0.005)), {"interface.crack": None}, "without sharing nodes. Merge"),
        (lambda: mesh_shapes(LAYERS, 0.005), {"interface.crack.on": "inside"}, "inside a single region.*no `between`"),
        (lambda: mesh_shapes(LAYERS, 0.005), {"interface.glue.on": "gleu"}, "Did you mean 'glue'.*floor, grip"),
        (lambda: mesh_shapes(LAYERS, 0.005), {"body.top.region": "lid"}, "no region 'lid'.*top, base"),
        (lambda: mesh_shapes(LAYERS, 0.005), {"body.top.region": "base"}, "overlaps body"),
        (lambda: mesh_shapes(LAYERS, 0.005), {"interface.glue.between": None}, r"between = \["),
        (lambda: mesh_shapes(LAYERS, 0.005), {"interface.crack.on": "glue"}, "overlaps interface 'glue'"),
    ],
)
def test_refusals_say_what_to_do(mesh, changes, words):
    with pytest.raises(debond.InputError, match=words):
        solve(named_case().updated(changes), "fem", mesh=grouped(mesh()))


@pytest.mark.parametrize(
    "variant",
    [
        lambda mesh: replace(mesh, cells=mesh.cells[:, ::-1]),
        lambda mesh: replace(mesh, points=mesh.points.tolist(), cells=mesh.cells.astype(np.uint32)),
        lambda mesh: replace(mesh, points=np.pad(mesh.points, ((0, 3), (0, 1)))),
    ],
    ids=["clockwise", "other types", "unused nodes and a third coordinate"],
)
def test_a_given_mesh_is_mended_like_a_file(backend, variant):
    mesh = grouped(mesh_shapes(LAYERS, 0.01))
    plain, mended = (solve(named_case(), backend, mesh=given) for given in (mesh, variant(mesh)))
    assert_same_history(plain.columns, mended.columns, 1e-8)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda mesh: "joint.msh", "expected a debond.Mesh"),
        (lambda mesh: mesh_shapes({"top": Box((0, 0, 0), (1, 1, 1))}, 1.0), "mesh is 3D, but the case's model is 2D"),
        (lambda mesh: replace(mesh, points=mesh.points.T), "a row for each node"),
        (lambda mesh: replace(mesh, points=mesh.points * np.nan), "NaN"),
        (lambda mesh: replace(mesh, points=mesh.points * [1, 0]), "degenerate"),
        (lambda mesh: replace(mesh, cells=mesh.cells.T), r"cells must be integers of shape \(k, 3\)"),
        (lambda mesh: replace(mesh, cells=[[0, 1, 2], [1, 2]]), "cells must be integers"),
        (lambda mesh: replace(mesh, cells=mesh.cells + 1), "cells must hold numbers from 0"),
        (lambda mesh: replace(mesh, regions={"top": mesh.cells[:, 0] > 9}), "region 'top' must be integers"),
        (lambda mesh: replace(mesh, node_sets={"pin": [-1]}), "node set 'pin' must hold numbers from 0"),
    ],
)
def test_a_faulty_given_mesh_is_refused(spoil, words):
    with pytest.raises(debond.InputError, match=words):
        solve(named_case(), "fem", mesh=spoil(grouped(mesh_shapes(LAYERS, 0.01))))


def test_a_cracks_tip_stays_closed_where_the_bodies_are_perfectly_bonded(backend):
    run = solve(two_layers().updated({"interface.glue": None, "mesh.bond_cells": 50}), backend)
    x, gap = run.bond_cells.centres[:, 0], run.snapshots[-1].jump[:, 0]
    assert 0 < gap[x.argmin()] < 0.01 * gap[x.argmax()]
    points, displacement = run.bulk.points, run.snapshots[-1].displacement
    upper, lower = displacement[np.isclose(points, [0.08, 0]).all(axis=1)]
    assert upper == pytest.approx(lower, abs=1e-15)


def test_four_bodies_meet_at_a_junction(backend):
    """Pulled both ways, each seam is one spring in series with the bulk."""
    boxes = {f"b{i}{j}": [[0.01 * i, 0.01 * j], [0.01 * (i + 1), 0.01 * (j + 1)]] for i in (0, 1) for j in (0, 1)}
    seams = [("b00", "b10"), ("b11", "b01"), ("b00", "b01"), ("b11", "b10")]
    sides = {
        f"{axis}{k}": {"on": {axis: 0.02 * k}, axis: k * rate}
        for axis, rate in (("x", 2e-5), ("y", -1e-5))
        for k in (0, 1)
    }
    case = make_case(
        body={name: {"box": box, "young": 70e9, "poisson": 0} for name, box in boxes.items()},
        interface={a + b: {"between": [a, b], **GLUE} for a, b in seams},
        displacement=sides,
        mesh={"size": 0.005},
    )
    run = solve(case, backend)
    assert run.columns["reaction.x1.x"][-1] == pytest.approx(0.02 * 2e-5 / (0.02 / 70e9 + 1 / 150e9), rel=1e-8)
    assert run.columns["reaction.y1.y"][-1] == pytest.approx(-0.02 * 1e-5 / (0.02 / 70e9), rel=1e-8)


def test_glue_on_a_hole(backend):
    """A disc glued on a rigid shaft and pulled outward all round: Lamé's solution with a spring."""
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    circle = 0.01 * np.column_stack([np.cos(angles), np.sin(angles)])
    outward = {axis: {"value": 1e-4, "shape": lambda p, k=k: p[:, k]} for k, axis in enumerate("xy")}
    rim = [{axis: span} for axis in "xy" for span in ([-0.03, -0.011], [0.011, 0.03])]
    case = make_case(
        model="plane-stress",
        body={"disc": {"polygon": 3 * circle, "holes": [circle], "young": 70e9, "poisson": 0}},
        interface={"shaft": {"on": {"x": [-0.01, 0.01], "y": [-0.01, 0.01]}, **GLUE}},
        displacement={"rim": {"on": rim, **outward}},
        mesh={"size": 0.001, "bond_cells": 1},
    )
    # u = A r + B / r, with u(3a) given and E u'(a) = K u(a)
    a, b = np.linalg.solve([[0.03, 1 / 0.03], [70e9 - 150e9 * 0.01, -70e9 / 1e-4 - 150e9 / 0.01]], [3e-6, 0])
    run = solve(case, backend, fields=False)
    assert run.snapshots[-1].jump[:, 0] == pytest.approx(a * 0.01 + b / 0.01, rel=0.01)
    assert_energy_balance(run)


def test_a_mesh_file_in_millimetres(tmp_path):
    built_in = debond.load_case("strip-peel", {"mesh.size": "12.5 mm", "time.steps": 30})
    from_file = built_in.updated(write_strip(tmp_path / "strip.msh", 1000))
    assert 'mesh.unit = "mm"' in solve(from_file, "fem").summary["warnings"][0]
    with pytest.raises(debond.InputError, match=r'picks nothing.*mesh\.unit = "mm"'):
        solve(from_file.updated({"displacement.grip.on": {"x": 0.25}}), "fem")
    assert_same_history(
        solve(built_in, "fem").columns, solve(from_file.updated({"mesh.unit": "mm"}), "fem").columns, 1e-9
    )


def test_a_range_that_cuts_a_facet_of_a_file_is_reported(tmp_path):
    changes = write_strip(tmp_path / "strip.msh") | {"interface.glue.on": {"y": 0, "x": [0, 0.22]}, "time.steps": 2}
    assert "range ends inside the facet" in solve(debond.load_case("strip-peel", changes), "fem").summary["warnings"][0]


def test_supports_that_agree_on_a_node_share_its_reaction():
    case = make_case(
        body={"block": {"box": [[0, 0], [1, 1]], **ALUMINIUM}},
        displacement={"left": {"on": {"x": 0}, "x": 0, "y": 0}, "bottom": {"on": {"y": 0}, "x": 0, "y": 0}},
        body_force={"weight": {"x": -1e4, "y": -1e4}},
        mesh={"size": 0.25},
    )
    last = solve(case, "fem").history.iloc[-1]
    assert last["reaction.left.x"] + last["reaction.bottom.x"] == pytest.approx(1e4)
    assert last["reaction.left.x"] == pytest.approx(last["reaction.bottom.y"])
