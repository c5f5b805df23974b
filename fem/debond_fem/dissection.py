"""Order a mesh's unknowns by nested dissection, with cuts along the coordinate planes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from debond.internal import Bools, Floats, Ints

__all__ = ["Piece", "dissect"]

_LEAF_NODES = 48  # below this, a dense block is cheaper than Python's time for another cut


class Piece(NamedTuple):
    """A separator, or a part too small to cut. A piece follows those that it separates."""

    members: Ints  # node numbers
    parts: int  # how many parts it separates: 2, or 0 for a leaf


def dissect(points: Floats, graph: sparse.coo_array) -> list[Piece]:
    """Pieces that hold each node (nodes, d) once; `graph` (nodes, nodes) has every edge at least once."""
    if not len(points):
        return []
    # Rounding puts the nodes of a grid line on one side of a cut.
    levels = np.round((points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1), 10)
    return list(_pieces(np.arange(len(points)), levels.T.copy(), graph.row.astype(np.intp), graph.col.astype(np.intp)))


def _pieces(nodes: Ints, levels: Floats, tails: Ints, heads: Ints) -> Iterator[Piece]:
    """Dissect nodes with coordinates `levels` (d, nodes), whose edges are positions in `nodes`."""
    cut = _best_cut(levels, tails, heads) if len(nodes) > _LEAF_NODES else None
    if cut is None:
        yield Piece(nodes, 0)
        return
    below, separator = cut
    for part in (below, ~below & ~separator):
        inside = part[tails] & part[heads]
        position = np.cumsum(part) - 1
        yield from _pieces(nodes[part], levels[:, part], position[tails[inside]], position[heads[inside]])
    yield Piece(nodes[separator], 2)


def _best_cut(levels: Floats, tails: Ints, heads: Ints) -> tuple[Bools, Bools] | None:
    """The nodes below a median plane and their neighbours above it, for the axis that needs the fewest."""
    count = levels.shape[1]
    best, least = None, np.inf
    for level in levels:
        below = level < np.partition(level, count // 2)[count // 2]
        crossing = np.flatnonzero(below[tails] != below[heads])
        separator = np.zeros(count, dtype=bool)
        separator[tails[crossing]] = separator[heads[crossing]] = True
        separator &= ~below
        low, cut = np.count_nonzero(below), np.count_nonzero(separator)
        # Ties at the median can leave one side small, and the recursion deep: weigh the cut by that side.
        if low and (cost := (cut + 1) / low) < least:
            best, least = (below, separator), cost
    return best
