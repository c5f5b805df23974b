"""The finite element backends: linear or quadratic scikit-fem triangles and tetrahedra, by one factorisation."""

from functools import partial

from debond import Backend
from debond_fem.condensation import condense
from debond_fem.memory import peak_bytes, quadratic_peak_bytes
from debond_fem.reference import solve_reference

__all__ = ["backend", "quadratic_backend", "solve_reference"]

backend = Backend("fem", condense, peak_bytes)
quadratic_backend = Backend("fem2", partial(condense, degree=2), quadratic_peak_bytes)
