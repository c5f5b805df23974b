"""The output folder of a study."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from debond import Case
from debond.internal import staged, write_json
from debond_compare.reports.page import Page
from debond_compare.reports.sections import show_tables
from debond_compare.studies import figures, tables
from debond_compare.summaries import describe
from debond_compare.text import csv_cell

STUDY_FORMAT = 1


def write_study(case: Case, table: pd.DataFrame, folder: Path) -> None:
    runs, convergence = tables.runs_table(table), tables.convergence_table(table)
    with staged(folder) as stage:
        _write_csv(table, stage / "study.csv")
        content = {"format": STUDY_FORMAT, "title": case.title, **table.attrs, "runs": tables.records(table)}
        write_json(stage / "study.json", _finite(content))
        (stage / "study.tex").write_text(runs.latex(), encoding="utf-8")
        title = f"{table.attrs['study'].capitalize()} study: {case.title or 'untitled case'}"
        page = Page(stage, title, f"Starting from: {describe(case)}", formats=("png", "pdf"))
        if (verdict := tables.verdict(table)) is not None:
            reached = {v["quantity"] for v in table.attrs["convergence"] if v["behaviour"] != "not reached"}
            decided = all(table.attrs["agreement"][name] for name in reached)
            passed = "PASS" if table.attrs["resolved"] else "PASS WITH DOUBTS"
            page.banner("FAIL" if tables.disagreements(table) else passed if decided else "UNDECIDED", verdict)
        for message in (*tables.failures(table), *table.attrs["warnings"]):
            page.warning(message)
        if convergence is not None:
            _write_csv(pd.DataFrame(table.attrs["convergence"]), stage / "convergence.csv")
            (stage / "convergence.tex").write_text(convergence.latex(), encoding="utf-8")
            page.heading("Convergence")
            page.table(convergence)
            page.paragraph(
                "The error bar is the grid convergence index of the finest value, from the three finest levels. A "
                "flat sequence changes by less than a time step resolves. One that oscillates or diverges gets no "
                "error bar: refine further."
            )
        page.heading("Runs")
        page.table(runs)
        caption = " Bars are error bars, and dotted lines the extrapolated limits." if convergence else ""
        page.figure("values", figures.values(table), f"The figures of each run.{caption}")
        limit = "the extrapolated value" if convergence else "the value at the smallest viscosity"
        page.figure("gaps", figures.gaps(table), f"Relative gaps on log-log axes; the limit is {limit}.")
        show_tables(page, case)
        page.write()


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    text = table.select_dtypes(exclude=["number", "bool"]).columns
    safe = table.assign(**{name: table[name].map(csv_cell) for name in text}).rename(columns=csv_cell)
    safe.to_csv(path, index=False, lineterminator="\n")


def _finite(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
