"""Runs levels, side by side where it can, until the bars are within the accuracy or something ends it.

The levels come in waves, and a wave is judged as a whole. So the figures do not depend on which run ends first.
"""

import importlib
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from debond import Backend, InputError, Progress, Result, load_result
from debond.internal import (
    CrackPath,
    Finding,
    Model,
    machine_memory,
    memory_needed,
    require_fit,
    scheme_of,
    size_of,
    step_model,
)
from debond_compare.text import file_name
from debond_compare.travel import LoadColumns, main_load
from debond_compare.verification.levels import Level, Levels
from debond_compare.verification.plan import Plan
from debond_compare.verification.readings import read
from debond_compare.verification.shortfalls import Goal
from debond_compare.verification.solved import Solved, kept_at, place_of, solve_level
from debond_compare.verification.workers import Job, Watch, Worker, first_done

_FIRST_RUN = 60.0  # seconds that the first run may take whatever the budget, so that there is something to show
_SOLVING, _MAPPING = 0.92, 1.03  # of the budget: when the levels end, and the maps; the report comes after them
_GRACE = 3.0  # seconds for a map, however late it is
_REPLANS = 2  # a crack may leave the planned path this often


class _OutOfTime(Exception):
    pass


@dataclass(eq=False)
class _Task:
    own: Levels
    number: int
    outcome: Any = None  # a `Solved`, or the exception that stands for it
    worker: Worker | None = None
    memory: float = 0.0


@dataclass(eq=False)
class Refinement:
    plan: Plan
    goal: Goal
    budget: float
    load: LoadColumns | None  # as the user has named it
    cores: int  # 0 keeps all runs in this process
    folder: Path | None = None  # in which the levels are kept
    resume: bool = False
    progress: Watch | None = None
    started: float = field(default_factory=time.monotonic)
    places: set[Path] = field(default_factory=set)  # of the levels in use
    familiar: bool = False  # whether the folder had any of them, so that its other levels may be of this case too
    resumed: int = 0  # levels that were read from there
    _replans: int = 0
    _finest: dict[str, _Task] = field(default_factory=dict)
    _wave: list[_Task] = field(default_factory=list)

    @property
    def levels(self) -> Sequence[Levels]:
        return self.goal.levels

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def main_load(self) -> LoadColumns | None:
        """The one that the user named, or else that of the first level, for all the levels alike."""
        return self.load or next((main_load(own.done[0].run) for own in self.levels if own.done), None)

    def run(self) -> None:
        scheme_of(self.plan.case)  # once, and not in each copy of this process
        if self.plan.needs_trial:
            self._find_path()
        while wanting := [own for own in self._wanting() if own.limit is None]:
            ahead = {own.label: 1 if own.failures else max(3 - len(own.done), 1) for own in wanting}
            self._wave = [_Task(own, own.upcoming + k) for k in range(3) for own in wanting if k < ahead[own.label]]
            try:
                self._solve(self._wave)
            finally:  # also after Ctrl-C, what has been solved counts
                self._judge(self._wave)

    def runs(self, fields: bool) -> dict[str, Result]:
        """The finest of each backend, with its bulk fields if they are wanted and the time allows."""
        found = {own.label: own.finest for own in self.levels if own.finest is not None}
        try:
            asked = {}
            for label, task in self._finest.items() if fields else ():
                if (stored := self._stored(label, found[label])) is not None and task.worker is None:
                    found[label] = stored
                elif worker := self._for_fields(task):
                    asked[worker] = label
            if asked and self.cores and self.folder is not None:
                importlib.import_module("debond_compare.verification.output")  # slow, and there is time to spare now
            while asked and (done := first_done(list(asked), max(_MAPPING * self.budget - self.seconds, _GRACE))):
                label = asked.pop(done[0])
                found[label] = done[1] if isinstance(done[1], Result) else found[label]
        finally:
            self.close()
        return found

    def close(self) -> None:
        for task in (*self._finest.values(), *self._wave):
            if task.worker is not None:
                task.worker.drop()

    def _for_fields(self, task: _Task) -> Worker | None:
        if task.worker is not None:
            task.worker.watch = self._watch(f"{task.own.label}, maps", timed=False)
            task.worker.ask_again()
            return task.worker
        if task.outcome.seconds > self._left():
            return None
        job = self._job(task, None)  # a level that was resumed has to be solved again for them

        def skipping(watch: Watch) -> Iterator[Any]:
            values = job(watch)
            next(values)
            yield from values

        watch = self._watch(f"{task.own.label}, maps", timed=False)
        task.worker = Worker(skipping, watch, self.cores > 0, self.plan.model(task.number).case)
        return task.worker

    def _stored(self, label: str, run: Result) -> Result | None:
        """The same run with its fields, if an earlier verification has left it in the folder."""
        with suppress(InputError):
            if self.resume and self.folder is not None:
                stored = load_result(self.folder / file_name(label))
                if stored.summary["fingerprint"] == run.summary["fingerprint"] and stored.dissipation is not None:
                    return stored
        return None

    def _wanting(self) -> list[Levels]:
        wanting = [own for shortfall in self.goal.shortfalls() for own in shortfall.backends]
        return [own for own in self.levels if own in wanting]

    def _find_path(self) -> None:
        for own in self.levels:
            job = partial(_trial_run, self.plan.trial, own.backend)
            worker = Worker(job, self._watch("trial run", timed=True), apart=False, case=self.plan.trial.case)
            done = first_done([worker], self._left())
            if done is not None and isinstance(done[1], CrackPath):
                self.plan.follow(done[1])
                return
            if done is None or isinstance(done[1], _OutOfTime):
                return
            if not isinstance(done[1], InputError | MemoryError):  # else it is too coarse for this backend
                raise done[1]

    def _solve(self, wave: list[_Task]) -> None:
        """It ends early if the coarsest runs show that the path must be planned again."""
        waiting, running = list(wave), list[_Task]()
        coarsest = _coarsest(wave)
        while (waiting or running) and not (all(task.outcome for task in coarsest) and self._strays(coarsest)):
            while waiting and len(running) < max(self.cores, 1) and self._start(waiting[0], running):
                task = waiting.pop(0)
                running += [task] * (task.outcome is None)
            if running:
                done = first_done([task.worker for task in running if task.worker], self._left())
                for task in [task for task in running if done is None or task.worker is done[0]]:
                    task.outcome = _OutOfTime() if done is None else done[1]
                    running.remove(task)

    def _start(self, task: _Task, running: list[_Task]) -> bool:
        """False if it has to wait for memory. A task that needs no run gets its outcome at once."""
        backend = task.own.backend
        try:
            if self._left() <= 0:
                raise _OutOfTime
            model = self.plan.model(task.number)
            place = self.folder and place_of(self.folder, model, backend, self.load)
            if place and place not in self.places:
                self.places.add(place)
                self.familiar |= place.is_dir()
            if self.resume and place and (kept := kept_at(place)):
                task.outcome, self.resumed = kept, self.resumed + 1
                return True
            if self._expected_seconds(task) > self._left():
                raise _OutOfTime
            require_fit(model, [backend])
        except (InputError, MemoryError, _OutOfTime) as error:
            task.outcome = _Refused(error) if isinstance(error, InputError) else error
            return True
        task.memory = memory_needed(model.case, size := size_of(model), backend)
        if running and task.memory + sum(other.memory for other in running) > machine_memory():
            return False
        watch = self._watch(f"{task.own.label}, level {task.number}, {size.unknowns} unknowns", timed=self.cores == 0)
        task.worker = Worker(self._job(task, place), watch, self.cores > 0, model.case)
        return True

    def _job(self, task: _Task, place: Path | None) -> Job:
        first = task.own is self.levels[0] and not task.own.done and task.number == task.own.upcoming
        return partial(solve_level, self.plan.model(task.number), task.own.backend, self.load, first, place)

    def _strays(self, tasks: list[_Task]) -> list[_Task]:
        """Those whose cracks have left the planned path, if it may be planned again."""
        if self._replans == _REPLANS or self._left() <= self.seconds:
            return []
        solved = [
            task for task in tasks if isinstance(task.outcome, Solved) and not task.outcome.run.summary["stopped"]
        ]
        return [task for task in solved if self.plan.strays(self.plan.model(task.number), task.outcome.path)]

    def _judge(self, wave: list[_Task]) -> None:
        if strays := self._strays(_coarsest(wave)) or self._strays(wave):
            for task in strays:
                self.plan.follow(task.outcome.path)
            for own in self.levels:
                own.done, own.upcoming = [], 0
            self._replans += 1
            self.close()
            self._finest.clear()
            return
        for task in wave:
            if task.own.limit is None and task.number == task.own.upcoming and task.outcome is not None:
                self._take(task)
        for task in wave:
            if task.worker is not None and task not in self._finest.values():
                task.worker.drop()

    def _take(self, task: _Task) -> None:
        own, outcome, level = task.own, task.outcome, f"level {task.number} of {task.own.label}"
        if isinstance(outcome, _OutOfTime):
            own.limit = Finding(
                "limit", "budget", f"The budget of {self.budget:.4g} s does not reach to the end of {level}."
            )
        elif isinstance(outcome, MemoryError):
            own.limit = Finding("limit", "memory", f"The machine ran out of memory on {level}.")
        elif isinstance(outcome, _Refused):
            own.limit = Finding("limit", "refused", f"{level.capitalize()} cannot be run. {outcome}")
        elif isinstance(outcome, InputError):
            self._fail(own, str(outcome))
        elif isinstance(outcome, Exception):
            raise outcome
        elif outcome.run.summary["stopped"]:
            self._fail(own, outcome.run.summary["stopped"])
            if own.finest is None:
                self._keep(task)
        else:
            if own.done and own.done[-1].number != task.number - 1:
                own.done.clear()
            load, cost = self.main_load or main_load(outcome.run), self.plan.model(task.number).glue.full_cost
            fineness = self.plan.series.fineness(task.number)
            own.done.append(Level(task.number, fineness, outcome.run, read(outcome.run, cost, load), outcome.seconds))
            own.upcoming, own.failures, own.zone_effect = task.number + 1, 0, self.plan.zone_effect
            for each in self.levels:
                each.sensitivity = each.sensitivity or outcome.sensitivity
            self._keep(task)

    def _keep(self, task: _Task) -> None:
        if (earlier := self._finest.get(task.own.label)) and earlier.worker is not None:
            earlier.worker.drop()
        self._finest[task.own.label], task.own.finest = task, task.outcome.run

    def _fail(self, own: Levels, reason: str) -> None:
        """A coarse level may fail where a finer one does not."""
        own.failures, own.upcoming = own.failures + 1, own.upcoming + 1
        if own.failures == 3 or (own.failures == 2 and own.finest is not None):
            own.limit = Finding("limit", "stopped", f"{own.label} stopped on level {own.upcoming - 1}. {reason}")

    def _left(self) -> float:
        """The seconds that solving may still take."""
        shown = any(own.done for own in self.levels) or any(isinstance(task.outcome, Solved) for task in self._wave)
        return (_SOLVING * self.budget if shown else max(self.budget, _FIRST_RUN)) - self.seconds

    def _expected_seconds(self, task: _Task) -> float:
        """A low estimate. Condensing grows with the cube of a boundary's nodes."""
        if not task.own.done:
            return 0.0
        last = task.own.done[-1]
        nodes = (self.plan.series.fineness(task.number) / last.fineness) ** (self.plan.case.dim - 1)
        return float(max(1.3 * last.seconds, last.run.summary["timings"]["condense"] * nodes**2))

    def _watch(self, label: str, timed: bool) -> Watch:
        """A run in this process is `timed`: it ends itself. One in another process is ended from here."""

        def watch(now: Progress) -> None:
            if timed and self._left() < 0:
                raise _OutOfTime
            if self.progress is not None:
                self.progress(Progress(f"{label}: {now.stage}", now.fraction))

        return watch


class _Refused(Exception):
    """A level that cannot be set up, or would not fit the machine."""


def _coarsest(wave: list[_Task]) -> list[_Task]:
    return [task for task in wave if task.number == wave[0].number]


def _trial_run(model: Model, backend: Backend, watch: Watch) -> Iterator[CrackPath]:
    yield step_model(model, backend, False, progress=watch).path()
