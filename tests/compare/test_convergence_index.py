import numpy as np
import pytest

from debond import InputError
from debond_compare import grid_convergence


def test_the_nparc_tutorial():
    """The example of NASA's NPARC tutorial on spatial convergence."""
    found = grid_convergence([0.97050, 0.96854, 0.96178], [1, 2, 4])
    assert found.order == pytest.approx(1.786, abs=5e-4)
    assert found.extrapolated == pytest.approx(0.97130, abs=5e-6)
    assert 100 * found.index == pytest.approx(0.103, abs=5e-4)


def test_unequal_ratios():
    """The example of pyGCS, on 2D grids."""
    found = grid_convergence([6.063, 5.972, 5.863], np.array([18000, 8000, 4500]) ** -0.5)
    assert (found.order, found.extrapolated, 100 * found.index) == pytest.approx((1.53, 6.17, 2.17), abs=6e-3)


@pytest.mark.parametrize("seed", range(30))
def test_a_power_law_is_recovered_in_any_order(seed):
    random = np.random.default_rng(seed)
    limit, constant, order = random.normal(), random.choice([-1, 1]) * random.uniform(0.1, 2), random.uniform(0.3, 4)
    sizes = random.permutation(0.1 * np.cumprod(random.uniform(1.2, 3, 4)))
    found = grid_convergence(limit + constant * sizes**order, sizes)
    assert (found.order, found.extrapolated) == pytest.approx((order, limit))
    assert abs(found.value - limit) <= found.error


@pytest.mark.parametrize(
    ("values", "behaviour"),
    [
        ([1.0, 1.1, 0.8], "oscillating"),
        ([1.4, 1.1, 1.0], "diverging"),
        ([3, 2, 1], "diverging"),
        ([2, 1, 1], "diverging"),
    ],
)
def test_a_bad_sequence_gets_no_error_bar(values, behaviour):
    found = grid_convergence(values, [1, 2, 4])
    assert (found.behaviour, found.order, found.extrapolated, found.error, found.index) == (behaviour, *[None] * 4)


def test_changes_within_the_noise_show_no_order():
    found = grid_convergence([1.0, 1.01, 1.0], [1, 2, 4], noise=0.01)
    assert found.behaviour == "flat" and found.order is None and found.error >= 0.02


def test_a_lucky_last_step_does_not_shrink_the_bar():
    assert grid_convergence([1.0, 1.0001, 1.12], [1, 2, 4], max_order=2).error == pytest.approx(
        1.25 * 0.12 / 12, rel=0.01
    )


@pytest.mark.parametrize(("values", "sizes"), [([1, 2], [1, 2]), ([1, 2, 3], [1, 1, 2]), ([1, 2, np.nan], [1, 2, 4])])
def test_bad_input(values, sizes):
    with pytest.raises(InputError):
        grid_convergence(values, sizes)
