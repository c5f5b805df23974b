"""`debond study` and `debond paper`."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from debond import DebondWarning, InputError
from debond.internal import split_assignment
from debond_cli.inputs import case_of, folder_of, values_of
from debond_cli.terminal import FAILED, FINE, STOPPED, progress_bar, show, tell
from debond_compare import study_grid, study_halving, study_mesh, study_time, study_viscosity
from debond_compare.studies import tables
from debond_compare.studies.executors import dask_executor


def mesh(options: Namespace) -> int:
    return _study(options, "mesh", study_mesh, **_given(options, "levels", "ratio", "sizes"))


def time(options: Namespace) -> int:
    return _study(options, "time", study_time, **_given(options, "levels", "ratio"))


def viscosity(options: Namespace) -> int:
    own = {"adaptive": ("ratio",), "halving": ("tau_0", "constant", "gamma")}
    for strategy, names in own.items():
        for name in _given(options, *names) if strategy != options.strategy else ():
            raise InputError(f"--{name.replace('_', '-')} belongs to --strategy {strategy}. Add that, or leave it out.")
    settings = _given(options, "chi_0", "chi_final", "max_steps", *own[options.strategy])
    if options.strategy == "halving":
        return _study(options, "halving", study_halving, **settings)
    return _study(options, "viscosity", study_viscosity, **settings)


def grid(options: Namespace) -> int:
    vary: dict[str, list[Any]] = {}
    for key, text in map(split_assignment, options.vary):
        vary.setdefault(key, []).extend(values_of(text))
    return _study(options, "grid", study_grid, vary=vary)


def paper(options: Namespace) -> int:
    from debond_compare.paper.report import write_paper

    folder = Path(options.out or "debond-out/paper")
    with progress_bar("paper") as progress:
        table, passed = write_paper(folder, options.backends, progress)
    verdict = "FAIL: the backends disagree; see the report."
    if passed:
        verdict = "PASS: the backends agree on every case. But the paper's steps are coarse: see the report's doubts."
    show(table, f"{verdict if len(options.backends) > 1 else ''}\nReport: {folder / 'report.html'}".strip())
    return FINE if passed else FAILED


def _given(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}


def _study(options: Namespace, kind: str, study: Callable[..., Any], **settings: Any) -> int:
    case, folder = case_of(options), folder_of(options, kind)
    cluster = dask_executor(options.scheduler) if options.scheduler else nullcontext()
    with cluster as executor, progress_bar(f"{kind} study") as progress, warnings.catch_warnings():
        warnings.simplefilter("ignore", DebondWarning)  # they are told below, once each
        table = study(
            case,
            backends=options.backends,
            out=folder,
            jobs=options.jobs,
            executor=executor,
            progress=progress,
            **settings,
        )
    for message in table.attrs["warnings"]:
        tell("warning", message)
    for message in tables.failures(table):
        tell("stopped", message)
    report = f"Report: {folder / 'report.html'}"
    show(
        case.title,
        tables.runs_table(table, words=False),
        tables.convergence_table(table),
        tables.verdict(table),
        report,
    )
    return STOPPED if tables.failures(table) else FAILED if tables.disagreements(table) else FINE
