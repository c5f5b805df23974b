"""Small bodies and closed-form elastic fields, for tests of any backend."""

import itertools
from dataclasses import replace

import numpy as np

from debond.backend import ElasticBody, Material, Sites, SurfaceForce
from debond.mesh.simplices import area_vectors, boundary_facets, signed_volumes

MODELS = ["plane-strain", "plane-stress", "3d"]
NONE = np.zeros(0, dtype=int)


def dim_of(model):
    return 3 if model == "3d" else 2


def grid(lengths, counts, keep=None):
    """Points and Kuhn simplices of a box; `keep(centres)` picks its cells."""
    dim, shape = len(counts), np.add(counts, 1)
    points = np.indices(shape).reshape(dim, -1).T / counts * lengths
    lower = np.indices(counts).reshape(dim, -1).T
    if keep is not None:
        lower = lower[keep((lower + 0.5) / counts * lengths)]
    steps = np.eye(dim, dtype=int)
    paths = [np.cumsum([0 * steps[0], *steps[list(o)]], axis=0) for o in itertools.permutations(range(dim))]
    cells = np.vstack([np.ravel_multi_index((lower[:, None] + path).T, shape).T for path in paths])
    used, cells = np.unique(cells, return_inverse=True)
    return oriented(points[used], cells.reshape(-1, dim + 1))


def oriented(points, cells):
    flipped = signed_volumes(points, cells) < 0
    cells[flipped, :2] = cells[flipped, 1::-1]
    return points, cells


def awkward(dim):
    """A warped block with a notch, and a hole in 2D: creases of all angles, and no two facets alike."""
    if dim == 2:
        hole, notch = (lambda c: (abs(c - [0.6, 0.5]) < 0.15).all(1)), (lambda c: (c > [1.4, 0.6]).all(1))
        points, cells = grid([2, 1], [10, 5], lambda c: ~hole(c) & ~notch(c))
    else:
        points, cells = grid([2, 1, 1], [4, 3, 2], lambda c: ~(c > [1.5, 0.6, 0.5]).all(1))
    noise = np.random.default_rng(1).uniform(-0.02, 0.02, points.shape)
    return points + 0.08 * np.sin(2.5 * np.roll(points, 1, axis=1)) + noise, cells


def shell(dim, count):
    """A quarter of a ring or an eighth of a hollow sphere, with radii 1/2 and 1: a hollow cube made round."""
    points, cells = grid([1] * dim, [count] * dim, lambda c: c.max(axis=1) > 0.5)
    radii = points.max(axis=1, keepdims=True)
    rays = np.tan(np.pi / 4 * points / radii)
    return radii * rays / np.linalg.norm(rays, axis=1, keepdims=True), cells


def body_of(mesh, model, kept=None, fixed=None, patterns=None, forces=(), poisson=0.3):
    """`kept` and `fixed` map points to a mask per node or per dof; `patterns` to fields (k, points, d)."""
    points, cells = mesh
    facets = boundary_facets(cells)
    boundary = np.isin(np.arange(len(points)), facets)[:, None] & np.ones(points.shape, dtype=bool)
    keeps, fixes = (
        boundary & (False if rule is None else np.reshape(rule(points), (len(points), -1))) for rule in (kept, fixed)
    )
    keeps &= ~fixes
    columns = np.zeros((0, *points.shape)) if patterns is None else np.asarray(patterns(points), dtype=float)
    return ElasticBody(
        name="test",
        material=Material(7e10, poisson, model),
        points=points,
        cells=cells,
        facets=facets,
        kept=np.flatnonzero(keeps),
        fixed=np.flatnonzero(fixes),
        patterns=columns[:, fixes].T,
        held=(keeps | fixes)[facets].all(axis=1),
        forces=tuple(forces),
    )


def everywhere(points):
    return np.ones(len(points), dtype=bool)


def loaded(body, *stresses):
    """The body with one more pattern for each `stress(points)`: its traction wherever nothing is held."""
    normals = area_vectors(body.points, body.facets)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    forces = []
    for stress in stresses:
        corners = stress(body.points)[body.facets]
        traction = np.einsum("fcij,fj->fci", corners, normals) * ~body.held[:, None]
        forces.append(SurfaceForce(np.arange(len(normals)), traction))
    return replace(body, forces=(*body.forces, *forces))


def nodal_forces(body, traction):
    """Consistent forces (dofs,) of a traction (facets, corner, d)."""
    dim, areas = body.dim, np.linalg.norm(area_vectors(body.points, body.facets), axis=1)
    forces = np.zeros(body.points.shape)
    shares = (traction + traction.sum(axis=1, keepdims=True)) * areas[:, None, None] / (dim * (dim + 1))
    np.add.at(forces, body.facets, shares)
    return forces.ravel()


def cell_sites(body, weights=None):
    """The point with these barycentric weights in every cell; by default the centroid."""
    weights = np.full(body.dim + 1, 1.0) if weights is None else np.asarray(weights, dtype=float)
    weights, count = weights / weights.sum(), len(body.cells)
    return Sites(weights @ body.points[body.cells], np.arange(count), np.tile(weights, (count, 1)))


def node_sites(body):
    place = np.empty(len(body.points), dtype=int)
    place[body.cells.ravel()] = np.arange(body.cells.size)
    return Sites(body.points, place // (body.dim + 1), np.eye(body.dim + 1)[place % (body.dim + 1)])


def rigid_motions(points):
    """(3 or 6, points, d)"""
    axes = np.eye(points.shape[1])
    turns = [points @ (np.outer(a, b) - np.outer(b, a)) for a, b in itertools.combinations(axes, 2)]
    return np.array([*(axis + 0 * points for axis in axes), *turns])


def strain_of(field, points):
    """The strain (points, d, d) of an analytic displacement field, by the complex step."""
    gradient = np.stack([field(points + 1e-30j * axis).imag * 1e30 for axis in np.eye(points.shape[1])], 2)
    return (gradient + gradient.transpose(0, 2, 1)) / 2


def point_force(material, source, force):
    """Kelvin's displacement field of a force at `source`, to a constant factor."""
    kappa = (material.lame + 3 * material.shear) / (material.lame + material.shear)

    def field(points):
        r = points - source
        distance = np.sqrt((r * r).sum(axis=1, keepdims=True))
        along = r * (r @ force)[:, None] / distance**2
        if points.shape[1] == 2:
            return along - kappa * np.log(distance) * force
        return (along + kappa * np.asarray(force)) / distance

    return field


def gap(computed, exact):
    """The relative error in the Euclidean norm."""
    return np.linalg.norm(computed - exact) / np.linalg.norm(exact)
