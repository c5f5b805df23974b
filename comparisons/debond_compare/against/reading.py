"""Reads an outside curve for a case, and refuses one that cannot be meant. It never changes a curve unasked."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from debond import Case, InputError
from debond.internal import Floats, read_curve, unit_factor
from debond_compare.against.drive import Drive, drive_of
from debond_compare.against.request import Against, Request, in_si
from debond_compare.against.wording import length, options

_FAR = 20  # a travel so many times the case's, or so small a part of it, is in another unit or column
# The table reader speaks of the keys of a case file.
_AS_OPTIONS = {
    r"Name the two to use beside `file`, as in columns = \[.*\](, or by their numbers)?": (
        "Name the travel and the force with --columns, by heading or by number from 1"
    ),
    r'Add decimal = "," or decimal = "\." next to `file` in the case': 'Add --decimal "," or --decimal "."',
    r"Put it in the first, or add columns = \[2, 1\]": "If the first is the force, add --columns 2 1",
    r"`columns`": "--columns",
    r"the length is in the second": "the travel is in the second",
    r"'time \[s\]'\.": "'travel [mm]', or add --units, as in --units mm N.",
    r"(Write it like 'name \[[^]]*\]')\.": r"\1, or add --units, as in --units mm N.",
}


@dataclass(frozen=True, eq=False)
class OutsideCurve:
    label: str
    travel: Floats  # m; like the force, after the user's zero and scale
    force: Floats  # in `unit`
    unit: str  # the case's: N, or N/m
    drive: Drive
    tolerances: dict[str, float]
    zero: tuple[float, float]  # in m and in the file's `force_unit`
    scale: tuple[float, float]
    force_unit: str  # N or N/m
    width: float  # by which a force per width was multiplied; else 1
    unitless: bool
    understood: tuple[str, ...]  # how the file was read, and all that was done to it


def outside_curve(request: Request, case: Case) -> OutsideCurve:
    request = request if isinstance(request, Against) else Against(request)
    drive, unit = drive_of(case, request.load), "N/m" if case.per_width else "N"
    if isinstance(request.curve, str | os.PathLike):
        label, (rows, given, unitless, said) = Path(request.curve).name, _from_file(request, unit)
    else:
        label, rows, given, unitless, said = "the given curve", _from_arrays(request.curve), unit, False, []
    width = _width(label, case, given, unit)
    if given != unit:
        said.append(f"The force per width was multiplied by the case's width of {length(width)}.")
    zero, scale = (in_si("--zero", request.zero[0], "m"), in_si("--zero", request.zero[1], given)), request.factors
    if zero != (0, 0) or scale != (1, 1):
        said.append(f"As asked, the curve was changed by {options(zero, scale, given)}.")
    if len(rows) < 3:
        raise InputError(f"{label}: a curve needs at least 3 rows, and this has {len(rows)}. Give more.")
    if abs(rows).max() > 1e30:
        raise InputError(f"{label}: it holds the value {abs(rows).max():g}. Remove such rows.")
    travel, force = ((rows - zero) * scale * (1, width)).T
    curve = OutsideCurve(
        label, travel, force, unit, drive, request.tolerances, zero, scale, given, width, unitless, tuple(said)
    )
    if (fault := _fault(curve)) is not None:
        raise InputError(" ".join([f"{label}: {fault}", *said]))
    return curve


def _from_file(request: Against, unit: str) -> tuple[Floats, str, bool, list[str]]:
    """The rows (n, 2), the SI unit of the force, whether a unit is missing, and the reading in words."""
    columns = request.columns and [c if isinstance(c, str) else int(c) for c in request.columns]
    try:
        rows = read_curve(Path(request.curve), columns, request.units, request.decimal)
    except InputError as error:
        message = str(error)
        for pattern, replacement in _AS_OPTIONS.items():
            message = re.sub(pattern, replacement, message)
        raise InputError(message) from error
    origin = rows.origin
    given = origin.units[1] if origin.columns[1].unit else unit
    parts = [
        f"{word} from column {column.number}{f' ({column.heading})' if column.heading else ''} "
        + (f"in {column.unit}" if column.unit else f"without a unit, so taken in {si}")
        for word, column, si in zip(("travel", "force"), origin.columns, ("m", given), strict=True)
    ]
    said = f"Read lines {origin.lines[0]} to {origin.lines[1]}: {'; '.join(parts)}."
    return np.array(rows).reshape(-1, 2), given, not all(column.unit for column in origin.columns), [said]


def _from_arrays(pair: Any) -> Floats:
    try:
        if any(hasattr(part, "magnitude") for part in pair):
            raise TypeError  # NumPy would drop the units
        rows = np.array(pair, dtype=float).T
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] != 2 or not np.isfinite(rows).all():
        raise InputError("against: give a table's path, or (travel, force) as two equally long arrays of SI numbers.")
    return rows


def _width(label: str, case: Case, given: str, unit: str) -> float:
    if given == unit:
        return 1.0
    if given == "N":
        raise InputError(
            f"{label}: its force is in N, but this 2D case has no width, so ours is per metre. Give the specimen's "
            "width, as in --set width=25mm. If the file's force is per width, as from a model of unit thickness, "
            "give it a unit such as N/mm."
        )
    if case.width is None:
        raise InputError(f"{label}: its force is per width, but the case is in 3D. Give the whole force, in N.")
    return case.width


def _fault(curve: OutsideCurve) -> str | None:
    """What shows, without any solving, that this is not the case's curve as it stands."""
    drive = curve.drive
    for word, values in (("travel", curve.travel), ("force", curve.force)):
        if not np.ptp(values) and (word == "travel" or not drive.by_force):
            return f"its {word} never changes. Pick the travel and the force with --columns."
    if _swapped(curve):
        return (
            "its force only grows, while its travel rises and falls. The columns seem to be swapped, or one is the "
            "time: name the travel and then the force with --columns."
        )
    return _wrong_size(curve) or _wrong_sign(curve) or _far_from_zero(curve)


def _swapped(curve: OutsideCurve) -> bool:
    def fall(values: Floats) -> float:
        moved = abs(values - values[0])
        return float((np.maximum.accumulate(moved) - moved).max() / (moved.max() or 1))

    return bool(np.ptp(curve.force)) and fall(curve.force) < 0.02 and fall(curve.travel) > 0.15


def _wrong_size(curve: OutsideCurve) -> str | None:
    ours, theirs = float(np.ptp([0, *curve.drive.prescribed])), float(np.ptp(curve.travel))
    if curve.drive.by_force or 1 / _FAR < theirs / ours < _FAR:
        return None
    cure = "Check its units and --columns; --scale converts, as in --scale 0.001 1. If it is right, change time.end."
    if curve.unitless:
        unit = min(("mm", "um", "in"), key=lambda u: abs(np.log(theirs * unit_factor(u, "m") / ours)) + (u == "in"))
        force = "N" if curve.unit == "N" else f"N/{unit}"
        cure = f"Give its units, as in --units {unit} {force}, and check that --columns names the travel first."
    return f"its travel spans {length(theirs)}, but {curve.drive.columns.name} moves by {length(ours)}. {cure}"


def _wrong_sign(curve: OutsideCurve) -> str | None:
    drive, signs = curve.drive, [1, 1]
    ours = drive.sense * drive.prescribed
    travel, force = (drive.sense * (values - values[0]) for values in (curve.travel, curve.force))
    if not drive.alone and not drive.by_force:
        force = abs(force)  # other loads may well turn a reaction round
    if ours.min() < -0.2 * ours.max():  # it goes both ways
        return None
    if travel.max() < -0.2 * travel.min() and (drive.alone or not drive.by_force):
        signs[0] = -1
    if force.max() < -0.2 * force.min():
        signs[1] = -1
    if signs == [1, 1]:
        return None
    which = " and its ".join(word for word, sign in zip(("travel", "force"), signs, strict=True) if sign < 0)
    cure = options(curve.zero, (curve.scale[0] * signs[0], curve.scale[1] * signs[1]), curve.force_unit)
    return (
        f"{drive.columns.name} is driven in the {'positive' if drive.sense > 0 else 'negative'} direction, but its "
        f"{which} go{'es' * (signs != [-1, -1])} the other way. If only the sign convention differs, "
        + (f"give {cure}." if cure else "leave out --scale.")
    )


def _far_from_zero(curve: OutsideCurve) -> str | None:
    ours = curve.drive.prescribed
    if curve.drive.by_force or (curve.travel.min() < max(*ours, 0) and curve.travel.max() > min(*ours, 0)):
        return None
    zero = (curve.zero[0] + curve.travel[0] / curve.scale[0], curve.zero[1])
    return (
        f"its travel starts at {length(curve.travel[0])}, and never meets that of {curve.drive.columns.name}. If that "
        f"is the crosshead's position at the start, give {options(zero, curve.scale, curve.force_unit, digits=9)}."
    )
