"""The sparse condensation against dense algebra and against scikit-fem's own vector forms."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import skfem
from skfem.models.elasticity import linear_elasticity

from debond.backend import BodySize, ElasticBody, Material, SurfaceForce, VolumeForce
from debond.errors import InputError
from debond.mesh.shapes.boxes import mesh_boxes
from debond.mesh.simplices import area_vectors, boundary_facets, signed_volumes
from debond_fem import backend, fields, quadratic_backend
from debond_fem.assembly import force_vectors, stiffness_matrix
from fem.blocks import SUPPORTS, assert_close, block, random_sites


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
    sites = random_sites(body)
    weights, corners = sites.barycentric, body.cells[sites.cells]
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


def test_batches_of_states_do_not_change_the_fields(monkeypatch):
    body = block(2)
    condensed, sites = backend.condense(body), random_sites(body)
    states = np.random.default_rng(0).normal(size=(7, sum(condensed.load.shape)))
    whole = condensed.fields.strain(sites, states)
    monkeypatch.setattr(fields, "_BATCH_VALUES", 3 * body.points.size)
    assert_close(condensed.fields.strain(sites, states), whole, 1e-13)
    assert condensed.fields.strain(sites, states[:0]).shape == (0, 50, 2, 2)
    assert condensed.fields.displacement(random_sites(body, 0), states).shape == (7, 0, 2)


def test_a_body_without_free_dofs_keeps_its_own_stiffness():
    body = block(2, "whole boundary", counts=(5, 2))
    assert_close(backend.condense(body).stiffness, stiffness_matrix(body).toarray()[body.kept][:, body.kept])


@pytest.mark.parametrize("backend", [backend, quadratic_backend])
def test_a_part_that_hangs_on_one_node_is_refused(backend):
    body = block(2, "clamp")
    corner = np.argmax(body.points @ [-1, 1])
    points = np.vstack([body.points, body.points[corner] + [[0, 0.1], [-0.1, 0.1]]])
    cells = np.vstack([body.cells, [corner, len(points) - 2, len(points) - 1]])
    with pytest.raises(InputError, match=r"body\.block.*hangs on one node"):
        backend.condense(replace(body, points=points, cells=cells, forces=()))


@pytest.mark.parametrize(
    ("backend", "dim", "counts"),
    [
        (backend, 2, (101, 51)),
        (backend, 3, (13, 9, 9)),
        (quadratic_backend, 2, (51, 26)),
        (quadratic_backend, 3, (8, 6, 6)),
    ],
)
def test_memory_estimate_is_near_the_traced_peak(backend, dim, counts):
    body = replace(block(dim, counts=counts), forces=())
    size = BodySize(dim, len(body.points), len(body.cells), len(body.facets), len(body.kept))
    tracemalloc.start()
    try:
        backend.condense(body)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < backend.memory(size) < 3 * peak


@pytest.mark.parametrize("backend", [backend, quadratic_backend])
def test_a_span_that_rounding_would_spoil_is_refused(backend):
    def cantilever(length):
        mesh = mesh_boxes({"arm": np.array([[0, 0], [length, 1.0]])}, 1.0, np.empty((0, 2, 2)))
        clamp = np.flatnonzero(np.repeat(mesh.points[:, 0] == length, 2))
        facets, material = boundary_facets(mesh.cells), Material(7e10, 0.35, "plane-strain")
        supports = np.array([1]), clamp, np.empty((4, 0)), np.zeros(facets.shape, dtype=bool)
        return backend.condense(ElasticBody("arm", material, mesh.points, mesh.cells, facets, *supports))

    short, long = cantilever(100), cantilever(500)
    assert long.stiffness.item() == pytest.approx(short.stiffness.item() / 5**3, rel=0.01)
    assert short.diagnostics["rounding_error"] < {"fem": 1e-7, "fem2": 1e-6}[backend.name]
    with pytest.raises(InputError, match="free span"):
        cantilever(20_000)
