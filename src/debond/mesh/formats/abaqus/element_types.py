"""What each type of element is to us, and how its faces are numbered."""

import re
from dataclasses import dataclass
from typing import Literal

from debond.mesh.formats.abaqus.keyword import Keyword

Role = Literal["solid", "shell", "line", "cohesive", "user", "spare"]

# The digits that a pattern captures are the number of nodes.
_PLANE = re.compile(r"(?:CPEG?|CPS|DC2D)([34689])[A-Z]*")
_SHELLS = re.compile(r"(?:M3D|SFM3D|R3D|STRI|DS|S)([34689])[A-Z5]*")
_VOLUMES = re.compile(r"(?:D?C3D|SC|CSS)(4|5|6|8|10|15|20|27)[A-Z]*")
_LINES = re.compile(r"(?:[TR][23]D([23])|B[23]([123]))[A-Z]*")
_COHESIVE = re.compile(r"CO[HD](2D4|3D6|3D8)([A-Z]*)")
_GASKETS = re.compile(r"GK(?:P[SE]([46])|3D(6|8|12M|18))N?")
_SPARE = re.compile(
    r"MASS|ROTARYI|HEATCAP|D|(SPRING|DASHPOT|CONN|GAP|DGAP|JOINT|DCOUP|ITT|ITS|ISL|PIPE|ELBOW|FRAME|RB|DRAG|PSI|PC3D"
    r"|DC1D|CIN|AC[123]D|ASI|GK[23]D2|GK3D[46]L|WARP|LS[36])\w*"
)
PLANE_KINDS = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_SOLID_KINDS = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"}
_FACES = {  # the corners of S1, S2, ..., counted from 1
    "triangle": "12 23 31",
    "quad": "12 23 34 41",
    "tetra": "123 142 243 341",
    "pyramid": "1234 152 253 354 451",
    "wedge": "123 465 1452 2563 3641",
    "hexahedron": "1234 5876 1562 2673 3784 4851",
}
FACES = {kind: [[int(corner) - 1 for corner in face] for face in faces.split()] for kind, faces in _FACES.items()}


@dataclass(frozen=True)
class ElementType:
    """Types that we need not tell apart are equal."""

    role: Role
    kind: str  # as in a Block; blank if only the geometry can tell, or if it does not matter
    nodes: int  # 0 if each line holds one element, with any number
    name: str = ""  # of those that a note must name
    order: tuple[int, ...] = ()  # the nodes to keep, with the corners first; all if empty


def element_type(keyword: Keyword, user_types: dict[str, int]) -> ElementType:
    name = "".join(keyword.require("type").upper().split())
    if name in user_types:
        return ElementType("user", "", user_types[name], name)
    if match := _VOLUMES.fullmatch(name):
        return ElementType("solid", _SOLID_KINDS.get(int(match[1]), "hexahedron"), int(match[1]))
    if match := _PLANE.fullmatch(name):
        return ElementType("solid", PLANE_KINDS[int(match[1])], int(match[1]))
    if match := _SHELLS.fullmatch(name):
        return ElementType("shell", PLANE_KINDS[int(match[1])], int(match[1]))
    if match := _LINES.fullmatch(name):
        # The middle node of three stands between the ends. A beam may add a node for its orientation.
        order = (0, 2, 1) if match[1] == "3" or match[2] == "2" else (0, 1)
        return ElementType("line", "line", 0 if match[2] else len(order), name, order)
    if match := _COHESIVE.fullmatch(name):
        corners = int(match[1][-1])
        count = corners * 3 // 2 if "P" in match[2] else corners  # pore pressure has a layer of nodes of its own
        return ElementType("cohesive", _SOLID_KINDS.get(corners, "hexahedron") if corners > 4 else "quad", count)
    if match := _GASKETS.fullmatch(name):
        return _gasket(match[1] is not None, int((match[1] or match[2]).rstrip("M")))
    if _SPARE.fullmatch(name):
        return ElementType("spare", "", 0, name)
    if re.fullmatch(r"V?U\d+", name):
        raise keyword.fault(f"the elements of type {name} have no *User Element. Add it, with type= and nodes=.")
    if "AX" in name:
        raise keyword.fault(f"elements of type {name} are axisymmetric, and there is no such model. Mesh it in 3D.")
    raise keyword.fault(f"elements of type {name} are not known. Use CPE, CPS or C3D elements for the bodies.")


def _gasket(plane: bool, count: int) -> ElementType:
    """A gasket lists one side and then the other, both in the same sense."""
    side = count // 2
    if plane:
        return ElementType("cohesive", "quad", count, order=(0, side - 1, count - 1, side))
    corners = 3 if side in (3, 6) else 4
    order = (*range(corners), *range(side, side + corners))
    return ElementType("cohesive", "wedge" if corners == 3 else "hexahedron", count, order=order)
