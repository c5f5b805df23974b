"""Hooke's law in units of a shear modulus, as all the backend's work is done."""

from dataclasses import dataclass

import numpy as np

from debond import ElasticBody, Material
from debond.internal import Floats

_ISOTROPIC = 1e-10  # of the largest stiffness


@dataclass(frozen=True, eq=False)
class Elasticity:
    """For an anisotropic body, `shear` and `lame` are those of the mean over all directions."""

    shear: float  # in Pa: the unit of the other two
    lame: float
    tensor: Floats | None = None  # (d, d, d, d); None if Kelvin's kernels serve

    @property
    def poisson(self) -> float:
        """The ratio of plane strain or 3D."""
        return self.lame / (2 * (self.lame + 1))

    def stress(self, strain: Floats) -> Floats:
        """(..., d, d)"""
        if self.tensor is not None:
            return np.tensordot(strain, self.tensor, axes=2)
        return 2 * strain + self.lame * np.einsum("...ii,jl->...jl", strain, np.eye(strain.shape[-1]))


def elasticity_of(material: Material) -> Elasticity:
    if material.isotropic:
        return Elasticity(material.shear, material.lame / material.shear)
    tensor = material.tensor
    dim, swelling, whole = len(tensor), float(np.einsum("iijj", tensor)), float(np.einsum("ijij", tensor))
    shear = (whole - swelling / dim) / (dim * (dim + 1) - 2)
    mean, units = Elasticity(shear, swelling / (dim**2 * shear) - 2 / dim), np.eye(dim**2).reshape(tensor.shape)
    if dim == 3 and abs(shear * mean.stress((units + units.mT) / 2) - tensor).max() <= _ISOTROPIC * tensor.max():
        return mean
    return Elasticity(shear, mean.lame, tensor / shear)


def unsupported(body: ElasticBody) -> str | None:
    if body.dim == 2 or elasticity_of(body.material).tensor is None:
        return None
    return (
        "The BEM takes orthotropic bodies in 2D only. Use the finite elements: --backend fem2 to run the case, and "
        "--backends fem fem2 to check, compare or verify it."
    )
