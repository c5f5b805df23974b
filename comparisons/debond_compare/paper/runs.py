"""Solves the paper's cases on every backend, and keeps count for the progress bar."""

import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from debond import Backend, Case, Progress, RunStopped
from debond.internal import data_folder, prepare, solve_model
from debond_compare.comparison import labels
from debond_compare.figures.canvas import Runs


def reference_values() -> dict[str, Any]:
    return tomllib.loads((data_folder() / "references.toml").read_text(encoding="utf-8"))


@dataclass
class Solver:
    backends: Sequence[Backend]
    progress: Callable[[Progress], None] | None

    def announce(self, stage: str, fraction: float) -> None:
        if self.progress is not None:
            self.progress(Progress(stage, fraction))

    def __call__(self, case: Case, fields: bool = False) -> Runs:
        """The paper's own settings draw warnings, which the report explains instead."""
        model, runs = prepare(case, self.backends), {}
        for label, backend in zip(labels([backend.name for backend in self.backends]), self.backends, strict=True):
            runs[label] = solve_model(model, backend, fields=fields)
            if runs[label].summary["stopped"]:
                raise RunStopped(runs[label].summary["stopped"], runs[label])
        return runs
