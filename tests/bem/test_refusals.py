"""Bodies that the BEM must refuse, and odd ones that it must not."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from backends.bodies import body_of, cell_sites, everywhere, gap, grid, shell
from debond.backend import VolumeForce
from debond.errors import InputError
from debond_bem import backend


@pytest.fixture(params=["plane-strain", "3d"])
def block(request):
    dim = 3 if request.param == "3d" else 2
    return body_of(grid([1] * dim, [4] * dim), request.param, lambda x: x[:, 0] == 0)


def test_broken_surfaces(block):
    flipped, collapsed = block.facets.copy(), block.points.copy()
    flipped[3] = flipped[3, ::-1]
    collapsed[block.facets[3, 0]] = collapsed[block.facets[3, 1]]
    for message, changes in {
        "is open": {"facets": block.facets[1:], "held": block.held[1:]},
        "flipped facet": {"facets": flipped},
        "normals point outward": {"facets": block.facets[:, ::-1]},
        "degenerate facet near": {"points": collapsed},
        "empty or degenerate": {"points": block.points * np.nan},
    }.items():
        with pytest.raises(InputError, match=rf"body\.test: .*{message}"):
            backend.condense(replace(block, **changes))


@pytest.mark.parametrize("shift", [0, 0.07])
def test_slit(block, shift):
    """Also when the nodes of its two faces do not match."""
    points, cells = block.points, block.cells.copy()
    doubled = np.flatnonzero((points[:, 1] == 0.5) & (points[:, 0] > 0.4))
    copies, number = points[doubled], np.arange(len(points))
    copies[copies[:, 0] < 1, 0] += shift
    number[doubled] = len(points) + np.arange(len(doubled))
    above = points[cells].mean(axis=1)[:, 1] > 0.5
    cells[above] = number[cells[above]]
    with pytest.raises(InputError, match="two faces of a slit"):
        backend.condense(body_of((np.vstack([points, copies]), cells), block.material.model))


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (lambda x: np.sign(x[:, 0] - 0.4), "close to a polynomial"),
        (lambda x: np.exp(-100 * ((x - 0.5) ** 2).sum(axis=1)), "close to a polynomial"),
        (lambda x: x[:, 0] * np.nan, "finite number"),
    ],
)
def test_body_force_that_no_polynomial_fits(block, shape, message):
    with pytest.raises(InputError, match=message):
        backend.condense(replace(block, forces=(VolumeForce(0, shape),)))


@pytest.mark.parametrize("model", ["plane-strain", "3d"])
def test_body_force_is_sampled_only_inside_the_body(model):
    def shape(x):
        return np.where((abs(np.linalg.norm(x, axis=1) - 0.74) < 0.261) & (x > -1e-12).all(axis=1), 1, np.nan)

    forces = [VolumeForce(0, shape), VolumeForce(0)]
    body = body_of(shell(3 if model == "3d" else 2, 4), model, fixed=lambda x: x == 0, forces=forces)
    compliance = backend.condense(body).compliance
    assert gap(compliance, np.full((2, 2), compliance[1, 1])) < 1e-10


def test_body_too_large_for_the_machine(block, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=1e6))
    with pytest.raises(InputError, match="would need an estimated"):
        backend.condense(block)


def test_body_that_touches_itself_at_a_node():
    def solid(centres):
        return ~np.isin(np.floor(centres) @ [1, 10], [11, 22])

    body = body_of(grid([4, 4], [8, 8], solid), "plane-stress", everywhere, poisson=0.0)
    condensed, x = backend.condense(body), body.points.ravel()[body.kept]
    assert x @ condensed.stiffness @ x == pytest.approx(2 * 14 * body.material.young, rel=1e-9)
    assert abs(condensed.fields.strain(cell_sites(body), x[None]) - np.eye(2)).max() < 1e-9


def test_no_degenerate_scale():
    """Discs of the radii at which the unscaled single layer is singular, with either form of the kernel."""
    points, cells = grid([2, 2], [8, 8])
    disc = (points - 1) * np.sqrt(1 - (points[:, ::-1] - 1) ** 2 / 2)
    matrices = [
        backend.condense(body_of((radius * disc, cells), "plane-strain", everywhere)).stiffness
        for radius in (0.1, 1, np.exp(1 / (2 * 1.8)))
    ]
    assert gap(matrices[1], matrices[0]) + gap(matrices[2], matrices[0]) < 1e-11
