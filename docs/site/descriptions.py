"""Reads what the source says of its names: docstrings, their `Args:`, and the string below or comment beside a field.

Signatures and defaults are taken as they are written, so the pages are the same under every release of Python.
"""

import ast
import dataclasses
import inspect
import re
import sys
import textwrap
from functools import cache
from typing import NamedTuple, get_args, get_type_hints

MISSING = "NOT DESCRIBED"


class Parameter(NamedTuple):
    name: str
    type: str
    default: str | None  # as source text; None if it is required
    meaning: str


@cache
def _parsed(thing: object) -> tuple[ast.AST, list[str]]:
    text = textwrap.dedent(inspect.getsource(thing))
    tree = ast.parse(text)
    return (tree if inspect.ismodule(thing) else tree.body[0]), text.splitlines()


def definition(thing: object) -> ast.AST:
    return _parsed(thing)[0]


def is_ours(thing: object) -> bool:
    return getattr(thing, "__module__", "").startswith("debond")


def lineage(kind: type) -> list[type]:
    return [base for base in reversed(kind.__mro__) if is_ours(base)]


def prose(node: ast.AST) -> str:
    """The docstring without its arguments, with each paragraph on one line."""
    text = re.sub(r"^Args:\n(?: +.*\n?)+", "", ast.get_docstring(node) or MISSING, flags=re.MULTILINE)
    return "\n\n".join(" ".join(paragraph.split()) for paragraph in text.strip().split("\n\n"))


def remark(owner: object, name: str) -> str:
    """What a class or a module says of a name that it assigns."""
    tree, lines = _parsed(owner)
    for node, below in zip(tree.body, [*tree.body[1:], None], strict=True):
        targets = [node.target] if isinstance(node, ast.AnnAssign) else getattr(node, "targets", [])
        if name not in map(ast.unparse, targets):
            continue
        if isinstance(below, ast.Expr) and isinstance(below.value, ast.Constant):
            return " ".join(below.value.value.split())
        comment = lines[node.end_lineno - 1].encode()[node.end_col_offset :].decode()
        return re.sub(r"#\s*(type:|noqa).*", "", comment).strip(" #") or MISSING
    return MISSING


def fields(kind: type) -> list[Parameter]:
    found = {}
    for base in lineage(kind):
        for node in definition(base).body:
            if isinstance(node, ast.AnnAssign) and not (name := ast.unparse(node.target)).startswith("_"):
                default = node.value and ast.unparse(node.value)
                found[name] = Parameter(name, _annotation(node.annotation), default, remark(base, name))
    return list(found.values())


def methods(kind: type) -> list[ast.FunctionDef]:
    nodes = [node for base in lineage(kind) for node in definition(base).body if isinstance(node, ast.FunctionDef)]
    return [node for node in {node.name: node for node in nodes}.values() if not node.name.startswith("_")]


def arguments(node: ast.FunctionDef, described_by: ast.AST | None = None) -> list[Parameter]:
    """An argument is described under `Args:`, or by the prose if that names it in backticks."""
    text = ast.get_docstring(described_by or node) or ""
    listed = dict(re.findall(r"^    \**(\w+): (.*(?:\n {8}.*)*)", text.partition("Args:\n")[2], re.MULTILINE))
    given = node.args
    positional = given.posonlyargs + given.args
    defaults = dict(zip(positional[::-1], given.defaults[::-1], strict=False))
    defaults |= dict(zip(given.kwonlyargs, given.kw_defaults, strict=True))
    stars = {given.vararg: "*", given.kwarg: "**"}
    found = []
    for argument in (*positional, given.vararg, *given.kwonlyargs, given.kwarg):
        if argument is None or argument.arg in ("self", "cls"):
            continue
        named = re.search(rf"`{argument.arg}[`=]", text)
        meaning = " ".join(listed.get(argument.arg, "See above." if named else MISSING).split())
        default = "" if argument in stars else defaults.get(argument) and ast.unparse(defaults[argument])
        found.append(
            Parameter(stars.get(argument, "") + argument.arg, _annotation(argument.annotation), default, meaning)
        )
    return found


def signature(node: ast.FunctionDef) -> str:
    """The call and what it returns, without the arguments' types."""
    bare = ast.parse(ast.unparse(node)).body[0].args
    for argument in ast.walk(bare):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    inside = re.sub(r"^(self|cls)\b(, )?", "", ast.unparse(bare))
    return f"{node.name}({inside}) -> {returned(node)}"


def returned(node: ast.FunctionDef) -> str:
    return _annotation(node.returns)


def _annotation(node: ast.expr | None) -> str:
    return "" if node is None else node.value if isinstance(getattr(node, "value", 0), str) else ast.unparse(node)


def records_in(hint: object) -> list[type]:
    """Our own classes with fields that a type hint mentions."""
    if inspect.isclass(hint) and is_ours(hint) and (dataclasses.is_dataclass(hint) or fields(hint)):
        return [hint]
    return [kind for inner in get_args(hint) for kind in records_in(inner)]


def hints(thing: object) -> dict[str, object]:
    """The types of a function's arguments or of a class's own public fields, inherited ones included."""
    found = {}
    for owner in lineage(thing) if inspect.isclass(thing) else [thing]:
        for name, annotation in inspect.get_annotations(owner).items():
            holder = type("Holder", (), {"__annotations__": {name: annotation}})
            try:
                found |= get_type_hints(holder, {}, vars(sys.modules[owner.__module__]))
            except NameError:  # of a library that is imported only for the type checker
                continue
    return {name: hint for name, hint in found.items() if not name.startswith("_")}
