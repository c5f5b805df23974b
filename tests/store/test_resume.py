import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import debond
from debond.store import checkpoint
from plies import CARBON
from support import assert_same_history, shipped, solve, two_layers

CHANGES = {"mesh.size": "12.5 mm", "mesh.bond_cells": 4}
EQUAL = {"time.steps": 300}


def interrupted(case, backend, file, every):
    """The run, resumed after a Ctrl-C at each `every`-th report of progress, and how often that was."""
    calls, run, breaks = [], None, -1

    def press_ctrl_c(progress):
        calls.append(progress)
        if len(calls) % every == 0 and progress.stage.startswith("stepping"):
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        while run is None:
            breaks += 1
            try:
                run = solve(case, backend, checkpoint=file, resume=True, progress=press_ctrl_c)
            except KeyboardInterrupt:
                assert breaks < 100, "the run gets nowhere"
    finally:
        signal.signal(signal.SIGINT, previous)
    return run, breaks


@pytest.mark.parametrize(
    ("backend", "every", "stepping"),
    [("bem", 120, EQUAL), ("fem", 37, EQUAL), ("fem2", 120, {"time.tolerance": 0.03, "relaxation_time": 1e-7})],
    ids=str,
)
@pytest.mark.slow
def test_a_run_interrupted_again_and_again_equals_an_unbroken_one(tmp_path, backend, stepping, every):
    case = debond.load_case("strip-peel", CHANGES | stepping)
    run, breaks = interrupted(case, backend, tmp_path / "saved.npz", every)
    whole = solve(case, backend)
    assert breaks >= 2 and run.summary["effort"]["solves"] == whole.summary["effort"]["solves"]
    assert_same_history(whole.columns, run.columns, 1e-9)
    assert run.dissipation == pytest.approx(whole.dissipation, abs=1e-6 * whole.dissipation.max())
    assert [jump.time for jump in run.defect_measure.jumps] == [jump.time for jump in whole.defect_measure.jumps]
    assert np.array_equal(run.bond_cells.debonding_time, whole.bond_cells.debonding_time)


@pytest.mark.parametrize(
    "change",
    [{"relaxation_time": 0.02}, {"mesh.size": "10 mm"}, {"interface.glue.toughness": lambda p: 190 + 0 * p[:, 0]}],
)
def test_a_changed_case_is_refused(tmp_path, change):
    case = debond.load_case("strip-peel", CHANGES | {"interface.glue.toughness": lambda p: 180 + 0 * p[:, 0]})
    solve(case, "fem", checkpoint=tmp_path / "saved.npz")
    with pytest.raises(debond.InputError, match="has changed since"):
        solve(case.updated(change), "fem", checkpoint=tmp_path / "saved.npz", resume=True)


def test_a_failed_save_keeps_the_last_checkpoint(tmp_path, monkeypatch):
    case, write, saves = debond.load_case("strip-peel", CHANGES), checkpoint.write_archive, []

    def fills_up(file, content):
        saves.append(file.write(b"half") if saves else write(file, content))
        if len(saves) > 1:
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(debond.InputError, match="No space left"):
        patch.setattr(checkpoint, "write_archive", fills_up)
        solve(case, "fem", checkpoint=tmp_path / "saved.npz")
    assert [path.name for path in tmp_path.iterdir()] == ["saved.npz"]
    resumed = solve(case, "fem", checkpoint=tmp_path / "saved.npz", resume=True)
    assert_same_history(solve(case, "fem").columns, resumed.columns, 1e-9)


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
@pytest.mark.slow
def test_the_command_resumes_after_a_signal(tmp_path, name):
    changes = {"mesh.size": "12.5mm", "time.steps": 4000}
    command = [sys.executable, "-m", "debond_cli", "run", "strip-peel", "--backend", "fem", "--history-only"]
    command += ["--out", str(tmp_path), *(f"--set={key}={value}" for key, value in changes.items())]
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731 (a shell's background job ignores it)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=restore) as process:
        while process.poll() is None and not (tmp_path / "checkpoint.npz").exists():
            time.sleep(0.01)
        process.send_signal(getattr(signal, name))
        told = process.stderr.read()
    assert "Traceback" not in told and not (tmp_path / "history.csv").exists()
    assert (process.returncode, "--resume" in told) == ((3, True) if name == "SIGINT" else (-9, False))
    assert subprocess.run([*command, "--resume", "--set=time.end=3"], capture_output=True).returncode == 2
    subprocess.run([*command, "--resume"], check=True, capture_output=True)
    whole = shipped("strip-peel", "fem", changes, fields=False)
    assert_same_history(whole.columns, debond.load_result(tmp_path).columns, 1e-9)
    assert not (tmp_path / "checkpoint.npz").exists()


def test_a_3d_joint_with_every_law_resumes(tmp_path):
    boxes = {"body.top.box": [[0, 0, 0], [0.1, 0.01, 0.03]], "body.base.box": [[0, -0.02, 0], [0.1, 0, 0.03]]}
    law = {"normal_strength": 3e6, "shear_toughness": 400, "mixity": {"bk": 2}, "friction": 0.3}
    keys = (
        {f"interface.glue.{key}": value for key, value in law.items()} | boxes | {"model": "3d", "mesh.bond_cells": 4}
    )
    keys |= {"body.top.orthotropic": CARBON, "body.top.expansion": 1e-5, "body.base.expansion": 0}
    keys |= {
        "temperature": {"rate": -20},
        "displacement.floor.z": 0,
        "traction.clamp": {"on": {"y": 0.01, "x": [0, 0.04]}, "pressure": {"rate": 2e7}},
        "interface.crack.friction": 0.3,
        "displacement.grip.mean": True,
        "displacement.grip.x": {"rate": 3e-4},
    }
    case = two_layers(time={"end": 1, "steps": 10, "scheme": "implicit"}).updated(keys)
    run, breaks = interrupted(case, "fem", tmp_path / "saved.npz", 6)
    whole = solve(case, "fem")
    assert breaks >= 2 and whole.summary["debonding"] > 0 and whole.summary["friction"] > 0
    assert_same_history(whole.columns, run.columns, 1e-8)
    assert run.dissipation == pytest.approx(whole.dissipation, abs=1e-6 * whole.dissipation.max())
