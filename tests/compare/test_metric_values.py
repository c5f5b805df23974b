"""Each metric on two made-up histories, against its definition worked out by hand."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from debond_compare import Tolerances, compare
from support import ALUMINIUM, GLUE, make_case, solve


@cache
def template(size=1.0):
    """It lasts 2 s. Its glue has cells of length 0.5 and 1, and its pre-crack 0.5 more."""
    case = make_case(
        body={"block": {"box": [[0, 0], [2, 1]], **ALUMINIUM}},
        interface={
            "glue": {"on": [{"y": 0, "x": [0, 0.5]}, {"y": 0, "x": [0.5, 1.5]}], **GLUE},
            "crack": {"on": {"y": 0, "x": [1.5, 2]}, "initial_bond": 0},
        },
        displacement={"grip": {"on": {"y": 1}, "y": {"rate": 1e-5}}, "pin": {"on": {"x": 0, "y": 0}, "x": 0}},
        time={"end": 2, "steps": 2},
        mesh={"size": size, "bond_cells": 1},
    )
    return solve(case, "fem")


def made_up(times=(0, 1, 2), scale=10.0, **given):
    """A run whose columns are zero but for those given; `grip_x` stands for `reaction.grip.x`."""
    run = template()
    columns = {name: np.zeros(len(times)) for name in run.columns}
    columns |= {"time": np.array(times, dtype=float), "displacement.grip.y": np.array(times, dtype=float)}
    for name, values in given.items():
        columns[name if name in columns else "reaction." + name.replace("_", ".")] = np.array(values, dtype=float)
    return replace(run, columns=columns, summary=run.summary | {"energy_scale": scale})


def gaps(first, second, *names):
    """No gap depends on the order of the runs."""
    forth, back = (
        [compare(*runs).metrics[name].value for name in names] for runs in ((first, second), (second, first))
    )
    assert forth == pytest.approx(back)
    return forth


REACTIONS = ("reaction", "peak_reaction", "reaction_pointwise")


def test_reactions_are_compared_as_vectors():
    """At the peak the lengths are 5 and 13, and the difference is (2, 8)."""
    first, second = made_up(grip_x=[0, 3, 0], grip_y=[0, 4, 0]), made_up(grip_x=[0, 5, 0], grip_y=[0, 12, 0])
    assert gaps(first, second, *REACTIONS) == pytest.approx([68**0.5 / 9, 8 / 9, 68**0.5 / 9])


def test_reactions_are_compared_at_the_times_of_both_runs():
    """At 0, 0.5, 1 and 2 s the forces are 0, 2, 4, 8 and 0, 5, 6, 8: their integrals are 8 and 11."""
    first, second = made_up(grip_y=[0, 4, 8]), made_up((0, 0.5, 2), grip_y=[0, 5, 8])
    assert gaps(first, second, *REACTIONS) == pytest.approx([3 / 9.5, 0, 3 / 8])


@pytest.mark.parametrize(("pin", "gap"), [((0.1, 0.3), 0.2 / 10), ((40, 60), 20 / 50)], ids=["slight", "loaded"])
def test_the_worst_support_counts_and_a_slight_one_is_held_to_a_hundredth_of_the_largest(pin, gap):
    first, second = (made_up(grip_y=[1000] * 3, pin_x=[force] * 3) for force in pin)
    assert gaps(first, second, *REACTIONS) == pytest.approx([gap] * 3)
    assert "'pin'" in compare(first, second).metrics["reaction"].detail


def test_energies_refer_to_the_larger_energy_scale():
    first = made_up(viscous=[0, 1, 1], debonding=[0, 0, 3], work=[0, 10, 7], residuum=[0, -1, -1])
    second = made_up(scale=20, viscous=[0, 0, 2], debonding=[0, 1, 1], work=[0, 20, 4], residuum=[0, -5, -2])
    found = gaps(first, second, "viscous", "debonding", "work", "residuum", "residuum_pointwise")
    assert found == pytest.approx([1 / 20, 2 / 20, 3 / 20, (2 + 2.5) / (2 * 20), 4 / 20])


def mapped(run, density):
    energy = float(density @ run.bulk.volumes)
    columns = run.columns | {"viscous": energy * run.columns["time"] / 2}
    return replace(run, dissipation=density, columns=columns, summary=run.summary | {"viscous": energy})


@pytest.mark.parametrize(("size", "width"), [(1.0, 0.5), (0.125, 0.125)], ids=["one mesh", "two meshes"])
def test_maps_are_weighted_by_the_volumes_of_the_finer_cells(size, width):
    """One map is 4 throughout. The other is 8 on a band of this width, and 3 on the rest."""
    plain, other = template(), template(size)
    first = mapped(plain, np.full(len(plain.bulk.cells), 4.0))
    second = mapped(other, np.where(other.bulk.centres[:, 0] < width, 8.0, 3.0))
    gap, integrals = 4 * width + 1 * (2 - width), [4 * 2, 8 * width + 3 * (2 - width)]
    assert gaps(first, second, "dissipation_map") == pytest.approx([gap / np.mean(integrals)])


def broken_at(run, when):
    return replace(run, bond_cells=replace(run.bond_cells, debonding_time=when(run.bond_cells.centres[:, 0])))


def test_debonding_times_are_weighted_by_glued_area_and_glue_that_holds_breaks_at_the_end():
    first = broken_at(template(), lambda x: np.select([x < 0.5, x < 1.5], [0.5, 1.2], np.nan))
    second = broken_at(template(), lambda x: np.where(x < 0.5, 0.2, np.nan))
    assert gaps(first, second, "debonding_time") == pytest.approx([(0.3 * 0.5 + 0.8 * 1) / (1.5 * 2)])


def test_debonding_times_are_compared_on_the_finer_cells_of_each_interface():
    first = broken_at(template(), lambda x: np.where(x < 1.5, 1.0, np.nan))
    second = broken_at(template(0.125), lambda x: np.select([x < 0.125, x < 1.5], [0.4, 1.0], np.nan))
    assert gaps(first, second, "debonding_time") == pytest.approx([0.6 * 0.125 / (1.5 * 2)])


def test_each_tolerance_belongs_to_its_metrics():
    run = mapped(template(), np.full(len(template().bulk.cells), 4.0))
    given = Tolerances(reaction=1, peak_reaction=2, residuum=3, energy=4, dissipation_map=5, debonding_time=6)
    expected = {"reaction": 1, "peak_reaction": 2, "residuum": 3, "viscous": 4, "debonding": 4, "work": 4}
    expected |= {"dissipation_map": 5, "debonding_time": 6, "reaction_pointwise": None, "residuum_pointwise": None}
    metrics = compare(run, run, tolerances=given).metrics
    assert {name: metrics[name].tolerance for name in expected} == expected


@pytest.mark.parametrize(("work", "passed"), [(8.25, True), (8.26, False)])
def test_a_gap_passes_up_to_its_tolerance(work, passed):
    first, second = made_up(scale=25, work=[0, 4, 8]), made_up(scale=25, work=[0, 4, work])
    assert compare(first, second).passed == passed


def test_a_run_that_stopped_is_compared_as_far_as_it_went():
    """Up to 1.5 s the forces are 4 t and 5 t."""
    whole, cut = made_up(grip_y=[0, 4, 8]), made_up((0, 1, 1.5), grip_y=[0, 5, 7.5])
    cut = replace(cut, summary=cut.summary | {"stopped": "It came off."})
    assert gaps(whole, cut, "end_time", *REACTIONS) == pytest.approx([0.5 / 2] + [1 / 4.5] * 3)
