"""The third-party backend in examples/ meets the contract, through public names alone."""

import ast
import runpy
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import debond
import debond_fem
from debond.mesh.simplices import area_vectors, signed_volumes
from fem.blocks import SUPPORTS, assert_close, block, random_sites

FOLDER = Path(__file__).parents[2] / "examples" / "p2_backend"
COUNTS = {2: (6, 4), 3: (4, 3, 3)}


@pytest.fixture(scope="module")
def p2():
    """The backend that the package's entry point names."""
    project = tomllib.loads((FOLDER / "pyproject.toml").read_text())["project"]
    module, name = project["entry-points"]["debond.backends"]["p2"].split(":")
    return runpy.run_path(str(FOLDER / f"{module}.py"))[name]


def test_it_imports_only_public_names():
    nodes = list(ast.walk(ast.parse((FOLDER / "debond_p2.py").read_text())))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [f"{n.module}.{a.name}" for n in nodes if isinstance(n, ast.ImportFrom) for a in n.names]
    ours = {name for name in names if name.startswith("debond")}
    assert ours
    assert ours <= {f"debond.{name}" for name in debond.__all__}


@pytest.mark.parametrize("dim", [2, 3])
def test_a_quadratic_field_is_exact(p2, dim):
    """Pins at the base, linear tractions all round and a uniform volume force give u = H x x / 2."""
    body = block(dim, "no kept", COUNTS[dim])
    hessian = np.random.default_rng(0).normal(size=(dim, dim, dim))  # [i, j, k] = d_j d_k u_i
    hessian += hessian.swapaxes(1, 2)

    def displacement(points):
        return np.einsum("ijk,...j,...k->...i", hessian, points, points) / 2

    def strain(points):
        return np.einsum("ijk,...k->...ij", hessian + hessian.swapaxes(0, 1), points) / 2

    normals = area_vectors(body.points, body.facets)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    traction = np.einsum("fcij,fj->fci", body.material.stress(strain(body.points[body.facets])), normals)
    divergence = np.einsum("jij->i", body.material.stress(strain(np.eye(dim))))
    forces = debond.SurfaceForce(np.arange(len(normals)), traction), *map(debond.VolumeForce, range(dim))
    patterns = displacement(body.points).ravel()[body.fixed, None]
    condensed = p2.condense(replace(body, patterns=patterns, held=body.held & False, forces=forces))

    states, sites = np.array([[1, 1, *-divergence]]), random_sites(body)
    assert_close(condensed.fields.displacement(sites, states)[0], displacement(sites.points), 1e-9)
    assert_close(condensed.fields.strain(sites, states)[0], strain(sites.points), 1e-9)
    assert_close(condensed.load @ states[0, 1:], condensed.stiffness[0], 1e-9)  # the pins carry no force


@pytest.mark.parametrize("dim", [2, 3])
def test_held_facets_stay_linear(p2, dim):
    body = block(dim, "whole boundary", COUNTS[dim])
    nodal = np.random.default_rng(0).normal(size=body.points.shape)
    cells = np.array([np.isin(body.cells, facet).sum(axis=1).argmax() for facet in body.facets])
    weights = (body.cells[cells][:, :, None] == body.facets[:, None, :]).any(axis=2) / dim
    sites = debond.Sites(body.points[body.facets].mean(axis=1), cells, weights)
    states = np.r_[nodal.ravel()[body.kept], np.zeros(3)][None]
    assert_close(p2.condense(body).fields.displacement(sites, states)[0], nodal[body.facets].mean(axis=1))


@pytest.mark.parametrize("supports", SUPPORTS)
@pytest.mark.parametrize("dim", [2, 3])
def test_it_is_softer_than_linear_elements(p2, dim, supports):
    """The quadratic space holds the linear one, and both minimise the energy."""
    body = block(dim, supports, COUNTS[dim])
    linear, quadratic = debond_fem.backend.condense(body), p2.condense(body)
    assert quadratic.load.shape == linear.load.shape
    for matrix in (quadratic.stiffness, linear.stiffness - quadratic.stiffness):
        assert np.linalg.eigvalsh(matrix).min(initial=0) > -1e-12 * body.material.young
    assert np.linalg.eigvalsh(quadratic.compliance - linear.compliance).min() > 0


@pytest.mark.parametrize("dim", [2, 3])
def test_a_floating_body_passes_its_whole_load_to_the_kept_dofs(p2, dim):
    body = block(dim, "floating", COUNTS[dim])
    linear, quadratic = debond_fem.backend.condense(body), p2.condense(body)
    translations = np.eye(dim)[body.kept % dim].T
    assert np.abs(translations @ quadratic.stiffness).max() < 1e-12 * body.material.young
    assert_close(translations @ quadratic.load, translations @ linear.load)
    assert translations[1] @ quadratic.load[:, 1] == pytest.approx(signed_volumes(body.points, body.cells).sum())


@pytest.mark.parametrize("supports", [*SUPPORTS, "rollers"])
@pytest.mark.parametrize("dim", [2, 3])
def test_the_shipped_quadratic_backend_agrees_with_it(p2, dim, supports):
    """They share the element, but neither the basis, the assembly nor the solver."""
    body = block(dim, supports, {2: (12, 7), 3: (5, 3, 3)}[dim])
    if supports == "rollers":
        body = replace(body, kept=body.kept[body.kept % dim == 1])
        dofs = body.facets[:, :, None] * dim + np.arange(dim)
        body = replace(body, held=np.isin(dofs, np.r_[body.kept, body.fixed]).all(axis=1))
    shipped, example = debond_fem.quadratic_backend.condense(body), p2.condense(body)
    if supports != "no kept":  # there S is zero, to rounding
        assert_close(shipped.stiffness, example.stiffness)
    assert_close(shipped.load, example.load)
    assert_close(shipped.compliance, example.compliance)
    assert shipped.diagnostics["bulk_dofs"] == example.diagnostics["bulk_dofs"]

    x, p = shipped.load.shape
    states, sites = np.random.default_rng(0).normal(size=(3, x + p)) * np.r_[[1] * x, [1e10] * p], random_sites(body)
    assert_close(shipped.fields.displacement(sites, states), example.fields.displacement(sites, states))
    assert_close(shipped.fields.strain(sites, states), example.fields.strain(sites, states))
