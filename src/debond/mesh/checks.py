"""Faults of a mesh that cannot be mended: flat, folded, overlapping and non-manifold cells."""

import itertools

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from debond.arrays import Bools, Floats, Ints
from debond.errors import InputError
from debond.mesh.simplices import cell_facets, label_rows, signed_volumes

__all__ = ["check_cells", "place"]

_REMESH = "Mesh that part again."


def place(corners: Floats) -> str:
    """The centre of some points (k, d), for a message."""
    return "(" + ", ".join(f"{x:.6g}" for x in corners.mean(axis=0)) + ")"


def check_cells(points: Floats, cells: Ints, regions: dict[str, Ints], turned: Bools, block: Ints) -> list[str]:
    """Refuse a faulty mesh of positive cells, and return notes on a doubtful one.

    `turned` (cells,) marks those that the file listed in negative order, and `block` is where it listed them.
    """
    dim = points.shape[1]
    flat = signed_volumes(points, cells) <= 1e-12 * np.ptp(points[cells], axis=1).max(axis=1) ** dim
    if flat.any():
        where = place(points[cells[flat.argmax()]])
        raise InputError(f"the cell at {where} is degenerate: it has no area or volume. {_REMESH}")
    facets = cell_facets(cells)
    pairs, boundary = _match_facets(points, facets)
    _check_inverted(points, cells, pairs // (dim + 1), turned, block)
    part = np.zeros(len(cells), dtype=np.int64)  # equal for cells that are in just the same groups
    for members in regions.values():
        part[members] = part.max() + 1 + np.unique(part[members], return_inverse=True)[1]
    notes = _check_contact(points, cells, boundary, part)
    _check_pinches(points, cells, pairs, boundary, part)
    return notes


def _match_facets(points: Floats, facets: Ints) -> tuple[Ints, Ints]:
    """The rows (k, 2) of the facets that two cells share, and the rows of those on the boundary."""
    labels = label_rows(facets)
    sharing = np.bincount(labels)[labels]
    if sharing.max() > 2:
        where = place(points[facets[sharing.argmax()]])
        raise InputError(f"the mesh is non-manifold: {sharing.max()} cells share the facet at {where}. {_REMESH}")
    inner = np.flatnonzero(sharing == 2)
    pairs = inner[np.argsort(labels[inner], kind="stable")].reshape(-1, 2)
    # Cells on opposite sides of a facet list its nodes in opposite senses.
    sense = np.logical_xor.reduce([a < b for a, b in itertools.combinations(facets.T, 2)], axis=0)
    folded = pairs[sense[pairs[:, 0]] == sense[pairs[:, 1]], 0]
    if len(folded):
        where = place(points[facets[folded[0]]])
        raise InputError(f"the mesh is folded at {where}: an inverted cell covers its neighbour. {_REMESH}")
    return pairs, np.flatnonzero(sharing == 1)


def _check_inverted(points: Floats, cells: Ints, neighbours: Ints, turned: Bools, block: Ints) -> None:
    """Whole surfaces may run either way, and some programs keep no order; a rare lone cell is damage."""
    rare = turned if turned.mean() <= 0.5 else ~turned
    if not 0 < rare.sum() <= max(1, len(cells) / 20):
        return
    neighbours = neighbours[block[neighbours[:, 0]] == block[neighbours[:, 1]]]
    lone = np.setdiff1d(neighbours[rare[neighbours]], neighbours[rare[neighbours].all(axis=1)])
    if len(lone):
        raise InputError(
            f"the cell at {place(points[cells[lone[0]]])} is inverted: its nodes run the other way round "
            f"than its neighbours'. {_REMESH}"
        )


def _check_pinches(points: Floats, cells: Ints, pairs: Ints, boundary: Ints, part: Ints) -> None:
    """A part must not hang together by a mere node or edge. Two different parts may touch so."""
    corners = cells.shape[1]
    nodes = cells.ravel()
    slots = cell_facets(np.arange(cells.size).reshape(cells.shape))  # each facet's places in `nodes`
    slots = np.take_along_axis(slots, nodes[slots].argsort(axis=1), axis=1)
    links = slots[pairs[:, 0]].ravel(), slots[pairs[:, 1]].ravel()
    fan = connected_components(coo_array((np.ones(len(links[0])), links), (cells.size,) * 2), directed=False)[1]
    rim = slots[boundary].ravel()
    fans = np.unique(np.column_stack([nodes[rim], part[rim // corners], fan[rim]]), axis=0)
    pinched = fans[1:, 0][(fans[1:, :2] == fans[:-1, :2]).all(axis=1)]
    if corners == 4 and not len(pinched):
        edges = nodes[slots[boundary]][:, [[0, 1], [0, 2], [1, 2]]].reshape(-1, 2)
        keys = np.column_stack([edges, np.repeat(part[boundary // corners], 3)])
        keys, counts = np.unique(keys, axis=0, return_counts=True)
        pinched = keys[counts > 2, 0]
    if len(pinched):
        raise InputError(
            f"the mesh is non-manifold: cells meet in a mere node or edge at {place(points[pinched[:1]])}. "
            "Part them, or join them along a facet."
        )


def _check_contact(points: Floats, cells: Ints, boundary: Ints, part: Ints) -> list[str]:
    """Look for other cells on both sides of the boundary: inside they overlap, outside they touch."""
    tree = KDTree(points[cells].mean(axis=1))
    owner = boundary // cells.shape[1]
    centres, middles = tree.data[owner], points[cell_facets(cells)[boundary]].mean(axis=1)
    covered = _other_cell(points, cells, tree, centres, owner) >= 0
    if covered.any():
        raise InputError(
            f"cells overlap at {place(centres[covered][:1])}. Cut the shapes out of each other before "
            "meshing (in Gmsh: BooleanFragments)."
        )
    beyond = _other_cell(points, cells, tree, middles + 1e-4 * (middles - centres), owner)
    slit = (beyond >= 0) & (part[beyond] == part[owner])
    if not slit.any():
        return []
    return [
        f"Cells of one region touch without sharing nodes along {slit.sum()} facets, first at "
        f"{place(middles[slit][:1])}. This acts as a crack without contact; "
        "if none is meant, merge the nodes."
    ]


def _other_cell(points: Floats, cells: Ints, tree: KDTree, probes: Floats, own: Ints) -> Ints:
    """For each probe (k, d), a nearby cell other than `own` that holds it, or -1."""
    found = np.full(len(probes), -1)
    count = min(len(cells), 6 * points.shape[1])
    for near in tree.query(probes, k=count)[1].reshape(len(probes), count).T:
        corners = points[cells[near]]
        edges = (corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1)
        weights = np.linalg.solve(edges, (probes - corners[:, 0])[:, :, None])[:, :, 0]
        holds = (weights.min(axis=1) > -1e-9) & (weights.sum(axis=1) < 1 + 1e-9) & (near != own)
        found[holds] = near[holds]
    return found
