"""The boundary element backend: collocation on linear segments and triangles, with closed-form integrals."""

from debond import Backend
from debond_bem.condensation import condense
from debond_bem.elasticity import unsupported
from debond_bem.memory import peak_bytes

__all__ = ["backend"]

backend = Backend("bem", condense, peak_bytes, unsupported)  # linear boundary elements
