"""What one step hands to the next. A state is never changed, so a rejected step leaves no trace."""

from dataclasses import dataclass

from debond.arrays import Floats


@dataclass(frozen=True, eq=False)
class State:
    x: Floats  # free dofs, then the supports' amplitudes
    p: Floats  # amplitudes of the force patterns' solutions
    loads: Floats  # g, the force histories
    bond: Floats  # z (cells, facets)
    contact_forces: Floats  # (gaps,)
    reactions: Floats  # (amplitudes,)
    # What follows from the above, kept to save its cost:
    bulk_force: Floats  # S x
    stretch: Floats
    gaps: Floats
    mass: Floats  # the glue's, for this bond
    largest_force: float  # so far; the scale of rounding
