"""The keyword blocks of an Abaqus input file and of the files that it includes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from debond.errors import InputError
from debond.text.encodings import read_text

__all__ = ["Keyword", "read_keywords"]

_FIELD = re.compile(r'(?:"[^"]*"|[^,])+')
_MESH_DATA = ("node", "element", "nset", "elset", "surface")


@dataclass(frozen=True)
class Keyword:
    """A keyword line with its data lines. Its name and option keys are in lower case, without blanks."""

    name: str
    options: dict[str, str]
    rows: list[list[str]]
    place: str  # for messages

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")


def read_keywords(path: Path) -> list[Keyword]:
    keywords: list[Keyword] = []
    for place, line, closed in _lines(path, ()):
        if line.startswith("*"):
            keywords.append(_keyword(line, place))
        elif keywords:
            keywords[-1].rows.append(_fields(line))
        # The format has no end mark, so a missing line end is the only trace of most cuts.
        if not closed and keywords and any(name.startswith(keywords[-1].name) for name in _MESH_DATA):
            raise InputError(
                f"{place}: the file seems cut off, for its last line has no end. "
                "Export it again or, if it is whole, add a line end."
            )
    if not keywords:
        raise InputError("the file is empty or holds no Abaqus keyword. Export the mesh again.")
    return keywords


def _lines(path: Path, including: tuple[Path, ...]) -> Iterator[tuple[str, str, bool]]:
    """Each line's place, its text, and whether it has a line end."""
    if path.resolve() in including:
        raise InputError(f"{path.name} includes itself. Remove that *Include.")
    lines = read_text(path).split("\n")
    start = ""
    for number, line in enumerate(lines, 1):
        line = line.strip()
        if not line or line.startswith("**"):
            continue
        if start and "=" not in line and not line[0].isalpha():  # a stray comma, and no continuation
            yield f"line {number - 1}", start, True
            start = ""
        line, start = start + line, ""
        place = f"line {number}" + (f" of {path.name}" if including else "")
        if line.startswith("*") and line.endswith(",") and number < len(lines):
            start = line
            continue
        source = _keyword(line, place).options.get("input") if line.startswith("*") else None
        if not line.lower().startswith("*include"):
            yield place, line, number < len(lines)
        if source and _keyword(line, place).name in ("include", *_MESH_DATA):
            yield from _lines(path.parent / source.replace("\\", "/"), (*including, path.resolve()))


def _fields(line: str) -> list[str]:
    fields = _FIELD.findall(line) if '"' in line else line.rstrip(", \t").split(",")
    return [field.strip().strip('"') for field in fields]


def _keyword(line: str, place: str) -> Keyword:
    name, *rest = _FIELD.findall(line)
    options = {
        "".join(key.lower().split()): value.strip().strip('"')
        for key, _, value in (option.partition("=") for option in rest)
    }
    return Keyword("".join(name[1:].lower().split()), options, [], place)
