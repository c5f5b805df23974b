"""The tables of a case. Each checks what it can on its own; `Case` checks them against each other."""

import os
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from debond.case.limits import FINEST_TOLERANCE, LONGEST_RUN, MOST_SNAPSHOTS, SHORTEST_RUN, TOO_MANY_SNAPSHOTS, within
from debond.case.loads import AXES, Load, read_load
from debond.case.schema import Section, is_list, not_negative, positive, quantity, whole
from debond.case.selectors import ON_EXAMPLE, On
from debond.errors import InputError, bad_key
from debond.text.units import unit_factor

Motion = Annotated[Load, PlainValidator(partial(read_load, unit="m"))]
SurfaceLoad = Annotated[Load, PlainValidator(partial(read_load, unit="Pa"))]
VolumeLoad = Annotated[Load, PlainValidator(partial(read_load, unit="N/m^3"))]


class Loading(Section):
    """A section whose components are loads."""

    body: str | None = None

    @property
    def components(self) -> dict[str, Load]:
        return {key: value for key, value in self if isinstance(value, Load)}

    @model_validator(mode="after")
    def _has_a_component(self) -> Self:
        if not self.components:
            raise InputError(f"has no component. Give at least one of {', '.join(AXES)}.")
        return self


class Displacement(Loading):
    """Prescribed displacement components; one that is left out is free. With `mean`, only their means are held."""

    on: On = Field(description=ON_EXAMPLE)
    x: Motion | None = None
    y: Motion | None = None
    z: Motion | None = None
    mean: bool = False

    @model_validator(mode="after")
    def _mean_is_plain(self) -> Self:
        for axis, load in self.components.items():
            if self.mean and load.shape is not None:
                raise bad_key(axis, "a mean is one number at each time. Remove the shape, or mean = true.")
        return self


class Traction(Loading):
    """A surface load; a positive `pressure` pushes on the body."""

    on: On = Field(description=ON_EXAMPLE)
    x: SurfaceLoad | None = None
    y: SurfaceLoad | None = None
    z: SurfaceLoad | None = None
    pressure: SurfaceLoad | None = None


class BodyForce(Loading):
    """A force per volume, on one `body` or on all."""

    x: VolumeLoad | None = None
    y: VolumeLoad | None = None
    z: VolumeLoad | None = None


class Time(Section):
    """Equal `steps`, or steps chosen to meet a `tolerance`. With neither, the scheme is implicit."""

    end: Annotated[
        float,
        quantity(
            "s", lambda end: within(end, SHORTEST_RUN, LONGEST_RUN), f"from {SHORTEST_RUN:g} to {LONGEST_RUN:g} s"
        ),
    ] = Field(description='end = "1.5 s"')
    steps: Annotated[int, whole(1)] | None = None
    tolerance: (
        Annotated[
            float,
            quantity(
                "", lambda part: within(part, FINEST_TOLERANCE) and part < 1, f"between {FINEST_TOLERANCE:g} and 1"
            ),
        ]
        | None
    ) = None
    max_steps: Annotated[int, whole(1)] = 200_000
    snapshots: tuple[Annotated[float, not_negative("s")], ...] | None = None
    scheme: Literal["implicit", "staggered"] = "implicit"
    until: Literal["end", "failure"] | None = None

    def __init__(self, /, **keys: Any) -> None:
        if is_list(times := keys.get("snapshots", ())) and not within(len(times) or 1, 1, MOST_SNAPSHOTS):
            raise bad_key("snapshots", TOO_MANY_SNAPSHOTS)
        chosen = keys.get("steps") is not None or keys.get("tolerance") is not None
        defaults = {"scheme": "staggered"} if chosen else {"scheme": "implicit", "tolerance": 0.01}
        implied = {key: value for key, value in defaults.items() if keys.get(key) is None}
        super().__init__(**keys | implied)
        self._implied = frozenset(implied)

    @model_validator(mode="after")
    def _one_control(self) -> Self:
        if self.steps is not None and self.tolerance is not None:
            raise InputError("has both steps and tolerance. Keep one.")
        return self


def _absolute(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f'must be a path such as "joint.msh", not {path!r}.')
    return str(Path(path).absolute())


def _length_unit(unit: object) -> object:
    if isinstance(unit, str):
        unit_factor(unit, "m")
    return unit


class Meshing(Section):
    """The element `size` of built-in shapes, or a mesh `file` with its length `unit`."""

    size: Annotated[float, positive("m")] | None = None
    file: Annotated[str, BeforeValidator(_absolute)] | None = None
    unit: Annotated[str, BeforeValidator(_length_unit)] | None = None
    refine: Annotated[int, whole(0)] = 0
    bond_cells: Annotated[int, whole(1)] = 16
    interface_size: Annotated[float, positive("m")] | None = None
    front_width: Annotated[float, not_negative("m")] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.size is not None and self.file is not None:
            raise InputError("has both size and file. Keep one; `refine = 1` halves a file's elements.")
        if self.unit is not None and self.size is not None:
            raise bad_key("unit", 'belongs to a mesh file. Give shapes and size their own units, as in "2 mm".')
        return self
