"""What the command says about a faulty backend, and about figures that could be confused."""

import re
from dataclasses import replace

import numpy as np
import pytest

import debond
import debond_compare
import debond_fem
from debond_cli import main

SMALL_BAR = ["bar", "--set", "mesh.size=12.5 mm", "--set", "time.steps=4"]


@pytest.mark.parametrize("command", [["run", "--backend", "fem"], ["compare"]], ids=lambda words: words[0])
def test_a_backend_that_breaks_its_contract_is_status_70(command, tmp_path, monkeypatch, capsys):
    sound = debond_fem.backend

    def condense(body):
        condensed = sound.condense(body)
        return replace(condensed, stiffness=np.triu(condensed.stiffness))

    monkeypatch.setattr(debond_fem, "backend", debond.Backend("skew", condense))
    assert main([*command, *SMALL_BAR, "--out", str(tmp_path)]) == 70
    said = " ".join(capsys.readouterr().err.split())
    assert "Backend 'skew' broke its contract on body 'bar': `stiffness` must be symmetric." in said
    assert "Traceback" not in said


def test_the_two_peak_reactions_are_labelled_apart(tmp_path, monkeypatch, capsys):
    """The grip pulls the bar along and across, so the two figures differ."""
    saved = []
    monkeypatch.setattr(debond_compare.Comparison, "save", lambda comparison, _: saved.append(comparison))
    monkeypatch.setenv("COLUMNS", "200")
    main(["compare", *SMALL_BAR, "--set", "displacement.grip.y.rate=1e-3", "--out", str(tmp_path)])
    component, length = re.findall(r"^\W*peak reaction.*", capsys.readouterr().out, re.MULTILINE)
    run = saved[0].runs["fem"]
    forces = np.array([run.columns[f"reaction.grip.{axis}"] for axis in "xy"])
    assert np.hypot(*forces).max() > 1.01 * abs(forces).max()
    for line, word, value in ((component, "component", abs(forces).max()), (length, "length", np.hypot(*forces).max())):
        assert ("component" in line, "length" in line) == (word == "component", word == "length")
        assert pytest.approx(value, rel=1e-3) in map(float, re.findall(r"\d[\d.]*(?:e[-+]\d+)?", line))
