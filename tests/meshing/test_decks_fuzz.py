"""A damaged deck gives a result or an InputError. For a longer run: python THIS_FILE COUNT, with tests/ on the path."""

import os
import subprocess
import sys
import tempfile
import time
import tomllib
import warnings
from collections import Counter
from pathlib import Path

import pytest

from debond.errors import InputError
from debond.internal import starter_case
from decks import FACES, damaged


def fuzz(seeds, folder):
    """The starter case reads, mends and checks the mesh, and then goes through all the other keywords."""
    (folder / "more.inp").write_text(FACES)
    outcomes, slowest = Counter(), 0
    for seed in seeds:
        (folder / "deck.inp").write_text(damaged(seed), encoding="utf-8")
        start = time.process_time()
        try:
            tomllib.loads(starter_case(folder / "deck.inp", ["mm", "N"])[0])
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
        slowest = max(slowest, time.process_time() - start)
    return outcomes["read"], outcomes["refused"], slowest


@pytest.mark.skipif(sys.platform != "linux", reason="needs limits on a process's time and memory")
def test_damaged_decks_under_caps_on_time_and_memory():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, __file__, "100"], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    read, refused = map(int, done.stdout.split()[:2])
    assert read > 15 and refused > 15


if __name__ == "__main__":
    import resource

    count = int(sys.argv[1])
    resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (60 + count // 20,) * 2)
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as scratch:
        print(*fuzz(range(count), Path(scratch)))
