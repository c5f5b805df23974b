"""Cross-backend tests as a user writes them. The `backend` fixture comes with debond.

Run with `pytest examples/test_equivalence.py`. Once `examples/p2_backend` is installed, `p2` joins in.
"""

import pytest

import debond
from debond_compare import Bar, assert_energy_balance, assert_equivalent, assert_order

CASE = debond.load_case("strip-shear", {"mesh.size": "2.5 mm", "mesh.bond_cells": 16, "time.tolerance": 0.02})


@pytest.fixture(scope="module")
def reference():
    return debond.solve(CASE, "bem")


def test_every_backend_gives_the_same_answer(backend, reference):
    result = debond.solve(CASE, backend)
    assert_equivalent(reference, result)
    assert_energy_balance(result, residuum=0.02)


def test_first_order_in_time(backend):
    steps, errors = [400, 800, 1600], []
    for count in steps:
        case = debond.load_case("bar", {"time.steps": count, "time.end": 0.01, "time.snapshots": [0.01]})
        exact = Bar.from_case(case).dissipation(0.01) * 0.1 * 0.0125
        errors.append(debond.solve(case, backend).summary["viscous"] - exact)
    assert_order([1 / count for count in steps], errors, order=1)
