"""Read a mesh file, whatever program wrote it."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from debond.errors import InputError
from debond.mesh.elements import Elements
from debond.mesh.formats.abaqus import read_abaqus
from debond.mesh.formats.exchange import read_vtu, read_xdmf
from debond.mesh.formats.gmsh import read_gmsh
from debond.mesh.formats.med import read_med
from debond.mesh.mesh import Mesh

__all__ = ["read_mesh"]

_READERS = {
    ".msh": read_gmsh,
    ".inp": read_abaqus,
    ".vtu": read_vtu,
    ".xdmf": read_xdmf,
    ".xmf": read_xdmf,
    ".med": read_med,
}


def read_mesh(path: Path, dim: int, scale: float = 1.0, adapt: Callable[[Elements], Elements] | None = None) -> Mesh:
    """The file's mesh of `dim` dimensions, with its groups. `scale` is metres per length unit of the file.

    `adapt` may change the file's elements before they are mended.
    """
    from debond.mesh.mend import mend

    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(f"{path}: '{path.suffix}' is no known mesh format. Use one of {', '.join(_READERS)}.")
    if not 0 < scale < math.inf:
        raise InputError(f"{path}: the length unit is {scale} m. Give a positive one.")
    try:
        elements = reader(path)
        mesh = mend(adapt(elements) if adapt else elements, dim)
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}: {error}") from error
    return replace(mesh, points=mesh.points * scale, offsets=None if mesh.offsets is None else mesh.offsets * scale)
