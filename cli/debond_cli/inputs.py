"""The case and the output folder that a command line names."""

import math
from argparse import Namespace
from pathlib import Path

from debond import Case, InputError, load_case
from debond.internal import parse_value, split_assignment, to_si, under

_TIMES = ("s", 1e-30, 1e15)
# The numeric options that no key of the case bounds: the unit, the least and the most.
_LIMITS = {
    "chi_0": _TIMES,
    "chi_final": _TIMES,
    "tau_0": _TIMES,
    "ratio": ("", 1.1, 1e30),
    "gamma": ("", 1e-30, 10),
    "constant": ("", 1e-100, 1e100),
    "max_steps": ("", 1, 1e18),
    "jobs": ("", 1, 4096),
}
_MOST_VARIANTS = 100_000


def case_of(options: Namespace) -> Case:
    _require_limits(options)
    changes: dict[str, object] = {}
    for key, text in map(split_assignment, options.set):
        changes.pop(key, None)  # so that the last one given is applied last
        changes[key] = parse_value(text)
    return load_case(options.case, changes)


def _require_limits(options: Namespace) -> None:
    for name, (unit, least, most) in _LIMITS.items():
        if (given := getattr(options, name, None)) is not None:
            with under(name):
                if not least <= to_si(given, unit) <= most:
                    raise InputError(
                        f"--{name.replace('_', '-')} must be from {least:g} to {most:g} {unit}".strip() + "."
                    )
    counts: dict[str, int] = {}
    for key, text in map(split_assignment, getattr(options, "vary", ())):
        counts[key] = counts.get(key, 0) + len(values_of(text))
    if math.prod(counts.values()) > _MOST_VARIANTS:
        raise InputError(f"--vary gives more than {_MOST_VARIANTS:,} combinations. Vary fewer keys or values.")


def values_of(text: str) -> list[object]:
    """The values that one `--vary` lists."""
    listed = parse_value(text if text.startswith("[") and isinstance(parse_value(text), list) else f"[{text}]")
    return listed if isinstance(listed, list) else [parse_value(part) for part in text.strip("[]").split(",")]


def folder_of(options: Namespace, suffix: str = "") -> Path:
    name = "-".join(filter(None, (Path(options.case).stem, suffix)))
    return Path(options.out) if options.out else Path("debond-out") / name
