"""Slender bodies, where a collocation BEM is at its weakest."""

import numpy as np
import pytest

from backends.bodies import body_of, grid, loaded
from debond.errors import InputError
from debond_bem import backend


def beam(lengths, size, jitter=0.0):
    """A box with Poisson's ratio 0 and its end x = 0 clamped; the nodes shift along it at random."""
    points, cells = grid(lengths, [max(round(length / size), 1) for length in lengths])
    inner = (points[:, 0] > 0) & (points[:, 0] < lengths[0])
    points[inner, 0] += jitter * size * np.random.default_rng(0).uniform(-1, 1, inner.sum())
    model = "3d" if len(lengths) == 3 else "plane-stress"
    return body_of((points, cells), model, fixed=lambda x: x[:, 0] == 0, poisson=0.0)


@pytest.mark.parametrize(
    ("lengths", "size", "jitter", "tolerance"),
    [
        ([250, 25], 5, 0, 5e-4),
        ([200, 6], 1, 0.3, 4e-4),
        ([200, 6], 2, 0.3, 8e-4),
        ([200, 1], 1, 0.3, 0.027),
        ([30, 1, 1], 0.5, 0, 0.014),
    ],
)
def test_cantilever_under_an_end_moment(lengths, size, jitter, tolerance):
    """The stress is exactly linear over the height, so the energy has a closed form."""
    body, height, along = beam(lengths, size, jitter), lengths[-1], np.eye(len(lengths))[0]
    body = loaded(body, lambda x: (x[:, -1, None, None] - height / 2) * np.outer(along, along))
    condensed = backend.condense(body)
    exact = np.prod(lengths) * height**2 / 12 / body.material.young
    error = abs(condensed.compliance[0, 0] / exact - 1)
    assert error < tolerance
    assert error / 5 < condensed.diagnostics["bending_error"] < 0.15
    assert 1e-4 < condensed.diagnostics["asymmetry"] < 0.05


@pytest.mark.parametrize(("lengths", "size"), [([200, 1], 8), ([20, 10, 1], 4)])
def test_elements_much_longer_than_the_wall_is_thick_are_refused(lengths, size):
    with pytest.raises(InputError, match=r"body\.test.*too coarse.*mesh\.size"):
        backend.condense(beam(lengths, size))
