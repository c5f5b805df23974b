"""Finds a case by its shipped name or its path, and reads it."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from debond.case.case import Case, case_from_keys
from debond.case.overrides import override
from debond.case.syntax import parse_toml
from debond.errors import InputError, in_source, suggest, under
from debond.text.encodings import read_text, refuse_escapes


def data_folder() -> Path:
    """The shipped data: inside the package in a wheel, beside `src` in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "data" if (package / "data").is_dir() else package.parents[1] / "data"


def shipped_cases() -> dict[str, Path]:
    """The files of the shipped cases, by name."""
    return dict(sorted((path.stem, path) for path in (data_folder() / "cases").glob("*.toml")))


def find_case(name: str | os.PathLike[str]) -> Path:
    if os.path.isfile(name):  # noqa: PTH113 (unlike Path.is_file, it never raises)
        return Path(name)
    shipped = shipped_cases()
    if str(name) not in shipped:
        raise InputError(f"{name}: no such case file. {suggest(str(name), shipped, 'shipped cases')}")
    return shipped[str(name)]


def load_case(name: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Case:
    """Reads a shipped case or a TOML file.

    Args:
        name: A shipped case's name, or a file's path.
        changes: Keys to set, as in `Case.updated`.
    """
    path = find_case(name)
    text = read_text(path)
    with in_source(str(name)):
        keys = _parse(text)
        _anchor_files(keys, [path.parent])
        for key, value in (changes or {}).items():
            override(keys, key, value)
        _anchor_files(keys, [path.parent, Path.cwd()])
    return case_from_keys(keys, str(name))


def _parse(text: str) -> dict[str, Any]:
    if not text.strip():
        raise InputError("the file is empty. `debond cases strip-shear` prints a case to start from.")
    try:
        # Text pasted from a page is often indented or spaced with no-break spaces.
        return parse_toml(text.replace("\N{NO-BREAK SPACE}", " "))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        lines = text.rstrip("\n").split("\n")
        line = lines[min(int(place[1]), len(lines)) - 1 if place else -1].strip()
        raise InputError(f"not valid TOML: {error}, in `{line[:120]}`. {_syntax_cure(line)}") from None


def _syntax_cure(line: str) -> str:
    line = line[:2000]
    if re.search("[“”„‘’]", line):
        return 'Replace the curly quotes with straight ones (").'
    if "\\" in line:
        return "Write paths with forward slashes, or in single quotes."
    if re.search(r"=\s*-?\d+,\d+", line):
        return "Write numbers with a decimal point."
    if re.search(r"=\s*[-+.\d][\d.eE+-]*\s*[^\d\s#,.\]}eE+-]", line):
        return 'Put a value with a unit in quotes, as in "70 GPa".'
    return 'Each key may stand once, as key = value, with text in "quotes" and numbers as in 0.5.'


def _anchor_files(table: dict[str, Any], folders: list[Path]) -> None:
    """Makes every `file` absolute, from the first folder that holds it."""
    for key, value in table.items():
        if isinstance(value, dict):
            with under(key):
                _anchor_files(value, folders)
        elif key == "file" and isinstance(value, str):
            places = [folder.absolute() / name for folder in folders for name in (value, value.replace("\\", "/"))]
            found = next(filter(os.path.exists, places), None)
            if found is None:
                with under(key):
                    refuse_escapes(value)
            table[key] = str(found or places[0])
