"""Well-shaped triangles between lines that must keep their nodes, in a model scaled to the unit square."""

from typing import Any

import numpy as np

from debond.arrays import Bools, Floats, Ints
from debond.mesh.shapes.outlines import snap
from debond.mesh.simplices import components, equal_pairs, signed_volumes

__all__ = ["add_interior", "triangulate"]

_FRAME = np.array([[-1.0, -1.0], [2.0, -1.0], [2.0, 2.0], [-1.0, 2.0]])
_GROWTH = 0.15  # of the element size with the distance from the lines, which keeps the cells few
_MAX_ROUNDS, _MAX_NODES = 40, 1_000_000


def triangulate(points: Floats, nodes: Ints, lines: Ints) -> tuple[Ints, Ints, Ints] | int:
    """Constrained Delaunay triangles, the patch of each, and the patches (lines, 2) beside each line.

    Lines part the patches. Patch 0 is the outside, and its triangles may use nodes -1. If lines cross or pass
    through a node, the result is the row of one of them.
    """
    import pythoncdt as cdt

    number = np.zeros(len(points), dtype=np.int64)
    number[nodes] = np.arange(len(nodes))
    edges = number[lines]
    delaunay: Any = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
    delaunay.insert_vertices(np.vstack([points[nodes], _FRAME]))
    try:
        delaunay.insert_edges(np.ascontiguousarray(edges, dtype=np.uintc))
    except RuntimeError:  # they are inserted in their order, so the first that is missing is at fault
        done = {(edge.v1, edge.v2) for edge in delaunay.fixed_edges_iter()}
        return next((k for k, (a, b) in enumerate(np.sort(edges, axis=1) + 3) if (a, b) not in done), 0)
    delaunay.erase_super_triangle()
    cells = delaunay.triangles_array()["vertices"].astype(np.int64)
    keys, wanted = (
        np.sort(pairs, axis=1) @ [len(nodes) + 4, 1] for pairs in (cells[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), edges)
    )
    pairs = equal_pairs(keys)  # in the order of their keys
    found = np.searchsorted(keys[pairs[:, 0]], wanted).clip(max=len(pairs) - 1)
    if (missing := keys[pairs[found, 0]] != wanted).any():
        return int(missing.argmax())
    patch = components(len(cells), np.delete(pairs, found, axis=0) // 3)
    outside = patch[cells.max(axis=1).argmax()]
    patch = np.where(patch == outside, 0, patch + (patch < outside))
    return np.append(nodes, [-1] * 4)[cells], patch, patch[pairs[found] // 3]


def add_interior(points: Floats, lines: Ints, cells: Ints, patch: Ints) -> tuple[Floats, Ints, Ints]:
    """The points with new ones after them, and the triangles and patches of the same area.

    Triangles that are larger than the lines nearby get a node at their centre; smoothing then evens them out.
    """
    from scipy.spatial import KDTree

    given, middles = len(points), KDTree(points[lines].mean(axis=1))
    lengths = np.linalg.norm(points[lines[:, 1]] - points[lines[:, 0]], axis=1)
    # Each patch is found again by a line on its border, and the side of that line on which it lies.
    sides = cells[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    border = np.isin(np.sort(sides, axis=1) @ [given, 1], np.sort(lines, axis=1) @ [given, 1])
    anchors = sides[border][np.unique(np.repeat(patch, 3)[border], return_index=True)[1]]
    for _ in range(_MAX_ROUNDS):
        centres = points[cells].mean(axis=1)
        distances, near = middles.query(centres, k=min(len(lines), 16))
        sizes = (lengths[near] + _GROWTH * distances).min(axis=1)
        sizes = np.maximum(sizes, (lengths[near] - 0.7 * distances).max(axis=1))  # a long line cannot be divided
        excess = signed_volumes(points, cells) / (0.433 * sizes**2)  # over the equilateral triangle of that size
        chosen = np.flatnonzero(excess > 1.1)
        chosen = chosen[np.argsort(-np.round(excess[chosen], 9), kind="stable")]
        chosen = chosen[_apart(centres[chosen], sizes[chosen] * np.sqrt(excess[chosen]) / 2)]
        if not len(chosen) or len(points) - given > _MAX_NODES:
            break
        nodes = np.concatenate([np.unique(cells), len(points) + np.arange(len(chosen))])
        points = np.vstack([points, snap(centres[chosen])])
        for _ in range(2):
            cells, patch = _retriangulated(points, nodes, lines, anchors)
            points = _smoothed(points, cells, given)
    for _ in range(3):
        points = _smoothed(points, cells, given)
        cells, patch = _retriangulated(points, np.unique(cells), lines, anchors)
    return points, cells, patch


def _retriangulated(points: Floats, nodes: Ints, lines: Ints, anchors: Ints) -> tuple[Ints, Ints]:
    """The triangles of the patches on the left of the `anchors` (patches, 2)."""
    found = triangulate(points, nodes, lines)
    assert not isinstance(found, int), "nodes stay inside their triangles"
    cells, patch, _ = found
    factors = [len(points) + 1, 1]
    held = np.isin((cells[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 3, 2) + 1) @ factors, (anchors + 1) @ factors).any(axis=1)
    kept = np.isin(patch, patch[held])
    return cells[kept], patch[kept]


def _apart(centres: Floats, radii: Floats) -> Bools:
    """Keep each centre unless an earlier kept one lies within its radius."""
    from scipy.spatial import KDTree

    kept = np.zeros(len(centres), dtype=bool)
    for number, near in enumerate(KDTree(centres).query_ball_point(centres, radii) if len(centres) else ()):
        kept[number] = not kept[near].any()
    return kept


def _smoothed(points: Floats, cells: Ints, given: int) -> Floats:
    """Move the new nodes toward the centres of their triangles, unless that flattens one."""
    centres, areas = np.repeat(points[cells].mean(axis=1), 3, axis=0), signed_volumes(points, cells)
    degree = np.bincount(cells.ravel(), minlength=len(points))
    moving = (degree > 0) & (np.arange(len(points)) >= given)
    sums = np.column_stack([np.bincount(cells.ravel(), axis, len(points)) for axis in centres.T])
    target = snap(points + 1.3 * (sums / np.maximum(degree, 1)[:, None] - points))
    while True:
        moved = np.where(moving[:, None], target, points)
        spoilt = cells[signed_volumes(moved, cells) < 0.2 * areas]
        if not moving[spoilt].any():
            return moved
        moving[spoilt] = False
