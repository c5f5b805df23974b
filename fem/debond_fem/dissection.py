"""Order a mesh's unknowns by nested dissection, with cuts along the coordinate planes."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from debond.internal import Bools, Floats, Ints

__all__ = ["Ordering", "order_by_corners", "order_by_matrix"]

_LEAF_NODES = 48  # below this, a dense block is cheaper than Python's time for another cut
_LEAF_CORNERS = 16  # the same for quadratic cells, whose corners each bring several mid-side nodes
_LEAST_SHARE = 0.2  # of the nodes on each side of a thinnest cut, which bounds the recursion's depth

# From `levels`, `tails` and `heads`: the nodes below a plane and the separator above it, or None for a leaf.
_Cut = Callable[[Floats, Ints, Ints], tuple[Bools, Bools] | None]


class Ordering(NamedTuple):
    """The order in which to eliminate the inner unknowns, in blocks."""

    order: Ints  # (inner,)
    blocks: list[tuple[slice, int]]  # each with the number of earlier parts that it joins


class _Piece(NamedTuple):
    """A separator, or a part too small to cut. A piece follows those that it separates."""

    members: Ints  # node numbers
    parts: int  # how many parts it separates: 2, or 0 for a leaf


def order_by_matrix(matrix: sparse.csr_array, nodes: Ints, points: Floats) -> Ordering:
    """Order the first unknowns of a matrix, which belong to `nodes` (inner,), rows of `points`."""
    used, node = np.unique(nodes, return_inverse=True)
    entries = matrix[: len(nodes), : len(nodes)].tocoo()
    graph = sparse.csr_array((np.ones(entries.nnz), (node[entries.row], node[entries.col])), (len(used),) * 2)
    # An entry that cancels to zero may do so in one triangle only.
    edges = sparse.triu(graph + graph.T, k=1)
    piece_of, parts = _dissect(points[used], edges.row, edges.col, _median_cut)
    return _ordering(piece_of[node], parts)


def order_by_corners(edges: Ints, nodes: Ints, points: Floats) -> Ordering:
    """Order unknowns at `nodes` (inner,), which count the corners `points`, then the middles of all `edges` (k, 2).

    Only the corners are dissected, and a mid-side node goes with the earlier of its ends. A separator then holds
    just the edges that lie in it, where a cut through all the nodes would take a whole layer of cells.
    """
    piece_of, parts = _dissect(points, edges[:, 0], edges[:, 1], _thinnest_cut)
    return _ordering(np.concatenate([piece_of, piece_of[edges].min(axis=1)])[nodes], parts)


def _ordering(piece_of: Ints, parts: list[int]) -> Ordering:
    """The ordering of unknowns that lie in the pieces `piece_of` (inner,)."""
    ends = [0, *np.cumsum(np.bincount(piece_of, minlength=len(parts))).tolist()]
    blocks = [(slice(ends[i], ends[i + 1]), count) for i, count in enumerate(parts)]
    return Ordering(np.argsort(piece_of, kind="stable"), blocks)


def _dissect(points: Floats, tails: Ints, heads: Ints, choose: _Cut) -> tuple[Ints, list[int]]:
    """The piece of each node (nodes,) of a graph with these edges, and how many parts each piece separates."""
    piece_of = np.empty(len(points), dtype=np.intp)
    if not len(points):
        return piece_of, []
    # Rounding puts the nodes of a grid line on one side of a cut.
    levels = np.round((points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1), 10)
    pieces = list(
        _pieces(np.arange(len(points)), levels.T.copy(), tails.astype(np.intp), heads.astype(np.intp), choose)
    )
    for number, piece in enumerate(pieces):
        piece_of[piece.members] = number
    return piece_of, [piece.parts for piece in pieces]


def _pieces(nodes: Ints, levels: Floats, tails: Ints, heads: Ints, choose: _Cut) -> Iterator[_Piece]:
    """Dissect nodes with coordinates `levels` (d, nodes), whose edges are positions in `nodes`."""
    cut = choose(levels, tails, heads)
    if cut is None:
        yield _Piece(nodes, 0)
        return
    below, separator = cut
    for part in (below, ~below & ~separator):
        inside = part[tails] & part[heads]
        position = np.cumsum(part) - 1
        yield from _pieces(nodes[part], levels[:, part], position[tails[inside]], position[heads[inside]], choose)
    yield _Piece(nodes[separator], 2)


def _median_cut(levels: Floats, tails: Ints, heads: Ints) -> tuple[Bools, Bools] | None:
    """The nodes below a median plane and their neighbours above it, for the axis that needs the fewest."""
    count = levels.shape[1]
    if count <= _LEAF_NODES:
        return None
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


def _thinnest_cut(levels: Floats, tails: Ints, heads: Ints) -> tuple[Bools, Bools] | None:
    """The corners below a plane and their neighbours above it, for the plane that needs the fewest for its balance.

    Every plane through a corner is tried, facing either way. A mesh made by bisection has planes that no cell
    crosses, and these are seldom medians.
    """
    count = levels.shape[1]
    if count <= _LEAF_CORNERS:
        return None
    best, least = None, np.inf
    for level in levels:
        planes, rising = np.unique(level, return_inverse=True)
        for rank in (rising, len(planes) - 1 - rising):
            lowest = rank.copy()  # among a corner and its neighbours
            np.minimum.at(lowest, tails, rank[heads])
            np.minimum.at(lowest, heads, rank[tails])
            # For each plane, the corners up to it, and those beyond it without a neighbour among them.
            low, high = np.bincount(rank).cumsum(), count - np.bincount(lowest, minlength=len(planes)).cumsum()
            fair = np.flatnonzero(np.minimum(low, count - low) >= _LEAST_SHARE * count)
            costs = (count - low + 1 - high)[fair] / (low * (high + 1.0))[fair]
            if len(fair) and costs.min() < least:
                plane, least = fair[costs.argmin()], costs.min()
                best = rank <= plane, (rank > plane) & (lowest <= plane)
    return best
