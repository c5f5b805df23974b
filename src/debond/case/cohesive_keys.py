"""The keys `mixity` and `softening` of an interface."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from debond.case.loads import Table
from debond.case.schema import pairs, require_known
from debond.errors import InputError, suggest, under
from debond.text.units import to_si

_SHAPES = ("linear", "exponential")


def read_mixity(given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping) or len(given) != 1:
        raise InputError("must be { bk = 2.1 } for Benzeggagh and Kenane's rule, or { power = 1 }.")
    require_known(given, ("bk", "power"))
    ((rule, exponent),) = given.items()
    with under(rule):
        if not 0.5 <= (number := to_si(exponent, "")) <= 10:
            raise InputError(f"must be an exponent from 0.5 to 10, not {exponent!r}.")
    return {rule: number}


def read_softening(given: Any) -> str | Table:
    if isinstance(given, str):
        if given not in _SHAPES:
            raise InputError(f"'{given}' is no shape. {suggest(given, _SHAPES, 'shapes')} Or give a table.")
        return given
    if isinstance(given, Mapping):
        require_known(given, ("table",))
        given = given.get("table")
    table = pairs(given, "", "")
    heights = np.array(table)[:, 1]
    if table[0] != (0, 1) or heights[-1] != 0 or (np.diff(heights) > 0).any() or heights[-2] == 0:
        raise InputError(
            "must list the separation beyond the strength, in any scale, and the traction over the strength. It "
            "starts at [0, 1], never rises, and ends where it reaches 0, as in [[0, 1], [2, 1], [3, 0]]."
        )
    return table
