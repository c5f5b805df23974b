"""A model written out on every dof of the uncondensed P1 bulk, for the reference scheme.

It takes the meshes, frames, normals, mortar weights and loads from the model, but has its own integrals over the
bond cells, by Gauss points, and none of the model's condensed operators.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from debond.internal import Floats, Ints, Model
from debond_fem.assembly import force_vectors, stiffness_matrix
from debond_fem.reference.thermal import free_expansion

# Barycentric points of equal weight that integrate quadratics exactly on a segment and on a triangle.
_GAUSS = {2: 0.5 + np.array([[1, -1], [-1, 1]]) / 12**0.5, 3: (1 - np.eye(3)) / 2}


@dataclass(frozen=True, eq=False)
class BulkProblem:
    """Bond cells are numbered facet by facet."""

    stiffness: sparse.csr_array  # (dofs, dofs)
    damping: sparse.csr_array  # (dofs, dofs): each body's stiffness times its relaxation time
    forces: Floats  # (dofs, forces), without the temperature's
    expansion: Floats  # (dofs,): free of stress, per kelvin
    ties: sparse.csr_array  # rows that must vanish between perfectly bonded nodes
    prescribed: sparse.csr_array  # (k, dofs): the fixed dofs, one of each tied group; then the fixtures' travels
    patterns: Floats  # (k, amplitudes)
    gaps: sparse.csr_array  # (gaps, dofs)
    rest: Floats  # (gaps,) the openings at u = 0
    slips: sparse.csr_array  # (gaps * (d - 1), dofs)
    coefficients: sparse.csr_array  # (gaps, cells): of friction, times each cell's part of the area round a gap
    separations: sparse.csr_array  # (cells * points * d, dofs): the local separation at each Gauss point
    corner_separations: sparse.csr_array  # (cells * corners * d, dofs): the same at each cell's corners
    moduli: Floats  # (cells, d, d)
    areas: Floats  # (cells,)

    @property
    def nodal_stiffness(self) -> float:
        return float(self.stiffness.diagonal().mean())

    def bulk_energy(self, u: Floats, temperature: float) -> float:
        elastic = u - temperature * self.expansion
        return float(elastic @ self.stiffness @ elastic / 2)

    def glue_stiffness(self, bond: Floats) -> sparse.csr_array:
        """The matrix of `integral z [u].K[v]`."""
        dim = self.moduli.shape[1]
        blocks = np.repeat(self.moduli * (bond * self.areas / dim)[:, None, None], dim, axis=0)
        steps = np.arange(len(blocks) + 1)
        weights = sparse.bsr_array((blocks, steps[:-1], steps), shape=(len(blocks) * dim,) * 2)
        return sparse.csr_array(self.separations.T @ (weights @ self.separations))

    def mean_energies(self, u: Floats, components: slice = slice(None)) -> Floats:
        """Each cell's mean of `[u].K[u] / 2`, over these components of the separation."""
        dim = self.moduli.shape[1]
        separation = (self.separations @ u).reshape(-1, dim, dim)[:, :, components]
        return np.einsum("cqi,cij,cqj->c", separation, self.moduli[:, components, components], separation) / (2 * dim)


@dataclass(frozen=True, eq=False)
class Loads:
    time: float
    amplitudes: Floats  # of the supports
    force: Floats  # (dofs,), with the temperature's
    patterns: Floats  # the amplitude of each of the model's forces


def loads_at(model: Model, problem: BulkProblem, time: float) -> Loads:
    now = np.array([time])
    forces = np.array([pattern.load.at(now)[0] for pattern in model.forces])
    thermal = model.case.temperature_at(time) * (problem.stiffness @ problem.expansion)
    amplitudes = np.array([load.at(now)[0] for load in model.supports.loads])
    return Loads(time, amplitudes, problem.forces @ forces + thermal, forces)


def write_out(model: Model) -> BulkProblem:
    domain, facets, dim = model.domain, model.interfaces, model.case.dim
    nodes, size = np.arange(len(domain.points)), domain.points.size
    forces = np.zeros((size, len(model.forces)))
    for piece, part in zip(domain.pieces, model.parts, strict=True):
        forces[piece.nodes.start * dim : piece.nodes.stop * dim, part.p] = force_vectors(part.body)
    forces[:, [force.key == ("temperature",) for force in model.forces]] = 0

    def differences(first: Ints, second: Ints) -> sparse.csr_array:
        """u at the first nodes minus u at the second (k * d, dofs); node -1 is the rigid obstacle."""
        real, rigid = sparse.eye_array(size), sparse.csr_array((dim, size))
        pick, axes = sparse.vstack([real, model.mortar.transfer, rigid], format="csr"), np.arange(dim)
        return pick[(first[:, None] * dim + axes).ravel()] - pick[(second[:, None] * dim + axes).ravel()]

    def separations(points: Floats) -> sparse.csr_array:
        """In the local frames, at the barycentric points (points, corner) of every bond cell."""
        hats = (points @ model.glue.corners).reshape(-1, dim)  # (cells * points, facet corner)
        local = np.array([np.kron(hats, frame) for frame in facets.frames]).reshape(-1, hats.size, dim * dim)
        return _diagonal(local) @ differences(facets.nodes.ravel(), facets.facing.ravel())

    leader = np.unique(model.tie, return_index=True)[1][model.tie]
    fixed = np.flatnonzero(model.supports.fixed & np.repeat(leader == nodes, dim))
    supports, contact, cells = model.supports, model.contact, len(model.glue.corners)
    blocks = [stiffness_matrix(part.body) for part in model.parts]
    times = [model.case.relaxation_times[part.body.name] for part in model.parts]
    tangents = np.reshape([linalg.null_space(normal[None]).T for normal in contact.normals], (-1, dim - 1, dim))
    return BulkProblem(
        stiffness=sparse.block_diag(blocks, format="csr"),
        damping=sparse.block_diag([chi * block for chi, block in zip(times, blocks, strict=True)], format="csr"),
        forces=forces,
        expansion=free_expansion(model),
        ties=sparse.vstack([differences(nodes[leader != nodes], leader[leader != nodes]), model.unknowns.bond], "csr"),
        prescribed=sparse.vstack([sparse.eye_array(size, format="csr")[fixed], _travels(model)], format="csr"),
        patterns=np.vstack([supports.patterns[fixed].toarray(), np.eye(len(supports.loads))[list(supports.fixtures)]]),
        gaps=_diagonal(contact.normals[:, None]) @ differences(contact.nodes, contact.facing),
        rest=contact.rest,
        slips=_diagonal(tangents) @ differences(contact.nodes, contact.facing),
        coefficients=_coefficients(model),
        separations=separations(_GAUSS[dim]),
        corner_separations=separations(np.eye(dim)),
        moduli=np.repeat(model.glue.moduli, cells, axis=0),
        areas=np.repeat(facets.areas / cells, cells),
    )


def _coefficients(model: Model) -> sparse.csr_array:
    facets, cells = model.interfaces, len(model.glue.corners)
    friction = np.array([keys.friction or 0.0 for keys in model.case.interface.values()])[facets.owner]
    facet, gap = model.contact.pressure_map.nonzero()
    parts = friction[facet] * facets.areas[facet] / np.bincount(gap, facets.areas[facet])[gap] / cells
    places = np.repeat(gap, cells), (facet[:, None] * cells + np.arange(cells)).ravel()
    return sparse.csr_array((np.repeat(parts, cells), places), (len(model.contact.nodes), len(friction) * cells))


def _travels(model: Model) -> sparse.csr_array:
    """Each fixture's weighted sum (fixtures, dofs) of mean displacements, by the midpoint rule."""
    points = model.domain.points
    rows = np.zeros((len(model.supports.fixtures), *points.shape))
    for row, (number, fixture) in zip(rows, model.supports.fixtures.items(), strict=True):
        if number in model.supports.rotations.values():
            row[:] = fixture.arm * _rotation(points, fixture.means[0].simplices)
            continue
        for mean in fixture.means:
            sizes = np.array([np.linalg.svd(points[s[1:]] - points[s[0]])[1].prod() for s in mean.simplices])
            for simplex, share in zip(mean.simplices, sizes / sizes.sum(), strict=True):
                row[simplex, mean.axis] += mean.weight * share / len(simplex)
    return sparse.csr_array(rows.reshape(-1, points.size))


def _rotation(points: Floats, facets: Ints) -> Floats:
    """The angle (nodes, 2) of the rigid motion that fits the facets' displacement in least squares, by Gauss's rule."""
    hats, roots = _GAUSS[2], np.sqrt(np.linalg.norm(points[facets[:, 1]] - points[facets[:, 0]], axis=1))
    x, y = np.moveaxis(hats @ points[facets] - points[facets[0, 0]], 2, 0)  # facet, point
    one, zero, weights = np.ones(x.shape), np.zeros(x.shape), roots[:, None, None]
    rigid = np.array([[-y, one, zero], [x, zero, one]]).transpose(2, 3, 0, 1)  # facet, point, axis, motion
    angle = np.linalg.pinv((weights[..., None] * rigid).reshape(-1, 3))[0].reshape(*x.shape, 2) * weights
    row = np.zeros(points.shape)
    np.add.at(row, facets, hats.T @ angle)
    return row


def _diagonal(blocks: Floats) -> sparse.csr_array:
    count, rows, columns = blocks.shape
    steps = np.arange(count + 1)
    return sparse.bsr_array((blocks, steps[:-1], steps), shape=(count * rows, count * columns)).tocsr()
