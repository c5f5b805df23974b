"""Everything about a case that does not depend on the backend."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from debond.arrays import Bools, Floats, Ints
from debond.backend import ElasticBody
from debond.case.case import Case
from debond.mesh.mesh import Mesh
from debond.model.cautions import cautions
from debond.model.contact import Contact, place_contact
from debond.model.domain import Domain, split_bodies
from debond.model.forces import Force, place_forces
from debond.model.friction import Friction, place_friction
from debond.model.glue import Glue, place_glue
from debond.model.interfaces import InterfaceFacets, claim_interfaces, glued_slits
from debond.model.joints import find_joints, mark_curved_joints
from debond.model.materials import material_of
from debond.model.mortar import Mortar
from debond.model.pairing import pair_meshes
from debond.model.penalty import stiffness_parts, with_stiffness
from debond.model.perfect_bond import bonded_facets, bonded_tiles, tie_nodes
from debond.model.schedule import Schedule, knots_of, snapshots_of
from debond.model.selection import Picker
from debond.model.source_mesh import shapes_of
from debond.model.stiff_glue import StiffGlue, survey_glue
from debond.model.supports import Supports, place_supports
from debond.model.thermal import Expansion
from debond.model.unknowns import Unknowns, number_unknowns


@dataclass(frozen=True, eq=False)
class Part:
    """One piece as a backend sees it, and where its state stands in the model's."""

    body: ElasticBody
    x: sparse.csr_array  # (its own x, the model's x)
    p: Ints

    def states(self, states: Floats) -> Floats:
        """Its own states (k, x + p), from the model's."""
        size = self.x.shape[1]
        return np.hstack([states[:, :size] @ self.x.T, states[:, size + self.p]])


@dataclass(frozen=True, eq=False)
class Model:
    case: Case
    mesh: Mesh
    domain: Domain
    tie: Ints  # (nodes,): equal for perfectly bonded copies
    bonded: Ints  # the perfectly bonded facets, of both sides
    mortar: Mortar
    interfaces: InterfaceFacets
    supports: Supports
    forces: tuple[Force, ...]
    unknowns: Unknowns
    glue: Glue
    stiff_glue: StiffGlue
    kept_stiffness: float  # the least part of its K that a glue has kept
    contact: Contact
    friction: Friction | None
    schedule: Schedule
    parts: tuple[Part, ...]
    warnings: tuple[str, ...]

    @cached_property
    def relaxation_times(self) -> Floats:
        """Of each part."""
        return np.array([self.case.relaxation_times[part.body.name] for part in self.parts])

    @cached_property
    def relaxation_time(self) -> float:
        """The longest. A step's viscosity is stated for it, and each part has its share of that."""
        return float(self.relaxation_times.max())

    @cached_property
    def viscous_shares(self) -> Floats:
        return self.relaxation_times / self.relaxation_time if self.relaxation_time else np.ones(len(self.parts))

    @cached_property
    def force_shares(self) -> Floats:
        """The viscous share (forces,) of the pieces that each pattern loads."""
        return np.array([self.viscous_shares[min(force.patterns)] for force in self.forces])

    @cached_property
    def restraint(self) -> Floats:
        """For each force pattern, twice the energy per squared kelvin of bodies that are kept from expanding."""
        return np.array([sum(own.energy for own in force.expansions.values()) for force in self.forces], dtype=float)

    def expansion(self, piece: int) -> Expansion | None:
        return next((force.expansions[piece] for force in self.forces if piece in force.expansions), None)

    @property
    def settles_at_once(self) -> bool:
        """Whether a force at time 0 meets a body at rest that only glue or contact holds.

        Viscosity cannot slow a rigid motion, so the state at time 0 includes it. The paper's equal steps leave
        it to the first step.
        """
        time, sudden = self.case.time, self.case.initial == "rest" and bool(self.schedule.forces[0].any())
        return sudden and self.unknowns.motions.size > 0 and (time.scheme == "implicit" or time.steps is None)


def build_model(case: Case, mesh: Mesh) -> Model:
    picker = _picker(case, mesh)
    domain, mortar = picker.domain, pair_meshes(case, picker)
    interfaces = claim_interfaces(case, picker, mortar)
    shared, tiles = bonded_facets(picker, interfaces), bonded_tiles(picker, mortar, interfaces)
    tie, bonded = tie_nodes(picker, shared), np.union1d(shared, mortar.sides(tiles))
    knots = knots_of(case)
    supports = place_supports(case, picker, tie, knots)
    forces = place_forces(case, picker)
    schedule = Schedule(
        knots,
        np.reshape([load.at(knots) for load in supports.loads], (-1, len(knots))).T,
        np.reshape([force.load.at(knots) for force in forces], (-1, len(knots))).T,
        snapshots_of(case),
    )
    across, tiled = interfaces.across, np.concatenate([tiles, interfaces.tiles[interfaces.tiles >= 0]])
    coupled = np.concatenate([interfaces.facets, across[across >= 0], shared, mortar.involved(tiled)])
    unknowns = number_unknowns(domain, supports, tie, domain.facets[coupled], mortar, tiles, schedule.amplitudes)
    held = supports.held.copy()
    held[coupled] = True
    for mean in (mean for fixture in supports.fixtures.values() for mean in fixture.means):
        held[mean.facets, mean.axis] = True
    glue = _within_overlap(place_glue(case, domain.points, interfaces, unknowns.nodal), interfaces, mortar)
    covered = np.linalg.norm(domain.area_vectors * supports.held, axis=1) > 0.9 * domain.areas
    covered[bonded] = True
    covered[mortar.sides(interfaces.tiles[(interfaces.tiles >= 0) & glue.initial_bond.any(axis=0)], own=False)] = True
    partner = picker.joints.partner.copy()
    partner[interfaces.facets] = across
    joints = replace(picker.joints, partner=partner)
    survey = survey_glue(case, domain, joints, interfaces, glue, covered)
    if (parts := stiffness_parts(case, glue, survey)).min(initial=1) < 1:
        softer = place_glue(with_stiffness(case, parts), domain.points, interfaces, unknowns.nodal)
        glue = replace(softer, initial_bond=glue.initial_bond)
        survey = survey_glue(case, domain, joints, interfaces, glue, covered)
    contact = place_contact(case, domain.points, interfaces, tie, unknowns, schedule.amplitudes, mortar.overhangs)
    return Model(
        case=case,
        mesh=mesh,
        domain=domain,
        tie=tie,
        bonded=bonded,
        mortar=mortar,
        interfaces=interfaces,
        supports=supports,
        forces=forces,
        unknowns=unknowns,
        glue=glue,
        stiff_glue=survey,
        kept_stiffness=float(parts.min(initial=1)),
        contact=contact,
        friction=place_friction(case, interfaces, contact, unknowns.nodal),
        schedule=schedule,
        parts=tuple(_part(case, domain, k, supports, forces, unknowns, held) for k in range(len(domain.pieces))),
        warnings=(*picker.warnings, *cautions(case, mesh, domain)),
    )


def _picker(case: Case, mesh: Mesh) -> Picker:
    domain = split_bodies(case, mesh)
    picker = Picker(mesh, domain, find_joints(domain, mesh=mesh))
    built_in = shapes_of(case) and not mesh.notes  # such a mesh has no slit
    if not built_in and (slits := glued_slits(case, picker)) is not None:
        domain = split_bodies(case, mesh, slits)
        picker = Picker(mesh, domain, find_joints(domain, mesh=mesh))
    return picker


def ready_to_refine(case: Case, mesh: Mesh) -> Mesh:
    """The mesh, with a record of the joints that finer facets would no longer show."""
    picker = _picker(case, mesh)
    return mark_curved_joints(mesh, picker.domain, picker.joints)


def _within_overlap(glue: Glue, interfaces: InterfaceFacets, mortar: Mortar) -> Glue:
    """No glue on the part of a facet that reaches beyond the other side."""
    bond = glue.initial_bond.copy()
    for facet in np.flatnonzero((interfaces.tiles >= 0) & bond.any(axis=0)):
        if mortar.cover[interfaces.tiles[facet]] < 1 - 1e-9:
            bond[:, facet] *= mortar.cell_cover(interfaces.tiles[facet], glue.corners)
    return replace(glue, initial_bond=bond)


def _part(
    case: Case,
    domain: Domain,
    number: int,
    supports: Supports,
    forces: tuple[Force, ...],
    unknowns: Unknowns,
    held: Bools,
) -> Part:
    piece = domain.pieces[number]
    start = piece.nodes.start
    dofs = slice(start * case.dim, piece.nodes.stop * case.dim)
    kept, fixed = np.flatnonzero(unknowns.kept[dofs]), np.flatnonzero(supports.fixed[dofs])
    patterns = supports.patterns[dofs.start + fixed].toarray()
    amplitudes = np.flatnonzero(patterns.any(axis=0))
    loaded = [k for k, force in enumerate(forces) if number in force.patterns]
    section = case.body[piece.body]
    body = ElasticBody(
        name=piece.body,
        material=material_of(section, case.model),
        points=domain.points[piece.nodes],
        cells=domain.cells[piece.cells] - start,
        facets=domain.facets[piece.facets] - start,
        kept=kept,
        fixed=fixed,
        patterns=patterns[:, amplitudes],
        held=held[piece.facets],
        forces=tuple(forces[k].patterns[number] for k in loaded),
    )
    driven = sparse.eye_array(unknowns.nodal.shape[1], format="csr")[unknowns.free + amplitudes]
    x = sparse.vstack([unknowns.nodal[dofs.start + kept], driven], format="csr")
    return Part(body, x, np.array(loaded, dtype=int))
