"""Faults of a mesh that cannot be mended: flat, folded, overlapping and non-manifold cells."""

import math

import numpy as np
from scipy.spatial import KDTree

from debond.arrays import Bools, Floats, Ints
from debond.errors import InputError
from debond.mesh.rows import chunks, distinct, label_rows, scrambled
from debond.mesh.simplices import equal_pairs, facets_among, facets_at
from debond.mesh.topology import facet_keys, pinched_nodes

__all__ = ["check_cells", "place", "volumes"]

_REMESH = "Mesh that part again."


def place(corners: Floats) -> str:
    """The centre of some points (k, d), for a message."""
    return "(" + ", ".join(f"{x:.6g}" for x in corners.mean(axis=0)) + ")"


def check_cells(points: Floats, cells: Ints, regions: dict[str, Ints], turned: Bools, block: Ints) -> list[str]:
    """Refuse a faulty mesh of positive cells, and return notes on a doubtful one.

    `turned` (cells,) marks those that the file listed in negative order, and `block` is where it listed them.
    """
    axes = np.ascontiguousarray(points.T)
    flat, centres = np.zeros(len(cells), dtype=bool), np.zeros((len(cells), len(axes)))
    for rows in chunks(len(cells)):
        corners = axes.take(cells[rows].T, axis=1)  # (d, corner, cell)
        flat[rows] = _volumes(corners) <= 1e-12 * np.ptp(corners, axis=1).max(axis=0) ** len(axes)
        centres[rows] = corners.mean(axis=1).T
    if flat.any():
        where = place(points[cells[flat.argmax()]])
        raise InputError(f"the cell at {where} is degenerate: it has no area or volume. {_REMESH}")
    boundary = _match_facets(points, cells)
    _check_inverted(points, cells, turned, block)
    part = np.zeros(len(cells), dtype=np.int64)  # equal for cells that are in just the same groups
    for members, mark in zip(regions.values(), scrambled(len(regions)), strict=True):
        part[members] += mark
    notes = _check_contact(points, cells, centres, boundary, part)
    if len(pinched := pinched_nodes(cells, boundary, part)):
        raise InputError(
            f"the mesh is non-manifold: cells meet in a mere node or edge at {place(points[pinched[:1]])}. "
            "Part them, or join them along a facet."
        )
    return notes


def volumes(points: Floats, cells: Ints) -> Floats:
    """As `signed_volumes` to rounding, in a fraction of its time and memory."""
    axes = np.ascontiguousarray(points.T)
    return np.concatenate([_volumes(axes.take(cells[rows].T, axis=1)) for rows in chunks(len(cells))])


def _volumes(corners: Floats) -> Floats:
    edges = corners[:, 1:] - corners[:, :1]
    return (_normal(edges, 0) * edges[:, 0]).sum(axis=0) / math.factorial(len(corners))


def _normal(edges: Floats, k: int) -> Floats:
    """Row k (d, cells) of the adjugate of the cells' edges (d, edge, cells)."""
    if len(edges) == 2:
        x, y = edges[:, 1 - k]
        return np.array([-y, x] if k else [y, -x])
    a, b = edges[:, (k + 1) % 3], edges[:, (k + 2) % 3]
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def _match_facets(points: Floats, cells: Ints) -> Ints:
    """The rows of `cell_facets` that are on the boundary."""
    keys = facet_keys(cells, len(points))
    ordered = np.sort(keys)
    folded = ordered[1:][ordered[1:] == ordered[:-1]]  # cells on opposite sides list a facet in opposite senses
    ordered >>= 1
    shared = ordered[1:] == ordered[:-1]
    if (shared[1:] & shared[:-1]).any():
        facets, counts = np.unique(ordered, return_counts=True)
        row = np.flatnonzero(np.isin(keys >> 1, facets[counts == counts.max()]))[:1]
        where = place(points[facets_at(cells, row)[0]])
        raise InputError(f"the mesh is non-manifold: {counts.max()} cells share the facet at {where}. {_REMESH}")
    if len(folded):
        where = place(points[facets_at(cells, np.flatnonzero(keys == folded[0]))[0]])
        raise InputError(f"the mesh is folded at {where}: an inverted cell covers its neighbour. {_REMESH}")
    lone = ordered[~(np.append(shared, False) | np.append(False, shared))]
    # A small table of remainders rules out most facets before the search.
    size = 16 * len(lone) + 10_007
    possible = np.zeros(size, dtype=bool)
    possible[lone % size] = True
    keys >>= 1
    rows = np.flatnonzero(np.concatenate([possible[keys[part] % size] for part in chunks(len(keys), 2**17)]))
    return rows[lone[np.searchsorted(lone, keys[rows]).clip(max=len(lone) - 1)] == keys[rows]]


def _check_inverted(points: Floats, cells: Ints, turned: Bools, block: Ints) -> None:
    """Whole surfaces may run either way, and some programs keep no order; a rare lone cell is damage."""
    rare = turned if turned.mean() <= 0.5 else ~turned
    if not 0 < rare.sum() <= max(1, len(cells) / 20):
        return
    touched = np.zeros(len(points), dtype=bool)
    touched[cells[rare]] = True
    rows = facets_among(cells, touched)
    neighbours = rows[equal_pairs(label_rows(facets_at(cells, rows)))] // cells.shape[1]
    neighbours = neighbours[block[neighbours[:, 0]] == block[neighbours[:, 1]]]
    lone = np.setdiff1d(neighbours[rare[neighbours]], neighbours[rare[neighbours].all(axis=1)])
    if len(lone):
        raise InputError(
            f"the cell at {place(points[cells[lone[0]]])} is inverted: its nodes run the other way round "
            f"than its neighbours'. {_REMESH}"
        )


def _check_contact(points: Floats, cells: Ints, centres: Floats, boundary: Ints, part: Ints) -> list[str]:
    """Look for other cells on both sides of the boundary: inside they overlap, outside they touch."""
    tree = KDTree(centres, leafsize=32, balanced_tree=False, compact_nodes=False)
    owner = boundary // cells.shape[1]
    outer = distinct(owner)
    covered = outer[_other_cell(points, cells, centres[outer], outer, tree) >= 0]
    if len(covered):
        raise InputError(
            f"cells overlap at {place(centres[covered[:1]])}. Cut the shapes out of each other before "
            "meshing (in Gmsh: BooleanFragments)."
        )
    middles = points[facets_at(cells, boundary)].mean(axis=1)
    probes = middles + 1e-4 * (middles - centres[owner])
    # The search is slow. Spare it where a facet has a twin in its place, and where the probe has left the mesh.
    beyond = _other_cell(points, cells, probes, owner, owner[_twins(middles), None])
    left = (beyond < 0) & ((probes >= points.min(axis=0)) & (probes <= points.max(axis=0))).all(axis=1)
    beyond[left] = _other_cell(points, cells, probes[left], owner[left], tree)
    slit = (beyond >= 0) & (part[beyond] == part[owner])
    if not slit.any():
        return []
    return [
        f"Cells of one region touch without sharing nodes along {slit.sum()} facets, first at "
        f"{place(middles[slit][:1])}. Unless an interface joins them, this acts as a crack without contact; "
        "if none is meant, merge the nodes."
    ]


def _twins(middles: Floats) -> Ints:
    """For each point, a guess at another in its place: the nearest along a slanted line."""
    along = middles @ np.sqrt([2, 3, 5])[: middles.shape[1]]
    order = np.argsort(along)
    gaps = np.diff(along[order], prepend=-np.inf, append=np.inf)
    twins = np.zeros_like(order)
    twins[order] = order[np.arange(len(order)) + np.where(gaps[1:] < gaps[:-1], 1, -1)]
    return twins


def _other_cell(points: Floats, cells: Ints, probes: Floats, own: Ints, among: KDTree | Ints) -> Ints:
    """For each probe (k, d), a cell other than `own` that holds it, or -1. `among` has cells' centres, or guesses."""
    found, axes = np.full(len(probes), -1), np.ascontiguousarray(points.T)
    count = min(len(cells), 6 * len(axes))
    for rows in chunks(len(probes), 1024):
        near = among.query(probes[rows], k=count)[1].reshape(-1, count) if isinstance(among, KDTree) else among[rows]
        # Neighbouring probes meet the same cells, so each cell's weights are set up once.
        met, slot = np.unique(near, return_inverse=True)
        corners = axes.take(cells[met].T, axis=1)
        edges = corners[:, 1:] - corners[:, :1]
        normals = np.array([_normal(edges, k) for k in range(len(axes))])
        normals /= (normals[0] * edges[:, 0]).sum(axis=0)
        arms = probes[rows].T[:, :, None] - corners[:, 0].take(slot, axis=1)
        weights = np.einsum("kipn,ipn->kpn", normals.take(slot, axis=2), arms)
        holds = (weights.min(axis=0) > -1e-9) & (weights.sum(axis=0) < 1 + 1e-9) & (near != own[rows, None])
        probe, rank = np.nonzero(holds)
        found[rows.start + probe] = near[probe, rank]
    return found
