"""What quadratic elements do that linear ones cannot, against closed forms."""

import numpy as np
import pytest

from backends.bodies import MODELS, body_of, cell_sites, dim_of, everywhere, gap, grid, loaded, shell, strain_of
from debond.backend import Material, VolumeForce
from debond_fem import backend, quadratic_backend
from debond_fem.dissection import order_by_corners
from debond_fem.space import Space


def errors(condensed, body, field):
    """Of the displacement and of the strain, away from nodes and centroids, with every amplitude 1."""
    sites, state = cell_sites(body, [1, 2, 4, 7][: body.dim + 1]), np.ones((1, sum(condensed.load.shape)))
    displacement = gap(condensed.fields.displacement(sites, state)[0], field(sites.points))
    return np.array([displacement, gap(condensed.fields.strain(sites, state)[0], strain_of(field, sites.points))])


@pytest.mark.parametrize(("length", "rounding"), [(4, 1e-10), (100, 1e-5)])
@pytest.mark.parametrize("poisson", [0.3, 0.49])
@pytest.mark.parametrize("model", MODELS)
def test_pure_bending_is_exact(model, poisson, length, rounding):
    """Plane sections stay plane, so the ends may be held along the axis. The energy is E I L curvature^2 / 2."""
    dim = dim_of(model)
    points, cells = grid([1] * dim, [12, 2, 2][:dim])
    points = points ** [3, 1, 1][:dim] * [length, 1, 1][:dim] - [0, 0.5, 0.5][:dim]  # cell lengths differ 400-fold
    contraction = poisson / (1 - poisson) if model == "plane-strain" else poisson

    def field(at):
        x, y, z = *at.T[:2], at[:, 2] if dim == 3 else 0
        return np.column_stack([x * y, -(x**2 + contraction * (y**2 - z**2)) / 2, -contraction * y * z][:dim])

    fixed = np.zeros(points.shape, dtype=bool)
    fixed[np.isin(points[:, 0], [0, length]), 0] = True
    fixed[(points[:, 0] == 0) & (abs(points[:, 1:]) == 0.5).all(axis=1)] = True  # pins at the corners of one end
    body = body_of((points, cells), model, None, lambda _: fixed, lambda at: [field(at)], poisson=poisson)
    condensed = quadratic_backend.condense(body)
    modulus = body.material.young / (1 - poisson**2 if model == "plane-strain" else 1)
    assert condensed.stiffness.item() == pytest.approx(modulus * length / 12, rel=rounding)
    assert errors(condensed, body, field).max() < rounding


@pytest.mark.parametrize(("model", "count", "bounds"), [("plane-strain", 8, [2.5e-4, 5e-3]), ("3d", 4, [4e-3, 0.035])])
def test_it_converges_one_order_faster_than_linear_elements(model, count, bounds):
    """A product of sines vanishes on the whole boundary, so linear facets cost nothing. Theory gives 3 and 2."""
    dim, material = dim_of(model), Material(7e10, 0.3, model)
    amplitude = np.array([1, -0.5, 0.7])[:dim]

    def field(x):
        return np.sin(np.pi * x).prod(axis=1, keepdims=True) * amplitude

    def density(x):  # minus the divergence of the stress
        sines, cotangents = np.sin(np.pi * x).prod(axis=1), 1 / np.tan(np.pi * x)
        second = np.where(np.eye(dim), -1, cotangents[:, :, None] * cotangents[:, None, :])
        return -np.einsum("ijkl,n,njl,k->ni", material.tensor, np.pi**2 * sines, second, amplitude)

    def run(solver, count):
        forces = [VolumeForce(i, lambda x, i=i: density(x)[:, i]) for i in range(dim)]
        body = body_of(grid([1] * dim, [count] * dim), model, None, everywhere, forces=forces)
        return errors(solver.condense(body), body, field)

    linear, quadratic = ([run(solver, n) for n in (count, 2 * count)] for solver in (backend, quadratic_backend))
    assert (np.log2(linear[0] / linear[1]) < [2.1, 1.1]).all()
    assert (np.log2(quadratic[0] / quadratic[1]) > [2.8, 1.8]).all()
    assert (quadratic[1] < bounds).all(), quadratic[1]


@pytest.mark.parametrize(("model", "count", "bound"), [("plane-strain", 8, 0.012), ("3d", 6, 0.05)])
def test_it_does_not_lock_at_a_poisson_ratio_of_049(model, count, bound):
    """Lamé's cylinder and hollow sphere under inner pressure."""
    dim = dim_of(model)

    def error(solver, poisson):
        body = body_of(shell(dim, count), model, fixed=lambda x: x == 0, poisson=poisson)
        shear, lame = body.material.shear, body.material.lame
        swelling, pressure = 2 * (dim - 1) * shear / (dim * lame + 2 * shear), 2 * (dim - 1) * shear * (2**dim - 1)
        body = loaded(body, lambda x: -pressure * np.eye(dim) * (np.linalg.norm(x, axis=1) < 0.51)[:, None, None])

        def field(x):
            return x * (swelling + (x * x).sum(axis=1, keepdims=True) ** (-dim / 2))

        return errors(solver.condense(body), body, field)[0]

    found = error(quadratic_backend, 0.49)
    assert found < bound
    assert found < 1.5 * error(quadratic_backend, 0.3)
    assert 10 * found < error(backend, 0.49)


@pytest.mark.parametrize("counts", [(40, 6), (16, 3, 3)])
def test_a_separator_is_one_plane_of_nodes_on_a_graded_mesh(counts):
    points, cells = grid([1] * len(counts), counts)
    space = Space(points**3, cells, 2)
    order, blocks = order_by_corners(space.edges, np.arange(space.shape[0]), space.points)
    nodes = np.vstack([space.points, space.points[space.edges].mean(axis=1)])
    last = nodes[order[blocks[-1][0]]]
    assert len(last) == np.prod(2 * np.array(counts[1:]) + 1)
    assert np.ptp(last[:, 0]) == 0
