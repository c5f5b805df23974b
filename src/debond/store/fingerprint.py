"""Digests that change whenever the numbers of a run would."""

import hashlib
import json
from dataclasses import astuple
from typing import Any

import numpy as np

from debond.backend import ElasticBody, SurfaceForce
from debond.case.loads import sample
from debond.case.schema import as_keys
from debond.model.build import Model


def digest(*items: Any) -> str:
    """Of arrays and of anything that JSON can hold."""
    state = hashlib.sha256()
    for item in items:
        if isinstance(item, np.ndarray):
            state.update(f"{item.dtype}{item.shape}".encode() + np.ascontiguousarray(item).tobytes())
        else:
            state.update(json.dumps(item).encode())
    return state.hexdigest()


def fingerprint(model: Model, backend: str, fields: bool) -> str:
    """A Python function counts by its values on the mesh; the title and the mesh file's path do not count."""
    keys = as_keys(model.case, lambda _: "function")
    del keys["title"]
    keys["mesh"].pop("file", None)
    bodies = [body_digest(part.body) for part in model.parts]
    if model.contact.rest.any():
        bodies.append(digest(model.contact.rest))
    return digest(keys, backend, fields, model.glue.mode_one_toughness, model.interfaces.nodes, bodies)


def body_digest(body: ElasticBody) -> str:
    material = astuple(body.material) if body.material.isotropic else body.material.tensor
    items: list[Any] = [material, body.points, body.cells, body.kept, body.fixed, body.patterns]
    for force in body.forces:
        if isinstance(force, SurfaceForce):
            items += [force.facets, force.traction]
        else:
            items += [force.axis, sample(force.shape, body.points)]
    return digest(*items, body.held)
