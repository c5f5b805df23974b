"""The keywords of a deck and of the files that it includes, with their <parameters> filled in."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from debond.errors import InputError
from debond.mesh.formats.abaqus.keyword import Keyword, split_fields, squeeze
from debond.mesh.formats.abaqus.parameters import Parameters
from debond.mesh.formats.abaqus.vocabulary import (
    MESH,
    MESH_DATA,
    completions,
    full_keyword,
    full_parameter,
    parameters_of,
)
from debond.text.encodings import read_bytes, read_text

_DEEPEST = 30  # includes within includes
_MOST_REPEATS = 1000  # of files that were included before
_MOST_REPEATED = 20_000_000  # characters in them


def read_keywords(path: Path) -> tuple[list[Keyword], list[str]]:
    """The keywords, and notes for the user."""
    files = _Files(path.parent)
    files.read(path, ())
    if not files.blocks:
        raise InputError("the file is empty or holds no Abaqus keyword. Export the mesh again.")
    keywords = [replace(keyword, text="".join(data)) for keyword, data in files.blocks]
    # As in Abaqus, all parameters are worked out first, so a name has its last value everywhere.
    parameters = Parameters([keyword for keyword in keywords if keyword.name == "parameter"])
    return [parameters.fill(keyword) for keyword in keywords], files.notes + parameters.notes


@dataclass
class _Files:
    top: Path  # the folder of the first file
    blocks: list[tuple[Keyword, list[str]]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    seen: set[Path] = field(default_factory=set)
    repeats: int = 0
    repeated: int = 0

    def read(self, path: Path, including: tuple[Path, ...]) -> None:
        text = _text(path)
        self._count(path, len(text))
        suffix = f" of {path.name}" if including else ""
        ending = text[text.rfind("\n") + 1 :].strip()
        closed = not ending or ending.startswith("**")
        last = None
        for number, line, data in _blocks(text + "\n"):
            if line:
                last, data = _keyword(line, data, f"line {number}{suffix}")
                if last.name != "include":
                    self.blocks.append((last, []))
                if last.name == "include" or ("input" in last.options and last.name in MESH_DATA):
                    chain = (*including, path.resolve())
                    self.read(self._find(last, path.parent, chain), chain)
            if self.blocks:
                self.blocks[-1][1].append(data)
        # The format has no end mark, so a missing line end is the only trace of most cuts.
        if not closed and self.blocks and not (last and last.name == "include" and not data.strip()):
            last = self.blocks[-1][0]
            if last.name in MESH_DATA or (last.name != _typed_name(last.line) and not data.strip()):
                raise InputError(
                    f"line {text.count(chr(10)) + 1}{suffix}: the file seems cut off, for its last line has no end. "
                    "Export it again or, if it is whole, add a line end."
                )

    def _count(self, path: Path, size: int) -> None:
        if path.resolve() in self.seen:
            self.repeats, self.repeated = self.repeats + 1, self.repeated + size
            if self.repeats > _MOST_REPEATS or self.repeated > _MOST_REPEATED:
                raise InputError(f"{path.name} is included too often. Include each file once.")
        self.seen.add(path.resolve())

    def _find(self, keyword: Keyword, folder: Path, chain: tuple[Path, ...]) -> Path:
        """Beside the file that names it, or else from the first file's folder, where the solver would run."""
        name = keyword.require("input").replace("\\", "/")
        try:
            found = {path.resolve(): path for path in (folder / name, self.top / name) if path.is_file()}
        except (OSError, ValueError):
            found = {}
        fresh = [path for resolved, path in found.items() if resolved not in chain]
        if not found:
            raise keyword.fault(f"the included file {folder / name} does not exist. Check the name and the folder.")
        if not fresh:
            raise keyword.fault(f"{Path(name).name} includes itself. Remove that *Include.")
        if len(chain) > _DEEPEST:
            raise keyword.fault(f"includes are nested more than {_DEEPEST} deep. Include the files from the first.")
        if len(fresh) > 1:
            self.notes.append(f"The include '{name}' may mean {fresh[0]} or {fresh[1]}. The first was read.")
        return fresh[0]


def _text(path: Path) -> str:
    """As `read_text`, whose searches take seconds on a large deck. Plain ASCII needs none of them."""
    content = read_bytes(path).replace(b"\r\n", b"\n")
    plain = len(content) > 100_000 and not content.translate(None, bytes(range(32, 127)) + b"\t\n")
    return content.decode() if plain else read_text(path)


def _blocks(text: str) -> Iterator[tuple[int, str, str]]:
    """Each keyword's line number, its line, and the data lines up to the next. The first has no keyword."""
    line, number, data = "", 1, []
    counted = start = 0
    star = text.find("*")
    while star >= 0:
        begin, end = text.rfind("\n", 0, star) + 1, text.index("\n", star) + 1
        if not text[begin:star].strip():
            data.append(text[start:begin])
            start = end
            if text[star + 1] != "*":
                yield number, line, "".join(data)
                number, counted = number + text.count("\n", counted, begin), begin
                line, data = text[star:end].strip(), []
        star = text.find("*", end)
    yield number, line, "".join([*data, text[start:]])


def _typed_name(line: str) -> str:
    return squeeze(line[1:].partition(",")[0])


def _keyword(line: str, data: str, place: str) -> tuple[Keyword, str]:
    """The keyword, and its data without the lines that continue its own."""
    try:
        name = full_keyword(_typed_name(line))
        lines, start = [line], 0
        while lines[-1].endswith(",") and (end := data.find("\n", start)) >= 0:
            following = data[start:end].strip()
            if following and not _continues(name, following):
                break
            lines, start = lines + [following] * bool(following), end + 1
            if len(lines) > 100:
                raise InputError("the keyword's line is continued more than 100 times. Check the commas.")
        line, options = " ".join(lines), dict[str, str]()
        for word, _, value in (option.partition("=") for option in split_fields(line)[1:] if option):
            key = full_parameter(name, squeeze(word))
            if options.setdefault(key, value.strip()).lower() != value.strip().lower() and name in MESH:
                raise InputError(f"the parameter '{key}' is given twice. Keep one.")
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    return Keyword(name, options, line, place), data[start:]


def _continues(name: str, line: str) -> bool:
    """After a comma, whether this line holds parameters. Many programs leave a stray comma before the data."""
    if name in ("heading", "parameter"):
        return False
    flags = set(parameters_of(name)) & {"generate", "internal", "unsorted", "composite", "perturbation", "nlgeom"}
    return "=" in line or all(len(word) > 2 and completions(squeeze(word), flags) for word in split_fields(line))
