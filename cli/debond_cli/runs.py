"""`debond run` and `debond compare`."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import debond_compare
from debond import Case, DebondError, InputError, Progress, Result, get_backend
from debond.internal import finished_run, prepare, require_writable, solve_model, writing
from debond_cli.against import allowed_by, curve_of, tolerances_of
from debond_cli.inputs import case_of, folder_of
from debond_cli.terminal import FAILED, FINE, STOPPED, progress_bar, show, tell
from debond_compare.against.match import match_curve
from debond_compare.comparison import labels
from debond_compare.summaries import describe, doubt_lines, doubts_of, runs_table, warnings_of

CHECKPOINT = "checkpoint.npz"
_AGAIN = "To try other options for the curve without solving again, add --resume."


def run(options: Namespace) -> int:
    case = case_of(options)
    (label,) = labels([options.backend])
    folder = folder_of(options, label)
    (result,) = _solve(case, [options.backend], folder, [folder], options.resume, not options.history_only)
    if options.history_only:
        _save(result.save, folder, [folder])
    else:
        _save(lambda place: debond_compare.save_report(result, place), folder, [folder])
    written = f"History: {folder / 'history.csv'}" if options.history_only else f"Report: {folder / 'report.html'}"
    lines = [*doubt_lines(doubts_of({label: result})), written]
    show(f"{case.title}\n{describe(case)}".strip(), runs_table({label: result}), "\n".join(lines))
    return _status({label: result}, FINE)


def compare(options: Namespace) -> int:
    case, folder, allowed = case_of(options), folder_of(options), allowed_by(options.allow, backends=True)
    curve = curve_of(options, case, allowed)
    if len(options.backends) < 2:
        raise InputError("--backends needs two or more names. For one backend, use `debond run`.")
    places = [folder / label for label in labels(options.backends)]
    results = _solve(case, options.backends, folder, places, options.resume, fields=True)
    comparison = debond_compare.compare(*results, tolerances=tolerances_of(allowed))
    match = match_curve(curve, places[0].name, results[0]) if curve else None
    comparison = replace(comparison, against=match)
    _save(comparison.save, folder, places)
    lines = [
        f"{comparison.word}: {comparison.verdict} {comparison.advice}".strip(),
        *doubt_lines(comparison.doubts),
        *([f"\n{match}"] if match else []),
        *([_AGAIN] if match and not match.passed else []),
        f"Report: {folder / 'report.html'}",
    ]
    doubtful = not comparison.resolved or (match is not None and bool(match.doubts))
    good = comparison.passed and not (doubtful and options.strict)
    status, verdict = _status(comparison.runs, FINE if good else FAILED), "\n".join(lines)
    show(f"{case.title}\n{describe(case)}".strip(), runs_table(comparison.runs), comparison.table(), verdict)
    return status


def _solve(
    case: Case, names: Sequence[str], folder: Path, places: list[Path], resume: bool, fields: bool
) -> list[Result]:
    backends = [get_backend(name) for name in names]
    model = prepare(case, backends)
    require_writable(folder)
    files = [place / CHECKPOINT for place in places]
    underway = any(file.exists() for file in files)
    if not resume:
        _remove(files)
    results = []
    for backend, place, file in zip(backends, places, files, strict=True):
        # While a run is underway, a result in its folder is from the one before.
        if resume and not underway and (place / "summary.json").exists():
            results.append(finished_run(place, model, backend, fields))
            continue
        if resume and not underway:
            tell("note", f"{place} holds no checkpoint, so {backend.name} starts from time 0.")
        with progress_bar(backend.name) as progress:
            results.append(
                solve_model(model, backend, fields=fields, checkpoint=file, resume=resume, progress=progress)
            )
    return results


def _remove(files: list[Path]) -> None:
    for file in files:
        with writing(file):
            file.unlink(missing_ok=True)


def _save(write: Callable[[Path], None], folder: Path, places: list[Path]) -> None:
    """The checkpoints go only once the output is whole."""
    try:
        with progress_bar("output") as progress:
            if progress is not None:
                progress(Progress("writing"))
            write(folder)
    except DebondError as error:
        raise InputError(f"{error} The solved steps are kept: run the same command with --resume.") from error
    _remove([place / CHECKPOINT for place in places])


def _status(runs: dict[str, Result], otherwise: int) -> int:
    for message in warnings_of(runs):
        tell("warning", message)
    stopped = {label: run.summary["stopped"] for label, run in runs.items() if run.summary["stopped"]}
    for label, message in stopped.items():
        tell("stopped", f"{label}: {message} The results so far are kept.")
    return STOPPED if stopped else otherwise
