"""Adhesive contact and delamination of visco-elastic bodies, on interchangeable backends.

Only the names in `__all__` are public. The submodules may change in any release.
"""

from debond.backend import (
    Backend,
    BodySize,
    Condensed,
    ElasticBody,
    Fields,
    Sites,
    SurfaceForce,
    VolumeForce,
    backend_names,
    get_backend,
)
from debond.case import Case
from debond.casefile.reader import load_case, shipped_cases
from debond.errors import DebondError, DebondWarning, InputError, RunStopped
from debond.loads import Load
from debond.material import Material
from debond.mesh import Mesh
from debond.result import Result
from debond.sections import Body, BodyForce, Displacement, Interface, Meshing, Time, Traction
from debond.solver import Progress, solve
from debond.store.results import load_result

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
