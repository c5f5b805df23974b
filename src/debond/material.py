"""Isotropic linear elasticity in plane strain, plane stress and 3D."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from debond.arrays import Floats

Kinematics: TypeAlias = Literal["plane-strain", "plane-stress", "3d"]


@dataclass(frozen=True)
class Material:
    """Stress is `lame tr(e) I + 2 shear e` in the model's own dimension."""

    young: float
    poisson: float
    model: Kinematics

    @property
    def shear(self) -> float:
        return self.young / (2 * (1 + self.poisson))

    @property
    def lame(self) -> float:
        """Lamé's first constant; in plane stress, the reduced one that acts in the plane."""
        nu = self.poisson
        return 2 * self.shear * nu / (1 - nu if self.model == "plane-stress" else 1 - 2 * nu)

    def stress(self, strain: Floats) -> Floats:
        """Stress (..., d, d) in Pa from strain (..., d, d)."""
        trace = np.einsum("...ii", strain)[..., None, None]
        return self.lame * trace * np.eye(strain.shape[-1]) + 2 * self.shear * strain
