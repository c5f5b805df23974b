"""Where `verify` makes its meshes fine, and when it starts again."""

from dataclasses import replace

import numpy as np
import pytest
from known_truths import specimen

import debond
from debond.internal import step_model
from debond_compare import verify
from debond_compare.verification import refinement
from debond_compare.verification.plan import Plan

FEM2 = debond.get_backend("fem2")


def test_a_brittle_trial_leaves_room_for_the_softening_zone():
    plan = Plan(debond.load_case("composite-enf"), None, [])
    path = step_model(plan.trial, FEM2, False).path()
    plan.follow(path)
    model = plan.model(0)
    reached = step_model(model, FEM2, False).path()
    assert reached.points[:, 0].max() > path.points[:, 0].max() + 2e-3 and not plan.strays(model, reached)


@pytest.mark.slow
def test_a_crack_that_leaves_the_path_on_level_0_costs_no_finer_level(monkeypatch):
    def only_the_tip(model, backend, _):
        path = step_model(model, backend, False).path()
        yield replace(path, points=path.points[[path.points[:, 0].argmin()]])

    started = []
    monkeypatch.setattr(refinement, "_trial_run", only_the_tip)
    known, backends = specimen(20000), [debond.get_backend("bem"), FEM2]
    found = verify(
        known.case, accuracy=0.05, backends=backends, fields=False, progress=lambda p: started.append(p.stage)
    )
    levels = [stage.split(", ")[1] for stage in started if stage.startswith("fem2") and stage.endswith("condensing")]
    assert levels == ["level 0", "level 0", "level 1", "level 2"]
    length = found.further["crack_length"]
    assert found.verified and np.isclose(length.value, known.truth["crack_length"][0], rtol=0, atol=length.error)
