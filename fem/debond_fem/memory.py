"""The peak memory that condensing a body needs."""

import math

from debond import BodySize

__all__ = ["peak_bytes", "quadratic_peak_bytes"]


def peak_bytes(size: BodySize) -> float:
    """Fitted from above to the peaks of compact bodies on irregular meshes; thin ones need less.

    The factor grows like n log n in 2D and like n^(4/3) in 3D. The kept block is dense, with scratch copies.
    """
    dofs = float(size.dim * size.nodes)
    per_dof = 1100 + 20 * math.log2(dofs + 1) if size.dim == 2 else 1500 + 280 * dofs ** (1 / 3)
    return per_dof * dofs + 28 * float(size.kept) ** 2


def quadratic_peak_bytes(size: BodySize) -> float:
    """The same for quadratic cells, which have a node on every edge. Euler's formula counts the edges."""
    edges = size.nodes + size.cells + (size.facets / 2 if size.dim == 3 else 0)
    dofs = float(size.dim * (size.nodes + edges))
    per_dof = 1300 + 25 * math.log2(dofs + 1) if size.dim == 2 else 3600 + 230 * dofs ** (1 / 3)
    return per_dof * dofs + 28 * float(size.kept) ** 2
