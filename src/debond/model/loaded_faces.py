"""Tractions on a crack's faces that end at its tip, such as the pressure in a blister."""

import numpy as np

from debond.arrays import Floats
from debond.backend import SurfaceForce
from debond.model.layout import Layout

# A cut opens new faces, which such a traction does not reach. So the first three cuts miss a force at their nodes: the
# traction on this many facets. A force n nodes behind a tip weighs `binomial(2 n, n) / 4^n`.
MISSED_FACETS = 0.5, 1.25, 1.6875


def face_tractions(layout: Layout) -> Floats:
    """The step (n, 2, p) in each force pattern at the tips of time 0, as it parts the faces, in the springs' frames."""
    domain, facets, springs = layout.domain, layout.interfaces, layout.glue.springs
    assert springs is not None
    steps = np.zeros((len(domain.points) + 1, 2, len(layout.forces)))  # by node; the last is the rigid base
    for number, force in enumerate(layout.forces):
        for piece, pattern in force.patterns.items():
            if isinstance(pattern, SurfaceForce) and not force.expansions:
                own = pattern.facets + domain.pieces[piece].facets.start
                signs = np.where(layout.glued_sides[own], -1, 1)[:, None, None]
                np.add.at(steps[:, :, number], domain.facets[own], signs * pattern.traction)
    end, facet = np.divmod(springs.halves[:, 0], len(springs.facets))
    near, far = facets.nodes[facet, end], facets.opposite[facet, end]
    tips = np.isfinite(layout.survey.cracks[facet, end])
    parting = (steps[near] - steps[far]) * (tips / (1 + (far >= 0)))[:, None, None]
    return springs.turns @ facets.frames[facet] @ parting
