"""A sweep over any keys of a case."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from debond import Case, InputError
from debond.internal import as_keys, split_key
from debond_compare.studies.sweep import Options, Sweep, finish, table_of

if TYPE_CHECKING:
    import pandas as pd


def study_grid(case: Case, vary: Mapping[str, Iterable[Any]], **options: Unpack[Options]) -> pd.DataFrame:
    """Runs every combination of some keys' values, and returns a row for each backend and run.

    The table gives the keys' values in SI. A run that fails is a row with its `error`.

    Args:
        case: The case to vary.
        vary: The values of each key, such as `{"relaxation_time": ["1 ms", "2 ms"]}`.
        options: What every study takes.
    """
    values = {
        key: [] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
        for key, given in vary.items()
    }
    if not values or not all(values.values()):
        raise InputError("A grid needs one or more keys, each with a list of values: --vary time.steps=100,200.")
    variants = [dict(zip(values, choice, strict=True)) for choice in itertools.product(*values.values())]
    with Sweep(case, **options) as sweep:
        _require_one_valid(sweep, variants)
        rows = sweep.run(variants)
    for row in rows:
        row |= {key: _in_si(case, {key: row[key] for key in values}, key) for key in values}
    return finish(sweep, "grid", table_of(rows, list(values)), next(iter(values)), list(values))


def _require_one_valid(sweep: Sweep, variants: list[dict[str, Any]]) -> None:
    """One bad value is a row with an error; a misspelt key, which spoils every run, is bad input."""
    errors = []
    for changes in variants:
        try:
            return sweep.require_valid([changes])
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _in_si(case: Case, changes: dict[str, Any], key: str) -> Any:
    """The value as the case has understood it, where that is one number; else as it was given."""
    given = changes[key]
    for tried in (changes, {key: given}):
        try:
            value = as_keys(case.updated(tried))
            for part in split_key(key):
                value = value[part]
        except (InputError, KeyError, TypeError):
            continue
        if isinstance(value, dict) and list(value) == ["value"]:
            value = value["value"]
        if isinstance(value, int | float):
            return value
    return given if isinstance(given, int | float) else str(given)
