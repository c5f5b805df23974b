"""The elimination must be exact whatever the geometry does to the ordering."""

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import KDTree

from debond_fem.cholesky import eliminate
from debond_fem.dissection import order_by_matrix
from fem.blocks import assert_close

CLOUDS = {
    "uniform": lambda points: points,
    "graded": lambda points: points**8,
    "islands": lambda points: points + 5 * np.round(2 * points),
    "tied": lambda points: np.round(points, 1),
    "coincident": lambda points: 0 * points,
}


@pytest.mark.parametrize("cloud", CLOUDS)
@pytest.mark.parametrize("dim", [2, 3])
def test_elimination_equals_dense_algebra(dim, cloud):
    rng = np.random.default_rng(dim)
    points = CLOUDS[cloud](rng.random((400, dim)))
    nodes = rng.integers(400, size=500)  # some nodes have several unknowns, others none
    near = KDTree(points[nodes]).query(points[nodes], 5)[1]
    root = sparse.csr_array((rng.normal(size=near.size), near.ravel(), 5 * np.arange(501)), shape=(500, 500))
    matrix, forces = (root.T @ root + sparse.eye_array(500)).tocsr(), rng.normal(size=(500, 2))
    elimination, schur, load = eliminate(matrix, forces, order_by_matrix(matrix, nodes[:470], points))

    inverse = np.linalg.inv(matrix.toarray())
    assert_close(schur, np.linalg.inv(inverse[470:, 470:]))
    field = inverse @ forces
    assert_close(load, schur @ field[470:])
    assert_close(elimination.field(field[470:], np.eye(2)), field)
