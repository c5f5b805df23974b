"""Adhesive contact and delamination of visco-elastic bodies, on interchangeable backends.

Only the names in `__all__` are public. The submodules may change in any release.
"""

from debond.backend import (
    Backend,
    Condensed,
    ElasticBody,
    Fields,
    Material,
    Sites,
    SurfaceForce,
    VolumeForce,
    backend_names,
    get_backend,
)
from debond.case.body import Body
from debond.case.case import Case
from debond.case.interface import Interface
from debond.case.lever import Lever
from debond.case.loads import Load
from debond.case.reader import load_case, shipped_cases
from debond.case.sections import BodyForce, Displacement, Meshing, Time, Traction
from debond.errors import DebondError, DebondWarning, InputError
from debond.mesh.mesh import BodySize, Mesh
from debond.solver import Progress, RunStopped, solve
from debond.store.result import Result, load_result

__all__ = [
    "Backend",
    "Body",
    "BodyForce",
    "BodySize",
    "Case",
    "Condensed",
    "DebondError",
    "DebondWarning",
    "Displacement",
    "ElasticBody",
    "Fields",
    "InputError",
    "Interface",
    "Lever",
    "Load",
    "Material",
    "Mesh",
    "Meshing",
    "Progress",
    "Result",
    "RunStopped",
    "Sites",
    "SurfaceForce",
    "Time",
    "Traction",
    "VolumeForce",
    "backend_names",
    "get_backend",
    "load_case",
    "load_result",
    "shipped_cases",
    "solve",
]
