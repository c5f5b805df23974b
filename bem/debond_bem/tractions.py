"""Where the traction may jump: its nodes are the mesh's nodes, split along creases and changes of support."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from debond.internal import Bools, Ints, label_rows
from debond_bem.surface import Surface, ridge_corners

# Facets that meet at a smaller angle (in radians; about 19 degrees) stand for a smooth surface. It is not
# a round number of degrees, so that rounding does not decide on a regular polygon.
CREASE = 0.33


def traction_nodes(surface: Surface, held: Bools | None = None) -> Ints:
    """The traction's node (facets, corner) at each corner of each facet, numbered from 0."""
    dim, nodes = surface.dim, surface.facets.ravel()
    corners = ridge_corners(surface.facets)
    corners = np.take_along_axis(corners, np.argsort(nodes[corners], axis=1), axis=1)
    labels = label_rows(nodes[corners])
    # Where a body touches itself, more than two facets share a ridge, and none of them are joined.
    order = np.argsort(labels, kind="stable")
    one, other = order[np.bincount(labels)[labels[order]] == 2].reshape(-1, 2).T
    smooth = (surface.normals[one // dim] * surface.normals[other // dim]).sum(axis=1) > np.cos(CREASE)
    if held is not None:
        smooth &= (held[one // dim] == held[other // dim]).all(axis=1)
    links = corners[one[smooth]].ravel(), corners[other[smooth]].ravel()
    graph = sparse.csr_array((np.ones(len(links[0])), links), shape=(len(nodes), len(nodes)))
    return connected_components(graph, directed=False)[1].astype(np.int64).reshape(-1, dim)
