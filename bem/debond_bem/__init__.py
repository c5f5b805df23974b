"""The boundary element backend: collocation with Kelvin's kernels on linear segments and triangles."""

from debond import Backend
from debond_bem.condensation import condense
from debond_bem.memory import peak_bytes

__all__ = ["backend"]

backend = Backend("bem", condense, peak_bytes)
