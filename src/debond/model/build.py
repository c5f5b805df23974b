"""Everything about a case that does not depend on the backend."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from debond.arrays import Bools, Floats, Ints
from debond.backend import ElasticBody
from debond.model.cautions import cautions
from debond.model.interface.contact import Contact, place_contact
from debond.model.interface.friction import Friction, place_friction
from debond.model.layout import Layout
from debond.model.loaded_faces import face_tractions
from debond.model.loading.thermal import Expansion
from debond.model.materials import material_of
from debond.model.resolution.chains import Chains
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
class Model(Layout):
    """A layout with its unknowns. The maps of its `glue` take x."""

    unknowns: Unknowns
    contact: Contact
    friction: Friction | None
    parts: tuple[Part, ...]
    # Statics sets the energy of a sudden jump, whatever way it takes. A caller that corrects the viscous energy by
    # the residuum may let the steps of such a jump lose this part of it.
    jump_tolerance: float = 0.0
    promises: bool = True  # that the run meets a tolerance which the case gives; if not, missing it is only a doubt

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
    def force_parts(self) -> Ints:
        """For each force pattern, one of the parts that it loads. They all have the same relaxation time."""
        return np.array([min(force.patterns) for force in self.forces], dtype=int)

    @cached_property
    def restraint(self) -> Floats:
        """For each force pattern, twice the energy per squared kelvin of bodies that are kept from expanding."""
        return np.array([sum(own.energy for own in force.expansions.values()) for force in self.forces], dtype=float)

    @cached_property
    def chains(self) -> Chains | None:
        glue, materials = self.glue, tuple(part.body.material for part in self.parts)
        if glue.springs is None:
            return None
        return Chains(glue.springs, glue, self.survey, self.domain, self.interfaces, materials, face_tractions(self))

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


def model_of(layout: Layout) -> Model:
    """Numbers the unknowns, and states glue, contact and the bodies in them."""
    case, domain, mortar, interfaces = layout.case, layout.domain, layout.mortar, layout.interfaces
    supports, tie, amplitudes = layout.supports, layout.tie, layout.schedule.amplitudes
    coupled = domain.facets[layout.coupled]
    unknowns = number_unknowns(domain, supports, tie, coupled, mortar, layout.bonded_tiles, amplitudes)
    contact = place_contact(case, domain.points, interfaces, tie, unknowns.nodal, amplitudes, mortar.overhangs)
    held = supports.held.copy()
    held[layout.coupled] = True
    for mean in (mean for fixture in supports.fixtures.values() for mean in fixture.means):
        held[mean.facets, mean.axis] = True
    warnings = (*layout.warnings, *cautions(case, layout.mesh, domain))
    return Model(
        **vars(replace(layout, glue=layout.glue.on(unknowns.nodal), warnings=warnings)),
        unknowns=unknowns,
        contact=contact,
        friction=place_friction(case, interfaces, contact, unknowns.nodal),
        parts=tuple(_part(layout, number, unknowns, held) for number in range(len(domain.pieces))),
    )


def _part(layout: Layout, number: int, unknowns: Unknowns, held: Bools) -> Part:
    case, domain, supports, forces = layout.case, layout.domain, layout.supports, layout.forces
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
