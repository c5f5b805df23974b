"""Two-column tables, as spreadsheets, test machines and people save them."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from debond.errors import InputError
from debond.text.encodings import read_text
from debond.text.units import UNIT_NAMES, is_unit, parse_number, scaled, split_quantity, unit_factor

__all__ = ["read_table"]

_DELIMITERS = "\t;|, "  # a blank stands for any run of white space
_COMMENT = re.compile(r"""\s*["']?(?:#|%|!|//)+""")
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)|n/?a|#.*", re.IGNORECASE)
_BRACKETS = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^}]*)\}|<([^>]*)>")
_MULTIPLIER = re.compile(r"\d[eE][+-]?\d|10\s*(?:\^|\*\*|[-⁻²³⁶])|100")
_DAMAGED_UNIT = re.compile(r"(?<![^\W_])(?:[^\x00-\x7f]|\?){1,3}[ms](?![^\W_])")  # µm in another code page
_SYMBOLS = {"s", "h", "m", "n", "j", "in", "bar", "min", "second", "day"}  # units that are also names
_UNIT_WORDS = {name.lower() for name in UNIT_NAMES} - _SYMBOLS | {"lb", "lbs", "mins", "hrs", "thou"}
_DECIMAL_CURE = 'Add decimal = "," or decimal = "." next to `file` in the case.'


@dataclass(frozen=True)
class _Line:
    number: int
    text: str
    comment: bool = False

    def fault(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")


def read_table(
    path: Path, unit: str, *, argument_unit: str = "s", decimal: str | None = None
) -> tuple[tuple[float, float], ...]:
    """The rows (argument, value) in the SI units `argument_unit` and `unit`; arguments increase."""
    if decimal not in (None, ".", ","):
        raise InputError(f'{path}: decimal = {decimal!r} is not a decimal mark. Use "," or ".".')
    text = read_text(path)
    try:
        return _parse(text, (argument_unit, unit), decimal)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from error


def _parse(text: str, units: tuple[str, str], decimal: str | None) -> tuple[tuple[float, float], ...]:
    lines, declared = _lines(text)
    delimiter = declared or _delimiter([line for line in lines if not line.comment], decimal)
    first = next((line for line in lines if not line.comment and _count(line, delimiter) >= 2), None)
    if first is None:
        example = f" (line {lines[-1].number} is '{lines[-1].text[:60]}')" if lines else ""
        raise InputError(f"no row holds just two numbers{example}. Keep two columns: the time, then the value.")
    places = _places(_cells(first.text, delimiter))
    rows = {line: _row(line, delimiter, places) for line in lines if line.number >= first.number and not line.comment}
    headings = _column_units(lines[: lines.index(first)], delimiter, places, units)
    decimal = decimal or _decimal(rows, delimiter)
    columns = [_column({line: row[i] for line, row in rows.items()}, headings[i], units[i], decimal) for i in (0, 1)]
    for line, before, now in zip(list(rows)[1:], columns[0], columns[0][1:], strict=False):
        if now <= before:
            raise line.fault(
                f"the first column must increase, but {now:g} {units[0]} follows {before:g} {units[0]}. "
                "Sort the rows and remove repeated ones; write a jump as a short ramp."
            )
    return tuple(zip(*columns, strict=True))


def _lines(text: str) -> tuple[list[_Line], str | None]:
    """The lines that hold anything, and the delimiter that a `sep=` line declares."""
    lines, declared = [], None
    for number, line in enumerate(text.split("\n"), 1):
        if separator := re.match(r'"?sep=(.)', line, re.IGNORECASE):
            declared = separator[1]
        elif (mark := _COMMENT.match(line)) and not re.match(r"#(N/A|[A-Z/0]+[!?]|#+[,;\t]\S*\d)", line):
            lines.append(_Line(number, line[mark.end() :], comment=True))
        elif not re.fullmatch(r"""[\s,;|"']*|```\w*|[\s,;|:+]*[-=_]{3}[-=_\s,;|:+]*""", line):
            lines.append(_Line(number, re.sub(r"(?<=\d)\s+#\s.*", "", line)))
    return lines, declared


def _cells(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":  # a unit after a number stays in that number's cell
        cells = re.findall(r'"[^"]*"|[^ \t]*\d(?:[ \t]+[^\W\d_]\S*)?(?!\S)|[^ \t]+', text)
    else:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    return [re.sub(r"""^=?["'“]|["'”]$""", "", cell.strip()).strip() for cell in cells]


def _places(cells: list[str]) -> list[int]:
    return [place for place, cell in enumerate(cells) if cell]


def _is_number(cell: str) -> bool:
    digits, rest = split_quantity(cell) or ("", "")
    if not digits or (rest and not is_unit(rest)):
        return False
    return any(parse_number(digits, mark) is not None for mark in ".,")


def _count(line: _Line, delimiter: str) -> int:
    """How many numbers the line holds; 0 if it holds anything else too."""
    cells = [cell for cell in _cells(line.text, delimiter) if cell]
    return len(cells) if all(map(_is_number, cells)) else 0


def _delimiter(lines: list[_Line], decimal: str | None) -> str:
    """The delimiter that makes the most rows of two numbers."""
    sample = lines[:100] + lines[100:][-100:]
    counts = {mark: [_count(line, mark) for line in sample] for mark in _DELIMITERS}
    scores = {mark: (found.count(2), sum(n > 2 for n in found)) for mark, found in counts.items()}
    best = max(scores, key=lambda mark: scores[mark])
    if best == "," and scores[","] == scores[" "] and 2 in counts[","]:
        if decimal is None:
            line = sample[counts[","].index(2)]
            raise line.fault(f"'{line.text}' may be split at the comma or at the blank. {_DECIMAL_CURE}")
        return " " if decimal == "," else ","
    return best


def _row(line: _Line, delimiter: str, places: list[int]) -> list[tuple[str, str]]:
    """The digits and the unit of both cells."""
    cells = _cells(line.text, delimiter)
    filled = [cell for cell in cells if cell]
    if len(filled) > 2:
        raise line.fault(
            f"'{line.text.strip()}' has {len(filled)} columns. Keep two: the time, then the value. "
            "With decimal commas, separate the columns by semicolons."
        )
    if len(filled) < 2 or (delimiter not in "\t " and _places(cells) != places):
        raise line.fault(
            f"'{line.text.strip()}' is not a row of two numbers like the first. "
            "Complete or remove it, or put # before a remark."
        )
    row = []
    for cell in filled:
        parts = split_quantity(cell)
        if parts is None:
            raise line.fault(f"'{cell}' is not a finite number. Correct or remove the row.")
        row.append(parts)
    return row


def _decimal(rows: dict[_Line, list[tuple[str, str]]], delimiter: str) -> str:
    """The decimal mark that the numbers prove. Those that contradict it are refused later."""
    doubtful = []
    for line, row in rows.items():
        for digits, _ in row:
            point, comma = parse_number(digits, "."), parse_number(digits, ",")
            if (point is None) != (comma is None):
                return "," if point is None else "."
            if point != comma and ("," in digits or delimiter != ","):
                doubtful.append(line.fault(f"'{digits}' may mean {point:g} or {comma:g}. {_DECIMAL_CURE}"))
    if doubtful:
        raise doubtful[0]
    return "."


def _column(cells: dict[_Line, tuple[str, str]], heading: str, unit: str, decimal: str) -> list[float]:
    values = []
    units_in_cells = any(own for _, own in cells.values())
    for line, (digits, own) in cells.items():
        number = parse_number(digits, decimal)
        if number is None:
            raise line.fault(f"'{digits}' is not a number with the decimal mark '{decimal}'. Use one mark throughout.")
        if units_in_cells and number and not (own or heading):
            raise line.fault(f"'{digits}' has no unit, but other cells of its column have. Add it.")
        try:
            values.append(scaled(number, own or heading, unit))
        except InputError as error:
            raise line.fault(f"'{f'{digits} {own}'.strip()}': {error}") from error
    return values


def _column_units(above: list[_Line], delimiter: str, places: list[int], units: tuple[str, str]) -> list[str]:
    """Each column's unit as written above the numbers, or "" if it has none."""
    plain = [line for line in above if not line.comment]
    if plain and any(_is_number(c) or _NOT_FINITE.fullmatch(c) for c in _cells(plain[-1].text, delimiter)):
        raise plain[-1].fault(
            f"'{plain[-1].text.strip()}' is neither a header nor a row of two finite numbers. "
            "Correct it, or put # before a remark."
        )
    header = _header(plain, delimiter, places) or _header(above, delimiter, places)
    found = ["", ""]
    for row, (line, cells) in enumerate(header):
        if units[0] == "s" and re.fullmatch(r"time\s*([\[(/].*)?", cells[1], re.IGNORECASE):
            raise line.fault("the time is in the second column. Put it in the first.")
        for i, cell in enumerate(cells):
            try:
                unit = "" if cell == "-" and found[i] else _heading_unit(cell, units[i], bare=row == 1)
                if unit and found[i] and unit_factor(unit, units[i]) != unit_factor(found[i], units[i]):
                    raise InputError(f"The line above says {found[i]}.")
            except InputError as error:
                raise line.fault(
                    f"cannot read the unit in the heading '{cell}'. {error} Write it like 'name [{units[i] or '-'}]'."
                ) from error
            found[i] = unit or found[i]
    for line in above:
        if line not in dict(header):
            _refuse_stray_units(line, [unit for unit, own in zip(units, found, strict=True) if not own])
    return found


def _header(lines: list[_Line], delimiter: str, places: list[int]) -> list[tuple[_Line, list[str]]]:
    """The last line if it has a heading per column, after the line of names if it is a row of units."""
    split = [(line, cells) for line in lines[-2:] if (cells := _headings(line.text, delimiter, places))]
    if not split or split[-1][0] != lines[-1]:
        return []
    holds_units = any(is_unit(cell) or _BRACKETS.fullmatch(cell) for cell in split[-1][1])
    return split if holds_units else split[-1:]


def _headings(text: str, delimiter: str, places: list[int]) -> list[str] | None:
    if delimiter != " ":
        cells = _cells(text, delimiter)
        if len(_places(cells)) == 2:
            return [cell for cell in cells if cell]
        if len(cells) > places[-1] and cells[places[-1]]:  # a column without a name, or without numbers
            return [cells[place] for place in places]
    gaps = [
        r"\s*[\t;,]\s*",
        r"\s{2,}",
        r'(?<=")\s+(?=")',
        r"(?<=[\])])\s+",
        r"(?<!/)(?<!\bin)\s+(?![\[(/]|in\b)",
    ]
    for gap in gaps:
        cells = re.split(gap, text.strip())
        if len(cells) == 2 and (delimiter == " " or all(_BRACKETS.search(cell) for cell in cells)):
            return [cell.strip('"') for cell in cells]
    return None


def _heading_unit(heading: str, unit: str, *, bare: bool) -> str:
    """The unit in "u [mm]", "u (mm)", "u / mm", "u_mm" or "u in mm"; "" for a mere name."""
    name, written = heading, ""
    groups = [group for group in _BRACKETS.finditer(heading) if group[0] not in ("(t)", "(x)")]
    if groups:
        name, written = heading.replace(groups[-1][0], " "), groups[-1][0][1:-1].strip()
        written = re.sub(r"^in (?=\S)", "", written)
    elif bare or _fits(heading, unit):
        name, written = "", heading
    elif introduced := re.fullmatch(r"(\S+?)\s*/\s*(.+)|(.*)[ _]in[ _](.+)", heading):
        name, written = (part for part in introduced.groups() if part)
    else:
        for gap in re.finditer(r"[\s_,:./-]+", heading):
            rest = heading[gap.end() :].replace("_", " ")
            if is_unit(rest) and rest != "in" and (_fits(rest, unit) or rest not in _SYMBOLS):
                name, written = heading[: gap.start()], rest
                break
    written = "" if written in ("-", "1") and not unit else written
    unit_factor(written, unit)
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Zµμ]?[a-z]+", name) + re.findall(r"[^\W\d_]+", name)
    unread = _UNIT_WORDS.intersection(word.lower() for word in words) or _DAMAGED_UNIT.search(name)
    if _MULTIPLIER.search(name) or (not written and (unread or re.search(r"[\[{]|[ _]in$|^N$", name))):
        raise InputError("It seems to hold a unit or a factor.")
    return written


def _fits(text: str, unit: str) -> bool:
    """Whether `text` is a unit with the dimension of `unit`."""
    try:
        return is_unit(text) and unit_factor(text, unit) > 0
    except InputError:
        return False


def _refuse_stray_units(line: _Line, units: list[str]) -> None:
    """A title such as "values in mm" must not be passed over when a column would be taken as SI."""
    text = re.sub(r"\d\s?[^\s\d,;\])]+", "", line.text)  # "250 mm long" describes the specimen
    for match in re.finditer(r"(\bin |[\[(/])?([^\s,;:=_.\"'()\[\]]+)", text):
        for word in (match[2], match[2].partition("/")[2]):
            if word in _SYMBOLS and not match[1] and word == match[2]:
                continue
            damaged = units and _DAMAGED_UNIT.fullmatch(word) and not is_unit(word)
            if damaged or any(_fits(word, unit) and unit_factor(word, unit) != 1 for unit in units):
                raise line.fault(
                    f"'{line.text.strip()}' mentions {word}, but no column's heading does. "
                    "Give each column its unit in a header, like 'time [s]'."
                )
