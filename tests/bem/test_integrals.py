"""The closed-form integrals against quadrature of Kelvin's kernels as textbooks print them."""

import numpy as np
import pytest

import debond
from backends.bodies import awkward, grid
from debond.internal import prepare, solve_model
from debond.mesh.bisection import Target, grade
from debond.mesh.simplices import boundary_facets
from debond_bem.affine import affine_fields
from debond_bem.collocation import equations_at, nodal_forces, traction_map
from debond_bem.elasticity import Elasticity
from debond_bem.layers import layers_of
from debond_bem.potentials import potential
from debond_bem.surface import surface_of
from debond_bem.tractions import traction_nodes
from plies import CARBON
from support import make_case

POISSON = 0.27


def warped(dim):
    points, cells = grid([1.5, 1, 1][:dim], [2, 1, 1][:dim])
    points += np.random.default_rng(0).uniform(-0.1, 0.1, points.shape)
    return surface_of(points, boundary_facets(cells))


def kelvin(r, normal):
    """U and T (points, d, d) for shear modulus 1 and r = y - x; analytic, so that x may be complex."""
    dim, nu = r.shape[1], POISSON
    distance = np.sqrt((r * r).sum(axis=1))[:, None, None]
    unit, eye, factor = r[:, :, None] / distance, np.eye(dim), 1 / (4 * np.pi * (dim - 1) * (1 - nu))
    dyad, skew = unit * unit.mT, unit * normal - normal[:, None] * unit.mT
    single = (3 - 4 * nu) * eye / distance + dyad / distance
    if dim == 2:
        single = dyad - (3 - 4 * nu) * eye * np.log(distance)
    double = (normal @ unit)[:, None] * ((1 - 2 * nu) * eye + dim * dyad) - (1 - 2 * nu) * skew
    return factor / 2 * single, -factor * double / distance ** (dim - 1)


def graded_rule(centre, levels):
    """Hats (points, d) and weights on a facet, cut into cones that are graded towards the point `centre`."""
    dim = len(centre)
    roots, weights = np.polynomial.legendre.leggauss(12)

    def composite(stops):
        widths = np.diff(stops)[:, None]
        return (stops[:-1, None] + widths * (roots + 1) / 2).ravel(), (widths * weights / 2).ravel()

    radii, radial = composite(np.array([0, *0.3 ** np.arange(levels, 0, -1), 0.65, 1]))
    along, around = composite(np.linspace(0, 1, 7)) if dim == 3 else (np.zeros(1), np.ones(1))
    hats, shares = [], []
    for corner in range(dim):
        others = np.delete(np.eye(dim), corner, axis=0)
        rim = np.outer(1 - along, others[0]) + np.outer(along, others[-1])
        hats.append((centre + radii[:, None, None] * (rim - centre)).reshape(-1, dim))
        shares.append(centre[corner] * (dim - 1) * np.outer(radial * radii ** (dim - 2), around).ravel())
    return np.vstack(hats), np.concatenate(shares)


def by_quadrature(surface, tractions, displacements, point, centre):
    """The integral of `U t - T u`; facet 0, which `point` may touch, is graded towards `centre`."""
    total = 0
    for f, nodes in enumerate(surface.facets):
        hats, weights = graded_rule(centre, 20 if f == 0 else 1)
        single, double = kelvin(hats @ surface.corners[f] - point, surface.normals[f])
        values = single @ (hats @ tractions[f])[:, :, None] - double @ (hats @ displacements[nodes])[:, :, None]
        total = total + surface.areas[f] * weights @ values[:, :, 0]
    return total


@pytest.fixture(params=[2, 3])
def problem(request):
    """A surface, its layers, and random tractions (jumping everywhere) and displacements."""
    surface, rng = warped(request.param), np.random.default_rng(1)
    nodes = np.arange(surface.facets.size).reshape(surface.facets.shape)
    tractions, displacements = rng.normal(size=surface.corners.shape), rng.normal(size=surface.points.shape)
    centre = np.array([0.3, 0.7] if surface.dim == 2 else [0.3, 0.45, 0.25])
    return surface, layers_of(surface, nodes, POISSON), tractions, displacements, centre


@pytest.mark.parametrize("depth", [0.15, 1e-2, 1e-5, -1e-3, -3])
def test_displacement_and_strain_at_any_distance(problem, depth):
    surface, layers, tractions, displacements, centre = problem
    point = centre @ surface.corners[0] - depth * surface.normals[0]
    steps = [
        by_quadrature(surface, tractions, displacements, point + 1e-30j * axis, centre) for axis in np.eye(surface.dim)
    ]
    gradient, values = np.imag(steps) * 1e30, np.append(tractions, displacements)
    strain = ((gradient + gradient.T) / 2)[np.triu_indices(surface.dim)]
    assert layers.displacement(point[None])[:, 0] @ values == pytest.approx(steps[0].real, abs=1e-9)
    # Close to the facet, the quadrature of the hypersingular kernel loses digits to rounding.
    assert layers.strain(point[None])[:, 0] @ values == pytest.approx(strain, abs=1e-8 + 1e-15 / depth**2)


def test_singular_integrals_and_the_free_term(problem):
    surface, layers, tractions, displacements, centre = problem
    own = centre @ displacements[surface.facets[0]]
    expected = by_quadrature(surface, tractions, displacements - own, centre @ surface.corners[0], centre)
    equation = equations_at(surface, layers, np.array([0]), centre[None])[:, 0]
    assert equation @ np.append(tractions, displacements) == pytest.approx(expected, abs=1e-9)


def test_points_in_line_with_an_edge(problem):
    surface, layers, *_ = problem
    first, second = surface.corners[0, :2]
    points = np.array([2 * second - first, 2 * first - second])
    for field in (layers.displacement, layers.strain):
        assert abs(field(points) - field(points + 1e-10)).max() < 1e-7


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("creases", ["found", "everywhere"])
def test_raw_operator_passes_the_patch_test(dim, creases):
    """Before the symmetrisation, which would make any operator pass."""
    points, cells = awkward(dim) if creases == "everywhere" else grid([2, 1, 1][:dim], [5, 3, 2][:dim])
    surface = surface_of(points, boundary_facets(cells))
    nodes = np.arange(surface.facets.size).reshape(-1, dim)
    if creases == "found":
        nodes = traction_nodes(surface)
        assert nodes.max() + 1 == {2: 2 * (6 + 4), 3: 2 * (6 * 4 + 6 * 3 + 4 * 3)}[dim]
    raw = nodal_forces(surface, nodes, traction_map(surface, nodes, layers_of(surface, nodes, POISSON)))
    affine = affine_fields(surface, Elasticity(1.0, 2 * POISSON / (1 - 2 * POISSON)))
    assert abs(raw @ affine.nodal - affine.forces).max() < 1e-11 * abs(affine.forces).max()


@pytest.mark.parametrize("field", ["displacement", "strain"])
def test_interpolating_the_far_facets_gives_their_sum(field, monkeypatch):
    points, cells = grid([12, 1], [120, 10])
    surface = surface_of(points, boundary_facets(cells))
    layers = layers_of(surface, traction_nodes(surface, np.zeros(surface.facets.shape, dtype=bool)), POISSON)
    rng, kernel = np.random.default_rng(0), getattr(type(layers), field)
    inside = surface.scaled(rng.uniform([3, 0.01], [4, 0.99], (500, 2)))
    matrix = kernel(layers, inside)
    values, parts, split = rng.normal(size=(3, matrix.shape[2])), [], layers.of_facets
    monkeypatch.setattr(layers, "of_facets", lambda chosen: parts.append(chosen.mean()) or split(chosen))
    exact = np.einsum("sk,cpk->scp", values, matrix)
    assert abs(potential(layers, kernel, inside, values) - exact).max() < 1e-6 * abs(exact).mean()
    assert parts[0] > 0.7 and sum(parts) == pytest.approx(1)


@pytest.mark.parametrize("material", [{"young": 3e9, "poisson": 0.3}, {"orthotropic": CARBON}], ids=["glass", "ply"])
def test_facets_of_a_hundred_millionth_of_the_body_carry_the_traction_of_fem2(material):
    """Very stiff glue has such facets at its ends. Rounding there would start a crack."""
    glue = {"on": {"y": 0, "x": [0.01, 0.02]}, "normal_stiffness": 1e18, "tangential_stiffness": 1, "toughness": 1e3}
    case = make_case(
        body={"plate": material},
        interface={"glue": glue},
        displacement={"middle": {"on": {"x": 0}, "x": 0}, "grip": {"on": {"y": 0.02}, "y": {"rate": 1e-6}}},
        time={"end": 1, "steps": 1},
    )
    points, cells = grid([0.02, 0.02], [8, 8])
    mesh = debond.Mesh(points, cells)
    corner = np.flatnonzero((points == [0.02, 0]).all(axis=1))[None]
    model = prepare(case, mesh=grade(mesh, [Target(corner, 2e-10, 0.5)]))
    runs = [solve_model(model, debond.get_backend(name), fields=False) for name in ("bem", "fem2")]
    tiny = runs[0].bond_cells.areas < 1e-6
    assert runs[0].bond_cells.areas.min() < 4e-10
    assert runs[0].snapshots[-1].traction[tiny, 0] == pytest.approx(runs[1].snapshots[-1].traction[tiny, 0], rel=0.03)
