"""Tables of two quantities, as spreadsheets, test machines and people save them."""

import csv
from collections.abc import Sequence
from pathlib import Path

from debond.errors import InputError, brief
from debond.text.cells import DECIMAL_CURE, Line, digits_and_unit
from debond.text.encodings import read_text
from debond.text.headings import column_unit, known_unit, refuse_stray_units, refuse_swapped
from debond.text.layout import Layout, find_layout
from debond.text.rows import Column, Origin, Rows
from debond.text.units import parse_number, scaled

__all__ = ["read_table"]


def read_table(
    path: Path,
    unit: str,
    *,
    argument_unit: str = "s",
    decimal: str | None = None,
    columns: Sequence[str | int] | None = None,
    increasing: bool = True,
) -> Rows:
    """The rows (argument, value) in the SI units `argument_unit` and `unit`.

    `columns` picks the two, each by its heading or its number from 1. Without `increasing`, the arguments may turn
    back, as the travel of a test does.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'{path}: decimal = {decimal!r} is not a decimal mark. Use "," or ".".')
    text, units = read_text(path), (argument_unit, unit)
    try:
        layout = find_layout(text, units, decimal, columns, increasing)
        stated = _stated_units(layout, units, picked=columns is not None)
        cells = [{line: _split(line, row[i]) for line, row in layout.rows.items()} for i in (0, 1)]
        decimal = decimal or _decimal(cells, layout.delimiter)
        arguments, values = (_column(cells[i], stated[i], units[i], decimal) for i in (0, 1))
        rows = list(zip(arguments, values, strict=True))
        rows = _increasing(list(layout.rows), rows, argument_unit) if increasing else rows
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from error
    used = [sorted({own or stated[i] for _, own in cells[i].values()} - {""}) for i in (0, 1)]
    read = [Column(layout.places[i] + 1, layout.header.label(layout.picked[i]), ", ".join(used[i])) for i in (0, 1)]
    origin = Origin(path.name, (min(n.number for n in layout.rows), max(n.number for n in layout.rows)), units, read)
    return Rows.read_from(origin, rows)


def _stated_units(layout: Layout, units: tuple[str, str], picked: bool) -> list[str]:
    """Each column's unit as written above the numbers, or "" if it has none."""
    header, found = layout.header, []
    names, below = ([row[k] for k in layout.picked] for row in (header.names, header.units))
    if header.lines:
        cure = "Name it first in `columns`." if picked else "Put it in the first, or add columns = [2, 1]."
        refuse_swapped(header.lines[0], names, below, units, cure)
    for column, name, cell, unit in zip(layout.picked, names, below, units, strict=True):
        try:
            found.append(column_unit(name, cell, unit))
        except InputError as error:
            raise header.lines[-1 if cell else 0].fault(
                f"cannot read the unit in the heading '{header.label(column)}'. {error} "
                f"Write it like 'name [{unit or '-'}]'."
            ) from error
    for line in layout.above:
        if line not in header.lines:
            refuse_stray_units(line, [unit for unit, own in zip(units, found, strict=True) if not own])
    return found


def _split(line: Line, cell: str) -> tuple[str, str]:
    parts = digits_and_unit(cell)
    if parts is None:
        what = brief(cell) if cell else "an empty cell"
        raise line.fault(f"{what} is not a finite number. Correct or remove the row.")
    return parts


def _decimal(columns: list[dict[Line, tuple[str, str]]], delimiter: str) -> str:
    """The decimal mark that the numbers prove. Those that contradict it are refused later."""
    doubt = None
    for line in columns[0]:
        for digits, _ in (column[line] for column in columns):
            point, comma = parse_number(digits, "."), parse_number(digits, ",")
            if (point is None) != (comma is None):
                return "," if point is None else "."
            if doubt is None and point != comma and ("," in digits or delimiter != ","):
                doubt = line.fault(f"'{digits}' may mean {point:g} or {comma:g}. {DECIMAL_CURE}")
    if doubt is not None:
        raise doubt
    return "."


def _column(cells: dict[Line, tuple[str, str]], heading: str, unit: str, decimal: str) -> list[float]:
    values = []
    units_in_cells = any(own for _, own in cells.values())
    for line, (digits, own) in cells.items():
        number = parse_number(digits, decimal)
        if number is None:
            raise line.fault(f"'{digits}' is not a number with the decimal mark '{decimal}'. Use one mark throughout.")
        if units_in_cells and number and not (own or heading):
            raise line.fault(f"'{digits}' has no unit, but other cells of its column have. Add it.")
        try:
            values.append(scaled(number, known_unit(own, unit) if own else heading, unit))
        except InputError as error:
            raise line.fault(f"'{f'{digits} {own}'.strip()}': {error}") from error
    return values


def _increasing(lines: list[Line], rows: list[tuple[float, float]], unit: str) -> list[tuple[float, float]]:
    """Without rows that only repeat the one before, as machines write at the start of a test."""
    kept = rows[:1]
    for line, row in zip(lines[1:], rows[1:], strict=True):
        if row[0] > kept[-1][0]:
            kept.append(row)
        elif row != kept[-1]:
            raise line.fault(
                f"the first column must increase, but {row[0]:g} {unit} follows {kept[-1][0]:g} {unit}. "
                "Sort the rows and remove repeated ones; write a jump as a short ramp."
            )
    return kept
