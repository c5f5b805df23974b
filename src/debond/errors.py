"""The exceptions and the warning that debond raises on purpose."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from debond.result import Result


class DebondError(Exception):
    """A fault whose message names the cause and the cure."""


class InputError(DebondError, ValueError):
    """A case, mesh, table, option or folder cannot be used as given."""


class RunStopped(DebondError):
    """The run ended early, or missed its tolerance. `result` holds the steps that were done."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class DebondWarning(UserWarning):
    """The run is valid, but a setting limits how far its numbers can be trusted."""


def suggest(word: str, known: Iterable[str], noun: str) -> str:
    """A sentence with the nearest of the `known` words, and all of them; `noun` is their plural."""
    words = list(dict.fromkeys(known))
    if not words:
        return f"There are no {noun}."
    nearest = difflib.get_close_matches(word, words, n=1) or [w for w in words if w.lower() == word.lower()]
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}Known {noun}: {', '.join(words)}."
