"""The keys `gap` and `obstacle`: how far an interface is open at rest."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from debond.arrays import Floats
from debond.case.loads import AXES, Profile, Shape, sample
from debond.case.schema import pairs, require_known
from debond.case.selectors import Coordinates, read_selector
from debond.errors import InputError, bad_key, under
from debond.text.units import to_si

NEGATIVE = "is negative, so the two sides would overlap at rest. Press them together with a load instead."


@dataclass(frozen=True)
class Rounded:
    """Hertz's gap `r^2 / (2 radius)`, at the distance r from where the sides touch."""

    radius: float
    """The radius in m. For two round bodies, `1/radius = 1/R1 + 1/R2`."""
    around: Coordinates
    """Where the sides touch, such as `{ x = 0 }`. A range makes a flat punch with round edges."""


Gap: TypeAlias = float | Profile | Rounded | Shape | Literal["mesh"]


def read_gap(given: Any) -> Gap:
    if isinstance(given, Profile | Rounded):
        given = vars(given)
    if callable(given):
        return given
    if isinstance(given, str) and given.strip().lower() == "mesh":
        return "mesh"
    if isinstance(given, Mapping) and given.keys() & {"radius", "around"}:
        return _read_rounded(given)
    gap: float | Profile
    if isinstance(given, Mapping):
        require_known(given, ("along", "table", "radius", "around"))
        if given.get("along") not in tuple(AXES):
            raise bad_key("along", 'must be "x", "y" or "z".')
        with under("table"):
            gap = Profile(given["along"], pairs(given.get("table"), "m", "m"))
        least = min(value for _, value in gap.table)
    else:
        gap = least = to_si(given, "m")
    if least < 0:
        raise InputError(NEGATIVE)
    return gap


def _read_rounded(given: Mapping[str, Any]) -> Rounded:
    require_known(given, ("radius", "around"))
    for key in {"radius", "around"} - given.keys():
        raise bad_key(key, 'missing. Write gap = { radius = "50 mm", around = { x = 0 } }.')
    with under("radius"):
        if (radius := to_si(given["radius"], "m")) <= 0:
            raise InputError(f"must be positive, not {given['radius']!r}.")
    with under("around"):
        return Rounded(radius, _read_coordinates(given["around"], "where the sides touch, as in { x = 0 }"))


def read_obstacle(given: Any) -> Coordinates:
    wanted = "one coordinate of the obstacle's plane, as in { y = 0 }"
    plane = _read_coordinates(given, wanted)
    lower, upper = plane.corners(3)
    if np.isfinite(lower).sum() != 1 or not (lower == upper).any():
        raise InputError(f"must give {wanted}.")
    return plane


def _read_coordinates(given: Any, wanted: str) -> Coordinates:
    if not (isinstance(given, Mapping | Coordinates) and given):
        raise InputError(f"must give {wanted}, not {given!r}.")
    (found,) = read_selector(given)
    assert isinstance(found, Coordinates)
    return found


def names_z(value: object) -> bool:
    """Whether a gap or an obstacle needs a z axis."""
    value = value.around if isinstance(value, Rounded) else value
    return value.along == "z" if isinstance(value, Profile) else isinstance(value, Coordinates) and bool(value.z)


def gap_at(gap: float | Profile | Rounded | Shape | None, points: Floats) -> Floats:
    """The opening (k,) at points (k, d)."""
    if isinstance(gap, Rounded):
        return ((points - points.clip(*gap.around.corners(points.shape[1]))) ** 2).sum(axis=1) / (2 * gap.radius)
    return sample(gap or 0.0, points)


def narrowest(gap: Gap | None) -> list[Coordinates]:
    """Where a gap that varies is least, as far as its keys tell."""
    if isinstance(gap, Profile):
        places, values = np.transpose(gap.table)
        least = places[values == values.min()].tolist()
        return [Coordinates(**{gap.along: (least[0], least[-1])})]
    return [gap.around] if isinstance(gap, Rounded) else []
