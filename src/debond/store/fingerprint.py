"""Digests that change whenever the numbers of a run would."""

import hashlib
import json
from typing import Any

import numpy as np

from debond.backend import SurfaceForce
from debond.casefile.schema import as_keys
from debond.loads import sample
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
    items: list[Any] = [keys, backend, fields, model.glue.mode_one_toughness, model.interfaces.nodes]
    for body in (part.body for part in model.parts):
        items += [body.points, body.cells, body.kept, body.fixed, body.patterns]
        for force in body.forces:
            is_surface = isinstance(force, SurfaceForce)
            items += [force.facets, force.traction] if is_surface else [sample(force.shape, body.points)]  # type: ignore[union-attr]
    return digest(*items)
