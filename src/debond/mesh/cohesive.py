"""Elements that stand for glue. They are set aside, and the facets on both of their sides take their names."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy import sparse

from debond.arrays import Bools, Floats, Ints
from debond.mesh.elements import Block
from debond.mesh.rows import distinct, ranges
from debond.mesh.simplices import facets_among, facets_at, incidence

ALL_COHESIVE = "cohesive"  # the group of all such facets


def mark_flat(block: Block, place: Ints) -> list[Block]:
    """The block, with those elements marked as cohesive whose two sides have nodes of their own in one place."""
    if block.cohesive or (place[block.corners] == block.corners).all():
        return [block]
    places, nodes = _distinct(place[block.corners]), _distinct(block.corners)
    return marked(block, (places < nodes) & (places <= block.dim + (block.kind == "hexahedron")))


def marked(block: Block, chosen: Bools) -> list[Block]:
    """The block in up to two, of which the `chosen` elements' is cohesive."""
    parts = block.only(~chosen), replace(block.only(chosen), cohesive=True)
    return [part for part in parts if len(part.nodes)] if chosen.any() else [block]


def _distinct(rows: Ints) -> Ints:
    return 1 + np.count_nonzero(np.diff(np.sort(rows, axis=1), axis=1), axis=1)


def _incidence(blocks: list[Block], number: Ints) -> sparse.csr_array:
    return sparse.vstack([incidence(number[block.corners], len(number)) for block in blocks], format="csr")


def offsets_across(layers: list[Block], solids: list[Block], points: Floats) -> Floats:
    """From each node (nodes, d) on a side of a layer to the layer's middle; zero elsewhere.

    The node across is the nearest of a layer's element that is in no solid element with this one.
    """
    own = np.arange(len(points))
    glue, bulk = _incidence(layers, own), _incidence(solids, own)
    glue = glue[glue @ (bulk.sum(axis=0) == 0) == 0]  # an element on a rigid base has only one side
    bulk = bulk[bulk @ (glue.sum(axis=0) > 0) > 0]
    node, mate = ((glue.T @ glue).astype(bool) > (bulk.T @ bulk).astype(bool)).nonzero()
    farthest_first = np.argsort(-np.linalg.norm(points[node] - points[mate], axis=1), kind="stable")
    across = own.copy()
    across[node[farthest_first]] = mate[farthest_first]
    return (points[across] - points) / 2 * (across[across] == own)[:, None]


def cohesive_facets(layers: list[Block], cells: Ints, place: Ints) -> dict[str, Ints]:
    """For each group of the layers, the cells' facets that lie on its elements."""
    glue = _incidence(layers, place)
    near = glue.sum(axis=0)[place] > 0
    facets = facets_at(cells, facets_among(cells, near))
    bears = (glue @ incidence(place[facets], len(place)).T) >= facets.shape[1]
    members, start = defaultdict(list), 0
    for block in layers:
        for name, rows in (block.groups | {ALL_COHESIVE: np.arange(len(block.nodes))}).items():
            members[name].append(start + rows)
        start += len(block.nodes)
    groups, counts = {}, np.diff(bears.indptr)
    for name, parts in members.items():
        rows = np.concatenate(parts)
        groups[name] = facets[distinct(bears.indices[ranges(bears.indptr[rows + 1], counts[rows])])]
    return {name: own for name, own in groups.items() if len(own)}


def describe(layers: list[Block], groups: list[str], offsets: Floats | None) -> str:
    count = sum(len(block.nodes) for block in layers)
    if not groups:
        return f"{count} cohesive or flat elements were set aside. They touch no cell."
    names = ", ".join(f"'{name}'" for name in groups[:6])
    note = (
        f"{count} cohesive or flat elements were set aside: an interface of the case stands for the glue. "
        f"Its `on` can name the facets on their sides as {names}."
    )
    if offsets is None:
        return note
    thickness = 2 * np.linalg.norm(offsets, axis=1).max()
    return f"{note} The layer is up to {thickness:.3g} thick, in the mesh's unit; its sides count as touching."
