"""What the fields, the figures and the reports of a comparison cost, beside the two bare runs.

python benchmarks/report_cost.py [CASE] [--repeats 5]
"""

import argparse
import resource
import tempfile
from pathlib import Path

from timing import python, show


def timed(*arguments: object, repeats: int) -> tuple[float, float]:
    """The least wall time and the least CPU time of a command."""
    walls, cpus = [], []
    for _ in range(repeats):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        walls.append(python(["-m", "debond_cli", *arguments], statuses=(0, 1)).seconds)
        cpus.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(walls), min(cpus)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="strip-peel")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    commands = {f"run --backend {name} --history-only": name for name in ("bem", "fem")} | {"compare": "both"}
    with tempfile.TemporaryDirectory() as scratch:
        times = {
            command: timed(*command.split(), options.case, "--out", Path(scratch, folder), repeats=options.repeats)
            for command, folder in commands.items()
        }
        size = Path(scratch, "both", "report.html").stat().st_size
    ratios = [whole / (first + second) for first, second, whole in zip(*times.values(), strict=True)]
    rows = [(command, *seconds) for command, seconds in times.items()]
    show((options.case, "wall (s)", "CPU (s)"), [*rows, ("compare over the two runs", *ratios)])
    print(f"The comparison's report has {size / 1e6:.1f} MB.")


if __name__ == "__main__":
    main()
