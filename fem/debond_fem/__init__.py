"""The finite element backend: scikit-fem P1 triangles and tetrahedra, condensed by one factorisation."""

from debond import Backend
from debond_fem.condensation import condense
from debond_fem.memory import peak_bytes
from debond_fem.reference import solve_reference

__all__ = ["backend", "solve_reference"]

backend = Backend("fem", condense, peak_bytes)
