"""Orthotropic bodies on every backend, against closed forms and against the same body stated another way."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import debond
from backends.bodies import (
    MODELS,
    awkward,
    body_of,
    cell_sites,
    dim_of,
    gap,
    grid,
    loaded,
    node_sites,
    shell,
    strain_of,
)
from debond import VolumeForce
from debond.model.materials import material_of
from plies import CARBON, WOOD, about_z, as_orthotropic, ply
from support import ROOT


def held_block(model):
    dim = dim_of(model)
    body = body_of(awkward(dim), model, lambda x: x[:, 1] < 0.12, forces=[VolumeForce(i) for i in range(dim)])
    return replace(body, material=debond.Material(7e10, 0.3, model))


def answers(backend, body, turn):
    """S, B, C and the fields of one state, of a body that was turned, in the axes that it had before."""
    condensed, rng = backend.condense(body), np.random.default_rng(0)
    nodal = np.kron(np.eye(len(body.kept) // body.dim), turn)
    state = np.append(nodal @ rng.normal(size=len(nodal)), 1e11 * turn.sum(axis=1))[None]
    return (
        nodal.T @ condensed.stiffness @ nodal,
        nodal.T @ condensed.load @ turn,
        turn.T @ condensed.compliance @ turn,
        condensed.fields.displacement(node_sites(body), state) @ turn,
        turn.T @ condensed.fields.strain(cell_sites(body), state) @ turn,
    )


@pytest.mark.parametrize("model", MODELS)
def test_isotropic_constants_give_the_isotropic_body(backend, model):
    body, eye = held_block(model), np.eye(dim_of(model))
    same = replace(body, material=ply(as_orthotropic(7e10, 0.3), model, 25))
    assert max(map(gap, answers(backend, same, eye), answers(backend, body, eye))) < 1e-9


@pytest.mark.parametrize("model", MODELS)
def test_a_turned_material_in_a_turned_body(backend, model):
    dim, body = dim_of(model), replace(held_block(model), material=ply(WOOD, model))
    if (backend.name, dim) == ("bem", 3):
        with pytest.raises(debond.InputError, match=r"body\.test: .*2D only.*fem2"):
            backend.condense(body)
        return
    axes = about_z(52) if dim == 2 else Rotation.random(random_state=1).as_matrix()
    material, turn = material_of(debond.Body(orthotropic=WOOD, axes=axes.T), model), axes[:dim, :dim]
    turned = replace(body, material=material, points=body.points @ turn.T)
    assert max(map(gap, answers(backend, turned, turn), answers(backend, body, np.eye(dim)))) < 1e-9


def lekhnitskii(points):
    """Displacement, strain and stress round a hole of radius 1/2, under a unit pull along the fibres."""
    e1, e2, g12, nu12, _ = CARBON.values()
    mu = 1j * np.sqrt(np.roots([1, 2 * nu12 - e1 / g12, e1 / e2]))
    z = points[:, :1] + mu * points[:, 1:]
    root = np.sqrt(z**2 - (1 + mu**2) / 4 + 1e-30j)  # the branch of the first quadrant
    potentials = -0.25j * np.array([1, -1]) / (mu[0] - mu[1]) * (1 - 1j * mu) / (2 * (z + root))
    xx, xy, yy = (2 * (-potentials / root @ factor).real for factor in (mu**2, -mu, mu**0))
    moved = 2 * (potentials @ np.array([(mu**2 - nu12) / e1, 1 / (e2 * mu) - nu12 * mu / e1]).T).real
    strain = [[(xx + 1 - nu12 * yy) / e1, xy / (2 * g12)], [xy / (2 * g12), yy / e2 - nu12 * (xx + 1) / e1]]
    return moved + points * [1, -nu12] / e1, np.transpose(strain), np.transpose([[xx + 1, xy], [xy, yy]])


def test_the_closed_form_has_a_free_rim_and_lekhnitskiis_concentration():
    normals = np.array([[np.cos(t), np.sin(t)] for t in (0.1, 0.7, 1.2, np.pi / 2)])
    stress, (e1, e2, g12, nu12, _) = lekhnitskii(normals / 2)[2], CARBON.values()
    assert abs(stress @ normals[:, :, None]).max() < 1e-12
    assert stress[-1, 0, 0] == pytest.approx(1 + (2 * ((e1 / e2) ** 0.5 - nu12) + e1 / g12) ** 0.5)


def assert_orders(backend, body_at, exact, count, least, bounds):
    """Of the nodes' displacement and of the strain at the centroids."""

    def errors(body):
        condensed, sites = backend.condense(body), cell_sites(body)
        state = np.ones((1, sum(condensed.load.shape)))
        moved = gap(condensed.fields.displacement(node_sites(body), state)[0], exact(body.points)[0])
        return np.array([moved, gap(condensed.fields.strain(sites, state)[0], exact(sites.points)[1])])

    coarse, fine = errors(body_at(count)), errors(body_at(2 * count))
    assert (np.log2(coarse / fine) > least[backend.name]).all() and (fine < bounds[backend.name]).all(), (coarse, fine)


def test_a_hole_in_a_carbon_plate(backend):
    def quarter(count):
        body = replace(
            body_of(shell(2, count), "plane-stress", fixed=lambda x: x == 0), material=ply(CARBON, "plane-stress")
        )
        return loaded(body, lambda x: lekhnitskii(x)[2] * (np.linalg.norm(x, axis=1) > 0.5001)[:, None, None])

    least = {"bem": [1.9, 1.4], "fem": [1.5, 0.95], "fem2": [1.9, 1.4]}
    bounds = {"bem": [1.2e-3, 5e-3], "fem": [0.05, 0.12], "fem2": [6e-4, 0.015]}
    assert_orders(backend, quarter, lekhnitskii, 20, least, bounds)


def test_a_body_force_in_a_turned_ply(backend):
    material, wave, amplitude = ply(CARBON, "plane-strain", 35), np.array([1.5, 1]), np.array([1, -0.5])
    density = np.einsum("ijkl,j,k,l->i", material.tensor, wave, amplitude, wave)
    forces = [VolumeForce(i, lambda x, i=i: density[i] * np.sin(x @ wave)) for i in range(2)]

    def field(x):
        return np.sin(x @ wave)[:, None] * amplitude

    def square(count):
        body = body_of(
            grid([1, 1], [count] * 2), "plane-strain", None, lambda x: x[:, 0] == 0, lambda x: [field(x)], forces
        )
        return loaded(replace(body, material=material), lambda x: material.stress(strain_of(field, x)))

    least = {"bem": [1.9, 1.9], "fem": [1.9, 0.95], "fem2": [1.9, 1.9]}
    bounds = {"bem": [2.5e-3, 4e-3], "fem": [2.5e-3, 0.07], "fem2": [2.5e-3, 3e-3]}
    assert_orders(backend, square, lambda x: (field(x), strain_of(field, x)), 10, least, bounds)


@pytest.mark.parametrize("model", ["plane-strain", "3d"])
def test_the_example_backend_takes_orthotropy(model):
    example = runpy.run_path(str(ROOT / "examples" / "p2_backend" / "debond_p2.py"))["backend"]
    body, eye = replace(held_block(model), material=ply(WOOD, model, 25)), np.eye(dim_of(model))
    assert max(map(gap, answers(example, body, eye), answers(debond.get_backend("fem2"), body, eye))) < 1e-9
