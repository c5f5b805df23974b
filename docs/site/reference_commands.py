"""The page of commands and flags, from the parser itself. argparse has no public way to list what it holds."""

import argparse
from collections.abc import Iterator

from debond_cli.arguments import build_parser
from descriptions import MISSING
from markup import code, page, sentence, table

_INTRODUCTION = """\
Every command and flag, as `debond COMMAND --help` lists them. [Commands and outputs](outputs.md) tells what each
command writes, and what its exit status means."""


def commands_page() -> str:
    return page("Command flags", _INTRODUCTION, *_sections(build_parser()))


def _sections(parser: argparse.ArgumentParser) -> Iterator[str]:
    groups = [action for action in parser._actions if isinstance(action, argparse._SubParsersAction)]
    own = [action for action in parser._actions if action not in groups and action.dest != "help"]
    yield f"## `{parser.prog}`"
    yield sentence(parser.description or MISSING)
    yield table(("Argument", "Meaning"), [(_usage(action), _meaning(action)) for action in own])
    for group in groups:
        for command in group.choices.values():
            yield from _sections(command)


def _usage(action: argparse.Action) -> str:
    value = "|".join(action.choices) if action.choices else action.metavar or action.dest.upper()
    value = " ".join(value) if isinstance(value, tuple) else value + " ..." * (action.nargs in ("+", "*"))
    if not action.option_strings:
        return code(value)
    first, *others = action.option_strings
    return ", ".join(map(code, [first if action.nargs == 0 else f"{first} {value}", *others]))


def _meaning(action: argparse.Action) -> str:
    text = sentence(action.help % vars(action) if action.help else MISSING)
    return text + " Required." * bool(action.required and action.option_strings)
