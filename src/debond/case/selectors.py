"""The `on` key: a group of the mesh file, a range of coordinates, or a list of these."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import PlainValidator

from debond.arrays import Floats
from debond.case.loads import AXES
from debond.case.schema import is_list, require_known
from debond.errors import InputError, under
from debond.text.units import to_si


@dataclass(frozen=True)
class Coordinates:
    """A closed range in metres for each limited axis; a single value has equal ends."""

    x: tuple[float, float] | None = None
    """A value of x in m, or a range `[lower, upper]`. Left out, any x is taken."""
    y: tuple[float, float] | None = None
    """The same for y."""
    z: tuple[float, float] | None = None
    """The same for z, in 3D."""

    def corners(self, dim: int) -> tuple[Floats, Floats]:
        """The lower and upper corner (d,), infinite along the other axes."""
        lower, upper = np.transpose([getattr(self, axis) or (-np.inf, np.inf) for axis in AXES[:dim]])
        return lower, upper


Selector: TypeAlias = tuple[str | Coordinates, ...]


def read_group(given: Any) -> str:
    if isinstance(given, bool) or not isinstance(given, str | numbers.Integral):
        raise InputError(f"must be a group's name or number, not {given!r}.")
    return str(given)


def read_selector(given: Any) -> Selector:
    parts = given if is_list(given) else [given]
    if len(parts) == 0:
        raise InputError("is empty. Name a group, or give coordinates such as { y = 0, x = [0, 0.1] }.")
    return tuple(_read_part(part) for part in parts)


def _read_part(given: Any) -> str | Coordinates:
    if isinstance(given, Coordinates):
        given = {axis: span for axis, span in vars(given).items() if span is not None}
    if isinstance(given, str | numbers.Integral):
        return read_group(given)
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"must name a group or give coordinates such as {{ x = 0, y = 0 }}, not {given!r}.")
    require_known(given, AXES)
    spans = {}
    for axis, span in given.items():
        with under(axis):
            ends = [to_si(end, "m") for end in (span if is_list(span) else [span, span])]
            if len(ends) != 2 or ends[0] > ends[1]:
                raise InputError(f"must be a value or a range [lower, upper], not {span!r}.")
        spans[axis] = (ends[0], ends[1])
    return Coordinates(**spans)


On = Annotated[Selector, PlainValidator(read_selector)]
ON_EXAMPLE = 'on = { x = 0.25 }, or on = "a group of the mesh file"'
