"""Refinement in space and in time, with error bars."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from debond import Case, InputError
from debond.internal import case_mesh
from debond_compare.convergence import grid_convergence
from debond_compare.studies.sweep import Options, Row, Sweep, finish, table_of

if TYPE_CHECKING:
    import pandas as pd

JUDGED = ("peak_reaction", "onset_time", "complete_time", "work", "viscous")


def study_mesh(
    case: Case,
    *,
    levels: int = 3,
    ratio: float | None = None,
    sizes: Sequence[float | str] | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """A row for each backend and mesh; `attrs["convergence"]` and `attrs["agreement"]` hold the verdicts.

    Built-in shapes are meshed at the given `sizes`, or else ever coarser than the case, by `ratio` (2, or 1.5
    in 3D). A mesh file is refined uniformly, by 2 a level.
    """
    with Sweep(case, **options) as sweep:
        _require_levels(len(sizes) if sizes is not None else levels, ratio)
        if case.mesh.size is None:
            if sizes is not None or ratio not in (None, 2):
                raise InputError("A mesh file is refined by 2 a level. Leave out the sizes and the ratio.")
            key, values = "mesh.refine", [float(case.mesh.refine + level) for level in range(levels)]
        else:
            ratio = ratio or (2.0 if case.dim == 2 else 1.5)
            sizes = sizes if sizes is not None else [case.mesh.size * ratio**level for level in range(levels)]
            key, values = (
                "mesh.size",
                sorted((case.updated({"mesh.size": s}).mesh.size or 0 for s in sizes), reverse=True),
            )
        variants = [{key: value} for value in values]
        sweep.require_valid(variants[::-1])
        if len({len(case_mesh(case.updated(changes), []).cells) for changes in variants}) < len(variants):
            raise InputError("Two levels give the same mesh. Give finer --sizes, or a finer mesh.size.")
        rows = sweep.run(variants)
    return finish(sweep, "mesh", _judged(case, rows, key, "element_size"), "element_size", [key])


def study_time(case: Case, *, levels: int = 3, ratio: float | None = None, **options: Unpack[Options]) -> pd.DataFrame:
    """As `study_mesh`, with `ratio` (2) times the steps at each level, or that much less tolerance."""
    with Sweep(case, **options) as sweep:
        _require_levels(levels, ratio)
        factors = [(ratio or 2.0) ** level for level in range(levels)]
        steps, tolerance = case.time.steps, case.time.tolerance or 0.0
        key = "time.steps" if steps else "time.tolerance"
        variants = [{key: round(steps * factor) if steps else tolerance / factor} for factor in factors]
        sweep.require_valid(variants[-1:])
        rows = sweep.run(variants)
    return finish(sweep, "time", _judged(case, rows, key, "mean_step"), "mean_step", [key])


def _require_levels(levels: int, ratio: float | None) -> None:
    if not 3 <= levels <= 30 or (ratio is not None and not 1.1 <= ratio <= 10):
        raise InputError("A refinement study needs from 3 to 30 levels, at a ratio from 1.1 to 10.")


def _judged(case: Case, rows: list[Row], key: str, axis: str) -> pd.DataFrame:
    backends = list(dict.fromkeys(row["backend"] for row in rows))
    verdicts = [
        {"quantity": name, "backend": backend}
        | _judge(case, [r for r in rows if r["backend"] == backend][-3:], name, axis)
        for name in JUDGED
        for backend in backends
    ]
    table = table_of(rows, [key])
    table.attrs["convergence"] = verdicts
    table.attrs["agreement"] = {name: _agree([v for v in verdicts if v["quantity"] == name]) for name in JUDGED}
    return table


def _judge(case: Case, rows: list[Row], name: str, axis: str) -> dict[str, Any]:
    """The verdict on one quantity at the three finest levels, which come coarse to fine."""
    blank = dict.fromkeys(("value", "order", "extrapolated", "error", "index"))
    if any(row["error"] for row in rows):
        return {"behaviour": "a run failed"} | blank
    if any(row[name] is None for row in rows) or (name == "peak_reaction" and not case.displacement):
        return {"behaviour": "not reached"} | blank
    if len({row[axis] for row in rows}) < len(rows):
        return {"behaviour": "levels coincide"} | blank
    noise = rows[-1]["resolution"].get(name, 0.0)
    if axis == "element_size" and name in ("work", "viscous"):
        # Equal steps are the same on every mesh; adaptive ones leave each mesh a residuum of its own.
        noise = 0.0 if case.time.steps else float(np.ptp([row["residuum"] for row in rows]))
    elif axis == "element_size" and case.time.steps and name == "peak_reaction":
        noise = 0.0
    formal = 2 if axis == "element_size" else 1
    found = grid_convergence([row[name] for row in rows], [row[axis] for row in rows], noise=noise, max_order=formal)
    return {"behaviour": found.behaviour} | {field: getattr(found, field) for field in blank}


def _agree(verdicts: list[dict[str, Any]]) -> bool | None:
    """Whether the limits lie within the sum of their error bars; None without two bars."""
    if len(verdicts) < 2 or any(verdict["error"] is None for verdict in verdicts):
        return None
    pairs = itertools.combinations(verdicts, 2)
    return all(abs(a["extrapolated"] - b["extrapolated"]) <= a["error"] + b["error"] for a, b in pairs)
