"""The one report with all of the paper's computations."""

import csv
from collections.abc import Callable, Sequence
from pathlib import Path

from debond import Progress, get_backend
from debond.internal import staged
from debond_compare.comparison import labels
from debond_compare.paper.bar import show_bar
from debond_compare.paper.runs import Solver
from debond_compare.paper.strips import show_strip
from debond_compare.reports.page import Page
from debond_compare.text import Table

TITLE = "Quasistatic adhesive contact of visco-elastic bodies and its numerical treatment for very small viscosity"


def write_paper(
    folder: Path, backends: Sequence[str], progress: Callable[[Progress], None] | None
) -> tuple[Table, bool]:
    """Returns the printed numbers beside ours, and whether the backends agree throughout."""
    solve = Solver([get_backend(name) for name in backends], progress)
    with staged(folder) as stage:
        body = Page(stage, "", "", formats=("png", "pdf"))
        rows, comparisons = show_bar(body, solve)
        for name, fraction in {"strip-shear": 0.45, "strip-peel": 0.7}.items():
            solve.announce(name, fraction)
            more_rows, more = show_strip(body, solve, name)
            rows, comparisons = rows + more_rows, comparisons | more
        table = Table(("quantity", "printed", *labels(backends), "note"), rows)
        passed = all(comparison.passed for comparison in comparisons.values())

        page = Page(stage, TITLE, "T. Roubíček, C. G. Panagiotopoulos and V. Mantič; their computations, made afresh")
        if comparisons:
            resolved = all(comparison.resolved for comparison in comparisons.values())
            word = "FAIL" if not passed else "PASS" if resolved else "PASS WITH DOUBTS"
            page.banner(word, f"The backends {'' if passed else 'dis'}agree.")
            verdicts = [
                (name, " ".join([found.verdict, *(doubt["cause"] for doubt in found.doubts)]))
                for name, found in comparisons.items()
            ]
            page.table(Table(("case", "verdict"), verdicts))
        page.heading("The printed numbers and ours")
        page.table(table)
        page.paragraph("The printed 803.75 is a slip: the paper's own formula, alpha K / E, gives 803.57.")
        page.blocks += body.blocks
        page.write()
        (stage / "numbers.tex").write_text(table.latex(), encoding="utf-8")
        with (stage / "numbers.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows([table.header, *table.rows])
    return table, passed
