"""`solve`: case, mesh, condensed bodies, steps, result."""

import os
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from debond.backend import Backend, get_backend
from debond.case import Case
from debond.errors import DebondWarning, InputError, RunStopped
from debond.mesh import Mesh
from debond.model.build import Model
from debond.model.prepare import prepare
from debond.model.system import condense_model
from debond.outcome import build_result
from debond.result import Result
from debond.scheme.compliance import Ladder
from debond.scheme.dense import stepping_threads
from debond.scheme.march import Run, march, start_run
from debond.store.checkpoint import Checkpoint


@dataclass(frozen=True)
class Progress:
    """What a run is doing, and the part of it that is done (None where that is not known)."""

    stage: str
    fraction: float | None = None


def solve(
    case: Case,
    backend: str | Backend,
    *,
    mesh: Mesh | None = None,
    fields: bool = True,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Runs a case on one backend.

    `mesh` stands in for the case's file or shapes. `fields=False` skips the bulk fields and maps. With a
    `checkpoint` file the run saves itself there as it goes, and `resume=True` goes on from it.

    Raises `InputError` before any solving, and `RunStopped`, which carries the result so far.
    """
    if not isinstance(case, Case):
        raise InputError(f"solve needs a Case, not {case!r}. Read one with debond.load_case.")
    if resume and checkpoint is None:
        raise InputError("resume=True needs the checkpoint file to go on from.")
    engine = get_backend(backend)
    model = prepare(case, [engine], mesh)
    result = solve_model(model, engine, Checkpoint(checkpoint, model, engine.name, fields), resume, progress)
    for message in result.summary["warnings"]:
        warnings.warn(message, DebondWarning, stacklevel=2)
    if result.summary["stopped"]:
        raise RunStopped(result.summary["stopped"], result)
    return result


def solve_model(
    model: Model,
    backend: Backend,
    checkpoint: Checkpoint,
    resume: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """As `solve`, but warnings and an early stop are only noted in the summary."""
    tell = progress or (lambda _: None)
    timings: dict[str, float] = {}

    @contextmanager
    def stage(name: str, label: str) -> Iterator[None]:
        tell(Progress(label))
        start = time.perf_counter()
        yield
        timings[name] = time.perf_counter() - start

    def watch(run: Run) -> None:
        checkpoint.offer(run)
        label = "stepping" if model.case.time.steps else f"stepping, pass {run.passes}"
        tell(Progress(label, run.record.time / model.case.time.end))

    run = checkpoint.load() if resume else None
    with stage("condense", "condensing"):
        system = condense_model(model, backend)
    ladder = Ladder(system)
    with stage("steps", "stepping"), stepping_threads(model.unknowns.free), checkpoint.guard():
        run = run or start_run(system, ladder, checkpoint.fields)
        march(system, ladder, run, watch)
    ladder.rungs.clear()
    with stage("fields", "recovering fields"):
        result = build_result(system, run, backend.name)
    result.summary["effort"]["factorisations"] = ladder.factorisations
    result.summary["timings"] = timings
    result.summary["fingerprint"] = checkpoint.fingerprint
    return result
