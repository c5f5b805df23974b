"""Small distorted bodies with every kind of support and force, for the finite element tests."""

import numpy as np
import skfem

from debond.backend import ElasticBody, Material, Sites, SurfaceForce, VolumeForce
from debond.mesh.simplices import boundary_facets, signed_volumes

SUPPORTS = ["clamp", "grip", "floating", "no kept", "pin", "dependent", "all fixed", "whole boundary"]


def block(dim, supports="grip", counts=None):
    """A distorted 2 x 1 (x 1) block in shuffled numbering, glued on part of its base and held at x = 2."""
    rng = np.random.default_rng(dim)
    counts = counts or ((25, 11) if dim == 2 else (8, 5, 4))
    lines = [np.linspace(0, 2 if axis == 0 else 1, n) for axis, n in enumerate(counts)]
    mesh = (skfem.MeshTri if dim == 2 else skfem.MeshTet).init_tensor(*lines)
    shuffle = rng.permutation(mesh.nvertices)
    grid, cells = mesh.p.T[shuffle], np.argsort(shuffle)[mesh.t.T]
    points = grid + rng.uniform(-0.1, 0.1, grid.shape) / max(counts)
    inverted = signed_volumes(points, cells) < 0
    cells[inverted, :2] = cells[inverted, 1::-1]
    facets = boundary_facets(cells)

    def dofs(nodes):
        return rng.permutation(np.flatnonzero(np.repeat(nodes, dim)))

    kept, fixed = dofs((grid[:, 1] == 0) & (grid[:, 0] < 1.5)), dofs(grid[:, 0] == 2)
    boundary = dofs(np.isin(np.arange(len(grid)), facets))
    if supports == "floating":
        fixed = fixed[:0]
    elif supports == "pin":
        fixed = fixed[:1]
    elif supports in ("no kept", "all fixed"):
        kept = kept[:0]
    elif supports == "whole boundary":
        kept, fixed = boundary, fixed[:0]
    patterns = np.eye(dim)[fixed % dim]
    if supports in ("clamp", "floating", "all fixed", "whole boundary"):
        patterns = patterns[:, :0]
    elif supports == "dependent":
        patterns = np.column_stack([patterns, 3 * patterns[:, 0], 0 * fixed, rng.normal(size=len(fixed))])
    loaded = rng.permutation(len(facets))[: len(facets) // 2]
    forces = (
        SurfaceForce(loaded, rng.normal(size=(len(loaded), dim, dim))),
        VolumeForce(1),
        VolumeForce(0, lambda at: at[:, 0] * at[:, 1]),
    )
    material = Material(7e10, 0.35, "plane-strain" if dim == 2 else "3d")
    held = np.isin(facets[:, :, None] * dim + np.arange(dim), np.r_[kept, fixed]).all(axis=1)
    return ElasticBody("block", material, points, cells, facets, kept, fixed, patterns, held, forces)


def random_sites(body, count=50):
    rng = np.random.default_rng(1)
    cells = rng.integers(len(body.cells), size=count)
    weights = rng.dirichlet(np.ones(body.dim + 1), size=count)
    return Sites(np.einsum("sc,scd->sd", weights, body.points[body.cells[cells]]), cells, weights)


def assert_close(actual, expected, tolerance=1e-11):
    assert actual.shape == expected.shape
    assert np.abs(actual - expected).max(initial=0) <= tolerance * np.abs(expected).max(initial=0)
