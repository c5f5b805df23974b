"""Triangles for polygons: a lattice inside, graded to short sides and thin layers by Delaunay refinement.

The refinement is Ruppert's (J. Algorithms 18, 1995), in rounds that each treat all poor triangles at once.
It works on a model scaled to the unit square.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from debond.arrays import Bools, Floats, Ints
from debond.errors import InputError
from debond.mesh.mesh import Mesh
from debond.mesh.shapes.boxes import divisions
from debond.mesh.shapes.outlines import TOLERANCE, Outlines, cross, inside, join_outlines

__all__ = ["mesh_polygons"]

_MIN_ANGLE = math.radians(27)
_MAX_RADIUS = 0.75  # of a circumcircle, in element sizes; so no edge is longer than 1.5 sizes
_MAX_ROUNDS = 200
_MAX_ADDED_SEGMENTS = 50_000


@dataclass(frozen=True, eq=False)
class _Nodes:
    """The corners of the outlines come first, in their own order."""

    points: Floats  # (nodes, 2)
    side: Ints  # (nodes,): the side that a node divides; -1 for corners and interior nodes
    segments: Ints  # (segments, 2): the pieces of the sides
    segment_side: Ints  # (segments,)

    def plus(self, points: Floats, side: Ints | int = -1) -> "_Nodes":
        sides = np.concatenate([self.side, np.broadcast_to(side, len(points))])
        return replace(self, points=np.vstack([self.points, points]), side=sides)


def mesh_polygons(bodies: dict[str, list[Floats]], size: float, marks: Floats) -> Mesh:
    """Mesh bodies given as rings (corners, 2), the outline first; `marks` is (marks, 2, 2)."""
    outlines = join_outlines(bodies, marks)
    step = float(f"{min(size / outlines.extent, 2.0):.8e}")
    nodes = _divide_sides(outlines, step)
    limit = len(nodes.segments) + _MAX_ADDED_SEGMENTS
    _triangulate(outlines, nodes)  # refuses overlapping bodies before their lattices could collide
    nodes = nodes.plus(_lattice(outlines, nodes, step))
    nodes = _smooth(nodes, _triangulate(outlines, nodes)[0])
    cells, owner = _triangulate(outlines, nodes)
    for _ in range(_MAX_ROUNDS):
        finer = _refine(outlines, nodes, cells, step)
        if len(finer.points) == len(nodes.points):
            break
        if len(finer.segments) > limit:
            name = list(bodies)[np.bincount(owner).argmax()]
            raise InputError(
                f"body.{name} or a neighbour has a part too thin to fill with well-shaped triangles. "
                "Model a thin layer as an interface or as a box among boxes, or give a mesh file."
            )
        nodes = finer
        cells, owner = _triangulate(outlines, nodes)
    used, cells = np.unique(cells, return_inverse=True)
    cells = cells.reshape(-1, 3)
    points = _in_metres(outlines, _smooth(nodes, used[cells]))[used]
    return Mesh(points, cells, {name: np.flatnonzero(owner == i) for i, name in enumerate(bodies)})


def _divide_sides(outlines: Outlines, step: float) -> _Nodes:
    points, side, segments, segment_side = [outlines.unit], [-1] * len(outlines.unit), [], []
    for number, (start, end) in enumerate(outlines.sides):
        a, b = outlines.unit[start], outlines.unit[end]
        pieces = divisions(math.dist(a, b) - TOLERANCE, step)
        chain = np.array([start, *range(len(side), len(side) + pieces - 1), end])
        points.append(np.linspace(a, b, pieces + 1)[1:-1])
        segments.append(np.column_stack([chain[:-1], chain[1:]]))
        side += [number] * (pieces - 1)
        segment_side += [number] * pieces
    return _Nodes(np.vstack(points), np.array(side), np.vstack(segments), np.array(segment_side))


def _within(outlines: Outlines, points: Floats) -> Bools:
    """Whether each body holds each point (bodies, points)."""
    return np.array(
        [
            np.logical_xor.reduce([inside(points, outlines.unit[ring]) for ring in rings])
            for rings in outlines.rings.values()
        ]
    )


def _lattice(outlines: Outlines, nodes: _Nodes, step: float) -> Floats:
    """The points (k, 2) of an equilateral lattice that lie well inside the bodies."""
    found = []
    for rings in outlines.rings.values():
        # Row by row between the crossings of the boundary, so that the cost follows the body's own area.
        starts = outlines.unit[np.concatenate(rings)]
        ends = outlines.unit[np.concatenate([np.roll(ring, -1) for ring in rings])]
        low, high = starts.min(axis=0), starts.max(axis=0)
        rows = max(1, round((high[1] - low[1]) / (step * math.sqrt(3) / 2)))
        for row, y in enumerate(np.linspace(low[1], high[1], rows + 1)[1:-1]):
            cut = (starts[:, 1] <= y) != (ends[:, 1] <= y)
            a, along = starts[cut], ends[cut] - starts[cut]
            shift = low[0] + step * (row % 2 == 0) / 2
            crossings = (np.sort(a[:, 0] + (y - a[:, 1]) * along[:, 0] / along[:, 1]) - shift) / step
            for left, right in crossings.reshape(-1, 2):
                x = shift + step * np.arange(math.ceil(left), right)
                found.append(np.column_stack([x, np.full(len(x), y)]))
    points = np.vstack([np.empty((0, 2)), *found])
    boundary = np.vstack([nodes.points, nodes.points[nodes.segments].mean(axis=1)])
    return points[np.isinf(KDTree(boundary).query(points, distance_upper_bound=0.6 * step)[0])]


def _triangulate(outlines: Outlines, nodes: _Nodes) -> tuple[Ints, Ints]:
    """The constrained Delaunay triangles (cells, 3) in the bodies, and the body (cells,) of each."""
    import pythoncdt as cdt

    # Without a frame, rounding along a slanted side leaves slivers outside it that are patches of their own.
    nodes = nodes.plus(np.array([[-1.0, -1.0], [2.0, -1.0], [2.0, 2.0], [-1.0, 2.0]]))
    delaunay: Any = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
    delaunay.insert_vertices(np.ascontiguousarray(nodes.points))
    delaunay.insert_edges(np.ascontiguousarray(nodes.segments, dtype=np.uintc))
    delaunay.erase_super_triangle()
    triangles = delaunay.triangles_array()
    cells, neighbours = triangles["vertices"].astype(np.int64), triangles["neighbors"].astype(np.int64)
    # Triangles that no segment parts form a patch, which lies wholly inside or outside each body.
    joined = (neighbours != cdt.NO_NEIGHBOR) & (_segment_numbers(nodes, cells) < 0)
    graph = coo_array((np.ones(joined.sum()), (np.nonzero(joined)[0], neighbours[joined])), (len(cells),) * 2)
    patch = connected_components(graph, directed=False)[1]
    by_area = np.argsort(-_twice_areas(nodes.points[cells]), kind="stable")
    probes = nodes.points[cells[by_area[np.unique(patch[by_area], return_index=True)[1]]]].mean(axis=1)
    within = _within(outlines, probes)
    for shared in np.flatnonzero(within.sum(axis=0) > 1):
        one, other, *_ = np.array(list(outlines.rings))[within[:, shared]]
        x, y = outlines.origin + outlines.extent * probes[shared]
        raise InputError(
            f"body.{one} and body.{other} overlap around ({x:.6g}, {y:.6g}). "
            "Bodies may touch only: give the outer one a hole, or move a corner."
        )
    solid = within[:, patch].any(axis=0)
    return cells[solid], within.argmax(axis=0)[patch[solid]]


def _segment_numbers(nodes: _Nodes, cells: Ints) -> Ints:
    """The segment (cells, 3) that runs from each corner to the next, or -1."""
    count, following = len(nodes.points), np.roll(cells, -1, axis=1)
    edges = np.minimum(cells, following) * count + np.maximum(cells, following)
    keys = nodes.segments.min(axis=1) * count + nodes.segments.max(axis=1)
    order = np.argsort(keys)
    nearest = order[np.searchsorted(keys, edges, sorter=order).clip(max=len(keys) - 1)]
    return np.where(keys[nearest] == edges, nearest, -1)


def _twice_areas(corners: Floats) -> Floats:
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def _measure(corners: Floats) -> tuple[Floats, Floats]:
    """Squared edge lengths (cells, 3) from each corner to the next, and the smallest angle's signed sine."""
    squares = ((np.roll(corners, -1, axis=1) - corners) ** 2).sum(axis=2)
    return squares, _twice_areas(corners) * np.sqrt(squares.min(axis=1) / squares.prod(axis=1))


def _refine(outlines: Outlines, nodes: _Nodes, cells: Ints, step: float) -> _Nodes:
    """One round: split the segments that an obtuse angle faces, or else add poor triangles' circumcentres."""
    squares, sines = _measure(nodes.points[cells])
    segment = _segment_numbers(nodes, cells)
    smallest = (4 * TOLERANCE) ** 2
    obtuse = squares > (squares.sum(axis=1, keepdims=True) - squares) * (1 + 1e-6)
    if (encroached := obtuse & (segment >= 0) & (squares > smallest)).any():
        return _split(outlines, nodes, np.unique(segment[encroached]))
    radii = np.sqrt(squares.min(axis=1)) / (2 * sines)
    thin = (sines < math.sin(_MIN_ANGLE)) & (squares.min(axis=1) > smallest)
    shortest = (squares[thin].argmin(axis=1)[:, None] + [0, 1]) % 3
    thin[thin] = ~_spans_wedge(outlines, nodes, np.take_along_axis(cells[thin], shortest, axis=1))
    poor = np.flatnonzero(thin | (radii > _MAX_RADIUS * step))
    if not len(poor):
        return nodes
    poor = poor[np.argsort(sines[poor], kind="stable")]
    centres = _circumcentres(nodes.points[cells[poor]])
    centres = centres[_spread(centres, radii[poor])]
    ends = nodes.points[nodes.segments]
    reach = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) / 2
    intruders = KDTree(centres).query_ball_point(ends.mean(axis=1), reach * (1 + 1e-6))
    crowded = np.flatnonzero([len(found) > 0 for found in intruders] & (reach**2 > smallest))
    free = np.delete(centres, [centre for found in intruders for centre in found], axis=0)
    return _split(outlines, nodes.plus(free), crowded)


def _spans_wedge(outlines: Outlines, nodes: _Nodes, edges: Ints) -> Bools:
    """Whether each edge (k, 2) joins two sides that meet at under 60 degrees, where no node could help."""
    side = nodes.side[edges]
    first, second = outlines.sides[side[:, 0]], outlines.sides[side[:, 1]]
    common = (first[:, :, None] == second[:, None, :]).any(axis=2)
    tip = outlines.unit[np.where(common[:, 0], first[:, 0], first[:, 1])]
    arms = nodes.points[edges] - tip[:, None]
    lengths = np.linalg.norm(arms, axis=2)
    sharp = (arms[:, 0] * arms[:, 1]).sum(axis=1) > lengths.prod(axis=1) / 2
    return (side >= 0).all(axis=1) & (common.sum(axis=1) == 1) & sharp


def _circumcentres(corners: Floats) -> Floats:
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    normal = (a**2).sum(axis=1, keepdims=True) * b - (b**2).sum(axis=1, keepdims=True) * a
    return corners[:, 0] + normal[:, ::-1] * [1, -1] / (2 * cross(a, b)[:, None])


def _spread(centres: Floats, radii: Floats) -> Bools:
    """Keep each centre unless an earlier kept one lies in its circle, and so removes its triangle."""
    kept = np.zeros(len(centres), dtype=bool)
    for i, near in enumerate(KDTree(centres).query_ball_point(centres, radii)):
        kept[i] = not kept[near].any()
    return kept


def _split(outlines: Outlines, nodes: _Nodes, chosen: Ints) -> _Nodes:
    """Halve segments. Next to a corner, cut at a power of two from it, so that a wedge's sides match up."""
    pairs = np.sort(nodes.segments[chosen], axis=1)  # a corner comes first
    start, along = nodes.points[pairs[:, 0]], nodes.points[pairs[:, 1]] - nodes.points[pairs[:, 0]]
    lengths = np.linalg.norm(along, axis=1)
    at_corner = (pairs < len(outlines.unit)).sum(axis=1) == 1
    fraction = np.where(at_corner, 2 ** np.floor(np.log2(lengths / 1.5)) / lengths, 0.5)
    added, side = len(nodes.points) + np.arange(len(chosen)), nodes.segment_side[chosen]
    halves = [np.column_stack([end, added]) for end in pairs.T]
    return replace(
        nodes.plus(start + fraction[:, None] * along, side),
        segments=np.vstack([np.delete(nodes.segments, chosen, axis=0), *halves]),
        segment_side=np.concatenate([np.delete(nodes.segment_side, chosen), side, side]),
    )


def _smooth(nodes: _Nodes, cells: Ints) -> _Nodes:
    """Move interior nodes toward their neighbours' mean, except where that makes a triangle poor."""
    points, count = nodes.points, len(nodes.points)
    start, end = cells.ravel(), np.roll(cells, -1, axis=1).ravel()
    degree = np.bincount(start, minlength=count)
    for _ in range(3):
        moving = degree > 0
        moving[nodes.segments] = False
        sums = np.column_stack([np.bincount(start, points[end, axis], count) for axis in (0, 1)])
        target = 0.3 * points + 0.7 * sums / np.maximum(degree, 1)[:, None]
        floor = np.minimum(_measure(points[cells])[1], math.sin(math.radians(33)))
        suspects = np.arange(len(cells))
        while len(suspects):
            moved = np.where(moving[:, None], target, points)
            spoilt = cells[suspects[_measure(moved[cells[suspects]])[1] < floor[suspects]]]
            stopped = np.zeros(count, dtype=bool)
            stopped[spoilt] = moving[spoilt]
            moving &= ~stopped
            suspects = np.flatnonzero(stopped[cells].any(axis=1))
        points = np.where(moving[:, None], target, points)
    return replace(nodes, points=points)


def _in_metres(outlines: Outlines, nodes: _Nodes) -> Floats:
    """The points (nodes, 2), with the corners as given and the other boundary nodes exactly between them."""
    points = outlines.origin + outlines.extent * nodes.points
    points[: len(outlines.corners)] = outlines.corners
    on_side = nodes.side >= 0
    start, end = outlines.sides[nodes.side[on_side]].T
    covered = np.linalg.norm(nodes.points[on_side] - outlines.unit[start], axis=1)
    fraction = covered / np.linalg.norm(outlines.unit[end] - outlines.unit[start], axis=1)
    points[on_side] = points[start] + fraction[:, None] * (points[end] - points[start])
    return points
