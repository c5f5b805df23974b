"""Nodes that lie in the same place, though a mesh keeps them apart."""

import numpy as np

from debond.arrays import Floats, Ints
from debond.mesh.simplices import components


def first_in_place(points: Floats, margin: float) -> Ints:
    """For each point, the first of those that it is linked to by distances within the `margin`."""
    from scipy.spatial import KDTree

    # Exact copies are taken out first: a heap of k of them would make k^2 pairs.
    _, index, inverse = np.unique(
        points @ np.sqrt([2, 3, 5])[: points.shape[1]], return_index=True, return_inverse=True
    )
    first, own = index[inverse], np.arange(len(points))
    first = np.where((points[first] == points).all(axis=1), first, own)
    single = np.flatnonzero(first == own)
    tree = KDTree(points[single], balanced_tree=False, compact_nodes=False)
    pairs = tree.query_pairs(margin, output_type="ndarray")
    if len(pairs) == 0:
        return first
    labels = components(len(points), single[pairs])
    return np.unique(labels, return_index=True)[1][labels[first]]


def rounding_margin(points: Floats, shortest: float) -> float:
    """Distances below this are rounding in a mesh file whose smallest element has this size."""
    return float(min(1e-6 * np.ptp(points, axis=0).max(), 1e-2 * shortest))
