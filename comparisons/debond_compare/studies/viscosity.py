"""The way to zero viscosity: by adaptive steps, or by the paper's halving."""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING, Unpack

from debond import Case, DebondWarning, InputError
from debond.internal import key_path, to_si, under
from debond_compare.studies.sweep import Options, Row, Sweep, finish, table_of

if TYPE_CHECKING:
    import pandas as pd


def study_viscosity(
    case: Case,
    *,
    chi_0: float | str | None = None,
    chi_final: float | str = 1e-9,
    ratio: float = 10.0,
    max_steps: int | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Adaptive runs at ever shorter relaxation times chi, with a row for each backend and run.

    Args:
        case: The case. Its tolerance is used, or 0.01 if it has equal steps.
        chi_0: The first relaxation time. By default the case's.
        chi_final: The last relaxation time.
        ratio: Of successive relaxation times.
        max_steps: The most steps that a run may take. By default the case's.
        options: What every study takes.
    """
    with Sweep(case, **options) as sweep:
        first, last = _range(case, chi_0, chi_final)
        if not ratio >= 1.1:
            raise InputError("ratio must be at least 1.1.")
        count = math.ceil(math.log(first / last) / math.log(ratio) - 1e-9)
        stepping: dict[str, float | str] = {
            "time.tolerance": case.time.tolerance or 0.01,
            "time.max_steps": case.time.max_steps if max_steps is None else max_steps,
        }
        if case.time.scheme == "implicit":
            stepping["time.scheme"] = "implicit"
        levels = [float(f"{first / ratio**level:.12g}") for level in range(count)] + [last]
        variants = [_relaxing(case, chi) | stepping for chi in levels]
        sweep.require_valid(variants[:1])
        rows = sweep.run(variants)
    keys = ["relaxation_time", "time.tolerance"]
    return finish(sweep, "viscosity", table_of(rows, keys), keys[0], keys[:1])


def study_halving(
    case: Case,
    *,
    chi_0: float | str | None = None,
    tau_0: float | str | None = None,
    constant: float | None = None,
    gamma: float = 0.5,
    chi_final: float | str | None = None,
    max_steps: int = 50_000,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Table 2 of the paper: halve tau until `residuum_l1 <= constant * chi^gamma`, then halve chi and tau.

    There is a row for every run, with its `bound` and whether it was `accepted`.

    Args:
        case: The case to solve.
        chi_0: The first relaxation time. By default the case's.
        tau_0: The first time step. By default the case's, or a hundredth of the duration.
        constant: The bound's factor, in SI. By default the bound at chi_0 is 1 % of duration times work.
        gamma: The bound's exponent.
        chi_final: The last level is the first at or below this. By default chi_0 / 8.
        max_steps: Where the next run would take more steps, the table ends, and `attrs["stopped"]` and a warning say
            so.
        options: What every study takes.
    """
    with Sweep(case, **options) as sweep:
        first, last = _range(case, chi_0, chi_final)
        end = case.time.end
        steps = case.time.steps or 100 if tau_0 is None else math.ceil(end / _positive("tau_0", tau_0, "s") - 1e-9)
        gamma = _positive("gamma", gamma, "")
        if steps > max_steps:
            raise InputError(f"The first run has {steps} steps, past the cap of {max_steps}. Raise tau_0 or max_steps.")
        start = {"relaxation_time": first, "time.steps": steps}
        sweep.require_valid([start])
        if constant is None:
            constant = 0.01 * end * sweep.run([start], only=0)[0].get("energy_scale", math.nan) / first**gamma
        else:
            constant = _positive("C", constant, "")
        rows, stopped = [], []
        for position, name in enumerate(sweep.names):
            found, reason = _halve(sweep, position, first, steps, (constant, gamma), last, max_steps)
            rows += found
            stopped += [f"{name}: {reason}"] if reason else []
    table = table_of(rows, ["relaxation_time", "time.steps", "bound", "accepted"])
    table.attrs |= {"stopped": " ".join(stopped) or None, "constant": constant, "gamma": gamma}
    if stopped:
        warnings.warn(table.attrs["stopped"], DebondWarning, stacklevel=2)
    return finish(sweep, "halving", table, "relaxation_time", ["relaxation_time", "bound", "accepted"])


def _halve(
    sweep: Sweep, backend: int, chi: float, steps: int, rule: tuple[float, float], last: float, max_steps: int
) -> tuple[list[Row], str | None]:
    rows: list[Row] = []
    while steps <= max_steps:
        (row,) = sweep.run([{"relaxation_time": chi, "time.steps": steps}], only=backend)
        bound = rule[0] * chi ** rule[1]
        rows.append(row | {"bound": bound, "accepted": not row["error"] and row["residuum_l1"] <= bound})
        if row["error"] or (rows[-1]["accepted"] and chi <= last * (1 + 1e-12)):
            return rows, row["error"]
        chi, steps = chi / 2 if rows[-1]["accepted"] else chi, 2 * steps
    return rows, (
        f"at chi = {chi:g} s the next run would take {steps} steps, past the cap of {max_steps}; the runs so far "
        "are kept. Raise the cap or C, or use the adaptive strategy."
    )


def _relaxing(case: Case, chi: float) -> dict[str, float | str]:
    """Bodies with a relaxation time of their own keep its ratio to the case's."""
    own = {name: body.relaxation_time for name, body in case.body.items() if body.relaxation_time is not None}
    if own and not case.relaxation_time:
        raise InputError("relaxation_time: is 0, so the bodies' own cannot be scaled with it. Give a positive one.")
    scaled = {key_path("body", name, "relaxation_time"): v * chi / case.relaxation_time for name, v in own.items()}
    return {"relaxation_time": chi, **scaled}


def _positive(name: str, value: object, unit: str) -> float:
    with under(name):
        number = to_si(value, unit)
        if number <= 0:
            raise InputError(f"is {value!r}. Give a positive value.")
    return number


def _range(case: Case, chi_0: float | str | None, chi_final: float | str | None) -> tuple[float, float]:
    first = _positive("chi_0", case.relaxation_time if chi_0 is None else chi_0, "s")
    last = first / 8 if chi_final is None else _positive("chi_final", chi_final, "s")
    if last > first:
        raise InputError(f"chi_final ({last:g} s) lies above chi_0 ({first:g} s). Lower it, or raise chi_0.")
    return first, last
