"""Triangles for a plane mesh that is only an outline. Its nodes, lines and groups stay as they are."""

from dataclasses import dataclass, replace

import numpy as np

from debond.arrays import Bools, Floats, Ints
from debond.errors import InputError
from debond.mesh.checks import place
from debond.mesh.elements import Block, Elements
from debond.mesh.interior import add_interior, triangulate
from debond.mesh.shapes.outlines import cross, snap
from debond.mesh.simplices import components, signed_volumes

__all__ = ["fill_outline"]

_CURE = "Mesh the surfaces; Gmsh saves them only if they are in a physical group too."


@dataclass(frozen=True, eq=False)
class _Figure:
    """Lines that hang together."""

    lines: Ints  # (lines, 2)
    rim: Ints  # (k, 2): those between the outside and what they enclose; none for an open line
    area: float
    probe: Floats  # (2,), inside it or on an open line


def fill_outline(elements: Elements) -> Elements:
    """The elements as they are, unless they are lines in a plane z = constant, and nothing of a higher dimension."""
    blocks = [block for block in elements.blocks if len(block.nodes)]
    if max((block.dim for block in blocks), default=0) != 1 or not _sound(elements.points, blocks):
        return elements
    lines = np.concatenate([block.corners for block in blocks if block.dim == 1])
    lines = np.unique(np.sort(lines[lines[:, 0] != lines[:, 1]], axis=1), axis=0)
    own = elements.points[np.unique(lines)]
    spans = np.ptp(own, axis=0) if len(own) else np.zeros(2)
    if not spans[:2].max() > 1e-50 or (spans[2:] > 1e-7 * spans.max()).any():
        return elements
    origin, extent = own.min(axis=0)[:2], spans.max()
    plane = snap((elements.points[:, :2] - origin) / extent)  # so that rounding breaks no tie another way

    def where(point: Floats) -> str:
        return place(np.round(origin / extent + point[None], 7) * extent + 0.0)  # no rounding noise, and no -0

    pins = np.concatenate(
        [lines[:0, 0], *(block.corners.ravel() for block in blocks if block.dim == 0 and block.groups)]
    )
    try:
        points, areas, holes = _fill(plane, lines, np.setdiff1d(pins, lines))
    except _Fault as fault:
        cause, point = fault.args
        raise InputError(f"the mesh has no surface elements, and {cause.format(where(point))}. {_CURE}") from None
    added = np.tile(own[0], (len(points) - len(plane), 1))
    added[:, :2] = origin + extent * points[len(plane) :]
    centres = [np.average(points[cells].mean(axis=1), 0, signed_volumes(points, cells)) for cells in areas]
    order = np.lexsort(np.round(centres, 6).T)
    filling = [Block("triangle", areas[k], {f"area{n}": np.arange(len(areas[k]))}) for n, k in enumerate(order, 1)]
    named = ", ".join(f"'area{n}' around {where(centres[k])}" for n, k in enumerate(order[:8], 1))
    note = f"The file holds only lines. What they enclose was filled with {sum(map(len, areas))} triangles: {named}."
    if holes:
        note += f" Closed lines inside were taken as holes: {holes}."
    if any(block.nodes.shape != block.corners.shape for block in blocks):
        note += " Curved lines are now straight between their ends."
    return replace(
        elements,
        points=np.vstack([elements.points, added]),
        blocks=[*elements.blocks, *filling],
        notes=(*elements.notes, note),
    )


class _Fault(Exception):
    """A cause with {} for a place, and that place."""


def _sound(points: Floats, blocks: list[Block]) -> bool:
    """Other faults are left to the mending, which names them."""
    known = all(block.nodes.min() >= 0 and block.nodes.max() < len(points) for block in blocks)
    return known and points.shape[1] in (2, 3) and bool((np.abs(points) < 1e50).all())


def _fill(points: Floats, lines: Ints, pins: Ints) -> tuple[Floats, list[Ints], int]:
    """The points with new ones after them, the triangles of each area that lines part, and the number of holes.

    A figure inside a body is a hole, and one inside a hole is a body again. Each body is filled by itself, so
    that bodies may touch with nodes of their own.
    """
    part = components(len(points), lines)[lines[:, 0]]
    groups = np.split(lines[np.argsort(part, kind="stable")], np.cumsum(np.unique(part, return_counts=True)[1])[:-1])
    figures = sorted((_figure(points, own) for own in groups), key=lambda figure: -round(figure.area, 12))
    probes = np.array([figure.probe for figure in figures])
    parent, depth = np.full(len(figures), -1), np.zeros(len(figures), dtype=np.int64)
    for number, figure in enumerate(figures):
        inner = number + 1 + np.flatnonzero(_encloses(points[figure.rim], probes[number + 1 :]))
        parent[inner], depth[inner] = number, depth[number] + 1
    areas, holes = [], 0
    for number in np.flatnonzero(depth % 2 == 0).tolist():
        if not len(figures[number].rim):
            raise _Fault("its outline is not closed at {}", _loose_end(points, lines, figures[number].lines))
        own = np.concatenate([figures[k].lines for k in (number, *np.flatnonzero(parent == number))])
        cells, patch, material = _material(points, own, pins)
        holes += int((~material).sum()) - 1
        points, cells, patch = add_interior(points, own, cells[material[patch]], patch[material[patch]])
        areas += [cells[patch == k] for k in np.unique(patch)]
    return points, areas, holes


def _patches(points: Floats, lines: Ints, pins: Ints) -> tuple[Ints, Ints, Ints]:
    """Triangles, the patch of each, and the patches (lines, 2) beside each line. Patch 0 is the outside."""
    from scipy.spatial import KDTree

    nodes = np.unique(lines)
    tree = KDTree(points[nodes])
    if len(close := np.flatnonzero(tree.query(tree.data, k=2)[0][:, 1] < 1e-8)):
        raise _Fault("its outline has two nodes at {}", tree.data[close[0]])
    longest = np.zeros(len(points))
    np.maximum.at(longest, lines, np.linalg.norm(np.diff(points[lines], axis=1), axis=2))
    pins = pins[np.unique(points[pins], axis=0, return_index=True)[1]]
    distance, nearest = tree.query(points[pins])
    pins = pins[(distance > 0.55 * longest[nodes[nearest]]) & (np.abs(points[pins] - 0.5) < 0.5).all(axis=1)]
    found = triangulate(points, np.concatenate([nodes, pins]), lines)
    if isinstance(found, int):
        raise _Fault("its lines cross or touch without a common node near {}", points[lines[found]].mean(axis=0))
    return found


def _figure(points: Floats, lines: Ints) -> _Figure:
    cells, patch, beside = _patches(points, lines, lines[:0, 0])
    inner = cells[patch > 0]
    if not len(inner):
        return _Figure(lines, lines[:0], 0.0, points[lines[len(lines) // 2]].mean(axis=0))
    areas = signed_volumes(points, inner)
    rim = lines[(beside == 0).sum(axis=1) == 1]
    return _Figure(lines, rim, float(areas.sum()), points[inner[areas.argmax()]].mean(axis=0))


def _encloses(rim: Floats, probes: Floats) -> Bools:
    """Whether a ray from each probe (k, 2) crosses the lines (lines, 2, 2) an odd number of times."""
    found = np.zeros(len(probes), dtype=bool)
    if len(rim):
        near = ((probes >= rim.min(axis=(0, 1))) & (probes <= rim.max(axis=(0, 1)))).all(axis=1)
        start, along = rim[:, 0], rim[:, 1] - rim[:, 0]
        for number in np.flatnonzero(near):
            level = (rim[:, 0, 1] <= probes[number, 1]) != (rim[:, 1, 1] <= probes[number, 1])
            found[number] = (level & (cross(along, probes[number] - start) * along[:, 1] > 0)).sum() % 2
    return found


def _loose_end(points: Floats, lines: Ints, stray: Ints) -> Floats:
    """The node of the stray lines at which the fewest lines meet."""
    nodes = np.unique(stray)
    return points[nodes[np.bincount(lines.ravel())[nodes].argmin()]]


def _material(points: Floats, lines: Ints, pins: Ints) -> tuple[Ints, Ints, Bools]:
    """One body's triangles and their patches, and which patches are material: those that border the outside."""
    cells, patch, beside = _patches(points, lines, pins)
    material = np.zeros(patch.max() + 1, dtype=bool)
    material[beside[(beside == 0).any(axis=1)]] = True
    material[0] = False
    if (stray := (beside == 0).all(axis=1)).any():
        raise _Fault("its outline is not closed at {}", _loose_end(points, lines, lines[stray]))
    # A hole is a plain ring. Where lines branch off its rim, it may as well be material that they divide.
    branching = np.bincount(lines[beside[:, 0] != beside[:, 1]].ravel(), minlength=len(points)) > 2
    hollow = ((beside > 0) & ~material[beside]).any(axis=1)
    if (unclear := hollow & (branching[lines].any(axis=1) | ~material[beside].any(axis=1))).any():
        raise _Fault("its lines do not tell a hole from material at {}", points[lines[unclear.argmax()]].mean(axis=0))
    return cells, patch, material
