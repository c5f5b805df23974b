"""Numbers as words, and users' text as plain text in terminals, LaTeX, CSV, plots and file names."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "±": r"$\pm$",
}


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def __str__(self) -> str:
        lines = [[printable(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in lines)

    def latex(self) -> str:
        header, *rows = (" & ".join(map(latex, row)) + r" \\" for row in (self.header, *self.rows))
        opening = rf"\begin{{tabular}}{{{'l' * len(self.header)}}}"
        return "\n".join([opening, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}", ""])


def number(value: object, digits: int = 6) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def with_error(value: float, error: float | None) -> str:
    """The value to the digits that its error leaves, which is rounded up."""
    if not error:
        return f"{value:.6g}" + (" ± ?" if error is None else "")
    place = math.floor(math.log10(max(error, 1e-9 * abs(value)))) - 1
    power = math.floor(math.log10(max(abs(value), error)))
    power = 0 if -3 <= power < 6 else power
    shown = (round(value, -place), math.ceil(error / 10.0**place - 1e-9) * 10.0**place)
    both = " ± ".join(f"{part / 10.0**power:.{max(power - place, 0)}f}" for part in shown)
    return f"({both})e{power}" if power else both


def percent(fraction: float | None) -> str:
    if fraction is None or math.isnan(fraction):
        return "-"
    return f"{100 * fraction:.0f} %" if abs(fraction) >= 1 else f"{100 * fraction:.3g} %"


def printable(text: str) -> str:
    """One line, without control characters."""
    return "".join(c if c.isprintable() else " " for c in text)


def latex(text: str) -> str:
    return "".join(_LATEX.get(c, c) for c in printable(text))


def plot_text(text: str) -> str:
    """Matplotlib reads `$` as mathematics, and leaves a label that starts with `_` out of a legend."""
    text = printable(text if len(text) <= 60 else text[:57] + "...").replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def csv_cell(value: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(value, str) or not value.lstrip().startswith(("=", "+", "-", "@")):
        return value
    return "'" + value


def file_name(text: str) -> str:
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:60] or "unnamed"
