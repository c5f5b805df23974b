"""The sparse condensation against dense algebra and against scikit-fem's own vector forms."""

from dataclasses import replace

import numpy as np
import pytest
import skfem
from skfem.models.elasticity import linear_elasticity

from debond.backend import ElasticBody, Sites, SurfaceForce, VolumeForce
from debond.material import Material
from debond.simplices import area_vectors, boundary_facets, signed_volumes
from debond_fem import backend
from debond_fem.assembly import force_vectors, stiffness_matrix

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
        kept, fixed = kept, fixed[:1]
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


def vector_basis(body):
    mesh = (skfem.MeshTri if body.dim == 2 else skfem.MeshTet)(body.points.T.copy(), body.cells.T.copy())
    return skfem.Basis(mesh, skfem.ElementVector(mesh.elem()), intorder=4)


def dense_fields(body):
    """The nodal fields (dofs, x) and (dofs, p) of the unit states."""
    stiffness, forces = stiffness_matrix(body).toarray(), force_vectors(body)
    free = np.setdiff1d(np.arange(len(stiffness)), np.r_[body.kept, body.fixed])
    moved = np.zeros((len(stiffness), len(body.kept) + body.patterns.shape[1]))
    moved[body.kept, np.arange(len(body.kept))] = 1
    moved[body.fixed, len(body.kept) :] = body.patterns
    loaded = np.zeros_like(forces)
    moved[free] = -np.linalg.solve(stiffness[np.ix_(free, free)], stiffness[free] @ moved)
    loaded[free] = np.linalg.solve(stiffness[np.ix_(free, free)], forces[free])
    return moved, loaded


def assert_close(actual, expected, tolerance=1e-11):
    assert actual.shape == expected.shape
    assert np.abs(actual - expected).max(initial=0) <= tolerance * np.abs(expected).max(initial=0)


@pytest.mark.parametrize("dim", [2, 3])
def test_stiffness_equals_the_vector_form(dim):
    body = block(dim)
    form = linear_elasticity(body.material.lame, body.material.shear)
    assert_close(stiffness_matrix(body).toarray(), form.assemble(vector_basis(body)).toarray(), 1e-13)


@pytest.mark.parametrize("dim", [2, 3])
def test_forces_obey_the_divergence_theorem(dim):
    """The stress x_1 I has the divergence e_1, so its traction has that force's resultants."""
    body = block(dim)
    normals = area_vectors(body.points, body.facets)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    traction = body.points[body.facets][:, :, 1:2] * normals[:, None, :]
    forces = (
        SurfaceForce(np.arange(len(normals)), traction),
        VolumeForce(1),
        VolumeForce(1, lambda at: at[:, 0]),
    )
    surface, uniform, linear = force_vectors(replace(body, forces=forces)).T
    turn = np.zeros(body.points.shape)
    turn[:, 0], turn[:, 1] = -body.points[:, 1], body.points[:, 0]
    assert surface.sum() == pytest.approx(signed_volumes(body.points, body.cells).sum(), rel=1e-12)
    assert uniform.sum() == pytest.approx(surface.sum(), rel=1e-12)
    assert uniform @ turn.ravel() == pytest.approx(surface @ turn.ravel(), rel=1e-12)
    assert linear.sum() == pytest.approx(surface @ turn.ravel(), rel=1e-12)


@pytest.mark.parametrize("supports", SUPPORTS)
@pytest.mark.parametrize("dim", [2, 3])
def test_condensation_equals_dense_algebra(dim, supports):
    body = block(dim, supports)
    condensed = backend.condense(body)
    moved, loaded = dense_fields(body)
    stiffness, forces = stiffness_matrix(body), force_vectors(body)
    if supports != "no kept":  # there S is zero, to rounding
        assert_close(condensed.stiffness, moved.T @ stiffness @ moved)
    assert np.array_equal(condensed.stiffness, condensed.stiffness.T)
    assert_close(condensed.load, moved.T @ forces)
    assert_close(condensed.compliance, loaded.T @ forces)

    rng = np.random.default_rng(0)
    states = rng.normal(size=(3, moved.shape[1] + 3)) * np.r_[np.ones(moved.shape[1]), [1e10] * 3]
    nodal = (states @ np.hstack([moved, loaded]).T).reshape(3, -1, dim)
    cells = rng.integers(len(body.cells), size=50)
    weights, corners = rng.dirichlet(np.ones(dim + 1), size=50), body.cells[cells]
    sites = Sites(np.einsum("sc,scd->sd", weights, body.points[corners]), cells, weights)
    values = nodal[:, corners]  # (states, sites, d + 1, d)
    edges = body.points[corners[:, 1:]] - body.points[corners[:, :1]]
    gradient = np.linalg.solve(edges, values[:, :, 1:] - values[:, :, :1])
    assert_close(condensed.fields.displacement(sites, states), np.einsum("sc,nscd->nsd", weights, values))
    assert_close(condensed.fields.strain(sites, states), (gradient + gradient.swapaxes(2, 3)) / 2)


@pytest.mark.parametrize("scale", [1e-6, 1e3])
@pytest.mark.parametrize("dim", [2, 3])
def test_lengths_scale_out(dim, scale):
    body = block(dim)
    body = replace(body, forces=body.forces[:1])
    plain, scaled = backend.condense(body), backend.condense(replace(body, points=scale * body.points))
    assert_close(scaled.stiffness, scale ** (dim - 2) * plain.stiffness)
    assert_close(scaled.load, scale ** (dim - 1) * plain.load)
    assert_close(scaled.compliance, scale**dim * plain.compliance)


@pytest.mark.parametrize("supports", ["grip", "floating"])
def test_rigid_motion_costs_only_the_rounding_of_one_product(supports):
    body = block(2, supports, counts=(121, 41))
    stiffness = backend.condense(body).stiffness
    state = np.r_[np.array([0.3, 1.0])[body.kept % 2], [0.3, 1.0][: body.patterns.shape[1]]]
    assert np.abs(stiffness @ state).max() < 1e-15 * (np.abs(stiffness) @ state).max()
