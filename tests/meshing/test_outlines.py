"""A plane mesh that is only lines is filled."""

from itertools import pairwise

import numpy as np
import pytest

from debond.errors import InputError
from debond.mesh.elements import Block, Elements
from debond.mesh.fill import fill_outline
from debond.mesh.mend import mend
from debond.mesh.simplices import boundary_facets, signed_volumes
from meshing.writers import Source, write
from support import make_case, solve


def path(corners, size=1.0):
    """Points along the sides, with both ends."""
    steps = [
        np.linspace(a, b, 1 + max(1, round(np.hypot(*np.subtract(b, a)) / size)))[1:] for a, b in pairwise(corners)
    ]
    return np.vstack([corners[:1], *steps])


def box(x0, y0, x1, y1):
    return path([[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]])


def circle(radius, count):
    angles = 2 * np.pi * (np.arange(count + 1) % count) / count
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def drawing(*paths, apart=False):
    """Path k is the group `k`. Paths share their nodes where they meet, unless they are kept `apart`."""
    keys = np.vstack([np.column_stack([own, np.full(len(own), k * apart)]) for k, own in enumerate(paths)])
    _, first, numbers = np.unique(keys.round(9), axis=0, return_index=True, return_inverse=True)
    chains = np.split(numbers, np.cumsum([len(own) for own in paths])[:-1])
    blocks = [
        Block("line", np.column_stack([c[:-1], c[1:]]), {str(k): np.arange(len(c) - 1)}) for k, c in enumerate(chains)
    ]
    return Elements(keys[first, :2], blocks)


def filled(elements):
    mesh = mend(fill_outline(elements), 2)
    np.testing.assert_array_equal(mesh.points[: len(elements.points)], elements.points)
    for block in elements.blocks:
        for name in block.groups if block.dim else ():
            assert sorted(map(sorted, mesh.facet_sets[name].tolist())) == sorted(map(sorted, block.nodes.tolist()))
    return mesh


def areas(mesh):
    return [signed_volumes(mesh.points, mesh.cells[rows]).sum() for rows in mesh.regions.values()]


def smallest_angle(mesh):
    sides = np.sort(np.linalg.norm(mesh.points[mesh.cells] - mesh.points[np.roll(mesh.cells, 1, axis=1)], axis=2))
    return np.degrees(np.arcsin(2 * signed_volumes(mesh.points, mesh.cells) / (sides[:, 1] * sides[:, 2]))).min()


@pytest.mark.parametrize(
    ("paths", "apart", "expected"),
    [
        ([box(0, 0, 12, 9), box(2, 2, 9, 7), box(4, 4, 6, 5)], False, [2, 108 - 35]),  # an island in a hole
        ([box(0, 0, 8, 5), path([[0, 2], [8, 2]])], False, [16, 24]),  # two layers
        ([box(0, 0, 8, 5), path([[0, 2], [3, 2]]), path([[5, 3], [7, 3]])], False, [40]),  # lines that end inside
        ([box(0, 0, 8, 6), box(3, 2, 5, 4), path([[0, 3], [3, 3]])], False, [44]),  # a line to a hole
        ([box(0, 0, 8, 2), box(0, 2, 8, 5)], True, [16, 24]),  # bodies with outlines of their own
        ([box(0, 0, 8, 7), box(2, 2, 4, 4), box(2, 2, 4, 4)], True, [4, 52]),  # one that fills a hole
    ],
)
def test_holes_and_inner_lines(paths, apart, expected):
    mesh = filled(drawing(*paths, apart=apart))
    assert list(mesh.regions) == [f"area{k + 1}" for k in range(len(expected))]
    assert areas(mesh) == pytest.approx(expected) and smallest_angle(mesh) > 20
    assert "holds only lines" in mesh.notes[0]


@pytest.mark.parametrize("seed", range(5))
def test_a_wavy_outline_keeps_its_area_and_its_nodes(seed):
    rng = np.random.default_rng(seed)
    ring = circle(1, 90)
    waves = sum(rng.uniform(0, 0.12) * np.cos(k * np.arctan2(*ring.T) + rng.uniform(0, 6)) for k in (2, 3, 5))
    ring = ring * (1 + waves[:, None]) * 10.0 ** rng.integers(-3, 4)
    mesh = filled(drawing(ring))
    x, y = ring.T
    assert areas(mesh) == pytest.approx([(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2])
    assert len(boundary_facets(mesh.cells)) == 90 and smallest_angle(mesh) > 22


def test_a_finely_divided_hole_leaves_no_slivers_at_the_coarse_rim():
    assert smallest_angle(filled(drawing(box(-6, -3, 9, 3), circle(0.4, 40)))) > 22


def test_a_named_point_inside_becomes_a_node():
    outline = drawing(box(0, 0, 8, 6))
    pin = Block("vertex", np.array([[len(outline.points)]]), {"pin": np.arange(1)})
    mesh = filled(Elements(np.vstack([outline.points, [3.3, 2.9]]), [*outline.blocks, pin]))
    assert mesh.points[mesh.node_sets["pin"]].tolist() == [[3.3, 2.9]]


@pytest.mark.parametrize(
    ("paths", "cause"),
    [
        ([box(0, 0, 4, 4)[:-1]], r"not closed at \(0, [01]\)"),
        ([box(0, 0, 2, 2), path([[-3, -3], [5, -3]])], "not closed"),  # only a hole and one side were saved
        ([box(0, 0, 2, 2), path([[2, 2], [4, 2]])], r"not closed at \(4, 2\)"),
        ([box(0, 0, 4, 4), path([[2, 0], [2, 2], [5, 2.5]], 9)], "cross or touch"),
        ([box(0, 0, 8, 6), box(3, 2, 5, 4), path([[0, 3], [3, 3]]), path([[5, 3], [8, 3]])], "a hole from material"),
    ],
)
def test_unclear_outlines_are_refused(paths, cause):
    with pytest.raises(InputError, match=f"no surface elements, and .*{cause}"):
        fill_outline(drawing(*paths))


def test_the_filling_serves_the_fem(tmp_path):
    """A bush, held outside, whose hub is shifted: 2 pi G k (k + 1) / (k^2 ln(b/a) - (b^2 - a^2) / (b^2 + a^2))."""
    outline = drawing(circle(2, 128), circle(1, 96))
    source = Source(np.pad(outline.points, ((0, 0), (0, 1))), [("line", block.nodes) for block in outline.blocks])
    file = write(tmp_path, "2.msh", source)[0]
    case = make_case(
        body={"ring": {"young": 2.6e9, "poisson": 0.3}},
        relaxation_time=1e-9,
        interface={"glue": {"on": 1, "normal_stiffness": 1e15, "tangential_stiffness": 1e15, "toughness": 1e12}},
        displacement={"hub": {"on": 2, "x": {"rate": 1e-3}, "y": 0}},
        time={"end": 1, "steps": 1},
        mesh={"file": str(file), "unit": "m", "bond_cells": 1},
    )
    kappa = 3 - 4 * 0.3
    stiffness = 2 * np.pi * 1e9 * kappa * (kappa + 1) / (kappa**2 * np.log(2) - 3 / 5)
    assert solve(case, "fem").history["stored_bulk"].iloc[-1] == pytest.approx(stiffness * 1e-6 / 2, rel=0.01)
