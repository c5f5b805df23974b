"""Numbers from text or bytes, and records from numbers. No count that a file announces is trusted with memory."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from debond.arrays import Floats, Ints
from debond.errors import InputError
from debond.mesh.formats.content import AGAIN

__all__ = ["Numbers", "gather", "parse", "record_starts", "rows_by_value", "rows_of", "runs", "whole"]

MISMATCH = "the data do not match the counts that the file gives"
_MAX_RUNS = 1000


def parse(text: bytes | str) -> Floats:
    """The numbers (k,) between blanks."""
    if not text.strip():
        return np.zeros(0)
    try:
        with warnings.catch_warnings(action="error"):  # older NumPy only warns, and returns the part before
            return np.fromstring(text, sep=" ")
    except (ValueError, DeprecationWarning) as error:
        raise ValueError("text stands where a number should") from error


def whole(values: Any) -> Ints:
    integers = np.asarray(values).astype(np.int64)
    if not np.array_equal(integers, values):
        raise ValueError("a fraction stands where a whole number should")
    return integers


class Numbers:
    """Numbers in their order: text, or binary data with the byte `order` "<" or ">"."""

    def __init__(self, content: bytes, order: str | None = None) -> None:
        self._order = order
        self._source: Any = content if order else parse(content)
        self._position = 0

    def records(self, count: int, *fields: tuple[str, int]) -> list[Any]:
        """An array (count, width) for each of a record's fields, given as a NumPy code and a width."""
        sizes = [width * (np.dtype(code).itemsize if self._order else 1) for code, width in fields]
        start, end = self._position, self._position + count * sum(sizes)
        if min(count, *sizes) < 0 or end > len(self._source):
            raise ValueError(MISMATCH)
        self._position = end
        if self._order:
            layout = np.dtype([(str(k), self._order + code, (width,)) for k, (code, width) in enumerate(fields)])
            table = np.frombuffer(self._source, layout, count, start)
            parts = [table[str(k)] for k in range(len(fields))]
        else:
            parts = np.split(self._source[start:end].reshape(count, sum(sizes)), np.cumsum(sizes)[:-1], axis=1)
        return [
            part.astype(float) if code[0] == "f" else whole(part) for part, (code, _) in zip(parts, fields, strict=True)
        ]

    def take(self, code: str, count: int) -> list[Any]:
        return self.records(count, (code, 1))[0].ravel().tolist()

    def finish(self) -> None:
        rest = self._source[self._position :]
        if len(rest.strip() if self._order else rest):
            raise ValueError(MISMATCH)


def record_starts(flat: Ints, length: Callable[[Sequence[int], int], int]) -> Ints:
    """Where each record (records,) begins, if `length(flat, start)` tells how long it is."""
    values, starts, position = np.ascontiguousarray(flat).data, [], 0
    try:
        while position < len(values) and (step := length(values, position)) > 0:
            starts.append(position)
            position += step
    except IndexError as error:
        raise ValueError(MISMATCH) from error
    if position != len(values):
        raise ValueError(MISMATCH)
    return np.array(starts, dtype=np.int64)


def gather(flat: Ints, starts: Ints, width: int) -> Ints:
    return flat[starts[:, None] + np.arange(width)]


def rows_by_value(values: Ints) -> dict[int, Ints]:
    """The rows that hold each value, in the order in which the values first appear."""
    distinct, first, counts = np.unique(values, return_index=True, return_counts=True)
    rows = np.split(np.argsort(values, kind="stable"), np.cumsum(counts)[:-1])
    return {int(distinct[k]): rows[k] for k in np.argsort(first)}


def runs(values: Ints) -> list[Ints]:
    """The rows of each run of one value; where the values alternate all the time, all rows of each value."""
    breaks = 1 + np.flatnonzero(np.diff(values))
    if 0 < len(breaks) < _MAX_RUNS:
        return np.split(np.arange(len(values)), breaks)
    return list(rows_by_value(values).values())


def rows_of(labels: Ints, noun: str) -> Callable[[Any], Ints]:
    """A function from the numbers that a file gives its nodes or elements to their rows."""
    order = np.argsort(labels, kind="stable")
    known = labels[order]
    if len(twice := known[1:][np.diff(known) == 0]):
        raise InputError(f"{noun} {twice[0]} is defined twice. Renumber the {noun}s.")

    def find(wanted: Any) -> Ints:
        wanted = np.asarray(wanted, dtype=np.int64)
        places = np.searchsorted(known, wanted).clip(max=len(known) - 1)
        if len(missing := wanted[known[places] != wanted] if len(known) else wanted.ravel()):
            raise InputError(f"{noun} {missing[0]} is used, but the file lacks it. {AGAIN}")
        return order[places]

    return find
