"""*Parameter: plain arithmetic, worked out from the syntax tree. The deck's text is never run as code."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from debond.errors import InputError
from debond.mesh.formats.abaqus.keyword import Keyword
from debond.mesh.formats.abaqus.vocabulary import MESH

Value = int | float | str

_LONGEST_LINE, _LONGEST_TEXT, _LARGEST = 2000, 80, 1e50
_USE = re.compile(r"<\s*([A-Za-z_]\w*)\s*>")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,  # in floating point, so that a tower of powers overflows at once
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_MATH = "acos asin atan atan2 ceil cos cosh degrees exp fabs floor log log10 pow radians sin sinh sqrt tan tanh"
_FUNCTIONS: dict[str, Callable[..., Any]] = {name: getattr(math, name) for name in _MATH.split()}
_FUNCTIONS |= {"abs": abs, "float": float, "int": int, "max": max, "min": min, "str": str}
_FUNCTIONS["round"] = lambda number, digits=0: round(float(number), digits)


class Parameters:
    """A line that cannot be worked out is a fault only where its name is used."""

    def __init__(self, keywords: list[Keyword]) -> None:
        self.notes: list[str] = []
        self._values: dict[str, Value] = {"pi": math.pi}
        self._faults: dict[str, str] = {}
        for keyword in keywords:
            if keyword.options:
                self._spoil(keyword.line, "it comes from a table")
            branching = False
            for line in map(str.strip, re.sub(r"\\[ \t]*\n", " ", keyword.text).split("\n")):
                branching |= bool(re.match(r"(if|elif|else|for|while|def|try|with|class)\b", line))
                if branching:
                    self._spoil(line.partition("#")[0], "it follows a branch or a loop", assigned=True)
                elif not re.match(r"(from|import)\b", line):
                    self._run(line)

    def fill(self, keyword: Keyword) -> Keyword:
        """The keyword with a value in place of each <name>."""
        if keyword.name in ("parameter", "heading") or not ("<" in keyword.text or "<" in keyword.line):
            return keyword
        try:
            options = {key: _USE.sub(self._text, value) for key, value in keyword.options.items()}
            line, text = _USE.sub(self._text, keyword.line), _USE.sub(self._text, keyword.text)
        except InputError as error:
            if keyword.name in MESH or keyword.name == "userelement":
                raise keyword.fault(str(error)) from error
            return replace(keyword, problem=str(error))
        return replace(keyword, options=options, line=line, text=text)

    def _text(self, use: re.Match[str]) -> str:
        name = use[1]
        if name in self._faults:
            raise InputError(f"the parameter <{name}> has no value: {self._faults[name]}. Give it a plain number.")
        if name not in self._values:
            raise InputError(f"the parameter <{name}> is not defined. Set it under *Parameter; names keep their case.")
        return str(self._values[name]).removesuffix(".0" if isinstance(self._values[name], float) else "")

    def _spoil(self, line: str, cause: str, assigned: bool = False) -> None:
        """Mark the line's names as unknown, so that no earlier value stands in for them."""
        line = line[:_LONGEST_LINE]
        self._faults |= dict.fromkeys(re.findall(r"\w+", line.rpartition("=")[0] if assigned else line), cause)

    def _run(self, line: str) -> None:
        try:
            if len(line) > _LONGEST_LINE:
                raise ValueError
            with warnings.catch_warnings(action="ignore"):
                statements = ast.parse(line).body
            for statement in statements:
                self._assign(statement)
        except InputError as error:
            self._spoil(line.partition("#")[0], str(error), assigned=True)
        except (SyntaxError, ValueError, TypeError, ArithmeticError, RecursionError, MemoryError):
            cause = f"'{line[:60]}' is not plain arithmetic with a finite result"
            self._spoil(line.partition("#")[0], cause, assigned=True)

    def _assign(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Assign(targets, expression) if all(isinstance(target, ast.Name) for target in targets):
                names = [ast.unparse(target) for target in targets]
            case ast.AugAssign(ast.Name(name) as target, sign, change):
                names, expression = [name], ast.BinOp(target, sign, change)
            case _:
                raise ValueError
        self._values |= dict.fromkeys(names, self._value(expression))
        for name in names:
            self._faults.pop(name, None)

    def _value(self, node: ast.expr) -> Value:
        value: Any
        match node:
            case ast.Constant(constant):
                value = constant
            case ast.Name(name):
                if name in self._faults or name not in self._values:
                    raise InputError(self._faults.get(name, f"it needs '{name}', which is not defined before it"))
                value = self._values[name]
            case ast.Attribute(ast.Name("math"), "pi"):
                value = math.pi
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                value = _OPERATORS[type(sign)](self._value(operand))
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                value = self._combine(self._value(left), sign, self._value(right))
            case ast.Call(ast.Name(name) | ast.Attribute(ast.Name("math"), name), arguments, []) if name in _FUNCTIONS:
                value = _FUNCTIONS[name](*map(self._value, arguments))
            case _:
                raise ValueError
        if isinstance(value, str) and len(value) <= _LONGEST_TEXT and value.isprintable():
            return value
        if type(value) in (int, float) and abs(value) < _LARGEST:
            return value
        raise ValueError

    def _combine(self, a: Any, sign: ast.operator, b: Any) -> Any:
        if (isinstance(a, str) or isinstance(b, str)) and not isinstance(sign, ast.Add):
            raise ValueError
        if isinstance(sign, ast.Div) and isinstance(a, int) and isinstance(b, int):
            if a % b == 0:
                return a // b
            self.notes = self.notes or [
                f"*Parameter divides the whole numbers {a}/{b}, which was taken as {a / b:g}. Releases of Abaqus "
                f"that use Python 2 make it {a // b}; if that is meant, write {a}//{b}."
            ]
        return _OPERATORS[type(sign)](a, b)
