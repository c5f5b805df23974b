"""debond's FEM against the same scheme on the full bulk, whole process, solving and writing the history.

    python benchmarks/rivals.py [--rivals splu cvxpy] [--size 0.625mm] [--sample 30]

The cvxpy rival runs only the first `sample` steps; its time for all 300 is scaled from those.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import pandas as pd
from timing import HERE, python, run, show

STEPS = 300
WIDEST_GAPS = {"splu": 1e-6, "cvxpy": 1e-2}  # between the answers


def gap(ours: pd.DataFrame, history: Path) -> float:
    theirs = pd.read_csv(history)
    ours = ours[: len(theirs)]
    return max(abs(ours[name] - theirs[name]).max() / abs(ours[name]).max() for name in ("viscous", "reaction.grip.y"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rivals", nargs="+", choices=WIDEST_GAPS, default=list(WIDEST_GAPS))
    parser.add_argument("--size", default="0.625mm", help="the default gives 400 x 40 cells")
    parser.add_argument("--sample", type=int, default=30)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        ours = run("strip-peel", "fem", {"mesh.size": options.size}, folder, "--history-only", repeats=3).seconds
        history, rows = pd.read_csv(folder / "history.csv"), [("debond, fem", STEPS, ours, 1.0, 0.0)]
        for rival in options.rivals:
            steps = options.sample if rival == "cvxpy" else STEPS
            timed = python([HERE / "full_bulk.py", rival, options.size, steps, folder / "rival.csv"])
            seconds = timed.seconds + float(timed.printed) * (STEPS / steps - 1)
            rows.append((f"full bulk, {rival}", steps, seconds, seconds / ours, gap(history, folder / "rival.csv")))
    show(("code", "steps run", "seconds for 300", "ratio", "gap in the answer"), rows)
    if not all(row[-1] <= WIDEST_GAPS[rival] for rival, row in zip(options.rivals, rows[1:], strict=True)):
        sys.exit("The answers differ, so the ratios mean nothing.")


if __name__ == "__main__":
    main()
