"""Nodes that lie in the same place, though a mesh keeps them apart."""

import numpy as np

from debond.arrays import Floats, Ints
from debond.mesh.simplices import components


def first_in_place(points: Floats, margin: float) -> Ints:
    """For each point, the first of those that it is linked to by distances within the `margin`."""
    from scipy.spatial import KDTree

    pairs = KDTree(points, balanced_tree=False).query_pairs(margin, output_type="ndarray")
    if len(pairs) == 0:
        return np.arange(len(points))
    labels = components(len(points), pairs)
    return np.unique(labels, return_index=True)[1][labels]


def rounding_margin(points: Floats, shortest: float) -> float:
    """Distances below this are rounding in a mesh file whose smallest element has this size."""
    return float(min(1e-6 * np.ptp(points, axis=0).max(), 1e-2 * shortest))
