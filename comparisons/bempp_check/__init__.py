"""Checks the 3D integrals of the BEM against bempp-cl, which has only scalar kernels.

Papkovich-Neuber: with S the Laplace single layer, Kelvin's single layer of a traction t is
`u_i = ((3 - 4 nu) S[t_i] - x_j d_i S[t_j] + d_i S[y.t]) / (4 mu (1 - nu))`.

Traces: those of Kelvin's single- and double-layer kernels are `(5 - 6 nu) / (2 mu (1 - nu))` and 3 times
Laplace's. Integrated against test functions, they must tend to bempp-cl's Galerkin matrices.
"""

from bempp_check.gaps import TOLERANCES, failures, measure
from bempp_check.reference import Reference, reference

__all__ = ["TOLERANCES", "Reference", "failures", "measure", "reference"]
