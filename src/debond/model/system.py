"""The condensed bodies of a model, assembled on its state `[x, p]`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from debond.arrays import Floats, Ints
from debond.backend import Backend, Condensed, Fields
from debond.errors import BrokenContract, in_source
from debond.model.build import Model, Part


@dataclass(frozen=True, eq=False)
class Block:
    """One part's stiffness. S is the sum of all of them."""

    x: Ints  # increasing, so the free dofs come first
    free: int  # how many of them are free
    stiffness: Floats  # (x, x), symmetric
    part: int  # whose relaxation time it has


@dataclass(frozen=True, eq=False)
class Followers:
    """The dofs that a reduced system has dropped. They are `L^-T H [x, p]`."""

    own: sparse.csr_array  # (whole x, x)
    others: sparse.csr_array  # (whole x, followers)
    factor: Floats  # L, lower triangular
    half: Floats  # H

    def whole(self, states: Floats) -> Floats:
        size = self.own.shape[1]
        following = linalg.solve_triangular(
            self.factor, self.half @ states.T, trans="T", lower=True, check_finite=False
        )
        return np.hstack([(self.own @ states[:, :size].T + self.others @ following).T, states[:, size:]])


@dataclass(frozen=True, eq=False)
class System:
    model: Model
    blocks: tuple[Block, ...]
    load: Floats  # B (x, p)
    compliance: Floats  # C (p, p)
    fields: tuple[Fields, ...]  # one for each part
    diagnostics: dict[str, float]  # the largest of each over the parts
    followers: Followers | None = None

    @property
    def interface_dofs(self) -> int:
        """The free dofs, with any that a reduction has dropped."""
        return self.model.unknowns.free + (len(self.followers.factor) if self.followers else 0)

    def whole(self, states: Floats) -> Floats:
        """States (k, x + p) as the model's parts take them: with every dof that the backends kept."""
        return states if self.followers is None else self.followers.whole(states)

    def whole_state(self, x: Floats, p: Floats) -> Floats:
        """`whole` for a single state: (1, x + p)."""
        return self.whole(np.concatenate([x, p])[None])

    def farthest(self, x: Floats, p: Floats) -> float:
        """The largest displacement of a free dof that the backends kept."""
        return float(abs(self.whole_state(x, p)[0, : self.interface_dofs]).max(initial=0))

    @property
    def size(self) -> int:
        """The length of x."""
        return len(self.load)

    @cached_property
    def nodal_stiffness(self) -> float:
        return max(nodal_stiffness(part) for part in self.model.parts)

    @cached_property
    def largest_stiffness(self) -> float:
        return float(max(self.nodal_stiffness, *(abs(b.stiffness[: b.free]).max(initial=0) for b in self.blocks)))

    @cached_property
    def load_extents(self) -> Floats:
        """The total force (p,) of each pattern at unit amplitude, regardless of direction."""
        return np.array([force.extent for force in self.model.forces])

    @cached_property
    def rigid_stretches(self) -> list[Floats]:
        """The glue's stretch under each rigid motion that the supports allow."""
        motions = self.model.unknowns.motions
        return [self.model.glue.stretch(x) for x in np.pad(motions.T, ((0, 0), (0, self.size - len(motions))))]

    def loose_motions(self, weights: Floats) -> Floats:
        """The rigid motions (free, k) that the supports allow and that this glue does not resist."""
        stretches = np.array(self.rigid_stretches)
        pulled = np.einsum("abf,rbif->raif", weights, stretches).reshape(len(stretches), -1)
        levels, axes = np.linalg.eigh(pulled @ stretches.reshape(len(stretches), -1).T)
        return self.model.unknowns.motions @ axes[:, levels <= 1e-12 * levels[-1]]

    @cached_property
    def idle_motions(self) -> Floats:
        """The rigid motions (free, k) that no glue, gap or slip ever notices."""
        model = self.model
        if model.unknowns.motions.shape[1] == 0:
            return model.unknowns.motions
        loose = self.loose_motions(model.glue.weights(model.glue.initial_bond))
        moved = (model.contact.free_gap_map if model.friction is None else model.friction.free_rows) @ loose
        levels, axes = np.linalg.eigh(moved.T @ moved)
        return loose @ axes[:, levels <= 1e-14]

    def without_drift(self, change: Floats, weights: Floats) -> Floats:
        """A change of x without the rigid motions that this glue does not resist."""
        if self.model.unknowns.motions.shape[1] == 0:
            return change
        loose = self.loose_motions(weights)
        return change - np.pad(loose @ (change[: len(loose)] @ loose), (0, len(change) - len(loose)))


def condense_model(model: Model, backend: Backend) -> System:
    size, forces = model.unknowns.nodal.shape[1], len(model.forces)
    load, compliance = np.zeros((size, forces)), np.zeros((forces, forces))
    blocks, fields, diagnostics = [], [], dict[str, float]()
    for number, part in enumerate(model.parts):
        with in_source(model.case.source):
            condensed = backend.condense(part.body)
        _check_contract(backend, part, condensed)
        blocks.append(_block(part, condensed.stiffness, model.unknowns.free, number))
        load[:, part.p] += part.x.T @ condensed.load
        compliance[np.ix_(part.p, part.p)] += condensed.compliance
        fields.append(condensed.fields)
        for name, value in condensed.diagnostics.items():
            diagnostics[name] = max(float(value), diagnostics.get(name, -np.inf))
    return System(model, tuple(blocks), load, compliance, tuple(fields), diagnostics)


def _block(part: Part, stiffness: Floats, free: int, number: int) -> Block:
    x = np.unique(part.x.indices).astype(int)
    gather = part.x[:, x].T.tocsr()
    summed = gather @ (gather @ stiffness).T
    return Block(x, int(x.searchsorted(free)), np.ascontiguousarray((summed + summed.T) / 2), number)


def _check_contract(backend: Backend, part: Part, condensed: Condensed) -> None:
    x, p = part.x.shape[0], len(part.p)
    blame = f"Backend '{backend.name}' broke its contract on body '{part.body.name}'"
    for name, shape in {"stiffness": (x, x), "load": (x, p), "compliance": (p, p)}.items():
        matrix = getattr(condensed, name)
        if np.shape(matrix) != shape or not np.isfinite(matrix).all():
            raise BrokenContract(f"{blame}: `{name}` must be a finite array of shape {shape}.")
    matrix = condensed.stiffness
    scale = max(np.abs(matrix).max(initial=0), nodal_stiffness(part))
    if np.abs(matrix - matrix.T).max(initial=0) > 1e-8 * scale:
        raise BrokenContract(f"{blame}: `stiffness` must be symmetric.")


def nodal_stiffness(part: Part) -> float:
    """The order of a node's stiffness: `E h^(d - 2)`."""
    body = part.body
    edges = np.linalg.norm(body.points[body.facets[:, 1]] - body.points[body.facets[:, 0]], axis=1)
    return float(body.material.young * edges.mean() ** (body.dim - 2))
