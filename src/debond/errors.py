"""The exceptions and the warning that debond raises on purpose, and how an error names the key at fault."""

import difflib
import re
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class DebondError(Exception):
    """A fault whose message names the cause and the cure."""


class InputError(DebondError, ValueError):
    """A case, mesh, table, option or folder cannot be used as given."""


class BrokenContract(DebondError):
    """A backend returned what the contract forbids. The fault is in its code, not in the input."""


class DebondWarning(UserWarning):
    """The run is valid, but a setting limits how far its numbers can be trusted."""


def brief(value: object) -> str:
    """A value as a message quotes it: on one line, however long or deep it is."""
    short = reprlib.Repr()
    short.maxstring = short.maxother = 80
    short.maxlevel = 3
    try:
        return short.repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a huge number"


def suggest(word: str, known: Iterable[str], noun: str) -> str:
    """A sentence with the nearest of the `known` words, and all of them; `noun` is their plural."""
    words = list(dict.fromkeys(known))
    if not words:
        return f"There are no {noun}."
    nearest = difflib.get_close_matches(word, words, n=1) or [w for w in words if w.lower() == word.lower()]
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}Known {noun}: {', '.join(words)}."


_MOST_PROBLEMS = 20
Key = tuple[str | int, ...]


def key_path(*parts: str | int) -> str:
    """A key as it is written in TOML and after `--set`; list positions count from 1."""
    text = ""
    for part in parts:
        if isinstance(part, int):
            text += f" (entry {part + 1})"
        else:
            text += "." + (part if re.fullmatch(r"[\w-]+", part) else f'"{part}"')
    return text.lstrip(".")


class BadKeys(InputError):
    """One or more keys of a case, each with what is wrong with it."""

    def __init__(self, problems: list[tuple[Key, str]]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = [f"{key_path(*key)}: {reason}" if key else reason for key, reason in self.problems[:_MOST_PROBLEMS]]
        more = len(self.problems) - len(lines)
        return "\n".join(lines + [f"and {more} more faults."] * bool(more))


def bad_key(key: Key | str, reason: str) -> BadKeys:
    return BadKeys([((key,) if isinstance(key, str) else key, reason)])


@contextmanager
def under(*key: str | int) -> Iterator[None]:
    """Files any input error of the block under this key."""
    try:
        yield
    except InputError as error:
        raise BadKeys(problems_of(key, error)) from error


@contextmanager
def in_source(source: str | None) -> Iterator[None]:
    """Puts the case file's name before every line of an input error."""
    try:
        yield
    except InputError as error:
        if source is None:
            raise
        raise InputError("\n".join(f"{source}: {line}" for line in str(error).splitlines())) from error


def problems_of(key: Key, error: Exception) -> list[tuple[Key, str]]:
    if isinstance(error, BadKeys):
        return [((*key, *inner), reason) for inner, reason in error.problems]
    return [(key, str(error))]
