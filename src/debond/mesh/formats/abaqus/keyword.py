"""One keyword of a deck with its data lines, and their numbers."""

import io
import math
import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from debond.arrays import Floats, Ints
from debond.errors import InputError
from debond.mesh.formats.abaqus.vocabulary import completions

_FIELD = re.compile(r'(?:^|,)((?:"[^"]*"|[^,])*+)')
_LARGEST = 10**15  # of the numbers of nodes and elements; a float holds it exactly


def squeeze(word: str) -> str:
    return "".join(word.lower().split())


def split_fields(line: str) -> list[str]:
    """Without quotes, and without the blank fields at the end."""
    line = line.rstrip(", \t")
    return [field.strip().replace('"', "") for field in (_FIELD.findall(line) if '"' in line else line.split(","))]


@dataclass(frozen=True, eq=False)
class Keyword:
    """Its name and its options' keys are spelled out, in lower case and without blanks."""

    name: str
    options: dict[str, str]
    line: str  # as it was typed
    place: str  # for messages
    text: str = ""  # the data lines
    problem: str = ""  # why a <parameter> in it has no value

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def damaged(self, cause: str) -> InputError:
        return self.fault(f"*{self.name.title()} is cut off or damaged ({cause}). Export the mesh again.")

    def require(self, option: str) -> str:
        if not self.options.get(option):
            raise self.damaged(f"it has no {option}=")
        return self.options[option]

    def choice(self, option: str, known: Collection[str]) -> str:
        """The option's value, spelled out if it is one of those `known`. The first is the default."""
        word = squeeze(self.options.get(option, "")) or next(iter(known))
        found = completions(word, known)
        return found[0] if len(found) == 1 else word

    def rows(self) -> list[list[str]]:
        if self.problem:
            raise self.fault(self.problem)
        return [split_fields(line) for line in self.text.split("\n") if line.strip()]

    def real(self, field: str) -> float:
        """A blank field is 0."""
        try:
            value = float(field.lower().replace("d", "e") or 0)
        except ValueError:
            value = math.nan
        if not abs(value) < 1e50:
            raise self.damaged(f"'{field[:40]}' is no finite number")
        return value

    def reals(self, row: list[str], count: int) -> Floats:
        return np.array([self.real(field) for field in (row + [""] * count)[:count]])

    def whole(self, field: str) -> int:
        value = self.real(field)
        if not field or not value.is_integer() or not 0 <= value < _LARGEST:
            raise self.damaged(f"'{field[:40]}' is no number of a node or an element")
        return int(value)

    def integers(self) -> tuple[Ints, Ints] | None:
        """All fields, and how many of them there are up to each line's end; None unless they are plain numbers."""
        raw = self.text.encode()
        tight = raw.translate(None, b" \t")
        if tight.translate(None, b"0123456789,\n") or b",," in tight or b"\n," in b"\n" + tight:
            return None
        characters = np.frombuffer(tight + b"\n", dtype=np.uint8)
        digit = characters >= ord("0")
        last_digits = np.flatnonzero(digit[:-1] > digit[1:])
        if not len(last_digits):
            return last_digits, last_digits
        values = np.fromstring(raw.replace(b",", b" "), dtype=np.int64, sep=" ")
        if len(values) != len(last_digits) or values.max() >= _LARGEST:
            return None
        ends = np.searchsorted(last_digits, np.flatnonzero(characters == ord("\n")))
        return values, ends[np.diff(ends, prepend=0) > 0]

    def nodes(self) -> tuple[Ints, Floats]:
        """The numbers (k,) and the coordinates (k, 3) of a *Node."""
        table = self._regular_table()
        if table is None:
            rows = [row for row in self.rows() if any(row)]
            table = np.zeros((len(rows), 4))
            for target, row in zip(table, rows, strict=True):
                values = [self.whole(row[0]), *map(self.real, row[1:])]
                # A normal may follow the coordinates. Anything else is what decimal commas leave.
                if len(row) > 4 and (len(row) > 7 or (any(values[4:]) and abs(math.hypot(*values[4:]) - 1) > 0.1)):
                    raise self.damaged(f"node {row[0]} has more than three coordinates; are there decimal commas?")
                target[: len(values)] = values[:4]
        return table[:, 0].astype(np.int64), np.pad(table[:, 1:], ((0, 0), (0, 4 - table.shape[1])))

    def _regular_table(self) -> Floats | None:
        if len(self.text) < 200 or not re.search(r"\d", self.text):
            return None
        text = self.text.replace(",\n", "\n").replace("D", "e").replace("d", "e")
        try:
            table = np.loadtxt(io.BytesIO(text.encode()), delimiter=",", comments=None, ndmin=2)
        except ValueError:
            return None
        numbers = table[:, 0]
        sound = table.shape[1] <= 4 and (np.abs(table) < _LARGEST).all() and (numbers == np.abs(numbers) // 1).all()
        return table if sound else None
