"""The case and the output folder that a command line names."""

from argparse import Namespace
from pathlib import Path

from debond import Case, load_case
from debond.internal import parse_value, split_assignment


def case_of(options: Namespace) -> Case:
    changes: dict[str, object] = {}
    for key, text in map(split_assignment, options.set):
        changes.pop(key, None)  # so that the last one given is applied last
        changes[key] = parse_value(text)
    return load_case(options.case, changes)


def folder_of(options: Namespace, suffix: str = "") -> Path:
    name = "-".join(filter(None, (Path(options.case).stem, suffix)))
    return Path(options.out) if options.out else Path("debond-out") / name
