"""What bempp-cl gives on one small surface. Nothing here uses the BEM's integrals."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from debond.internal import Floats, Ints, area_vectors
from debond_bem.surface import Surface, surface_of

POISSON = 0.3
_STEP = 1e-5  # of the central differences; the surface has size 1


@dataclass(frozen=True, eq=False)
class Reference:
    surface: Surface
    traction: Floats  # (facets, 3), constant on each facet
    points: Floats  # (points, 3), inside and outside
    displacement: Floats  # (points, 3): the traction's single layer, for shear modulus 1
    single: Floats  # (nodes, nodes): Laplace's Galerkin matrices for hat functions
    double: Floats


def reference() -> Reference:
    """Takes as long as bempp-cl needs to compile three of its kernels."""
    import bempp_cl.api as bempp

    surface, rng = surface_of(*_potato()), np.random.default_rng(0)
    grid = bempp.Grid(surface.points.T.copy(), surface.facets.T.copy())
    parameters = bempp.DefaultParameters()
    parameters.quadrature.regular, parameters.quadrature.singular = 20, 10
    options = {"parameters": parameters, "device_interface": "numba", "precision": "double"}

    traction = rng.normal(size=(len(surface.facets), 3))
    points = np.vstack([0.35 * surface.points[::4], 2 * surface.points[1::4]])
    stencil = points + _STEP * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])[:, None]
    broken = bempp.function_space(grid, "DP", 1)  # y.t is linear on each facet
    potential = bempp.operators.potential.laplace.single_layer(broken, stencil.reshape(-1, 3).T, **options)
    densities = [
        *np.repeat(traction, 3, axis=0).T,
        np.einsum("fci,fi->fc", surface.corners, traction).ravel(),
    ]
    values = np.array([potential.evaluate(bempp.GridFunction(broken, coefficients=d)) for d in densities])
    values = values.reshape(4, 7, len(points))
    slopes = (values[:, 1:4] - values[:, 4:]) / (2 * _STEP)  # (density, axis, points)
    displacement = (3 - 4 * POISSON) * values[:3, 0] - np.einsum("pj,jip->ip", points, slopes[:3]) + slopes[3]

    # The same space again spares bempp-cl a compilation; `join` makes its functions continuous.
    join, laplace = np.eye(len(surface.points))[surface.facets.ravel()], bempp.operators.boundary.laplace
    single, double = (
        join.T @ operator(broken, broken, broken, **options).weak_form().to_dense() @ join
        for operator in (laplace.single_layer, laplace.double_layer)
    )
    return Reference(surface, traction, points, displacement.T / (4 * (1 - POISSON)), single, double)


def _potato(count: int = 26) -> tuple[Floats, Ints]:
    """A convex surface with no symmetry and no two triangles alike."""
    height, turn = np.linspace(-0.96, 0.96, count), np.arange(count) * np.pi * (3 - 5**0.5)
    ring = np.sqrt(1 - height**2)
    points = np.column_stack([ring * np.cos(turn), 0.8 * ring * np.sin(turn), 0.7 * height])
    facets = ConvexHull(points).simplices
    inward = (area_vectors(points, facets) * points[facets[:, 0]]).sum(axis=1) < 0
    facets[inward] = facets[inward, ::-1]
    return points, facets
