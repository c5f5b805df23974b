"""The constants of an orthotropic body, and the keys that say where its axes point."""

import itertools
import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from debond.arrays import Floats
from debond.case.schema import Section, is_list, positive, quantity
from debond.errors import InputError, bad_key
from debond.text.units import split_quantity, to_si

Modulus = Annotated[float, positive("Pa")]
Ratio = Annotated[float, quantity("")]

_WIDEST = 1e6  # moduli further apart are in different units; a honeycomb's reach 1e4
_DEFINITE = 1e-9  # nearer to the limit than this, rounding decides the stiffness
_SQUARE = 2e-3  # the cosine between two axes that were typed with three digits
# "o" is what becomes of the ordinal sign, which many keyboards have in place of the degree sign.
_DEGREES = dict.fromkeys(("deg", "degree", "degrees", "°", "o"), 1.0) | dict.fromkeys(
    ("rad", "radian", "radians"), 180 / math.pi
)


class Orthotropic(Section):
    """Engineering constants. Under a stress along axis i, `nuij` is the contraction along j over the stretch."""

    e1: Modulus = Field(description='e1 = "139.4 GPa"')
    """Young's modulus in Pa along axis 1, the fibres."""
    e2: Modulus = Field(description='e2 = "10.16 GPa"')
    """Young's modulus in Pa along axis 2, across the fibres."""
    g12: Modulus = Field(description='g12 = "4.6 GPa"')
    """The shear modulus in Pa in the plane of axes 1 and 2."""
    nu12: Ratio = Field(description="nu12 = 0.3")
    """Poisson's ratio for a pull along axis 1 and the contraction along axis 2."""
    nu23: Ratio = Field(description="nu23 = 0.44")
    """Poisson's ratio for a pull along axis 2 and the contraction along axis 3."""
    e3: Modulus | None = None
    """Young's modulus in Pa along axis 3. Left out, it is `e2`."""
    g13: Modulus | None = None
    """The shear modulus in Pa in the plane of axes 1 and 3. Left out, it is `g12`."""
    g23: Modulus | None = None
    """The shear modulus in Pa across the fibres. Left out, it is `e2 / (2 (1 + nu23))`."""
    nu13: Ratio | None = None
    """Poisson's ratio for a pull along axis 1 and the contraction along axis 3. Left out, it is `nu12`."""

    @property
    def youngs(self) -> tuple[float, float, float]:
        return self.e1, self.e2, self.e3 or self.e2

    def tensor(self, axes: Floats) -> Floats:
        """C (3, 3, 3, 3) in Pa, for a material whose axes are the rows of `axes`."""
        roots, own, each = np.sqrt(self.youngs), np.zeros((3, 3, 3, 3)), np.arange(3)
        own[each[:, None], each[:, None], each, each] = np.linalg.inv(self._coupling()) * np.outer(roots, roots)
        shears = self.g12, self.g13 or self.g12, self.g23 or self.e2 / (2 * (1 + self.nu23))
        for (i, j), shear in zip(itertools.combinations(range(3), 2), shears, strict=True):
            own[i, j, i, j] = own[i, j, j, i] = own[j, i, i, j] = own[j, i, j, i] = shear
        return np.einsum("abcd,ai,bj,ck,dl->ijkl", own, axes, axes, axes, axes)

    def _coupling(self) -> Floats:
        """The compliance (3, 3) of the normal stresses, scaled to a diagonal of 1."""
        nu13, roots = self.nu12 if self.nu13 is None else self.nu13, np.sqrt(self.youngs)
        upper = np.array([[0, self.nu12, nu13], [0, 0, self.nu23], [0, 0, 0]]) * roots / roots[:, None]
        return np.eye(3) - upper - upper.T

    @model_validator(mode="after")
    def _like_units(self) -> Self:
        moduli = {key: value for key, value in self if value is not None and not key.startswith("nu")}
        least, most = min(moduli, key=moduli.__getitem__), max(moduli, key=moduli.__getitem__)
        if moduli[most] > _WIDEST * moduli[least]:
            raise bad_key(
                least,
                f"is {moduli[least]:g} Pa, under a millionth of {most}. A plain number is in Pa: give each modulus "
                'its unit, as in "4600 MPa".',
            )
        return self

    @model_validator(mode="after")
    def _positive_definite(self) -> Self:
        coupling, fault = self._coupling(), "the stiffness is not positive definite"
        for i, j in itertools.combinations((1, 2, 3), 2):
            if abs(coupling[i - 1, j - 1]) > 1 - _DEFINITE:
                raise bad_key(
                    f"nu{i}{j}",
                    f"{fault}. Keep its size below sqrt(e{i} / e{j}) = "
                    f"{math.sqrt(self.youngs[i - 1] / self.youngs[j - 1]):.4g}. It is the contraction along axis {j} "
                    f"under a pull along axis {i}; check that it is not nu{j}{i}, and that the moduli are in order.",
                )
        if np.linalg.eigvalsh(coupling)[0] < _DEFINITE:
            # The determinant is quadratic in nu23.
            a, b, scale = coupling[0, 1], coupling[0, 2], math.sqrt(self.youngs[1] / self.youngs[2])
            low, high = (scale * (sign * math.sqrt((1 - a * a) * (1 - b * b)) - a * b) for sign in (-1, 1))
            raise bad_key(
                "nu23",
                f"{fault}. With these moduli, nu12 and nu13, it must lie between {low:.4g} and {high:.4g}. Change it, "
                "or lower nu12 and nu13.",
            )
        if self.g23 is None and self.nu23 <= -1:
            raise bad_key("g23", "missing. Its default, e2 / (2 (1 + nu23)), is not positive here. Add it.")
        return self


def read_angle(value: Any) -> str:
    """As text in degrees. It stays text because a plain number, which could mean either unit, is refused."""
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        value = f"{value.magnitude} {value.units}"
    digits, unit = (split_quantity(value) if isinstance(value, str) else (value, "")) or (None, "")
    try:
        number = to_si(digits, "")
        degrees = to_si(number * _DEGREES[unit.lower() or "deg"], "")
    except (InputError, KeyError):
        raise InputError(f'{value!r} is not an angle. Write it like "30 deg" or "0.5 rad".') from None
    if number and not unit:
        raise InputError(f'{number:g} could be degrees or radians. Write "{number:g} deg" or "{number:g} rad".')
    return f"{degrees + 0.0!r}".removesuffix(".0") + " deg"


def read_axes(value: Any) -> tuple[tuple[float, ...], ...]:
    """Two or three directions at right angles, of any length."""
    if not (is_list(value) and len(value) in (2, 3) and all(is_list(row) and len(row) == 3 for row in value)):
        raise InputError("must list the directions [x, y, z] of axes 1 and 2, as in [[0, 0, 1], [1, 0, 0]].")
    rows = tuple(tuple(to_si(entry, "") for entry in row) for row in value)
    if not all(map(any, rows)):
        raise InputError("has a direction of length 0. Give each axis one, as in [[0, 0, 1], [1, 0, 0]].")
    for (i, one), (j, other) in itertools.combinations(enumerate(map(_unit, rows), start=1), 2):
        if abs(one @ other) > _SQUARE:
            between = math.degrees(math.acos(np.clip(one @ other, -1, 1)))
            raise InputError(f"axes {i} and {j} are {between:.4g} degrees apart. Give directions at right angles.")
    return rows


def material_axes(angle: str | None, axes: tuple[tuple[float, ...], ...] | None) -> Floats:
    """Axes 1, 2 and 3 as unit rows (3, 3), from the values that `read_angle` and `read_axes` return."""
    turn = math.radians(float(angle.split()[0]) % 360) if angle else 0.0
    given = axes or ((math.cos(turn), math.sin(turn), 0.0), (-math.sin(turn), math.cos(turn), 0.0))
    first = _unit(given[0])
    third = _unit(np.cross(first, _unit(given[1])))
    return np.array([first, np.cross(third, first), third])


def _unit(direction: tuple[float, ...] | Floats) -> Floats:
    return np.array(direction) / math.hypot(*direction)
