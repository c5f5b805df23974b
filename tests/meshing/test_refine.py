from dataclasses import replace

import numpy as np
import pytest

from debond.mesh.refine import refine
from debond.mesh.shapes.shapes import Box, mesh_shapes
from debond.mesh.simplices import boundary_facets, signed_volumes


def as_set(facets):
    return set(map(frozenset, facets.tolist()))


def bottom(mesh):
    facets = boundary_facets(mesh.cells)
    return facets[(mesh.points[facets, 1] == 0).all(axis=1)]


@pytest.mark.parametrize("dim", [2, 3])
def test_groups_are_carried_over(dim):
    shapes = {"a": Box((0, 0, 0)[:dim], (1, 1, 1)[:dim]), "b": Box((1, 0, 0)[:dim], (3, 1, 1)[:dim])}
    mesh = mesh_shapes(shapes, 0.5)
    mesh = replace(
        mesh,
        facet_sets={"glue": bottom(mesh)},
        node_sets={"glue": np.unique(bottom(mesh)), "pin": np.array([3])},
    )
    fine = refine(mesh)
    np.testing.assert_array_equal(fine.points[: len(mesh.points)], mesh.points)
    parents = np.repeat(signed_volumes(mesh.points, mesh.cells), 2**dim)
    np.testing.assert_allclose(signed_volumes(fine.points, fine.cells), parents / 2**dim)
    assert len(boundary_facets(fine.cells)) == 2 ** (dim - 1) * len(boundary_facets(mesh.cells))
    right = fine.points[fine.cells, 0].mean(axis=1) > 1
    np.testing.assert_array_equal(fine.regions["b"], np.flatnonzero(right))
    assert as_set(fine.facet_sets["glue"]) == as_set(bottom(fine))
    np.testing.assert_array_equal(fine.node_sets["glue"], np.unique(bottom(fine)))
    assert fine.node_sets["pin"].tolist() == [3]


def test_tetrahedra_do_not_flatten():
    mesh = mesh_shapes({"a": Box((0, 0, 0), (1, 1, 1))}, 1)
    mesh = replace(mesh, points=mesh.points + np.random.default_rng(0).uniform(-0.15, 0.15, (8, 3)))
    worst = []
    for _ in range(4):
        corners = mesh.points[mesh.cells]
        longest = np.linalg.norm(corners[:, :, None] - corners[:, None], axis=3).max(axis=(1, 2))
        worst.append((signed_volumes(mesh.points, mesh.cells) / longest**3).min())
        mesh = refine(mesh)
    assert min(worst) > 0.8 * worst[0] > 0
