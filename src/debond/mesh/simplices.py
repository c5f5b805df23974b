"""Geometry and topology of triangles and tetrahedra, and of their facets."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from debond.arrays import Bools, Floats, Ints
from debond.mesh.rows import label_rows

SIMPLEX_NAMES = {2: "line", 3: "triangle", 4: "tetra"}  # meshio's, by the number of corners
# Row i is the facet opposite vertex i, ordered so that its normal leaves a positively oriented cell.
_FACETS = {2: np.array([[1, 2], [2, 0], [0, 1]]), 3: np.array([[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]])}


def signed_volumes(points: Floats, cells: Ints) -> Floats:
    """Area or volume (cells,), positive for counter-clockwise triangles and right-handed tetrahedra."""
    edges = points[cells[:, 1:]] - points[cells[:, :1]]
    return np.linalg.det(edges) / math.factorial(points.shape[1])


def area_vectors(points: Floats, facets: Ints) -> Floats:
    """Normal times length or area (facets, d); outward for the facets of `boundary_facets`."""
    edges = points[facets[:, 1:]] - points[facets[:, :1]]
    if points.shape[1] == 2:
        return np.column_stack([edges[:, 0, 1], -edges[:, 0, 0]])
    return np.cross(edges[:, 0], edges[:, 1]) / 2


def cell_facets(cells: Ints) -> Ints:
    """Every cell's outward facets (cells * (d + 1), d); row r belongs to cell r // (d + 1)."""
    dim = cells.shape[1] - 1
    return cells[:, _FACETS[dim]].reshape(-1, dim)


def facets_among(cells: Ints, marked: Bools) -> Ints:
    """The rows of `cell_facets(cells)` whose nodes are all `marked` (nodes,)."""
    corners = cells.shape[1]
    flags = marked[cells]
    counts = sum(column.astype(np.int8) for column in flags.T)
    near = np.flatnonzero(counts >= corners - 1)
    cell, opposite = np.nonzero(flags[near][:, _FACETS[corners - 1]].all(axis=2))
    return near[cell] * corners + opposite


def facets_at(cells: Ints, rows: Ints) -> Ints:
    """`cell_facets(cells)[rows]`, without making the others."""
    corners = cells.shape[1]
    return cells[(rows // corners)[:, None], _FACETS[corners - 1][rows % corners]]


def boundary_facets(cells: Ints) -> Ints:
    """The outward facets (facets, d) that belong to one cell only."""
    facets = cell_facets(cells)
    labels = label_rows(facets)
    return facets[np.bincount(labels)[labels] == 1]


def components(count: int, links: Ints) -> Ints:
    """Labels (count,) of the connected parts of a graph with these links (k, 2)."""
    graph = sparse.coo_array((np.ones(len(links), dtype=bool), tuple(links.T)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def equal_pairs(labels: Ints) -> Ints:
    """Index pairs (k, 2) of entries with the same label, which at most two entries have."""
    order = np.argsort(labels, kind="stable")
    first = np.flatnonzero(np.diff(labels[order]) == 0)
    return np.column_stack([order[first], order[first + 1]])


def incidence(rows: Ints, count: int) -> sparse.csr_array:
    """A matrix (rows, count) with a 1 for each node of a row, also if the row repeats it."""
    starts = np.arange(0, rows.size + 1, rows.shape[1])
    matrix = sparse.csr_array((np.ones(rows.size, dtype=np.int32), rows.flatten(), starts), shape=(len(rows), count))
    matrix.sum_duplicates()
    matrix.data[:] = 1
    return matrix
