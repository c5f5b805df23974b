"""The condensed bodies of a model, assembled on its state `[x, p]`."""

import operator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from debond.arrays import Bools, Floats, Ints
from debond.backend import Backend, Condensed, Fields
from debond.condensed.digests import body_digest
from debond.errors import BrokenContract, in_source
from debond.model.build import Model, Part
from debond.model.interface.contact import Contact
from debond.model.interface.friction import Friction
from debond.model.interface.glue import Glue


@dataclass(frozen=True, eq=False)
class Block:
    """One part's stiffness. S is the sum of all of them."""

    x: Ints  # increasing, so the free dofs come first
    free: int  # how many of them are free
    stiffness: Floats  # (x, x), symmetric
    part: int  # whose relaxation time it has


@dataclass(frozen=True, eq=False)
class Followers:
    """How a reduced system's x gives the model's. The dofs that it has dropped, if any, are `L^-T H [x, p]`."""

    shown: Ints  # (x,): the entry of the model's x that each of the system's stands for
    own: sparse.csr_array  # (whole x, x)
    others: sparse.csr_array  # (whole x, followers)
    factor: Floats  # L, lower triangular
    half: Floats  # H
    motions: Floats  # (free, k): the rigid motions, on the dofs that stay

    def whole(self, states: Floats) -> Floats:
        size = self.own.shape[1]
        following = linalg.solve_triangular(
            self.factor, self.half @ states.T, trans="T", lower=True, check_finite=False
        )
        return np.hstack([(self.own @ states[:, :size].T + self.others @ following).T, states[:, size:]])


@dataclass(frozen=True, eq=False)
class System:
    """Its x may be shorter than its model's, so a state goes with its own `glue`, `contact` and `friction`."""

    model: Model
    blocks: tuple[Block, ...]
    load: Floats  # B (x, p)
    compliance: Floats  # C (p, p)
    bodies: tuple[Condensed, ...]  # one for each part
    diagnostics: dict[str, float]  # the largest of each over the parts
    followers: Followers | None = None

    @property
    def fields(self) -> tuple[Fields, ...]:
        return tuple(body.fields for body in self.bodies)

    def with_model(self, model: Model) -> "System":
        """The same condensed bodies under other glue, friction, viscosity or histories of the loads."""
        same = _same_bodies(self.model, model)
        if same and self.followers and self.free < self.interface_dofs:
            same = bool(np.ptp(model.relaxation_times) == 0 and unnoticed(model, self.followers.others).all())
        if not same:
            raise ValueError("The model's bodies, supports or unknowns differ from those that were condensed.")
        return replace(self, model=model)

    def on_x(self, rows: sparse.csr_array) -> sparse.csr_array:
        """A map of the model's x as one of this x. It is right only in what glue, contact or friction notice."""
        return rows if self.followers is None else rows @ self.followers.own

    @cached_property
    def motions(self) -> Floats:
        """The orthonormal rigid motions (free, k) that supports and ties allow."""
        return self.model.unknowns.motions if self.followers is None else self.followers.motions

    @cached_property
    def free(self) -> int:
        return len(self.motions)

    @cached_property
    def glue(self) -> Glue:
        return self.model.glue if self.followers is None else self.model.glue.on(self.followers.own)

    @cached_property
    def contact(self) -> Contact:
        gap_map = self.on_x(self.model.contact.gap_map)
        return replace(self.model.contact, gap_map=gap_map, free_gap_map=gap_map[:, : self.free])

    @cached_property
    def friction(self) -> Friction | None:
        friction = self.model.friction
        if friction is None or self.followers is None:
            return friction
        own = self.followers.own[: self.interface_dofs, : self.free]
        return replace(friction, slip_map=self.on_x(friction.slip_map), free_rows=friction.free_rows @ own)

    @property
    def places(self) -> Floats:
        """Where each free dof is (free, d)."""
        entry, points = self.model.unknowns.entry, self.model.domain.points
        dofs, places = np.flatnonzero(entry >= 0), np.zeros((self.interface_dofs, points.shape[1]))
        places[entry[dofs]] = points[dofs // points.shape[1]]
        return places if self.followers is None else places[self.followers.shown[: self.free]]

    @property
    def interface_dofs(self) -> int:
        """The free dofs, with any that a reduction has dropped."""
        return self.model.unknowns.free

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
        return [self.glue.stretch(x) for x in np.pad(self.motions.T, ((0, 0), (0, self.size - self.free)))]

    def loose_motions(self, weights: Floats) -> Floats:
        """The rigid motions (free, k) that the supports allow and that this glue does not resist."""
        stretches = np.array(self.rigid_stretches)
        pulled = np.einsum("abf,rbif->raif", weights, stretches).reshape(len(stretches), -1)
        levels, axes = np.linalg.eigh(pulled @ stretches.reshape(len(stretches), -1).T)
        return self.motions @ axes[:, levels <= 1e-12 * levels[-1]]

    @cached_property
    def idle_motions(self) -> Floats:
        """The rigid motions (free, k) that no glue, gap or slip ever notices."""
        if self.motions.shape[1] == 0:
            return self.motions
        loose = self.loose_motions(self.glue.weights(self.glue.initial_bond))
        moved = (self.contact.free_gap_map if self.friction is None else self.friction.free_rows) @ loose
        levels, axes = np.linalg.eigh(moved.T @ moved)
        return loose @ axes[:, levels <= 1e-14]

    def without_drift(self, change: Floats, weights: Floats) -> Floats:
        """A change of x without the rigid motions that this glue does not resist."""
        if self.motions.shape[1] == 0:
            return change
        loose = self.loose_motions(weights)
        return change - np.pad(loose @ (change[: len(loose)] @ loose), (0, len(change) - len(loose)))


def condense_model(model: Model, backend: Backend) -> System:
    size, forces = model.unknowns.nodal.shape[1], len(model.forces)
    load, compliance = np.zeros((size, forces)), np.zeros((forces, forces))
    blocks, bodies, diagnostics = [], [], dict[str, float]()
    for number, part in enumerate(model.parts):
        with in_source(model.case.source):
            condensed = backend.condense(part.body)
        _check_contract(backend, part, condensed)
        blocks.append(block_of(part.x, condensed.stiffness, model.unknowns.free, number))
        load[:, part.p] += part.x.T @ condensed.load
        compliance[np.ix_(part.p, part.p)] += condensed.compliance
        bodies.append(condensed)
        for name, value in condensed.diagnostics.items():
            diagnostics[name] = max(float(value), diagnostics.get(name, -np.inf))
    return System(model, tuple(blocks), load, compliance, tuple(bodies), diagnostics)


def unnoticed(model: Model, motions: sparse.csr_array) -> Bools:
    """Whether no glue, gap or friction depends on each of these motions (x, k)."""
    glue = model.glue
    counted = np.tile(glue.glued | (model.friction is not None), glue.dim**2)  # the slips are among the separations
    rows = sparse.vstack([glue.separation_map[np.flatnonzero(counted)], model.contact.gap_map])
    return np.asarray(abs(rows @ motions).sum(axis=0) < 1e-13)


def _same_bodies(first: Model, second: Model) -> bool:
    pairs = [(first.unknowns.nodal, second.unknowns.nodal), (first.glue.separation_map, second.glue.separation_map)]
    bodies = ([body_digest(part.body) for part in model.parts] for model in (first, second))
    return operator.eq(*bodies) and all(a.shape == b.shape and (a != b).nnz == 0 for a, b in pairs)


def block_of(rows: sparse.csr_array, stiffness: Floats, free: int, number: int) -> Block:
    """Of a stiffness on the dofs `rows @ x`."""
    x = np.unique(rows.indices).astype(int)
    gather = rows[:, x].T.tocsr()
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
