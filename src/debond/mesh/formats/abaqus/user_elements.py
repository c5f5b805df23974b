"""A user element's type says nothing of what it is, so its place among the solids must tell."""

import numpy as np
from scipy import sparse

from debond.arrays import Bools, Floats, Ints
from debond.errors import InputError
from debond.mesh.cohesive import offsets_across
from debond.mesh.elements import Block
from debond.mesh.places import first_in_place, rounding_margin
from debond.mesh.simplices import incidence

_GLUE_KINDS = {(2, 4): "quad", (3, 6): "wedge", (3, 8): "hexahedron"}  # by dimension and number of corners


def user_glue(name: str, nodes: Ints, solids: list[Block], points: Floats) -> list[tuple[Ints, Block]]:
    """The rows that are glue, with their blocks. Overlays and springs are left out; material is refused."""
    if not solids:
        raise _material(name)
    dim, extents = solids[0].dim, np.ptp(points[nodes], axis=1).max(axis=1)
    if nodes.shape[1] <= dim:
        return []
    place = first_in_place(points, rounding_margin(points, extents[extents > 0].min(initial=np.inf) / 10))
    bulk = sparse.vstack([incidence(place[block.corners], len(points)) for block in solids], format="csr")
    # Nodes in the middle of a side are no corners of the solids beside them.
    corner = (bulk.sum(axis=0) > 0)[place[nodes]] | ((dim, nodes.shape[1]) in _GLUE_KINDS)
    counts = corner.sum(axis=1)
    found, settled = [], np.zeros(len(nodes), dtype=bool)
    for count in np.unique(counts[counts > dim]).tolist():
        rows = np.flatnonzero(counts == count)
        corners = nodes[rows][corner[rows]].reshape(-1, count)
        own = incidence(place[corners], len(points))
        places, shared = own.sum(axis=1), own @ bulk.T
        overlay = shared.max(axis=1).toarray().ravel() == places
        glue = np.zeros(len(rows), dtype=bool)
        if kind := _GLUE_KINDS.get((dim, count)):
            glue = (places <= count // 2) & (places >= dim)
            between = ~glue & ~overlay & ((shared >= count // 2).sum(axis=1) == 2)
            if between.any():
                glue[between] = _thin(Block(kind, corners[between]), solids, points, extents[rows[between]])
            found.append((rows[glue], Block(kind, corners[glue], cohesive=True)))
        settled[rows] = glue | overlay
    spans = np.linalg.svd(points[nodes[~settled]] - points[nodes[~settled, :1]], compute_uv=False)
    if (spans[:, dim - 1] > 1e-6 * spans[:, 0]).any():  # what spans no room is a beam or a shell
        raise _material(name)
    return found


def _thin(layer: Block, solids: list[Block], points: Floats, extents: Floats) -> Bools:
    """Whether each element joins two solids across a gap that is small for itself or for the model."""
    gaps = 2 * np.linalg.norm(offsets_across([layer], solids, points), axis=1)[layer.corners]
    limit = np.maximum(extents / 2, np.ptp(points, axis=0).max() / 50)
    return (gaps.min(axis=1) > 0) & (gaps.max(axis=1) <= limit)


def _material(name: str) -> InputError:
    return InputError(
        f"the user elements of type {name} take up room, and are no thin layer between solid elements. If they are "
        "material, give them a type such as CPE4 or C3D8; if they are glue, COH2D4, COH3D6 or COH3D8."
    )
