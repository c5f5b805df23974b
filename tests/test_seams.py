"""Where a caller or a backend plugs in: a given mesh, a refusal, the material, the step's solver, and other glue."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

import debond
from debond import solver
from debond.condensed.system import condense_model
from debond.internal import prepare, step_model
from debond.scheme.contact.factors import FactorCache
from debond.scheme.linear.operator import StepOperator
from support import ALUMINIUM, assert_same_history, make_case, mapped_mesh, solve, two_layers

FEM = debond.get_backend("fem")


@pytest.mark.parametrize("refine", [0, 1, 2])
def test_a_given_mesh_is_refined_as_the_case_asks(refine):
    case = make_case(
        body={"plate": ALUMINIUM},
        displacement={"wall": {"on": "left", "x": 0, "y": 0}, "grip": {"on": "right", "y": {"rate": 1e-4}}},
        time={"end": 1, "steps": 2},
    )
    given = mapped_mesh(lambda x, y: (2 * x, y), (2, 1), ("left", "right", "bottom", "top"))
    run = solve(case.updated({"mesh.refine": refine}), "fem", mesh=given, fields=False)
    assert len(run.mesh.cells) == len(given.cells) * 4**refine
    assert run.bulk.volumes == pytest.approx(2 / len(run.mesh.cells))
    assert_same_history(run.columns, solve(case, "fem", mesh=run.mesh, fields=False).columns, 1e-10)


def test_an_unsupported_body_is_named_before_any_is_condensed():
    condensed, case = [], two_layers(time={"end": 1, "steps": 2})

    def condense(body):
        condensed.append(body.name)
        return FEM.condense(body)

    def too_soft(body):
        return "It is too soft. Stiffen it." if body.material.young < 30e9 else None

    picky = debond.Backend("picky", condense, unsupported=too_soft)
    with pytest.raises(debond.InputError, match=r"body\.base: .*'picky'.*It is too soft\. Stiffen it\."):
        solve(case, picky)
    assert condensed == []
    assert solve(case.updated({"body.base.young": 40e9}), picky, fields=False).summary["steps"] == 2
    assert condensed == ["top", "base"]


@pytest.mark.parametrize("model", ["plane-stress", "plane-strain", "3d"])
def test_the_tensor_is_hookes_law(model):
    young, nu, dim = 2e9, 0.3, 3 if model == "3d" else 2
    stress = 1e6 * np.array([[3, 1, -2], [1, -5, 0.5], [-2, 0.5, 7]])[:dim, :dim]
    across = nu * np.trace(stress) if model == "plane-strain" else 0  # the stress that keeps the thickness
    strain = ((1 + nu) * stress - nu * (np.trace(stress) + across) * np.eye(dim)) / young
    spin = np.triu(strain) - np.tril(strain)
    material = debond.Material(young, nu, model)
    assert np.einsum("ijkl,kl->ij", material.tensor, strain + spin) == pytest.approx(stress, rel=1e-12)
    assert np.einsum("ij,ijkl->kl", strain + spin, material.tensor) == pytest.approx(stress, rel=1e-12)
    assert material.stress(strain) == pytest.approx(stress, rel=1e-12)


@pytest.mark.parametrize("changes", [{}, {"interface.glue": None}], ids=["glued", "sharing dofs"])
def test_the_step_operator_gives_each_body_its_own_theta(changes):
    model = prepare(two_layers(time={"end": 1, "steps": 1}).updated(changes))
    system, free = condense_model(model, FEM), model.unknowns.free
    picks = [part.x.toarray() for part in model.parts]
    top, base = (p.T @ FEM.condense(part.body).stiffness @ p for p, part in zip(picks, model.parts, strict=True))
    operator = replace(StepOperator.of(system, 1.0), thetas=(2.0, 7.0))
    total, rounding = 2 * top + 7 * base, 1e-12 * abs(top + base).max()
    assert abs(operator.matrix() - total[:free, :free]).max() < rounding

    change = np.random.default_rng(0).normal(size=system.size)
    of_supports = np.where(np.arange(system.size) < free, 0, change)
    for dx, found in ((change, operator.forces(change)), (of_supports, operator.forces(of_supports, True))):
        assert abs(np.array(found) - [(top + base) @ dx, total @ dx]).max() < rounding
    assert operator.is_near((2.0, 7.0)) and not operator.is_near((2.0, 7.1)) and not operator.is_near((7.0, 2.0))


class SparseSolver:
    """It never forms an inverse, and factorises again after each update."""

    def __init__(self, operator, glued, glue):
        motions = operator.system.motions
        self.matrix, self.scale = operator.matrix() + operator.shift * motions @ motions.T, operator.shift
        self._add(glued, glue)

    def _add(self, dofs, stiffness):
        self.matrix[np.ix_(dofs, dofs)] += stiffness
        self.solve = splu(sparse.csc_array(self.matrix)).solve

    def receptance(self, unknowns):
        return self.solve((unknowns.toarray() if sparse.issparse(unknowns) else np.eye(len(self.matrix))[unknowns]).T).T

    def update(self, dofs, lost):
        rows = self.receptance(dofs)
        self._add(dofs, -lost)
        return rows, lost + lost @ self.receptance(dofs)[:, dofs] @ lost


@pytest.mark.parametrize(
    "changes",
    [{"time.scheme": "staggered"}, {}, {"interface.crack.friction": 0.4, "traction.lid.pressure": 2e5}],
    ids=str,
)
def test_another_solver_can_stand_behind_the_step(monkeypatch, changes):
    lid = {"lid": {"on": {"y": 0.01}, "pressure": 0}}
    case = two_layers(time={"end": 1, "steps": 10, "scheme": "implicit"}, traction=lid).updated(changes)
    dense = solve(case, "fem", fields=False)
    monkeypatch.setattr(solver, "FactorCache", partial(FactorCache, factorise=SparseSolver))
    monkeypatch.setattr("debond.scheme.linear.solver.DenseSolver.__init__", None)
    assert_same_history(dense.columns, solve(case, "fem", fields=False).columns, 1e-7)
    assert dense.summary["debonding"] > 0 and dense.columns["contact_force"].max() > 0


@pytest.mark.parametrize("own", [{}, {"body.base.relaxation_time": 0.1}], ids=["reduced", "relative"])
def test_condensed_bodies_take_other_glue(own):
    case = two_layers(time={"end": 1, "steps": 10, "scheme": "implicit"}).updated(
        own | {"interface.glue.friction": 0.1}
    )
    system, never = step_model(prepare(case), FEM, False).system, debond.Backend("never", None)
    glue = {"toughness": 100, "normal_stiffness": 9e10, "normal_strength": 3e6, "friction": 0.2}
    other = case.updated({f"interface.glue.{key}": value for key, value in glue.items()} | {"relaxation_time": 0.02})
    again = step_model(prepare(other), never, False, condensed=system).result(False)
    assert again.summary["debonding"] > 0
    assert_same_history(solve(other, "fem", fields=False).columns, again.columns, 1e-12)
    for changes in ({"body.top.young": 60e9}, {"mesh.size": 0.005}, {"interface.crack": None}):
        with pytest.raises(ValueError, match="differ from those that were condensed"):
            system.with_model(prepare(case.updated(changes)))


def test_condensed_bodies_that_have_dropped_the_slip_of_a_crack_refuse_friction():
    case = two_layers(time={"end": 1, "steps": 1, "scheme": "implicit"})
    system = step_model(prepare(case), FEM, False).system
    with pytest.raises(ValueError, match="differ from those that were condensed"):
        system.with_model(prepare(case.updated({"interface.crack.friction": 0.2})))
