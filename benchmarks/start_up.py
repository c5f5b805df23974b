"""How soon after its process starts a shipped case is being solved.

    python benchmarks/start_up.py [CASE ...] [--backends bem fem fem2] [--python] [--repeats 5]

Solving starts when the first body is handed to the backend, so the time holds the interpreter, the imports, reading the
case, meshing, and building and checking the model. The time to the end of the first step is beside it, so that a cost
that is only put off still shows. The process is `debond run CASE --history-only`, or with --python a script that calls
`debond.solve`; it is ended after that step. Each figure is the least of some runs. Needs Linux or macOS.
"""

import argparse
import compileall
import importlib.util
import tempfile
import time

from timing import python, show

import debond

_WATCH = """
import os, sys, time
marks = []
def watch(progress):
    if progress.stage == "condensing" or progress.fraction:
        marks.extend([time.time(), time.process_time()])
    if progress.fraction:
        print(*marks, flush=True)
        os._exit(0)
"""
# The watch stands in for the progress bar.
_COMMAND = """
import contextlib, debond_cli.entry, debond_cli.terminal
debond_cli.terminal.progress_bar = lambda label: contextlib.nullcontext(watch)
sys.argv[1:] = ["run", sys.argv[1], "--backend", sys.argv[2], "--history-only", "--out", sys.argv[3]]
sys.exit(debond_cli.entry.script())
"""
_SCRIPT = """
import debond
debond.solve(debond.load_case(sys.argv[1]), sys.argv[2], fields=False, progress=watch)
"""
_LIBRARIES = """
import numpy, scipy.linalg, scipy.sparse, pydantic
class Table(pydantic.BaseModel): pass
print(time.time(), time.process_time(), flush=True)
os._exit(0)
"""


def seconds(code: str, arguments: list[str], repeats: int) -> list[float]:
    """Wall and processor seconds at each mark."""
    runs = []
    for _ in range(repeats):
        start = time.time()
        marks = [float(mark) for mark in python(["-c", _WATCH + code, *arguments]).printed.split()]
        marks[::2] = [mark - start for mark in marks[::2]]
        runs.append(marks)
    return [min(column) for column in zip(*runs, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(debond.shipped_cases()), help="default: all shipped cases")
    parser.add_argument("--backends", nargs="+", default=["bem", "fem", "fem2"])
    parser.add_argument("--python", action="store_true", help="call debond.solve in place of the command")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    # pip compiles what it installs; a working copy may never have been.
    for package in ("debond", "debond_bem", "debond_fem", "debond_compare", "debond_cli"):
        compileall.compile_dir(importlib.util.find_spec(package).submodule_search_locations[0], quiet=2)
    with tempfile.TemporaryDirectory() as out:
        rows = [
            (case, backend, *seconds(_SCRIPT if options.python else _COMMAND, [case, backend, out], options.repeats))
            for case in options.cases
            for backend in options.backends
        ]
    show(("case", "backend", "solving starts, s", "CPU, s", "first step done, s", "CPU, s"), rows)
    wall, processor = seconds(_LIBRARIES, [], options.repeats)
    print(
        f"A script that only imports NumPy, SciPy's linalg and sparse, and pydantic: {wall:.2f} s ({processor:.2f} CPU)"
    )


if __name__ == "__main__":
    main()
