"""The gaps between two curves, against values worked out by hand."""

import numpy as np
import pytest

from made_curves import beam, driven, held, pulled, through, values

BEAM = beam(np.linspace(0, 4, 801))
SNAP = through((0, 0), (2, 100), (2, 30), (4, 20))
NONE = dict.fromkeys(("stiffness", "peak", "work", "curve"), 0)


def said(match):
    return " ".join([*match.notes, *match.doubts, *match.hints])


@pytest.mark.parametrize("factor", [0.95, 1.01, 1.05])
def test_a_factor_on_the_force_is_each_gap(factor):
    match = held(BEAM, BEAM * [[1], [factor]])
    assert values(match) == pytest.approx(dict.fromkeys(NONE, factor - 1), abs=1e-3)
    assert match.passed == (factor == 1.01)
    ours = [match.gaps[name].ours for name in ("stiffness", "peak", "work")]
    assert ours == pytest.approx([1e5, 100, 1e-3 * (50 + 200 * (4**0.5 - 1))], rel=1e-4)


def test_a_tougher_glue_leaves_the_stiffness():
    """With 21 % more toughness the peak is 10 % higher and later, and the falling branch 10 % * 1.5 higher."""
    theirs = 1.1 * beam(np.linspace(0, 4 / 1.1, 2001))
    work = 1.21 * (50 + 200 * ((4 / 1.1) ** 0.5 - 1)) / 250 - 1
    expected = {"stiffness": 0, "peak": 0.1, "work": work, "curve": 1.1**1.5 - 1}
    assert values(held(BEAM, theirs)) == pytest.approx(expected, abs=2e-3)


def test_a_local_error_is_seen_and_placed():
    match = held(BEAM, BEAM * [np.ones(801), 1 + 0.05 * (abs(BEAM[0] - 2.5) < 0.15)])
    assert [name for name, gap in match.gaps.items() if not gap.passed] == ["curve"]
    assert match.gaps["curve"].value == pytest.approx(0.05, abs=1e-3)
    assert 2.34e-3 < min(match.gaps["curve"].where) < max(match.gaps["curve"].where) < 2.66e-3


@pytest.mark.parametrize(("late", "passed"), [(0.005, True), (-0.005, True), (0.05, False), (-0.05, False)])
def test_a_late_jump_counts_by_its_delay_and_not_by_its_height(late, passed):
    ours = through((0, 0), (1, 100), (1, 0), (4, 0))
    match = held(ours, through((0, 0), (1 + late, 100 + 100 * late), (1 + late, 0), (4, 0)))
    assert match.passed == passed and abs(match.gaps["curve"].value) <= 2 * abs(late)
    assert [values(match)[name] for name in ("peak", "work")] == pytest.approx([late, (1 + late) ** 2 - 1], abs=2e-4)


def test_a_snap_back_is_a_drop_in_either_curve():
    arc = through((0, 0), (2, 100), (1, 35), (4, 20))
    for match in (held(SNAP, arc), held(arc, SNAP)):
        assert match.passed and values(match) == pytest.approx(NONE, abs=1e-3)
        assert match.gaps["work"].theirs == pytest.approx(1e-3 * (100 + 50)) and "runs back from 2 mm" in said(match)
    assert not held(SNAP, through((0, 0), (2, 100), (1, 42), (4, 24))).passed


def test_an_arc_length_run_that_ends_in_its_snap_back():
    match = held(through((0, 0), (2, 100), (2, 0), (4, 0)), through((0, 0), (2, 100), (0.1, 0)))
    assert match.verdict[0] == "PASS" and values(match) == pytest.approx(NONE, abs=1e-3)


def test_unloading_is_compared_leg_by_leg():
    def cycle(left):
        return through((0, 0), (1, 100), (2, 80), (left, 0), (2, 80), (4, 40))

    case = driven((0, 2, 0, 4))
    assert values(held(cycle(0), cycle(0)[:, ::7], case)) == pytest.approx(NONE, abs=5e-3)
    lasting = held(cycle(0), cycle(0.4), case)
    assert not lasting.gaps["curve"].passed and lasting.gaps["peak"].passed and "unload 1 time" in said(lasting)
    for match in (held(cycle(0), plain := through((0, 0), (1, 100), (2, 80), (4, 40)), case), held(plain, cycle(0.4))):
        assert values(match) == pytest.approx(NONE, abs=1e-3)
    assert "That leg is not compared" in held(cycle(0), plain, case).doubts[0]


def test_a_snap_back_among_unloadings_and_elastic_cycles():
    ours = through((0, 0), (1, 50), (0, 0), (2, 100), (2, 30), (3, 25), (0, 0))
    theirs = through((0, 0), (1, 50), (0, 0), (2, 100), (1, 35), (3, 25), (0, 0), rows=31)
    assert values(held(ours, theirs, driven((0, 1, 0, 3, 0)))) == pytest.approx(NONE, abs=1e-3)
    cycles = [(0, 0), (1, 50), (0, 0), (-1, -50)] * 10
    stiffer = held(through(*cycles, rows=5), through(*cycles, rows=1) * [[1], [1.05]], driven((0, 1, -1)))
    assert values(stiffer) == pytest.approx(dict.fromkeys(NONE, 0.05), abs=0.1) and not stiffer.passed
    assert abs(stiffer.gaps["work"].value) == pytest.approx(0.05)


def test_a_prescribed_force_jumps_over_a_dip_and_ends_at_the_peak():
    ours = through((0, 0), (1, 60), (2, 60), (3, 100))
    theirs = through((0, 0), (1, 60), (1.5, 40), (3, 100), (4, 10))
    assert values(held(ours, theirs, pulled(), torn_off=True)) == pytest.approx(NONE, abs=1e-3)
    stronger = held(ours, through((0, 0), (1, 60), (1.5, 40), (3.25, 110), (4, 10)), pulled(), torn_off=True)
    assert values(stronger) == pytest.approx(NONE | {"peak": 0.1}, abs=1e-3)
    weaker = held(through((0, 0), (1, 60)), through((0, 0), (0.8, 48), (0.8, 0)), pulled())
    assert weaker.gaps["peak"].value == pytest.approx(-0.2)


def test_the_peak_of_a_beam_that_goes_on_bending():
    def flexure(peak, end):
        return through((0, 0), (peak / 100, peak), (peak / 100, 0.8 * peak), (end, 80 * end))

    assert held(flexure(100, 2), flexure(105, 3)).gaps["peak"].value == pytest.approx(0.05)
    assert held(flexure(100, 1.02), flexure(105, 3)).gaps["peak"].value == pytest.approx(0.05)


def test_curves_that_end_at_other_travels():
    longer, shorter, before = (held(BEAM, beam(np.linspace(0, end, 901))) for end in (9, 2, 0.9))
    assert longer.verdict[0] == "PASS" and "ends at 9 mm, and ours at 4 mm" in said(longer)
    assert shorter.verdict[0] == "PASS WITH DOUBTS" and "cover only 53 %" in said(shorter)  # (50 + 82.8) / 250
    assert not before.passed and before.gaps["peak"].value == pytest.approx(-0.1) and "before our peak" in said(before)
    assert "ends before their peak" in held(BEAM[:, :101], BEAM).doubts[0]


def test_few_rows_cut_no_corner_and_say_what_they_leave_open():
    match = held(BEAM, beam(np.array([0, 0.4, 0.8, 1.5, 2.5, 4])))
    assert match.passed and match.gaps["work"].value == pytest.approx(0, abs=1e-4)
    peak = match.gaps["peak"]
    assert not peak.decided and peak.least == pytest.approx(1.5**-0.5 - 1) and 0 <= peak.most < 0.05
    hidden = held(SNAP, np.array([[0, 1, 2, 2.2, 3, 4], [0, 50, 100, 29, 25, 20]])).gaps["peak"]
    assert not hidden.decided and (hidden.value, hidden.most) == pytest.approx((0, 0.1))
    assert values(held(SNAP, through((0, 0), (2, 100), (2, 30), (4, 20), rows=1))) == pytest.approx(NONE, abs=1e-4)


def sampled(path, rows):
    """As a machine logs it, at equal steps of the crosshead's way."""
    way = np.concatenate([[0], np.cumsum(abs(np.diff(path[0])) + 1e-9)])
    return np.array([np.interp(np.linspace(0, way[-1], rows), way, values) for values in path])


def test_the_highest_row_may_be_on_the_way_back():
    rows = np.array([[0, 0.6, 1.2, 1.8, 1.9, 1.3, 1, 1.9, 2.5, 4], [0, 30, 60, 90, 93.5, 54.5, 35, 30.5, 27.5, 20]])
    peak = held(SNAP, rows).gaps["peak"]
    assert peak.value == pytest.approx(-0.065) and peak.most >= -1e-9 and not peak.decided


@pytest.mark.parametrize("rows", range(40, 46))
def test_rows_that_miss_a_turn_do_not_fail_a_right_curve(rows):
    cycle = through((0, 0), (1, 100), (1.5, 80), (0, 0), (1.5, 80), (4, 50))
    assert held(cycle, sampled(cycle, rows)).passed
    assert held(SNAP, sampled(through((0, 0), (2, 100), (1, 35), (4, 20)), rows)).passed


@pytest.mark.parametrize(
    ("axis", "row", "value"), [(1, 195, 140), (1, 200, 0), (1, 700, 9999), (0, 100, 99), (0, 9, -1)]
)
def test_a_glitch_is_left_out_and_named(axis, row, value):
    theirs = BEAM * [[1], [0.99]]
    theirs[axis, row] = value
    match = held(BEAM, theirs)
    assert match.verdict[0] == "PASS" and values(match) == pytest.approx(dict.fromkeys(NONE, -0.01), abs=3e-3)
    assert f"{theirs[1, row]:.6g} N at {theirs[0, row]:.4g} mm" in match.notes[0] and len(match.curve.force) == 800


def test_a_peak_that_one_long_step_reaches_is_no_glitch():
    travel = np.concatenate([np.linspace(0, 0.01, 15), [1], np.linspace(1.001, 4, 30)])
    match = held(through((0, 0), (1, 100), (1, 0), (4, 0)), np.array([travel, 100 * travel * (travel <= 1)]))
    assert match.gaps["peak"].theirs == 100 and "glitch" not in said(match)


def test_a_second_specimen_in_the_file_is_a_doubt():
    match = held(BEAM, np.hstack([BEAM, BEAM[:, :400] * [[1], [1.2]]]))
    assert match.verdict[0] == "PASS WITH DOUBTS" and "holds one specimen" in match.doubts[0]


def test_noise_does_not_add_to_the_tolerance():
    """With 60 rows this noise blurs the work by about 1 %, so a gap of 2.6 % has a range that reaches below 2 %."""
    theirs = beam(np.linspace(0, 4, 61)) * [[1], [1.026]] + [[0], [1]] * np.resize([0.7, -0.7], 61)
    work = held(BEAM, theirs).gaps["work"]
    assert 0 < work.least < 0.02 < work.value and not work.passed


def test_a_curve_that_tells_nothing_does_not_pass():
    travel = np.linspace(0, 4, 40)
    match = held(BEAM, beam(travel) + np.random.default_rng(0).normal(0, [[0], [20]], (2, 40)))
    assert not match.passed
    assert not held(BEAM[:, :9], BEAM[:, [0, 100, 800]], pulled()).passed  # only the stiffness is known


@pytest.mark.parametrize(
    ("theirs", "options", "cure"),
    [
        (BEAM * [[1], [0.5]], {"scale": (1, 2)}, "--scale 1 2"),
        (BEAM * [[2], [1]], {"scale": (0.5, 1)}, "--scale 0.5 1"),
        (BEAM * [[1], [1e-3]], {"scale": (1, 1e3)}, "--scale 1 1000"),
        (BEAM / [[1], [25]], {"scale": (1, 25)}, "--scale 1 25"),
        (np.hstack([[[0], [0]], BEAM + np.array([[0.2], [0]])]), {"zero": ("0.2 mm", 0)}, "--zero 0.2mm 0"),
        (BEAM[:, 20:] - [[0.1], [0]], {"zero": ("-0.1 mm", 0)}, "--zero -0.1mm 0"),
        (BEAM + np.array([[0], [7]]), {"zero": (0, "7 N")}, "--zero 0 7N"),
        (BEAM * [[2], [1]] + [[0.5], [0]], {"zero": (5e-4, 0), "scale": (0.5, 1)}, "--zero 0.5mm 0 --scale 0.5 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_nothing_is_shifted_or_scaled_unless_asked(theirs, options, cure):
    left, changed = held(BEAM, theirs), held(BEAM, theirs, **options)
    assert not left.passed and f"give {cure}:" in left.hints[0] and (left.curve.force == theirs[1]).all()
    assert changed.passed and f"changed by {cure}." in said(changed)


def test_a_real_difference_is_offered_no_factor():
    assert not held(BEAM, 1.1 * BEAM).hints
    assert "the gaps may be ours" in held(BEAM, 1.1 * BEAM, doubts=[{"kind": "elements"}]).hints[0]
    soft = held(BEAM, np.array([BEAM[0] + 1e-3 * BEAM[1], BEAM[1]]))
    assert "softer, by 1e-06 m per N" in soft.hints[-1] and "--scale" not in said(soft)


@pytest.mark.parametrize("sense", [1, -1])
def test_where_a_curve_leaves_the_band(sense):
    travel, force = sense * BEAM * [[1e-3], [1]]
    band = {"travel": travel, "travel_low": travel, "travel_high": travel, "force": force}
    band |= {"force_low": force - 1, "force_high": force + 1}
    off = 0.5 + 2.5 * (abs(BEAM[0] - 2) < 0.251) - 3.5 * (BEAM[0] > 3.499)
    match = held(sense * BEAM, sense * (BEAM + np.array([0 * off, off])), band=band)
    found = [(sense * own.start, sense * own.end, own.most) for own in match.outside_band]
    assert np.array(found) == pytest.approx(np.array([(1.75e-3, 2.25e-3, 0.02), (3.5e-3, 4e-3, -0.02)]), rel=0.01)
    assert match.inside_band == pytest.approx(0.75, abs=0.005)
    noise = np.random.default_rng(1).normal(0, [[0], [2]], BEAM.shape)
    assert held(sense * BEAM, sense * BEAM + noise, band=band).outside_band == ()
