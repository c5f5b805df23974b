"""What every backend must get right to rounding."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import special_ortho_group

from backends.bodies import (
    MODELS,
    awkward,
    body_of,
    cell_sites,
    dim_of,
    everywhere,
    gap,
    grid,
    loaded,
    nodal_forces,
    node_sites,
    rigid_motions,
)
from debond.backend import BodySize, Sites, SurfaceForce, VolumeForce
from debond.mesh.simplices import signed_volumes


def left(points):
    return points[:, 0] < 0.15


def right(points):
    return points[:, 0] > 1.85


def uniform(body, seed=0):
    """A random affine displacement field, its strain, and its stress as a field."""
    rng = np.random.default_rng(seed)
    gradient, shift = rng.normal(size=(body.dim, body.dim)), rng.normal(size=body.dim)
    strain = (gradient + gradient.T) / 2
    stress = body.material.stress(strain)
    return (lambda x: x @ gradient.T + shift), strain, (lambda x: np.tile(stress, (len(x), 1, 1)))


def assert_semidefinite(matrix):
    sizes = np.sqrt(np.diag(matrix))
    scaled = matrix / np.outer(sizes, sizes)
    assert abs(scaled - scaled.T).max() < 1e-13
    assert np.linalg.eigvalsh(scaled)[0] > -1e-12


@pytest.mark.parametrize("poisson", [-0.6, 0.3, 0.49])
@pytest.mark.parametrize("model", MODELS)
def test_patch(backend, model, poisson):
    mesh, first = awkward(dim_of(model)), np.arange(dim_of(model)) == 0
    field, strain, stress = uniform(body_of(mesh, model, poisson=poisson))
    body = body_of(mesh, model, left, lambda x: right(x)[:, None] & first, lambda x: [field(x)], poisson=poisson)
    body = loaded(body, stress)
    condensed = backend.condense(body)
    x = np.append(field(body.points).ravel()[body.kept], 1)
    state = np.append(x, 1)[None]

    whole = loaded(body_of(mesh, model), stress).forces[0].traction
    reactions = nodal_forces(body, whole - body.forces[0].traction)
    expected = np.append(reactions[body.kept], reactions[body.fixed] @ body.patterns)
    assert gap(condensed.stiffness @ x - condensed.load[:, 0], expected) < 1e-9
    energy = np.sum(stress(x[:1])[0] * strain) * signed_volumes(*mesh).sum()
    assert x @ condensed.stiffness @ x + condensed.compliance[0, 0] == pytest.approx(energy, rel=1e-9)

    near_faces, on_faces = [1e-5, 1, 2, 3][: body.dim + 1], [0, 1, 2, 3][: body.dim + 1]
    for sites in (node_sites(body), cell_sites(body, on_faces), cell_sites(body, near_faces)):
        assert abs(condensed.fields.displacement(sites, state)[0] - field(sites.points)).max() < 1e-9
    for sites in (cell_sites(body), cell_sites(body, near_faces)):
        assert abs(condensed.fields.strain(sites, state)[0] - strain).max() < 1e-9


@pytest.mark.parametrize("model", ["plane-strain", "3d"])
@pytest.mark.parametrize("kept", [left, everywhere])
def test_only_rigid_motions_cost_nothing(backend, model, kept):
    body = body_of(awkward(dim_of(model)), model, kept)
    condensed = backend.condense(body)
    stiffness, motions = condensed.stiffness, rigid_motions(body.points)
    states = motions.reshape(len(motions), -1)[:, body.kept]
    assert_semidefinite(stiffness)
    assert abs(states @ stiffness).max() < 1e-13 * stiffness.max()
    assert np.linalg.eigvalsh(stiffness)[len(motions)] > 1e-4 * stiffness.max()
    assert abs(condensed.fields.displacement(node_sites(body), states) - motions).max() < 1e-9
    assert abs(condensed.fields.strain(cell_sites(body), states)).max() < 1e-9


@pytest.mark.parametrize("model", ["plane-stress", "3d"])
def test_patterns_are_combinations_of_kept_dofs_even_if_dependent(backend, model):
    mesh = awkward(dim_of(model))
    forces = [VolumeForce(0), VolumeForce(1, lambda x: x[:, 0]), VolumeForce(0)]
    driven = body_of(mesh, model, None, left, lambda x: [x, x**2, 2 * x - x**2, 0 * x], forces)
    one, other = backend.condense(driven), backend.condense(body_of(mesh, model, left, forces=forces))
    assert gap(one.stiffness, driven.patterns.T @ other.stiffness @ driven.patterns) < 1e-10
    assert gap(one.load, driven.patterns.T @ other.load) < 1e-10
    assert gap(one.compliance, other.compliance) < 1e-10
    assert_semidefinite(one.compliance)


@pytest.mark.parametrize("model", ["plane-strain", "3d"])
def test_loads_keep_their_resultant_force_and_moment(backend, model):
    dim = dim_of(model)
    mesh = grid([2, 1, 1][:dim], [6, 3, 3][:dim])
    body = body_of(mesh, model, left)
    traction = np.random.default_rng(2).normal(size=(len(body.facets), dim, dim))
    surface = SurfaceForce(np.arange(len(traction)), traction)
    body = replace(body, forces=(surface, VolumeForce(1), VolumeForce(0, lambda x: x[:, 0])))
    condensed = backend.condense(body)
    motions = rigid_motions(body.points).reshape(-1, body.points.size)
    # The second load is 2 at the centre; the third, 2 at two thirds of the length.
    centres = rigid_motions(np.array([[1, 0.5, 0.5], [4 / 3, 0.5, 0.5]])[:, :dim])
    expected = [motions @ nodal_forces(body, traction), 2 * centres[:, 0, 1], 2 * centres[:, 1, 0]]
    assert abs(motions[:, body.kept] @ condensed.load - np.transpose(expected)).max() < 1e-9
    assert_semidefinite(condensed.compliance)


@pytest.mark.parametrize("model", ["plane-strain", "3d"])
@pytest.mark.parametrize("support", ["nothing", "one pin", "one component", "just enough"])
def test_balanced_load_needs_no_support(backend, model, support):
    if backend.name != "bem" and support != "just enough":
        pytest.skip("Beyond the contract, by which x = 0 prevents rigid motion; only the BEM allows it.")
    dim = dim_of(model)
    mesh = grid([2, 1, 1][:dim], [4, 2, 2][:dim])
    pins = np.zeros(mesh[0].shape, dtype=bool)
    pins[0, : {"nothing": 0, "one component": 1}.get(support, dim)] = True
    if support == "just enough":
        for axis, corner in enumerate(np.diag([2, 1, 1])[: dim - 1, :dim]):
            pins[(mesh[0] == corner).all(axis=1), axis + 1 :] = True
    body = body_of(mesh, model, lambda _: pins)
    _, strain, stress = uniform(body)
    condensed = backend.condense(loaded(body, stress))
    state = np.append(np.zeros(pins.sum()), 1)[None]
    assert condensed.stiffness.shape == (pins.sum(), pins.sum())
    assert abs(condensed.stiffness).max(initial=0) < 1e-12 * body.material.young
    assert abs(condensed.load).max(initial=0) < 1e-9 * body.material.young
    assert condensed.compliance[0, 0] == pytest.approx(2 * np.sum(stress([0])[0] * strain), rel=1e-9)
    assert abs(condensed.fields.strain(cell_sites(body), state) - strain).max() < 1e-9
    assert abs(condensed.fields.displacement(node_sites(body), state)[0][pins]).max(initial=0) < 1e-12


@pytest.mark.parametrize("model", ["plane-strain", "3d"])
def test_nothing_to_condense_and_nothing_to_recover(backend, model):
    body = body_of(awkward(dim_of(model)), model, fixed=left)
    condensed, sites, dim = backend.condense(body), cell_sites(body), body.dim
    assert condensed.stiffness.shape == condensed.load.shape == condensed.compliance.shape == (0, 0)
    assert not condensed.fields.strain(sites, np.zeros((2, 0))).any()
    assert not condensed.fields.displacement(node_sites(body), np.zeros((2, 0))).any()
    assert condensed.fields.strain(sites, np.zeros((0, 0))).shape == (0, len(body.cells), dim, dim)
    assert condensed.fields.displacement(sites, np.zeros((0, 0))).shape == (0, len(body.cells), dim)
    nowhere = Sites(sites.points[:0], sites.cells[:0], sites.barycentric[:0])
    assert condensed.fields.displacement(nowhere, np.zeros((2, 0))).shape == (2, 0, dim)


@pytest.mark.parametrize("model", ["plane-strain", "3d"])
@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (1e3, 0), (1, 1e4)])
def test_scaling_moving_and_renumbering_change_nothing(backend, model, scale, offset):
    dim, rng = dim_of(model), np.random.default_rng(3)
    points, cells = awkward(dim)
    turn, order = special_ortho_group.rvs(dim, random_state=rng), rng.permutation(len(points))
    number = np.argsort(order)
    shuffle = rng.permutation(len(cells))
    moved = (scale * points @ turn.T + offset)[order], number[cells][shuffle][:, [1, 2, 0, 3][: dim + 1]]

    def solved(mesh, kept, frame, back):
        forces = [VolumeForce(axis, lambda x: 1 + back(x)[:, 0] * back(x)[:, 1]) for axis in range(dim)]
        body = body_of(mesh, model, lambda _: kept, forces=forces)
        condensed, size = backend.condense(body), np.ptp(mesh[0] @ frame[:, 0])
        x = (size * np.sin(back(body.points)) @ frame.T).ravel()[body.kept]
        p = frame[:, 0] * body.material.young / size
        terms = np.array([x @ condensed.stiffness @ x, x @ condensed.load @ p, p @ condensed.compliance @ p])
        strain = condensed.fields.strain(cell_sites(body), np.append(x, p)[None])[0]
        return terms / size**dim, frame.T @ strain @ frame

    terms, strain = solved((points, cells), left(points), np.eye(dim), lambda x: x)
    other_terms, other = solved(moved, left(points)[order], turn, lambda x: (x - offset) @ turn / scale)
    assert other_terms == pytest.approx(terms, rel=1e-9)
    assert gap(other, strain[shuffle]) < 1e-9


def test_memory_estimate_grows_with_the_mesh(backend):
    coarse, fine = (backend.memory(BodySize(3, n**3, 6 * n**3, 12 * n**2, 3 * n**2)) for n in (10, 40))
    assert 0 < 4 * coarse < fine
