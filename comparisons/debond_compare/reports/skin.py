"""The bodies' boundaries, as the slider draws them: closed outlines in 2D, triangles and their creases in 3D."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from debond.internal import Bulk, Film, Floats, Ints, area_vectors, boundary_facets

MOST_NODES = 3000


@dataclass(frozen=True, eq=False)
class Skin:
    points: Floats  # (nodes, d)
    facets: Ints  # (facets, d), outward
    body: Ints  # (nodes,)
    places: Ints  # (nodes,) in the film's `nodes`


def skin_of(bulk: Bulk, film: Film, most: int = MOST_NODES) -> Skin:
    """Of a fine boundary, one node stands for all that share a box of a grid, a body and the faces they lie on."""
    points, facets = bulk.points[film.nodes], film.nodes.searchsorted(boundary_facets(bulk.cells))
    owner = np.empty(len(bulk.points), dtype=int)
    owner[bulk.cells] = bulk.body[:, None]
    body, places = owner[film.nodes], np.arange(len(points))
    if len(points) > most:
        vectors, normals = area_vectors(points, facets), np.zeros(points.shape)
        directions = np.round(1.2 * vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
        np.add.at(normals, facets, directions[:, None])
        box = (np.linalg.norm(vectors, axis=1).sum() / most) ** (1 / (points.shape[1] - 1)) / 2
        while len(places) > most and box < np.ptp(points):
            keys = np.column_stack([body, np.sign(normals), (points - points.min(axis=0)) // box])
            _, places, merged = np.unique(keys, axis=0, return_index=True, return_inverse=True)
            box *= 1.4
        facets = merged.ravel()[facets]
        facets = facets[(facets != np.roll(facets, 1, axis=1)).all(axis=1)]
    return Skin(points[places], facets, body[places], places)


def loops(skin: Skin) -> list[list[int]]:
    """2D: for each body, its nodes in order round each closed outline, with -1 after each outline."""
    following: dict[int, list[int]] = {}
    for start, end in skin.facets.tolist():
        following.setdefault(start, []).append(end)
    paths: list[list[int]] = [[] for _ in range(skin.body.max() + 1)]
    for start, ends in following.items():
        while ends:
            path = [start]
            while following.get(path[-1]):
                path.append(following[path[-1]].pop())
            paths[skin.body[start]] += [*path, -1]
    return paths


def glued_edges(skin: Skin, film: Film) -> Ints:
    """2D: rows of two nodes and a patch, for each edge of the skin that lies on glue."""
    glued = np.flatnonzero(film.initial_bond > 0)
    if not len(glued):
        return np.zeros((0, 3), dtype=int)
    ends = skin.points[skin.facets]
    patch = glued[KDTree(film.corners[glued].mean(axis=1)).query(ends.mean(axis=1))[1]]
    start, step = film.corners[patch, 0], np.diff(film.corners[patch], axis=1)[:, 0]
    arm = ends.mean(axis=1) - start
    along = ((arm * step).sum(axis=1) / (step**2).sum(axis=1)).clip(0, 1)
    near = np.linalg.norm(arm - along[:, None] * step, axis=1) < 0.2 * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    return np.column_stack([skin.facets, patch])[near]


def creases(skin: Skin) -> Ints:
    """3D: the edges (k, 2) at which the surface turns by more than 35 degrees."""
    normals = area_vectors(skin.points, skin.facets)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    edges = np.sort(skin.facets[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    order = np.lexsort(edges.T)
    pairs = np.flatnonzero((edges[order[1:]] == edges[order[:-1]]).all(axis=1))
    first, second = order[pairs], order[pairs + 1]
    return edges[first[(normals[first // 3] * normals[second // 3]).sum(axis=1) < np.cos(np.radians(35))]]
