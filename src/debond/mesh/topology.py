"""How cells hang together: which share a facet, and where they meet in a mere node or edge."""

import itertools

import numpy as np

from debond.arrays import Bools, Ints
from debond.mesh.rows import chunks, distinct, label_rows, packed
from debond.mesh.simplices import cell_facets, components, equal_pairs, facets_at

_MOST_NODES = 1_600_000  # three numbers below this fit one key


def facet_keys(cells: Ints, node_count: int) -> Ints:
    """For each row of `cell_facets`: twice a key of its nodes, plus 1 if it lists them in the odd sense."""
    keys = np.zeros(cells.size, dtype=np.int64)
    corners = cells.shape[1]
    # Beyond that many nodes the keys are ranks, which must be found among all facets at once.
    for rows in chunks(len(cells), 8192 if node_count <= _MOST_NODES else len(cells)):
        columns = list(np.ascontiguousarray(cell_facets(cells[rows].astype(np.int32)).T))
        sense = np.logical_xor.reduce([a < b for a, b in itertools.combinations(columns, 2)])
        for low, high in itertools.combinations(range(corners - 1), 2):
            a, b = columns[low], columns[high]
            columns[low], columns[high] = np.minimum(a, b), np.maximum(a, b)
        keys[rows.start * corners : rows.stop * corners] = 2 * packed(columns, node_count) + sense
    return keys


def pinched_nodes(cells: Ints, boundary: Ints, part: Ints) -> Ints:
    """Where a part hangs together by a mere node or edge. Two different parts may touch so.

    `boundary` holds rows of `cell_facets`, and `part` (cells,) is equal for the cells of one part.
    """
    corners = cells.shape[1]
    facets = np.sort(facets_at(cells, boundary), axis=1)
    facet_part = part[boundary // corners]
    base = int(facets.max()) + 1
    if corners == 3:
        doubtful, crowded = np.flatnonzero(np.bincount(facets.ravel()) > 2), facets[:0, 0]
    else:
        ends = (3 * np.arange(len(facets))[:, None, None] + np.array([[0, 1], [0, 2], [1, 2]])).reshape(-1, 2)
        low, high = facets.ravel()[ends].T  # of each edge
        keys = packed([high, low], base)
        order = np.argsort(keys)
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        sharing = np.diff(starts, append=len(keys))
        # Facets that alone share an edge bound one fan of cells. So only a node with several rings of them can pinch.
        twins = starts[sharing == 2]
        ring = components(facets.size, np.column_stack([ends[order[twins]].ravel(), ends[order[twins + 1]].ravel()]))
        node_of = np.zeros(ring.max() + 1, dtype=np.int64)
        node_of[ring] = facets.ravel()
        doubtful = np.flatnonzero(np.bincount(node_of) > 1)
        many = order[np.repeat(sharing > 2, sharing)]
        edges = np.column_stack([low[many], high[many], facet_part[many // 3]])
        edges, counts = np.unique(edges, axis=0, return_counts=True)
        crowded = edges[counts > 2, 0]
    pinched = _several_fans(cells, doubtful, part) if len(doubtful) else doubtful
    return pinched if len(pinched) else crowded


def fans(cells: Ints, links: Ints) -> Ints:
    """Labels for `cells.ravel()`, equal where cells hang together round a node through the `links`.

    Those are pairs (k, 2) of rows of `cell_facets`.
    """
    slots = _facet_slots(cells)
    return components(cells.size, np.column_stack([slots[links[:, 0]].ravel(), slots[links[:, 1]].ravel()]))


def _facet_slots(cells: Ints) -> Ints:
    """Each facet's places in `cells.ravel()`, in the order of its nodes."""
    slots = cell_facets(np.arange(cells.size).reshape(cells.shape))
    return np.take_along_axis(slots, cells.ravel()[slots].argsort(axis=1), axis=1)


def _several_fans(cells: Ints, doubtful: Ints, part: Ints) -> Ints:
    """Those of the nodes around which a part's boundary cells do not all hang together through facets."""
    near = np.isin(cells, doubtful).any(axis=1)
    cells, part = cells[near], part[near]
    nodes = cells.ravel()
    labels = label_rows(cell_facets(cells))
    slots, fan = _facet_slots(cells), fans(cells, equal_pairs(labels))
    rim = slots[np.bincount(labels)[labels] == 1].ravel()
    rim = rim[np.isin(nodes[rim], doubtful)]
    found = np.unique(np.column_stack([nodes[rim], part[rim // cells.shape[1]], fan[rim]]), axis=0)
    return distinct(found[1:, 0][(found[1:, :2] == found[:-1, :2]).all(axis=1)])


def rows_among(rows: Ints, others: Ints) -> Bools:
    """Whether each row holds the same nodes as one of the others."""
    labels = label_rows(np.vstack([rows, others]))
    return np.isin(labels[: len(rows)], labels[len(rows) :])


def rims_of(facets: Ints) -> Ints:
    """The ends (facets * d, 1) of segments, or the edges (facets * d, 2) of triangles."""
    return facets.reshape(-1, 1) if facets.shape[1] == 2 else cell_facets(facets)


def pinched_rims(boundary: Ints) -> Ints:
    """The rims at which a closed boundary touches itself."""
    rims = rims_of(boundary)
    labels = label_rows(rims)
    return rims[np.bincount(labels)[labels] != 2]
