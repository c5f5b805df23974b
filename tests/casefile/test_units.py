import random
import re
from fractions import Fraction

import numpy as np
import pint
import pytest

from debond.errors import InputError
from debond.text.unit_sizes import BASES, DEFINITIONS, measure
from debond.text.units import UNIT_NAMES, to_si, unit_factor


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (3, "m", 3.0),
        (np.float32(0.5), "", 0.5),
        (np.int64(2), "s", 2.0),
        (" 7e10 ", "Pa", 7e10),
        ("70GPa", "Pa", 7e10),
        ("5 mPa", "Pa", 0.005),
        ("1.25 mm", "m", 0.00125),
        ("333.3 um/s", "m/s", 0.0003333),
        ("333.3 \u00b5m/s", "m/s", 0.0003333),
        ("333.3\u00a0\u03bcm / s", "m/s", 0.0003333),
        ("−6 mm/min", "m/s", -0.0001),
        ("150 N/mm^3", "Pa/m", 1.5e11),
        ("150 N/mm³", "Pa/m", 1.5e11),
        ("150 N·mm⁻³", "Pa/m", 1.5e11),
        ("150 N mm-3", "N/m^3", 1.5e11),
        ("2 N/mm2", "Pa", 2e6),
        ("2 kN/(m**3 s)", "N/m^3/s", 2e3),
        ("0.1875 N/mm", "J/m^2", 187.5),
        ("0.1875 kJ/m^2", "J/m^2", 187.5),
        ("187,5 J/m^2", "J/m^2", 187.5),
        ("0,350", "", 0.35),
        ("35 %", "", 0.35),
        ("1.250 mm", "m", 0.00125),
        ("1,250.5 mm", "m", 1.2505),
        ("70 000 MPa", "Pa", 7e10),
        ("2 in", "m", 0.0508),
        ("0.28 Nmm/mm2", "J/m^2", 280.0),
        ("0.28 N-mm/mm²", "J/m^2", 280.0),
        ("3 kNm/m^2", "J/m^2", 3000.0),
        ("2 Nmm-2", "Pa", 2e6),
        ("2 N/mm-s", "N/m/s", 2e3),
    ],
)
def test_values_are_rounded_once(value, unit, expected):
    assert to_si(value, unit) == expected


@pytest.mark.parametrize(
    ("value", "unit", "cause"),
    [
        (True, "", "not a number"),
        ([1], "m", "not a number"),
        (float("nan"), "m", "finite"),
        (10**400, "m", "finite"),
        ("inf m", "m", "finite"),
        ("1e999 m", "m", "too large"),
        ("1e308 GPa", "Pa", "too large"),
        ("", "m", "number with a unit"),
        ("mm", "m", "number with a unit"),
        ("2*3 mm", "m", "number with a unit"),
        ("1/3", "", "number with a unit"),
        ("10³ Pa", "Pa", "number with a unit"),
        ("1 2 mm", "m", "number with a unit"),
        ("1 m + 2 mm", "m", "number with a unit"),
        ("2 mm thick", "m", "Unknown unit 'thick'"),
        ("70 Gpa", "Pa", "Did you mean 'GPa'"),
        ("70 Mpa", "Pa", "Did you mean 'MPa'"),
        ("70 pa", "Pa", "Did you mean 'Pa'"),
        ("1 Mm", "m", "Did you mean 'mm'"),
        ("70 GPa", "Pa/m", "wrong dimension"),
        ("1 mm", "", "wrong dimension"),
        ("1,250 mm", "m", "1.25 or 1250"),
    ],
)
def test_refusals_name_the_cause(value, unit, cause):
    with pytest.raises(InputError, match=cause):
        to_si(value, unit)


@pytest.mark.parametrize(
    "unit", ["in-lbf/in^2", "in-lb/in2", "in·lbs/in²", "inlbf/in^2", "lbf-in/in^2", "lb/in", "pli"]
)
def test_toughness_in_inches_and_pounds(unit):
    assert to_si(f"1.6 {unit}", "J/m^2") == pytest.approx(1.6 * 0.45359237 * 9.80665 / 0.0254, rel=1e-14)


def test_a_hint_changes_nothing_but_capitals():
    """Any other neighbour of an unknown unit, such as psi for Gpsi, has another size."""
    hints = {}
    for name in {prefix + known for prefix in ("", *"dhkKMGmu") for known in UNIT_NAMES} | {"mpa", "MPA", "gpa"}:
        for typed in {name, name.upper()} - UNIT_NAMES:
            try:
                to_si(f"1 {typed}", "Pa")
            except InputError as error:
                if hint := re.search(r"Did you mean '(\w+)'\?", str(error)):
                    hints[typed] = hint[1]
    assert [typed for typed, hint in hints.items() if typed.lower() != hint.lower()] == []
    assert [hints[typed] for typed in ("mpa", "MPA", "gpa", "KPa")] == ["MPa", "MPa", "GPa", "kPa"]


def test_every_unit_agrees_with_the_full_registry_of_pint():
    full = pint.UnitRegistry()
    spelled = {"mil": "thou", "mils": "thou", "Msi": "Mpsi"}  # pint's mil is an angle
    spelled |= {"lb": "lbf", "lbs": "lbf", "pli": "lbf/inch", "degC": "delta_degC", "degF": "delta_degF"}
    for name in UNIT_NAMES:
        base = full.Quantity(1.0, spelled.get(name, name)).to_base_units()
        assert unit_factor(name, f"{base.units:~C}") == pytest.approx(base.magnitude, rel=1e-14), name
    assert to_si(full.Quantity(150, "N/mm^3"), "Pa/m") == pytest.approx(1.5e11)
    with pytest.raises(InputError, match="wrong dimension"):
        to_si(full.Quantity(1, "kg"), "m")


def test_products_of_units_are_exactly_those_of_pint():
    """Every name alone, then random ones in every form that is read: powers, quotients and brackets."""
    lines = [f"{name} = [{name}]" for name in BASES] + [f"{name} = {value}" for name, value in DEFINITIONS.items()]
    exact, names, rng = pint.UnitRegistry(lines, non_int_type=Fraction), sorted(UNIT_NAMES), random.Random(0)

    def factor():
        return rng.choice(names) + rng.choice(["", "", f"^{rng.randint(1, 9)}", f"^-{rng.randint(1, 9)}"])

    def term():
        return factor() if rng.random() < 0.6 else f"({'*'.join(factor() for _ in range(rng.randint(1, 3)))})"

    products = [
        rng.choice(["", "", "1/"]) + term() + "".join(rng.choice("*/") + term() for _ in range(rng.randint(0, 3)))
        for _ in range(600)
    ]
    for text in names + products:
        theirs = exact.Quantity(Fraction(1), f"({text})/(1)")
        powers = tuple(theirs.dimensionality.get(f"[{base}]", 0) for base in BASES)
        si = "*".join(f"{base}^{power}" for base, power in zip(BASES, powers, strict=True) if power)
        assert measure(text) == (theirs.to(si).magnitude, powers), text


def test_random_text_gives_a_number_or_an_input_error():
    rng = np.random.default_rng(0)
    words = [*"0129.,-+e/*^() %³", "m", "mm", "s", "N", "Pa", "in"]
    numbers = []
    for _ in range(3000):
        try:
            numbers.append(to_si("2" + "".join(rng.choice(words, rng.integers(1, 6))), "m"))
        except InputError:
            continue
    assert numbers and np.isfinite(numbers).all()


def test_temperatures_are_changes():
    assert (to_si("-100 °C", "K"), to_si("9 degF/min", "K/s")) == pytest.approx((-100, 5 / 60))
    assert [to_si(text, "1/K") for text in ("23 ppm/K", "23e-6 /°C", "23e-6 K^-1")] == pytest.approx([23e-6] * 3)
