"""The page of case keys, from the classes that a `Case` is made of."""

import json
from typing import Literal, get_args, get_origin

import debond
from descriptions import definition, fields, hints, prose, records_in
from markup import code, link, page, table

_INTRODUCTION = """\
Every key of a case file. [The case file](cases.md) explains how they fit together, with examples. In Python each table
is a class with the same keys.

A plain number is SI, in the unit that is named here. A string carries [its own unit](tables.md#quantities). A key with
no default may be left out, unless it is marked as required or its meaning says when it is needed."""
# The forms that a value may take in several tables.
_VALUES = {"Load": "history", "Coordinates": "coordinates", "Profile": "table along an axis", "Rounded": "rounded gap"}


def case_tables() -> dict[type, str]:
    """Each class of a case, with the name of its table in a file."""
    found = {debond.Case: ""}

    def visit(kind: type) -> None:
        for key, hint in hints(kind).items():
            for inner in records_in(hint):
                if inner not in found:
                    path = f"{found[kind]}.{key}".lstrip(".") + ".NAME" * (get_origin(hint) is dict)
                    found[inner] = _VALUES.get(inner.__name__, path)
                    visit(inner)

    visit(debond.Case)
    found[debond.Case] = "top level"
    return dict(sorted(found.items(), key=lambda item: item[0].__name__ in _VALUES))


def keys_page() -> str:
    names, blocks = case_tables(), []
    for kind, name in names.items():
        rows = [
            (code(key.name), key.meaning + _forms(hints(kind)[key.name], names), _default(kind, key.name, key.default))
            for key in fields(kind)
        ]
        in_python = f" In Python: `debond.{kind.__name__}`." if kind.__name__ in debond.__all__ else ""
        summary = prose(definition(kind)).split("\n\n")[0] + in_python
        blocks += [f"## `{name}`", summary, table(("Key", "Meaning", "Default"), rows)]
    return page("Case keys", _INTRODUCTION, *blocks)


def _forms(hint: object, names: dict[type, str]) -> str:
    choices = [code(json.dumps(choice)) for choice in _choices(hint)]
    tables = [link(names[kind]) for kind in records_in(hint)]
    return f" See {', '.join(tables)}." if tables else f" One of {', '.join(choices)}." if choices else ""


def _choices(hint: object) -> list[object]:
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [choice for inner in get_args(hint) for choice in _choices(inner)]


def _default(kind: type, key: str, written: str | None) -> str:
    if not hasattr(kind, "model_fields"):
        return "required" if written is None else ""
    field = kind.model_fields[key]
    if field.is_required():
        return "required"
    return "" if field.default_factory or field.default in (None, "", ()) else code(json.dumps(field.default))
