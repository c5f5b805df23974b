"""Every benchmark runs to its end from an empty cache, at a tiny size. No time is judged."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from beam_settings import RUNGS

FOLDER = Path(__file__).parents[1] / "benchmarks"
TINY = {
    "against_release": "bar --accuracy 50% --warm --tiny",
    "beam": "--tiny --repeats 1 --figures figures",
    "beam_search": f"debond 1 '{json.dumps(next(iter(RUNGS['debond'].values())))}' --trials 2 --tiny",
    "bem_scaling": "--triangles 60 --sites 10 --states 1",
    "big_deck": "--elements 2000",
    "calculix_decks": "'plane stress'",
    "curved_front": "0 fem --tiny",
    "error_bars": "20018 1 20",
    "far_glue": "--tiny",
    "interface_scaling": "--tiny --end 0.1",
    "outside": "krueger-dcb --tiny",
    "outside_contact": "bimetal",
    "random_joints": "0 1",
    "report_cost": "bar --repeats 1",
    "rivals": "--size 12.5mm --sample 1",
    "scale": "strip --tiny",
    "schemes": "--tiny",
    "sparse_solvers": "--models strip --tiny",
    "start_up": "bar --backends fem --repeats 1",
    "steps": "--tiny",
}
STARTED_BY_OTHERS = {"akantu_beam", "debond_beam", "full_bulk"}
LACKING = {
    "against_release": not shutil.which("git")
    or subprocess.run(["git", "cat-file", "-e", "fdc58f6"], cwd=FOLDER, capture_output=True).returncode != 0,
    "beam": not find_spec("akantu"),
    "beam_search": not find_spec("akantu"),
    "calculix_decks": not shutil.which("ccx"),
}


def test_none_is_left_out():
    scripts = {path.stem for path in FOLDER.glob("*.py") if "__main__" in path.read_text(encoding="utf-8")}
    assert scripts == TINY.keys() | STARTED_BY_OTHERS


@pytest.mark.slow
@pytest.mark.parametrize("name", TINY)
def test_it_prints_its_figures(name, tmp_path):
    if LACKING.get(name):
        pytest.skip("it needs a program, or the git history, which is not here")
    command = [sys.executable, FOLDER / f"{name}.py", *shlex.split(TINY[name])]
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.search(r"\d", done.stdout) and "FAULT" not in done.stdout
