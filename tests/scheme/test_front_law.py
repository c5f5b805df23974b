"""The law of a sharp or spread front, against integrals over one cell."""

import numpy as np
import pytest

from debond.laws.front import front, thresholds


def respond(loading, spread, peak=0.0):
    loading = np.array(loading, dtype=float)[:, None]
    return front(loading, np.full(loading.shape, peak), thresholds(np.array([spread])), np.ones(1), np.zeros(1))


def test_a_sharp_front_breaks_the_part_beyond_the_toughness():
    response, spent = respond([0.9, 1.3], 0)
    assert spent == pytest.approx(0.75) and response.bond == pytest.approx((1 - 0.81) / (1.69 - 0.81))
    assert respond([0.2, 0.99], 0)[0].bond == 1 and respond([1.01, 1e9], 0)[0].bond == 0


@pytest.mark.parametrize("spread", [0.1, 3, 1e4])
def test_any_spread_takes_the_same_work(spread):
    """In these units the traction is `z loading`, and the toughness is 1/2."""
    path = np.geomspace(1e-6, 1.01 * np.sqrt(1 + spread), 20_001)
    response, spent = front(np.array([path, path]), 0 * path, thresholds(np.array(spread)), np.ones(1), 0 * path)
    assert np.trapezoid(response.bond * path, path) == pytest.approx(0.5, rel=1e-4) and spent[-1] == 1


@pytest.mark.parametrize("corners", [2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_the_tangent_is_the_bonds_slope(corners, seed):
    rng = np.random.default_rng(seed)
    loading, spread = 1 + 0.3 * np.linspace(-1, 1, corners) + rng.uniform(-0.1, 0.1, corners), rng.choice([0, 0.5])
    slopes = [
        (respond(loading + step, spread)[0].bond - respond(loading - step, spread)[0].bond)[0] / 2e-6
        for step in 1e-6 * np.eye(corners)
    ]
    assert respond(loading, spread)[0].tangent[:, 0] == pytest.approx(slopes, abs=1e-6)


def test_unloading_heals_nothing():
    response, _ = respond([0.1, 0.2], 3, peak=1.0)
    assert response.bond == pytest.approx(1 / 3) and not response.tangent.any()
