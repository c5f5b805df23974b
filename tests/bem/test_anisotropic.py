"""The anisotropic kernel: its integrals, the patch test, roots that meet, and slender plies."""

from dataclasses import replace

import numpy as np
import pytest

from backends.bodies import awkward, body_of, gap, grid, loaded
from debond.mesh.simplices import boundary_facets
from debond_bem import backend
from debond_bem.affine import affine_fields
from debond_bem.collocation import nodal_forces, traction_map
from debond_bem.elasticity import elasticity_of
from debond_bem.layers import layers_of
from debond_bem.surface import surface_of
from debond_bem.tractions import traction_nodes
from debond_fem import quadratic_backend
from plies import CARBON, WOOD, as_orthotropic, ply


def polygon():
    points, cells = awkward(2)
    surface = surface_of(points, boundary_facets(cells))
    return surface, np.arange(surface.facets.size).reshape(-1, 2)


@pytest.mark.parametrize("poisson", [-0.6, 0.0, 0.3, 0.499])
def test_isotropic_constants_give_kelvins_integrals(poisson):
    (surface, nodes), law = polygon(), elasticity_of(ply(as_orthotropic(7e10, poisson), "plane-strain", 20))
    ours, kelvin = layers_of(surface, nodes, law.poisson, law.tensor), layers_of(surface, nodes, poisson)
    assert type(ours) is not type(kelvin)
    points = np.random.default_rng(0).uniform(-0.5, 0.5, (40, 2))
    assert gap(ours.displacement(points), kelvin.displacement(points)) < 1e-10
    assert gap(ours.strain(points), kelvin.strain(points)) < 1e-10


def with_near_roots(apart):
    """Strongly orthotropic, but in plane stress its roots are 2i and differ by `apart` of that."""
    return {"e1": 16e9, "e2": 1e9, "g12": 16e9 / (8.5 + 4 * apart * abs(apart)), "nu12": 0.25, "nu23": 0.3}


@pytest.mark.parametrize(
    "constants", [CARBON, WOOD, *map(with_near_roots, (0, 1e-7, 1e-4, 0.009, -0.009, 0.011, -0.011, -1.2))]
)
@pytest.mark.parametrize("degrees", [0, 37])
def test_raw_operator_and_interior_fields_pass_the_patch_test(constants, degrees):
    """Without the symmetrisation and the affine fit, which would make any kernel pass."""
    (surface, nodes), law = polygon(), elasticity_of(ply(constants, "plane-stress", degrees))
    layers, affine = layers_of(surface, nodes, law.poisson, law.tensor), affine_fields(surface, law)
    tractions = traction_map(surface, nodes, layers) @ affine.nodal
    assert gap(nodal_forces(surface, nodes, tractions), affine.forces) < 1e-9

    points = np.vstack([surface.corners.mean(axis=1) - depth * surface.normals for depth in (1e-6, 0.02)])
    values = np.vstack([tractions, affine.nodal])
    assert gap((layers.displacement(points) @ values).T, affine.displacement(points)) < 1e-9
    assert abs((layers.strain(points) @ values).T - affine.strains[:, None, [0, 0, 1], [0, 1, 1]]).max() < 1e-8


def test_the_single_layer_of_random_materials_is_regular():
    rng, (points, cells) = np.random.default_rng(0), grid([1, 1], [4, 4])
    surface = surface_of(points, boundary_facets(cells))
    nodes = traction_nodes(surface)
    for e2, g12, degrees in zip(*10 ** rng.uniform(5, 9, (2, 20)), rng.uniform(0, 180, 20), strict=True):
        law = elasticity_of(ply(CARBON | {"e1": 1e9, "e2": e2, "g12": g12}, "plane-strain", degrees))
        affine, layers = affine_fields(surface, law), layers_of(surface, nodes, law.poisson, law.tensor)
        assert (
            gap(nodal_forces(surface, nodes, traction_map(surface, nodes, layers)) @ affine.nodal, affine.forces) < 1e-9
        )


@pytest.mark.parametrize(
    ("degrees", "bounds"), [(0, [2e-3, 4e-3, 4e-4]), (30, [0.03, 2e-3, 4e-4]), (90, [0.03, 4e-3, 1e-3])]
)
def test_a_carbon_cantilever_bends_as_on_quadratic_elements(degrees, bounds):
    def compliance(engine, through):
        body = body_of(grid([20, 1], [20 * through, through]), "plane-strain", fixed=lambda x: x[:, 0] == 0)
        body = replace(body, material=ply(CARBON, "plane-strain", degrees))
        return engine.condense(loaded(body, lambda x: (x[:, 1, None, None] - 0.5) * np.diag([1, 0]))).compliance[0, 0]

    # Fibres at an angle make the clamp's corners singular, and the quadratic elements slow to converge.
    coarse, fine = (compliance(quadratic_backend, through) for through in (4, 8))
    errors = [abs(compliance(backend, through) / (fine + (fine - coarse) / 2) - 1) for through in (1, 2, 4)]
    assert (np.array(errors) < bounds).all()
