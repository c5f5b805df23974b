"""Orders of convergence and absolute errors against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from backends.bodies import (
    MODELS,
    body_of,
    cell_sites,
    dim_of,
    everywhere,
    gap,
    grid,
    loaded,
    node_sites,
    point_force,
    shell,
    strain_of,
)
from debond.backend import Material, VolumeForce
from debond.mesh.simplices import signed_volumes


def left(points):
    return points[:, 0] == 0


def errors(backend, body, field):
    """Of the nodes' displacement and of the strain, with every amplitude 1."""
    condensed, sites = backend.condense(body), cell_sites(body)
    state = np.ones((1, sum(condensed.load.shape)))
    return [
        gap(condensed.fields.displacement(node_sites(body), state)[0], field(body.points)),
        gap(condensed.fields.strain(sites, state)[0], strain_of(field, sites.points)),
    ]


def orders(backend, dim):
    """For displacement, strain and energy. Theory gives 2, 1, 2; coarse tetrahedra are still short of it.

    Tractions, held facets and the shape are linear on each facet here, which limits quadratic elements too.
    """
    return [1.6, 0.8, 1.6] if (backend.name, dim) == ("fem", 3) else [1.9, 0.95, 1.9]


def assert_converges(coarse, fine, least, bounds):
    assert (np.log2(np.divide(coarse, fine)) > least).all(), (coarse, fine)
    assert (np.array(fine) < bounds).all(), fine


@pytest.mark.parametrize("model", MODELS)
def test_point_force_outside_the_body(backend, model):
    dim, material = dim_of(model), Material(7e10, 0.3, model)
    field = point_force(material, np.array([1.9, 1.4, -0.6])[:dim], np.array([1, -2, 0.5])[:dim])

    def run(count):
        body = body_of(grid([1] * dim, [count] * dim), model, None, left, lambda x: [field(x)])
        return errors(backend, loaded(body, lambda x: material.stress(strain_of(field, x))), field)

    count = {2: 16, 3: 4}[dim]
    bounds = {
        "bem": {2: [2e-4, 1e-3], 3: [3e-3, 0.02]},
        "fem": {2: [1e-3, 0.03], 3: [6e-3, 0.12]},
        "fem2": {2: [2e-4, 6e-4], 3: [3e-3, 0.01]},
    }
    assert_converges(run(count), run(2 * count), orders(backend, dim)[:2], bounds[backend.name][dim])


@pytest.mark.parametrize("model", MODELS)
def test_lame_cylinder_and_hollow_sphere(backend, model):
    dim, material = dim_of(model), Material(7e10, 0.3, model)
    swelling = 2 * (dim - 1) * material.shear / (dim * material.lame + 2 * material.shear)
    pressure = 2 * (dim - 1) * material.shear * (2**dim - 1)

    def field(x):  # free of traction at radius 1, under `pressure` at radius 1/2
        return x * (swelling + (x * x).sum(axis=1, keepdims=True) ** (-dim / 2))

    def stress(x):
        return -pressure * np.eye(dim) * (np.linalg.norm(x, axis=1) < 0.51)[:, None, None]

    def run(count):
        body = body_of(shell(dim, count), model, fixed=lambda x: x == 0)
        return errors(backend, loaded(body, stress), field)

    count = {2: 16, 3: 4}[dim]
    bounds = {
        "bem": {2: [1e-3, 2e-3], 3: [0.03, 0.04]},
        "fem": {2: [4e-3, 0.04], 3: [0.1, 0.25]},
        "fem2": {2: [7e-4, 6e-4], 3: [0.025, 0.025]},
    }
    assert_converges(run(count), run(2 * count), orders(backend, dim)[:2], bounds[backend.name][dim])


@pytest.mark.parametrize("model", ["plane-stress", "3d"])
def test_bar_under_its_own_weight(backend, model):
    dim = dim_of(model)

    def run(count):
        mesh = grid([2, 1, 1][:dim], [2 * count, count, count][:dim])
        body = body_of(mesh, model, None, left, forces=[VolumeForce(0)], poisson=0.0)
        young = body.material.young
        energy = backend.condense(body).compliance[0, 0]

        def field(x):
            return (2 * x - x**2 / 2) * np.eye(dim)[0] / young

        return [*errors(backend, body, field), abs(energy * young / (8 / 3) - 1)]

    count = {2: 8, 3: 3}[dim]
    if backend.name == "fem2":  # the field is quadratic
        assert max(run(count)) < 1e-11
        return
    bounds = {
        "bem": {2: [2e-4, 1e-3, 1e-5], 3: [2e-3, 5e-3, 2e-4]},
        "fem": {2: [4e-3, 0.015, 4e-4], 3: [0.04, 0.04, 3e-3]},
    }
    assert_converges(run(count), run(2 * count), orders(backend, dim), bounds[backend.name][dim])


@pytest.mark.parametrize("model", ["plane-strain", "3d"])
def test_body_force_that_is_no_polynomial(backend, model):
    dim, material = dim_of(model), Material(7e10, 0.3, model)
    wave, amplitude = np.array([1.5, 1, -0.8])[:dim], np.array([1, -0.5, 0.7])[:dim]
    density = material.shear * (wave @ wave) * amplitude
    density += (material.lame + material.shear) * (wave @ amplitude) * wave
    forces = [VolumeForce(i, lambda x, i=i: density[i] * np.sin(x @ wave)) for i in range(dim)]

    def field(x):
        return np.sin(x @ wave)[:, None] * amplitude

    def run(count):
        body = body_of(grid([1] * dim, [count] * dim), model, None, left, lambda x: [field(x)], forces)
        return errors(backend, loaded(body, lambda x: material.stress(strain_of(field, x))), field)

    count = {2: 16, 3: 4}[dim]
    bounds = {
        "bem": {2: [2e-4, 1e-3], 3: [0.01, 0.015]},
        "fem": {2: [4e-3, 0.05], 3: [0.04, 0.12]},
        "fem2": {2: [2e-4, 3e-4], 3: [7e-3, 7e-3]},
    }
    assert_converges(run(count), run(2 * count), orders(backend, dim)[:2], bounds[backend.name][dim])


def test_clamped_disc_under_a_body_force(backend):
    """With the whole boundary held, all the energy is in C: u = (1 - r^2) / (2 lame + 6 shear)."""

    def run(count):
        points, cells = grid([2, 2], [count, count])
        disc = (points - 1) * np.sqrt(1 - (points[:, ::-1] - 1) ** 2 / 2)
        assert signed_volumes(disc, cells).min() >= 0
        body = replace(body_of((disc, cells), "plane-strain", None, everywhere), forces=(VolumeForce(1),))
        peak = 1 / (2 * body.material.lame + 6 * body.material.shear)
        return [abs(backend.condense(body).compliance[0, 0] / (np.pi / 2 * peak) - 1)]

    assert_converges(run(16), run(32), [1.9], {"bem": 1e-3, "fem": 4e-3, "fem2": 1e-3}[backend.name])
