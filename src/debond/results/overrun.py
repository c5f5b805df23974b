"""Contacts whose interface ends too soon. Beyond it, the two sides pass through each other or are bonded."""

import numpy as np

from debond.arrays import Floats
from debond.model.build import Model
from debond.scheme.record import Record

_SMOOTH = np.cos(np.radians(20))


def overrun(model: Model, record: Record) -> Floats | None:
    """A point (d,) where a gap has closed although both surfaces go on past the interface, if there is one."""
    contact, domain, facets = model.contact, model.domain, model.interfaces
    if not contact.rest.any():
        return None
    inside = np.zeros(len(domain.facets), dtype=bool)
    inside[facets.facets] = inside[facets.across[facets.across >= 0]] = inside[model.bonded] = True
    rims, sides = domain.rims
    one, other = domain.normals[sides.T]
    ends = rims[(inside[sides].sum(axis=1) == 1) & ((one * other).sum(axis=1) > _SMOOTH)]
    unmatched = (contact.facing < 0) | (contact.facing >= len(domain.points))
    at_end = np.isin(contact.nodes, ends) & (unmatched | np.isin(contact.facing, ends))
    # Where the gap is even, the interface stands for a support of that very size.
    at_end &= contact.rest > contact.rest.min() + 1e-6 * np.ptp(contact.rest) + 1e-6 * domain.tolerance
    forces = np.max([state.contact_forces for state in (*record.frames, record.fullest)], axis=0)
    pressed = np.flatnonzero(at_end & (forces > 1e-3 * forces.max()))
    return domain.points[contact.nodes[pressed[0]]] if len(pressed) else None


def welded_gaps(model: Model) -> list[str]:
    """The interfaces whose gap widens toward an end at which the two bodies are perfectly bonded."""
    facets, found = model.interfaces, []
    bonded = np.isin(facets.nodes, model.domain.facets[model.bonded])
    for number, name in enumerate(model.case.interface):
        here = facets.owner == number
        least = facets.rest[here].min(initial=np.inf) + 1e-6 * model.domain.tolerance
        if (facets.rest[here][bonded[here]] > least).any():
            found.append(name)
    return found
