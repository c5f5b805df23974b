"""The bar of the paper in closed form. It shares no code with the scheme."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from debond import Case, InputError
from debond.internal import Floats


@dataclass(frozen=True)
class Bar:
    """A bar with nu = 0, glued at one end and pulled at constant speed at the other. All in SI."""

    length: float  # in m
    young: float  # Young's modulus in Pa
    stiffness: float  # the glue's, in Pa/m
    toughness: float  # the glue's, in J/m^2
    speed: float  # of the pulled end, in m/s
    relaxation_time: float  # in s

    @classmethod
    def from_case(cls, case: Case) -> "Bar":
        """For a `case` laid out like the shipped `bar` and `bar-3d`, along x."""
        try:
            (body,), (glue,), (grip,) = (
                case.body.values(),
                case.interface.values(),
                case.displacement.values(),
            )
            assert body.box is not None and grip.x is not None and body.young and body.poisson == 0
            assert isinstance(glue.toughness, float) and grip.x.rate is not None
        except (ValueError, AssertionError):
            raise InputError(
                "The bar's closed form needs one isotropic box with poisson = 0, one interface of constant toughness, "
                "and one displacement with a rate along x. Start from `debond cases bar`."
            ) from None
        length, stiffness = body.box[1][0] - body.box[0][0], float(glue.moduli(case.dim)[0, 0])
        return cls(length, body.young, stiffness, glue.toughness, grip.x.rate, case.relaxation_time)

    @property
    def _share(self) -> float:
        """The part of the pull that the glue takes up at rest."""
        return self.young / (self.young + self.length * self.stiffness)

    def _decay(self, time: ArrayLike, scale: float) -> Floats:
        time = np.maximum(time, 0)
        return np.exp(-time / scale) if scale else np.where(time > 0, 0.0, 1.0)

    def _opening(self, time: ArrayLike) -> Floats:
        """The glued end's displacement while the glue holds."""
        lag = self.relaxation_time * self._share
        return self.speed * (self._share * np.asarray(time) + (1 - self._share) * lag * (1 - self._decay(time, lag)))

    @property
    def rupture_time(self) -> float:
        """When the glue breaks, in s."""
        from scipy.optimize import brentq

        critical = math.sqrt(2 * self.toughness / self.stiffness)
        latest = 2 * critical / (self._share * self.speed)
        return float(brentq(lambda time: self._opening(time) - critical, 0, latest, xtol=1e-15 * latest))

    @property
    def energy_driven_time(self) -> float:
        """When the stored energy first equals the cost of debonding, without viscosity."""
        return math.sqrt(2 * self.toughness / (self.stiffness * self._share)) / self.speed

    @property
    def defect_density(self) -> float:
        """The defect measure: this uniform density in J/m^3, all at the time of rupture."""
        return self.toughness * self.stiffness / self.young

    def stress(self, time: ArrayLike) -> Floats:
        """The stress in Pa at each `time`."""
        return np.where(np.asarray(time) <= self.rupture_time, self.stiffness * self._opening(time), 0.0)

    def strain(self, time: ArrayLike) -> Floats:
        """The strain at each `time`."""
        held = np.minimum(time, self.rupture_time)
        elongation = self.speed * held - self._opening(held)
        return elongation / self.length * self._decay(np.asarray(time) - held, self.relaxation_time)

    def dissipation(self, time: ArrayLike) -> Floats:
        """The viscous energy in J/m^3 up to each `time`."""
        held, chi = np.minimum(time, self.rupture_time), self.relaxation_time
        lag = chi * self._share
        decay = self._decay(held, lag)
        loading = (
            chi * (self.speed * (1 - self._share) / self.length) ** 2 * (held - lag * (1 - decay) * (3 - decay) / 2)
        )
        return self.young * (loading + (self.strain(held) ** 2 - self.strain(time) ** 2) / 2)
