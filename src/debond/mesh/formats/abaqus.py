"""Abaqus input files, flat or with parts and instances.

meshio's reader is not used: it lacks the plane-strain elements, and silently loses or mixes up nodes and
sets when a keyword comes twice.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from debond.errors import InputError
from debond.mesh.elements import Block, Elements
from debond.mesh.formats.keywords import Keyword, read_keywords

__all__ = ["read_abaqus"]

Label = tuple[str, int]  # the instance in lower case, or "", and the number of a node or an element in it

# Element families; the digits that each pattern captures are the number of nodes.
_SURFACES = re.compile(r"(?:CPEG?|CPS|DC2D|M3D|SFM3D|R3D|STRI|S)([34689])[A-Z5]*")
_VOLUMES = re.compile(r"D?C3D(4|5|6|8|10|15|20|27)[A-Z]*")
_LINES = re.compile(r"(?:[TR][23]D([23])|B[23]([12]))[A-Z]*")
_PLANE_KINDS = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_SOLID_KINDS = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"}
_FACES = {  # the corners of S1, S2, ..., counted from 1
    "triangle": ["12", "23", "31"],
    "quad": ["12", "23", "34", "41"],
    "tetra": ["123", "142", "243", "341"],
    "pyramid": ["1234", "152", "253", "354", "451"],
    "wedge": ["123", "465", "1452", "2563", "3641"],
    "hexahedron": ["1234", "5876", "1562", "2673", "3784", "4851"],
}
_GENERATORS = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "system")
_CONSTRAINTS = ("tie", "equation", "mpc", "coupling", "contactpair")


@dataclass
class _Model:
    nodes: dict[Label, list[float]] = field(default_factory=dict)
    elements: dict[Label, tuple[str, list[Label]]] = field(default_factory=dict)
    node_sets: dict[str, list[Label]] = field(default_factory=dict)  # by name in lower case
    element_sets: dict[str, list[Label]] = field(default_factory=dict)
    surfaces: dict[str, list[list[Label]]] = field(default_factory=dict)
    spelling: dict[str, str] = field(default_factory=dict)  # names ignore case; we keep the first spelling
    notes: list[str] = field(default_factory=list)

    def key(self, instance: str, name: str) -> str:
        full = f"{instance}.{name}" if instance else name
        self.spelling.setdefault(full.lower(), full)
        return full.lower()


def read_abaqus(path: Path) -> Elements:
    keywords = read_keywords(path)
    names = [keyword.name for keyword in keywords]
    for name in ("part", "instance", "assembly"):
        if names.count(name) != names.count(f"end{name}"):
            raise InputError(f"the file is cut off: *{name.title()} has no *End. Export the mesh again.")
    if "part" in names and "instance" not in names:
        raise InputError("the file has parts but no *Instance: it is cut off, or needs an *Assembly.")
    model = _Model()
    parts: dict[str, list[Keyword]] = {}
    stream = iter(enumerate(keywords))
    for start, keyword in stream:
        if keyword.name not in ("part", "instance"):
            _apply(model, keyword, "")
            continue
        if f"end{keyword.name}" not in names[start:]:
            raise keyword.fault("this keyword has no *End after it. Export the mesh again.")
        inner = [next(stream)[1] for _ in range(names.index(f"end{keyword.name}", start) - start)]
        if keyword.name == "part":
            parts[keyword.options.get("name", "").lower()] = inner
        elif (part := parts.get(keyword.options.get("part", "").lower())) is None:
            raise keyword.fault("the instance's part is not in this file. Export the whole model.")
        else:
            _instantiate(model, keyword, part + inner)
    if names[-1] == "element" and len(model.nodes) > 3 + len({n for e in model.elements.values() for n in e[1]}):
        raise InputError(
            "the file seems cut off: it ends among the elements, and many nodes are in none of them. "
            "Export it again or, if it is whole, remove those nodes."
        )
    try:
        return _elements(model)
    except KeyError as error:
        raise InputError(
            f"node or element {error.args[0][1]} is used but not defined. Export the mesh again."
        ) from error


def _instantiate(model: _Model, keyword: Keyword, content: list[Keyword]) -> None:
    """Add a part, moved by the first data line and then turned about the axis a-b of the second."""
    name = keyword.options.get("name", "")
    for inner in content:
        _apply(model, inner, name)
    model.element_sets[model.key("", name)] = [label for label in model.elements if label[0] == name.lower()]
    labels = [label for label in model.nodes if label[0] == name.lower()]
    points = np.reshape([model.nodes[label] for label in labels], (-1, 3))
    try:
        for row in keyword.rows:
            values = np.array(_coordinates(row) if len(row) <= 3 else [float(text) for text in row])
            if len(values) == 3:
                points = points + values
                continue
            (a, b), angle = values[:-1].reshape(2, 3), np.radians(values[-1])
            axis, arms = (b - a) / np.linalg.norm(b - a), points - a
            along = np.outer(arms @ axis, axis)
            points = a + along + (arms - along) * np.cos(angle) + np.cross(axis, arms) * np.sin(angle)
    except ValueError as error:
        raise keyword.fault("the instance's position cannot be read. Export the mesh again.") from error
    model.nodes.update(zip(labels, points.tolist(), strict=True))


def _apply(model: _Model, keyword: Keyword, instance: str) -> None:
    polar = keyword.name == "node" and keyword.options.get("system", "R").upper() != "R"
    if polar or (keyword.name in _GENERATORS and keyword.rows):
        raise keyword.fault("generated or transformed nodes and elements cannot be read. List them all.")
    if keyword.name in _CONSTRAINTS:
        model.notes.append(f"*{keyword.name.title()} was ignored: only the mesh and its sets are read.")
    elif action := _ACTIONS.get(keyword.name):
        try:
            action(model, keyword, instance)
        except InputError:
            raise
        except (ValueError, KeyError, IndexError) as error:
            raise keyword.fault(
                f"*{keyword.name.title()} is cut off or damaged ({error}). Export the mesh again."
            ) from error


def _coordinates(row: list[str]) -> list[float]:
    return [float(text.lower().replace("d", "e") or 0) for text in [*row, "", "", ""][:3]]


def _add_nodes(model: _Model, keyword: Keyword, instance: str) -> None:
    labels = [(instance.lower(), int(row[0])) for row in keyword.rows]
    for label, row in zip(labels, keyword.rows, strict=True):
        point = _coordinates(row[1:])
        if model.nodes.setdefault(label, point) != point:
            raise keyword.fault(f"node {label[1]} is defined twice. Give each node its own number.")
    if "nset" in keyword.options:
        model.node_sets.setdefault(model.key(instance, keyword.options["nset"]), []).extend(labels)


def _add_elements(model: _Model, keyword: Keyword, instance: str) -> None:
    kind, count = _element_type(keyword)
    numbers = [int(text) for row in keyword.rows for text in row]  # an element may run over several lines
    ends = np.cumsum([len(row) for row in keyword.rows])
    if len(numbers) % (count + 1) or (ends % (count + 1) == 0).sum() != len(numbers) // (count + 1):
        raise ValueError(f"each element needs {count} nodes")
    labels = [(instance.lower(), number) for number in numbers]
    for start in range(0, len(labels), count + 1):
        label, *nodes = labels[start : start + count + 1]
        if kind == "line":  # the middle node of three stands between the ends
            nodes = [nodes[0], nodes[-1], *nodes[1:-1]]
        if model.elements.setdefault(label, (kind, nodes)) != (kind, nodes):
            raise keyword.fault(f"element {label[1]} is defined twice. Give each element its own number.")
    if "elset" in keyword.options:
        name = model.key(instance, keyword.options["elset"])
        model.element_sets.setdefault(name, []).extend(labels[:: count + 1])


def _element_type(keyword: Keyword) -> tuple[str, int]:
    name = keyword.options["type"].upper()
    if match := _VOLUMES.fullmatch(name):
        return _SOLID_KINDS.get(int(match[1]), "hexahedron"), int(match[1])
    if match := _SURFACES.fullmatch(name):
        return _PLANE_KINDS[int(match[1])], int(match[1])
    if match := _LINES.fullmatch(name):
        return "line", int(match[1] or int(match[2]) + 1)
    raise keyword.fault(
        f"elements of type {name} cannot be used. Keep the CPE, CPS or C3D elements; glue is an interface "
        "of the case, and there is no axisymmetric model."
    )


def _members(sets: dict[str, list[Label]], text: str, instance: str) -> list[Label]:
    """What a number, `instance.number` or a set's name stands for."""
    full = f"{instance}.{text}".lower() if instance else text.lower()
    owner, _, number = full.rpartition(".")
    return [(owner, int(number))] if number.isdigit() and full not in sets else list(sets[full])


def _add_set(model: _Model, keyword: Keyword, instance: str) -> None:
    sets = model.node_sets if keyword.name == "nset" else model.element_sets
    members = sets.setdefault(model.key(instance, keyword.options[keyword.name]), [])
    owner = keyword.options.get("instance", instance)
    if keyword.name == "nset" and "elset" in keyword.options:
        for label in _members(model.element_sets, keyword.options["elset"], owner):
            members += model.elements[label][1]
    for row in keyword.rows:
        if "generate" in keyword.options:
            first, last, step = map(int, [*row, "1"][:3])
            known = model.nodes if keyword.name == "nset" else model.elements
            span = range(first, last + 1, step)  # it may pass over numbers that are not in use
            members += [label for label in known if label[0] == owner.lower() and label[1] in span]
        else:
            members += [label for text in row if text for label in _members(sets, text, owner)]


def _add_surface(model: _Model, keyword: Keyword, instance: str) -> None:
    name, kind = model.key(instance, keyword.options["name"]), keyword.options.get("type", "element").lower()
    if kind == "node":
        nodes = [label for row in keyword.rows for label in _members(model.node_sets, row[0], instance)]
        model.node_sets.setdefault(name, []).extend(nodes)
    elif kind == "element" and all(re.fullmatch(r"[Ss][1-6]", row[-1]) for row in keyword.rows):
        for elements, side in keyword.rows:
            for label in _members(model.element_sets, elements, instance):
                shape, nodes = model.elements[label]
                face = [nodes[int(corner) - 1] for corner in _FACES[shape][int(side[1]) - 1]]
                model.surfaces.setdefault(name, []).append(face)
    else:
        model.notes.append(f"Surface '{model.spelling[name]}' was ignored: it lists no faces S1 to S6.")


_ACTIONS = {
    "node": _add_nodes,
    "element": _add_elements,
    "nset": _add_set,
    "elset": _add_set,
    "surface": _add_surface,
}


def _elements(model: _Model) -> Elements:
    index = {label: number for number, label in enumerate(model.nodes)}
    rows: dict[tuple[str, int], list[list[int]]] = defaultdict(list)
    groups: dict[tuple[str, int], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))

    def add(kind: str, nodes: list[Label]) -> tuple[tuple[str, int], int]:
        rows[kind, len(nodes)].append([index[node] for node in nodes])
        return (kind, len(nodes)), len(rows[kind, len(nodes)]) - 1

    where = {label: add(*element) for label, element in model.elements.items()}
    members = [(name, [where[label] for label in labels]) for name, labels in model.element_sets.items()]
    for name, faces in model.surfaces.items():
        members.append((name, [add(_PLANE_KINDS.get(len(face), "line"), face) for face in faces]))
    public = _public_names(model)
    for name, places in members:
        for block, row in places:
            for label in public[name]:
                groups[block][label].append(row)
    return Elements(
        points=np.reshape(list(model.nodes.values()), (-1, 3)),
        blocks=[
            Block(key[0], np.array(nodes), {name: np.array(own) for name, own in groups[key].items()})
            for key, nodes in rows.items()
        ],
        node_sets={
            label: np.array([index[node] for node in nodes], dtype=np.int64)
            for name, nodes in model.node_sets.items()
            for label in public[name]
        },
        notes=tuple(dict.fromkeys(model.notes)),
    )


def _public_names(model: _Model) -> dict[str, list[str]]:
    """A part's set is `Instance.Set`, and plain `Set` too where no other set is called so."""
    short = [key.rpartition(".")[2] for key in model.spelling]
    instances = {instance for instance, _ in model.nodes}
    names = {}
    for key, full in model.spelling.items():
        owner, _, own = full.rpartition(".")
        unique = owner and owner.lower() in instances and short.count(own.lower()) == 1
        names[key] = [full, own] if unique else [full]
    return names
