"""A damaged copy of a good file gives a mesh or an `InputError`, within caps on time and memory.

For a long run: `python tests/meshing/test_damaged_files.py COPIES SEED`, with `tests` on the path.
"""

import contextlib
import faulthandler
import re
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

from debond.errors import DebondWarning, InputError
from debond.mesh.formats.files import read_mesh
from meshing.writers import MESH_FORMATS, Source, row_of_cubes, write

NUMBERS = [b"0", b"-1", b"7", b"2147483647", b"99999999999", b"9" * 400, b"1e308", b"nan", b"0.5", b""]
WORDS = [b"\xff\xff\xff\x7f", b"\x7f\xff\xff\xff", b"\xff" * 4, b"\0" * 4, b"\0\0\0\x10", b"\x10\0\0\0"]
RING = [[0, 1], [1, 2], [2, 3], [3, 0]]
OUTLINE = Source(
    [[0, 0, 0], [9, 0, 0], [9, 7, 0], [0, 7, 0], [3, 3, 0], [5, 3, 0], [5, 4, 0], [3, 4, 0]],
    [("line", RING), ("line", np.add(RING, 4))],
)


def damaged(content, rng):
    at, size = int(rng.integers(len(content))), int(rng.integers(1, 40))
    numbers, rows = list(re.finditer(rb"-?\d[\d.]*", content)), content.split(b"\n")
    match rng.integers(8):
        case 0:
            return content[:at]
        case 1:
            return content[:at] + content[at + size :]
        case 2:
            return content[:at] + rng.bytes(1) + content[at + 1 :]
        case 3:
            return content[:at] + WORDS[rng.integers(len(WORDS))] + content[at + 4 :]
        case 4:
            row = rng.integers(len(rows))
            return b"\n".join(rows[:row] + rows[row : row + 1] * 2 * int(rng.integers(2)) + rows[row + 1 :])
        case 5 | 6 if numbers:  # counts stand first in their lines, and early in the file
            number = numbers[int(len(numbers) * rng.random() ** rng.choice([1, 3]))]
            return content[: number.start()] + NUMBERS[rng.integers(len(NUMBERS))] + content[number.end() :]
    return content[:at] + content[int(rng.integers(len(content))) :][:size] + content[at:]


def cap_memory():
    with contextlib.suppress(ImportError, ValueError):  # not every system can
        import resource

        import psutil

        limit = psutil.Process().memory_info().vms + 2**30
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def fuzz(folder, copies, seed):
    files = [(write(folder, name, row_of_cubes())[0], 3) for name in MESH_FORMATS]
    (folder / "outline").mkdir()
    files.append((write(folder / "outline", "2.msh", OUTLINE)[0], 2))
    for path, dim in files:
        read_mesh(path, dim)
    cap_memory()
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", DebondWarning)
    warnings.filterwarnings("ignore", "divide by zero encountered in det")  # for a subnormal coordinate
    outcomes = Counter()
    for number, (path, dim) in enumerate(files):
        good = path.read_bytes()
        for copy in range(copies):
            rng = np.random.default_rng([seed, number, copy])
            content = damaged(good, rng)
            path.write_bytes(damaged(content, rng) if content and copy % 3 == 2 else content)
            faulthandler.dump_traceback_later(20, exit=True)
            try:
                read_mesh(path, dim)
                outcomes["read"] += 1
            except InputError as error:
                assert str(path) in str(error) and len(str(error)) < 900
                outcomes["refused"] += 1
            except Exception as error:
                error.add_note(f"in copy {copy} of {path.name}, with seed {seed}")
                raise
    return outcomes


def test_damaged_copies_give_a_mesh_or_a_message():
    """In a process of its own, which the caps may end."""
    start = f"import runpy, sys; sys.path[:] = {sys.path!r}; runpy.run_path({__file__!r}, run_name='__main__')"
    run = subprocess.run([sys.executable, "-c", start, "12", "0"], capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")
    read, refused = map(int, re.findall(r"\d+", run.stdout))
    assert read + refused == 12 * (len(MESH_FORMATS) + 1) and 0 < read < refused


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("{read} read, {refused} refused".format_map(fuzz(Path(scratch), *map(int, sys.argv[1:]))))
