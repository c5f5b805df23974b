"""Cuts a region open along seams, and into parts of which none lies on both sides of a seam or a slit.

A boundary element method cannot tell the two faces of a slit apart. So a seam that ends inside the region is
continued by a cut, across which the parts stay perfectly bonded.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from debond.arrays import Bools, Floats, Ints
from debond.mesh.simplices import boundary_facets, cell_facets, components, equal_pairs, incidence, label_rows
from debond.mesh.topology import fans, pinched_rims, rows_among

_REPAIRS = 30


@dataclass(frozen=True, eq=False)
class Opened:
    cells: Ints  # (cells, d + 1), in nodes of which each side of a seam has its own; a tip has one
    origin: Ints  # (nodes,): the mesh node that each copies
    part: Ints  # (cells,)


def cut_open(points: Floats, cells: Ints, seams: Ints, slits: Ints) -> Opened:
    """`seams` (k, d) are facets of the mesh. `slits` (k, 2, d) are pairs of boundary facets that face each other."""
    corners, facets = cells.shape[1], cell_facets(cells)
    pairs = equal_pairs(label_rows(facets))
    on_seam = rows_among(facets[pairs[:, 0]], seams)
    links, faces = pairs[~on_seam], np.vstack([pairs[on_seam], _rows_of(slits, facets)])
    if len(faces) == 0:
        return Opened(cells, np.arange(len(points)), np.zeros(len(cells), dtype=int))
    opened, origin = _copy_nodes(cells, links, facets[pairs[on_seam, 0]])
    neighbours, beside = links // corners, faces // corners
    near = _cells_by_side(opened, cell_facets(opened)[faces], beside)
    centres = points[cells].mean(axis=1)
    part = components(len(cells), neighbours)
    for pair in np.argsort(-np.array([len(a) + len(b) for a, b in near]), kind="stable"):
        a, b = beside[pair]
        if part[a] != part[b]:
            continue
        source = np.zeros(len(cells))
        source[near[pair][0]] += 1
        source[near[pair][1]] -= 1
        source[[a, b]] = 1, -1
        inside = part == part[a]
        side = inside & (_potential(centres, neighbours[inside[neighbours[:, 0]]], source * inside) > 0)
        side = _unpinched(opened, inside, side, inside & (source >= 0))
        neighbours = neighbours[side[neighbours[:, 0]] == side[neighbours[:, 1]]]
        part = components(len(cells), neighbours)
    return Opened(opened, origin, part)


def _rows_of(slits: Ints, facets: Ints) -> Ints:
    """The rows (k, 2) of those pairs that are among the facets."""
    labels = label_rows(np.vstack([facets, slits.reshape(-1, facets.shape[1])]))
    row = np.full(len(labels), -1)
    row[labels[: len(facets)]] = np.arange(len(facets))
    rows = row[labels[len(facets) :]].reshape(-1, 2)
    return rows[(rows >= 0).all(axis=1)]


def _copy_nodes(cells: Ints, links: Ints, seams: Ints) -> tuple[Ints, Ints]:
    """A seam's node gets a copy for each fan of cells that hang together round it."""
    nodes = cells.ravel()
    copied = np.isin(nodes, seams)
    keys, number = np.unique(np.column_stack([nodes, fans(cells, links) * copied]), axis=0, return_inverse=True)
    return number.reshape(cells.shape), keys[:, 0]


def _cells_by_side(cells: Ints, faces: Ints, beside: Ints) -> list[tuple[Ints, Ints]]:
    """For each pair of faces (k, 2, d), the cells that touch the whole side on which either lies."""
    count, flat = int(cells.max()) + 1, faces.reshape(-1, faces.shape[2])
    tips = np.zeros(count, dtype=bool)
    tips[faces[:, 0][(faces[:, 0, :, None] == faces[:, 1, None, :]).any(axis=2)]] = True
    face, corner = np.nonzero(~tips[flat])
    sides = components(len(flat) + count, np.column_stack([face, len(flat) + flat[face, corner]]))
    of_face, of_node, touching = sides[: len(flat)], sides[len(flat) :], incidence(cells, count)
    found = {
        side: np.union1d(np.flatnonzero(touching @ (of_node == side)), beside.ravel()[of_face == side])
        for side in np.unique(of_face)
    }
    return [(found[a], found[b]) for a, b in of_face.reshape(-1, 2)]


def _potential(centres: Floats, neighbours: Ints, source: Floats) -> Floats:
    """A harmonic function on the cells with the source's values. Its zero leaves a tip straight ahead."""
    from scipy.sparse.linalg import cg

    count, dim = centres.shape
    weights = np.linalg.norm(centres[neighbours[:, 0]] - centres[neighbours[:, 1]], axis=1) ** (dim - 2)
    graph = sparse.csr_array((weights, tuple(neighbours.T)), shape=(count, count))
    graph = (graph + graph.T).tocsr()
    degrees = graph.sum(axis=1)
    free = np.flatnonzero((source == 0) & (degrees > 0))
    potential = source.copy()
    if len(free):
        matrix = sparse.diags_array(degrees[free]) - graph[free][:, free]
        scaling = sparse.diags_array(1 / degrees[free])
        potential[free] = cg(matrix, (graph @ source)[free], rtol=1e-8, maxiter=3000, M=scaling)[0]
    return potential


def _unpinched(cells: Ints, inside: Bools, side: Bools, movable: Bools) -> Bools:
    """Widens one side where either would touch itself in a node or an edge."""
    for _ in range(_REPAIRS):
        rims = np.vstack([pinched_rims(boundary_facets(cells[own])) for own in (side, inside & ~side)])
        count = int(cells.max()) + 1
        around = (incidence(cells, count) @ incidence(rims, count).T >= rims.shape[1]).sum(axis=1) > 0
        if not (around & movable & ~side).any():
            break
        side = side | around & movable
    return side
