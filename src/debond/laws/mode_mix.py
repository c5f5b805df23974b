"""How the toughness depends on the mix of opening and sliding."""

import numpy as np

from debond.arrays import Floats


def mixed_toughness(toughness: Floats, sensitivity: Floats, opening: Floats, sliding: Floats) -> Floats:
    """`alpha (1 + tan^2((1 - lambda) psi))`, where `tan^2 psi` is the energy of sliding over that of opening."""
    angle = np.arctan2(np.sqrt(abs(sliding)), np.sqrt(abs(opening)))
    return toughness * (1 + np.tan((1 - sensitivity) * angle) ** 2)
