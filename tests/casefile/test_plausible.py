"""Slips of the unit draw a warning; real materials do not."""

import re

import pint
import pytest

import debond
from debond.case.plausible import implausible_values
from debond.internal import prepare
from support import make_case


def joint(length, height, young, stiffness, toughness):
    glue = {"normal_stiffness": stiffness, "tangential_stiffness": stiffness, "toughness": toughness}
    return make_case(
        body={"layer": debond.Body(box=[[0, 0], [length, height]], young=young, poisson=0.4)},
        interface={"glue": {"on": {"y": 0}, **glue}},
        displacement={"grip": {"on": {"x": 0}, "y": {"rate": 1e-6}}},
    )


@pytest.mark.parametrize(
    ("key", "value", "meaning"),
    [
        ("body.strip.young", 70000, 'means 70 kPa. Did you mean "70000 MPa"'),
        ("body.strip.young", "70000", '"70000 MPa"'),
        ("body.strip.young", 70, '"70 GPa"'),
        ("body.strip.young", "70000 mPa", '"70000 MPa"'),
        ("body.strip.young", "70000 GPa", '"70000 MPa"'),
        ("body.strip.young", "70e9 MPa", '"70e9 Pa"'),
        ("body.strip.young", "70.000 N/mm2", 'ambiguous.*"70000 N/mm2"; otherwise write "70 N/mm2"'),
        ("body.strip.young", "2.800 MPa", '"2800 MPa"'),
        ("interface.glue.normal_stiffness", 1e6, r'"1000000 N/mm\^3"'),
        ("interface.glue.tangential_stiffness", "75 N/m^3", r'"75 N/mm\^3"'),
        ("interface.glue.stiffness", [[150, 0], [0, 75]], r'"150 N/mm\^3"'),
        ("interface.glue.toughness", 0.1875, '"0.1875 N/mm"'),
        ("interface.glue.toughness", "1875 N/mm", r'"1875 J/m\^2"'),
        ("body.strip.box", [[0, 0], [250, 25]], '"250 mm"'),
        ("body.strip.box", [[0, 0], ["250 mm", 25]], '"25 mm"'),
        ("mesh.size", 2, '"2 mm"'),
        ("relaxation_time", 10, '"10 ms"'),
    ],
)
def test_a_slip_is_named_with_its_likely_meaning(key, value, meaning):
    case = debond.load_case("strip-shear", {key: value})
    (warning,) = implausible_values(case)
    assert warning.startswith(f"{key}: ") and re.search(meaning, warning), warning
    assert implausible_values(case.updated({"time.steps": 5}).updated({"title": ""})) == [warning]


def test_a_pint_quantity_counts_as_a_value_with_a_unit():
    units = pint.UnitRegistry(["Pa = [stress]", "kilo = 1000 Pa", "giga = 1e9 Pa"])
    soft, hard = (joint(0.1, 0.01, young, 1e12, 100) for young in (70 * units.kilo, 70000 * units.giga))
    assert implausible_values(soft) == [] and '"70000 MPa"' in implausible_values(hard)[0]


def test_a_case_wholly_in_newtons_and_millimetres():
    assert len(implausible_values(joint(250, 25, 70000, 1e5, 0.3))) >= 2


@pytest.mark.parametrize(
    "values",
    [
        ("20 mm", "2 mm", "300 Pa", "1e5 Pa/m", "10 mJ/m^2"),
        ("20 mm", "2 mm", "70 kPa", "150 GPa/m", "187.5 J/m^2"),
        (0.02, 0.002, 1e4, 1e7, 0.05),
        ("20 mm", "2 mm", 3e4, "10 MPa/m", "0.1 J/m^2"),
        (0.05, 0.003, 1.5e6, 1e9, 0.04),
        (0.1, 0.005, "1.379 MPa", 1e7, 5000),
        (1e-4, 2e-7, 1.1e12, 1e18, 0.3),
        (0.1, 5e-4, 1.7e11, 1e16, 1.5),
        ("12 m", "0.4 m", "30 GPa", "48 N/mm^3", "0.5 N/mm"),
        ("1.250 mm", "0.125 mm", "2.800 GPa", 1e14, 200),
    ],
    ids=["soft gel", "confirmed", "gel in SI", "gel", "silicone", "rubber", "film", "wafer", "girder", "epoxy"],
)
def test_real_specimens_draw_no_warning(values):
    case = joint(*values)
    assert implausible_values(case) == implausible_values(case.updated({"mesh.bond_cells": 1})) == []


def test_the_spelling_is_no_part_of_the_case_and_reaches_the_model():
    plain, stated = (debond.load_case("bar", {"body.bar.young": young}) for young in (70000, "70 kPa"))
    assert plain == stated and type(stated.updated({}).body["bar"].young) is float
    assert [len(prepare(case).warnings) for case in (plain, stated)] == [1, 0]
