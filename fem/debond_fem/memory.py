"""The peak memory that condensing a body needs."""

import math

from debond.backend import BodySize

__all__ = ["peak_bytes"]


def peak_bytes(size: BodySize) -> float:
    """The factor's fill grows like n log n in 2D and like n^(4/3) in 3D; the kept block is dense."""
    dofs = float(size.dim * size.nodes)
    fill = 8 * dofs * math.log2(dofs + 2) if size.dim == 2 else 25 * dofs ** (4 / 3)
    return 48 * (fill + float(size.kept) ** 2)
