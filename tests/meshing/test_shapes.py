import numpy as np
import pytest

from debond.errors import InputError
from debond.mesh.shapes.shapes import Box, Polygon, estimate_sizes, mesh_shapes
from debond.mesh.simplices import area_vectors, boundary_facets, signed_volumes

SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))


def circle(x, y, radius, count):
    turns = 2 * np.pi * np.arange(count) / count
    return tuple(zip(x + radius * np.cos(turns), y + radius * np.sin(turns), strict=True))


def volumes(mesh):
    each = signed_volumes(mesh.points, mesh.cells)
    assert each.min() > 0
    assert len(np.unique(mesh.cells)) == len(mesh.points)
    return {name: each[cells].sum() for name, cells in mesh.regions.items()}


def surface(mesh):
    """It is too large if the cells do not conform."""
    return np.linalg.norm(area_vectors(mesh.points, boundary_facets(mesh.cells)), axis=1).sum()


def angles(rings):
    a, b = np.roll(rings, 1, axis=1) - rings, np.roll(rings, -1, axis=1) - rings
    return np.degrees(np.arccos((a * b).sum(2) / np.linalg.norm(a, axis=2) / np.linalg.norm(b, axis=2)))


def test_the_strip_has_its_nominal_grid():
    mesh = mesh_shapes({"strip": Box((0, 0), (0.25, 0.025))}, 0.00125, [([0, 0], [0.225, 0])])
    assert (len(mesh.points), len(mesh.cells)) == (201 * 21, 2 * 200 * 20)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_box_is_mirror_symmetric_and_counted_exactly(dim):
    shapes = {"a": Box((-1,) * dim, (1,) * dim)}
    mesh, size = mesh_shapes(shapes, 0.5), estimate_sizes(shapes, 0.5)["a"]
    centres = mesh.points[mesh.cells].sum(axis=1)
    for mirror in 1 - 2 * np.eye(dim):
        assert set(map(tuple, centres * mirror)) == set(map(tuple, centres))
    assert (size.nodes, size.cells) == (len(mesh.points), len(mesh.cells))
    assert size.facets == len(boundary_facets(mesh.cells))


def test_boxes_in_partial_contact_conform():
    mesh = mesh_shapes({"a": Box((0, 0, 0), (1, 1, 0.3)), "b": Box((0.45, 0.2, 0.1 + 0.2), (2, 0.9, 1))}, 0.2)
    assert volumes(mesh) == pytest.approx({"a": 0.3, "b": 1.55 * 0.7 * 0.7})
    assert surface(mesh) == pytest.approx(3.2 + 4 * 1.55 * 0.7 + 0.98 - 2 * 0.55 * 0.7)


def test_polygons_and_boxes_conform_at_junctions_and_in_a_thin_layer():
    upper = Polygon(((0.4, 0.21), (0.7, 0.61), (1.4, 0.61), (1.4, 0.21), (0.4, 0.21)))
    mesh = mesh_shapes({"a": Box((0, 0), (1, 0.2)), "layer": Box((0.4, 0.2), (1, 0.21)), "b": upper}, 0.1)
    assert volumes(mesh) == pytest.approx({"a": 0.2, "layer": 0.006, "b": 0.34}, rel=1e-12)
    assert surface(mesh) == pytest.approx(2.4 + 1.22 + 2.6 - 4 * 0.6)
    assert angles(mesh.points[mesh.cells]).min() > 20


def test_a_fibre_with_short_sides_fills_its_hole():
    ring = circle(0.5, 0.5, 0.2, 120)
    mesh = mesh_shapes({"matrix": Polygon(SQUARE, (ring,)), "fibre": Polygon(ring[::-1])}, 0.15)
    fibre = 60 * 0.2**2 * np.sin(np.pi / 60)
    assert volumes(mesh) == pytest.approx({"matrix": 1 - fibre, "fibre": fibre}, rel=1e-12)
    assert surface(mesh) == pytest.approx(4)
    assert angles(mesh.points[mesh.cells]).min() > 26.9


@pytest.mark.parametrize("seed", range(12))
def test_random_stars_are_filled_alike_at_any_scale_and_place(seed):
    rng = np.random.default_rng(seed)
    count, size = rng.integers(5, 14), rng.uniform(0.1, 0.5)
    turns = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.9, count)) / count
    radii = rng.uniform(0.1, 1, count)
    star = radii[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    mesh = mesh_shapes({"a": Polygon(tuple(map(tuple, star)))}, size)
    area = (radii * np.roll(radii, 1) * np.sin(turns - np.roll(turns, 1))).sum() / 2
    assert volumes(mesh)["a"] == pytest.approx(area, rel=1e-12)
    corners = mesh.points[mesh.cells]
    assert angles(corners).max() < 130
    assert angles(corners).min() > min(angles(star[None]).min(), 27) / 2
    assert np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max() < 1.6 * size
    for scale, shift in ((1e-6, 0), (1e3, -7777)):
        other = mesh_shapes({"a": Polygon(tuple(map(tuple, star * scale + shift)))}, size * scale)
        np.testing.assert_array_equal(other.cells, mesh.cells)
        np.testing.assert_allclose((other.points - shift) / scale, mesh.points, atol=1e-12)


@pytest.mark.parametrize("shape", [Box((0, 0), (1, 1)), Polygon(SQUARE)])
def test_marks_get_boundary_nodes(shape):
    marks = [([0.123, 0], [0.77, 0]), ([1, 0.31], [1, 0.31]), ([-np.inf, 0.9], [np.inf, 5])]
    mesh = mesh_shapes({"a": shape}, 0.3, marks)
    rim = set(map(tuple, mesh.points[boundary_facets(mesh.cells).ravel()].round(14)))
    assert rim >= {(0.123, 0), (0.77, 0), (1, 0.31), (0, 0.9), (1, 0.9)}


def test_marks_on_a_slanted_side():
    marks = [([0.37, 0.63], [0.37, 0.63]), ([0.81, -np.inf], [2, np.inf])]
    mesh = mesh_shapes({"a": Polygon(((0, 0), (1, 0), (0, 1)))}, 0.3, marks)
    assert set(map(tuple, mesh.points.round(14))) >= {(0.37, 0.63), (0.81, 0.19), (0.81, 0)}
    assert volumes(mesh)["a"] == pytest.approx(0.5, rel=1e-12)


def test_estimates_need_no_mesh():
    shapes = {"a": Polygon(SQUARE, (circle(0.5, 0.5, 0.2, 24),))}
    assert estimate_sizes(shapes, 0.02)["a"].cells == pytest.approx(len(mesh_shapes(shapes, 0.02).cells), rel=0.1)
    for shape in (shapes["a"], Box((0, 0, 0), (1, 1, 1))):
        assert estimate_sizes({"a": shape}, 1e-320)["a"].nodes > 1e50


@pytest.mark.parametrize(
    ("shapes", "cause"),
    [
        ([Box((0, 0), (1, 0))], "along y"),
        ([Box((0, 0), (1, np.nan))], "along y"),
        ([Box((0, 0), (1, 1, 1))], "two corners"),
        ([Box((0, 0), (1, 1)), Box((1, 0, 0), (2, 1, 1))], "same dimension"),
        ([Box((0, 0), (1, 1)), Box((0.9, 0.9), (2, 2))], "body.b overlap"),
        ([Polygon(SQUARE), Box((0.9, 0.9), (2, 2))], "overlap"),
        ([Polygon(SQUARE), Box((0.4, 0.4), (0.6, 0.6))], "body.b overlap"),
        ([Polygon(SQUARE), Polygon(SQUARE)], "body.b overlap"),
        ([Polygon(((0, 0), (1, 1), (1, 0), (0, 1)))], r"crosses itself.*\(0.5, 0.5\)"),
        ([Polygon(((0, 0), (1, 1), (2, 2)))], "touches itself"),
        ([Polygon(((0, 0), (1, 1), (0, 0)))], "three different"),
        ([Polygon(SQUARE, (circle(3, 3, 0.2, 5),))], "hole 1 lies outside"),
        ([Polygon(SQUARE, (circle(1, 0.5, 0.2, 5),))], "crosses itself or a hole"),
        ([Polygon(SQUARE, (circle(0.5, 0.5, 0.2, 5), circle(0.5, 0.5, 0.1, 5)))], "holes 1 and 2"),
    ],
)
def test_bad_shapes_are_refused_by_name(shapes, cause):
    with pytest.raises(InputError, match=cause) as caught:
        mesh_shapes(dict(zip("ab", shapes, strict=False)), 0.3)
    assert "body.a" in str(caught.value)
