"""The paper's law: a bond cell breaks as a whole."""

import numpy as np

from debond.arrays import Floats
from debond.laws.response import Response


def brittle(energy: Floats, toughness: Floats, bond: Floats) -> Response:
    """A cell breaks when `energy`, its mean of `[u].K[u] / 2`, exceeds its toughness."""
    broken = np.where(energy > toughness, bond, 0.0)
    return Response(bond - broken, broken * toughness)
