"""The backend contract: condense one linear elastic body, once, knowing nothing of time or glue.

A body's *state* is `[x, p]`. `x` holds the displacements of its kept dofs, then one amplitude per prescribed
displacement pattern. `p` holds one amplitude per force pattern. The state's displacement field is the elastic
solution with those displacements under those forces. Dof `node * d + axis` is one component at one node.
Everything is in SI units; in 2D, per metre of thickness.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import metadata
from typing import Protocol, cast

import numpy as np

from debond.arrays import Bools, Floats, Ints
from debond.case.case import Kinematics
from debond.errors import InputError, suggest
from debond.mesh.mesh import BodySize


@dataclass(frozen=True)
class Material:
    """Stress is `tensor : e` in the model's own dimension; if `isotropic`, that is `lame tr(e) I + 2 shear e`."""

    young: float  # Young's modulus in Pa
    poisson: float  # Poisson's ratio
    model: Kinematics  # plane strain, plane stress or 3D

    @property
    def isotropic(self) -> bool:
        """If not, `young` is only an order of magnitude, and `poisson`, `lame` and `shear` raise `InputError`."""
        return True

    @property
    def shear(self) -> float:
        """The shear modulus in Pa."""
        return self.young / (2 * (1 + self.poisson))

    @property
    def lame(self) -> float:
        """Lamé's first constant; in plane stress, the reduced one that acts in the plane."""
        nu = self.poisson
        return 2 * self.shear * nu / (1 - nu if self.model == "plane-stress" else 1 - 2 * nu)

    @property
    def tensor(self) -> Floats:
        """C (d, d, d, d) in Pa, with `stress_ij = C_ijkl strain_kl`."""
        eye = np.eye(3 if self.model == "3d" else 2)
        pairs = np.multiply.outer(eye, eye)
        return self.lame * pairs + self.shear * (pairs.transpose(0, 2, 1, 3) + pairs.transpose(0, 2, 3, 1))

    def stress(self, strain: Floats) -> Floats:
        """Stress (..., d, d) in Pa from `strain` (..., d, d)."""
        trace = np.einsum("...ii", strain)[..., None, None]
        return self.lame * trace * np.eye(strain.shape[-1]) + 2 * self.shear * strain


def _no_poisson(_: Material) -> float:
    raise InputError(
        "A body is orthotropic, but the backend reads poisson, lame or shear, which only isotropic bodies have. Use "
        "another backend, such as fem2, or let this one read material.tensor."
    )


@dataclass(frozen=True)
class Anisotropic(Material):
    """Any value of `poisson`, and so of `lame` and `shear`, would let a backend solve the wrong body unnoticed."""

    poisson: float = field(default=cast(float, property(_no_poisson)), init=False, repr=False, compare=False)
    ratios: tuple[float, ...] = field(repr=False)  # `solid / young`, flattened

    @property
    def isotropic(self) -> bool:
        return False

    @property
    def solid(self) -> Floats:
        """C (3, 3, 3, 3) in Pa, whatever the model."""
        return self.young * np.reshape(self.ratios, (3, 3, 3, 3))

    @property
    def tensor(self) -> Floats:
        solid = self.solid
        if self.model == "plane-stress":
            solid -= np.multiply.outer(solid[2, 2], solid[2, 2] / solid[2, 2, 2, 2])
        return solid if self.model == "3d" else solid[:2, :2, :2, :2].copy()

    def stress(self, strain: Floats) -> Floats:
        return np.tensordot(strain, self.tensor, axes=2)


@dataclass(frozen=True, eq=False)
class SurfaceForce:
    """A traction pattern that is linear on each of some boundary facets."""

    facets: Ints  # (k,) rows of `ElasticBody.facets`
    traction: Floats  # (k, d, d): facet, its corner, axis


@dataclass(frozen=True, eq=False)
class VolumeForce:
    """A force per volume along one axis: 1 everywhere, or `shape(points)` for points (k, d)."""

    axis: int  # 0, 1 or 2 for x, y or z
    shape: Callable[[Floats], Floats] | None = None  # from points (k, d) to factors (k,)


@dataclass(frozen=True, eq=False)
class ElasticBody:
    """One connected, homogeneous body. It may have holes, and it may have no support at all.

    `kept` and `fixed` are disjoint, lie on the boundary, and may be empty. Other boundary dofs are free.
    Held at zero, the two together always prevent rigid motion.
    """

    name: str  # as in the case
    material: Material  # isotropic or orthotropic
    points: Floats  # (nodes, d) in m
    cells: Ints  # (cells, d + 1), positively oriented
    facets: Ints  # (facets, d): the whole boundary, with outward normals
    kept: Ints  # dofs whose displacements are the first entries of x
    fixed: Ints  # dofs whose displacements are `patterns @ amplitudes`
    patterns: Floats  # (fixed, amplitudes)
    held: Bools  # (facets, d): the component is kept or fixed on the whole facet, and linear there
    forces: tuple[SurfaceForce | VolumeForce, ...] = ()  # the force patterns, whose amplitudes are p

    @property
    def dim(self) -> int:
        """2 or 3."""
        return int(self.points.shape[1])


@dataclass(frozen=True, eq=False)
class Sites:
    """Points of a body at which a field is wanted, each with a cell that holds it."""

    points: Floats  # (sites, d) in m
    cells: Ints  # (sites,): rows of `ElasticBody.cells`
    barycentric: Floats  # (sites, d + 1): the point's weights in its cell


class Fields(Protocol):
    """Recovers bulk fields for a batch of states (states, len(x) + len(p))."""

    def displacement(self, sites: Sites, states: Floats) -> Floats:
        """The displacement (states, sites, d) in m of the `states` at the `sites`, which may lie on the boundary."""

    def strain(self, sites: Sites, states: Floats) -> Floats:
        """The strain (states, sites, d, d) of the `states` at the `sites`, which lie strictly inside their cells."""


@dataclass(frozen=True, eq=False)
class Condensed:
    """A body with bulk energy `x.S x / 2 + p.C p / 2`, on which force pattern j does `B[:, j].x + C[j].p`."""

    stiffness: Floats  # S (x, x): symmetric, positive semidefinite, zero on rigid motions
    load: Floats  # B (x, p): each force pattern's consistent force on x
    compliance: Floats  # C (p, p): energy products of the force patterns' solutions at x = 0
    fields: Fields  # recovers the displacement and the strain inside the body
    diagnostics: Mapping[str, float] = field(default_factory=dict)  # goes into summary.json


@dataclass(frozen=True)
class Backend:
    """What an entry point of the group `debond.backends` names."""

    name: str  # as results and reports show it
    condense: Callable[[ElasticBody], Condensed]  # reduces a body to its stiffness on the kept dofs
    memory: Callable[[BodySize], float] | None = None  # peak bytes that a body of this size needs
    unsupported: Callable[[ElasticBody], str | None] | None = None  # why it cannot take this body, with the cure


def backend_names() -> list[str]:
    """The names of all installed backends."""
    return sorted(metadata.entry_points(group="debond.backends").names)


def get_backend(backend: str | Backend) -> Backend:
    """The installed backend whose name is `backend`; a `Backend` is returned as it is."""
    if isinstance(backend, Backend):
        return backend
    for entry in metadata.entry_points(group="debond.backends", name=str(backend)):
        try:
            found = entry.load()
        except (ImportError, AttributeError) as error:
            raise InputError(f"Backend '{backend}' cannot be loaded ({error}). Reinstall it.") from error
        if not isinstance(found, Backend):
            raise InputError(f"The entry point {entry.value} must name a debond.Backend.")
        return found
    raise InputError(f"Unknown backend '{backend}'. {suggest(str(backend), backend_names(), 'backends')}")
