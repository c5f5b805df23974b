"""Questions about how facets hang together."""

import numpy as np

from debond.arrays import Bools, Ints
from debond.mesh.simplices import cell_facets, label_rows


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
