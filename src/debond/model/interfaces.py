"""The facets that each interface claims, and the nodes that stay perfectly bonded."""

from dataclasses import dataclass

import numpy as np

from debond.arrays import Floats, Ints
from debond.case.case import Case
from debond.case.sections import Interface
from debond.errors import Key, bad_key
from debond.mesh.simplices import components
from debond.model.domain import format_point
from debond.model.selection import Picker

_REMESH = "Mesh both sides with the same nodes (in Gmsh: BooleanFragments, or Coherence)."


@dataclass(frozen=True, eq=False)
class InterfaceFacets:
    """The facets of all interfaces. The separation is `u[nodes] - u[facing]`, and `frames @ separation` is local."""

    facets: Ints  # (f,) rows of the domain's facets
    owner: Ints  # (f,) position of the interface in the case
    nodes: Ints  # (f, d)
    facing: Ints  # (f, d) nodes of the other body; -1 against a rigid obstacle
    frames: Floats  # (f, d, d): rows are the opening direction, then the tangents
    areas: Floats  # (f,)


def claim_interfaces(case: Case, picker: Picker) -> InterfaceFacets:
    domain, joints = picker.domain, picker.joints
    owner = np.full(len(domain.facets), -1)
    claimed = [np.zeros(0, dtype=int)]
    for number, (name, interface) in enumerate(case.interface.items()):
        key = ("interface", name)
        facets = _between(key, interface, picker) if interface.between else _on_obstacle(key, interface, picker)
        if (owner[facets] >= 0).any():
            other = list(case.interface)[owner[facets].max()]
            raise bad_key(key, f"overlaps interface '{other}'. Narrow one of them with `on`.")
        partners = joints.partner[facets]
        owner[facets] = owner[partners[partners >= 0]] = number
        claimed.append(facets)
    facets = np.concatenate(claimed)
    opening = -domain.area_vectors[facets] / domain.areas[facets, None]
    return InterfaceFacets(
        facets,
        owner[facets],
        domain.facets[facets],
        joints.facing[facets],
        _frames(opening),
        domain.areas[facets],
    )


def _on_obstacle(key: Key, interface: Interface, picker: Picker) -> Ints:
    cure = 'To glue them to each other, use between = ["{a}", "{b}"].'
    facets = picker.surface(key, interface.on or (), None, cure) if interface.body is None else None
    if facets is not None:
        return facets
    facets = picker.surface(key, interface.on or (), interface.body)
    partners = picker.joints.partner[facets]
    if (partners >= 0).all():
        other = picker.domain.facet_body[partners[0]]
        reason = f"body '{other}' lies there, not a rigid obstacle. {cure.format(a=interface.body, b=other)}"
        raise bad_key((*key, "on"), reason)
    return facets[partners < 0]


def _between(key: Key, interface: Interface, picker: Picker) -> Ints:
    domain, joints = picker.domain, picker.joints
    a, b = interface.between or ()
    on_a = domain.facet_body == a
    astray = on_a & (joints.mismatch >= 0) & (domain.facet_body[joints.mismatch] == b)
    if astray.any():
        where = format_point(domain.points[domain.facets[astray][0]].mean(axis=0))
        raise bad_key((*key, "between"), f"the meshes of '{a}' and '{b}' do not match near {where}. {_REMESH}")
    shared = on_a & (joints.partner >= 0) & (domain.facet_body[joints.partner] == b)
    if not shared.any():
        raise bad_key((*key, "between"), f"'{a}' and '{b}' share no facet. They must touch. {_REMESH}")
    if interface.on is None:
        return np.flatnonzero(shared)
    # Where the two sides have nodes of their own, a group may name either side.
    either = shared.copy()
    either[joints.partner[shared]] = True
    picked = picker.among(key, interface.on, either)
    return np.unique(np.where(shared[picked], picked, joints.partner[picked]))


def _frames(opening: Floats) -> Floats:
    if opening.shape[1] == 2:
        return np.stack([opening, opening[:, ::-1] * [1, -1]], axis=1)
    guide = np.where(np.abs(opening[:, :1]) < 0.9, [1.0, 0, 0], [0, 1.0, 0])
    first = guide - opening * (guide * opening).sum(axis=1, keepdims=True)
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return np.stack([opening, first, np.cross(opening, first)], axis=1)


def bonded_facets(picker: Picker, interfaces: InterfaceFacets) -> Ints:
    """Facets that two bodies share and that no interface claims, from both sides."""
    domain, joints = picker.domain, picker.joints
    unclaimed = ~np.isin(np.arange(len(domain.facets)), interfaces.facets)
    unclaimed &= ~np.isin(joints.partner, interfaces.facets)
    touching = np.maximum(joints.partner, joints.mismatch)
    loose = np.flatnonzero(unclaimed & (touching >= 0) & ~joints.merged)
    if len(loose):
        a, b = domain.facet_body[[loose[0], touching[loose[0]]]]
        where = format_point(domain.points[domain.facets[loose[0]]].mean(axis=0))
        cure = _REMESH
        if a != b and joints.partner[loose[0]] >= 0:
            cure = "Merge the nodes to bond them, or add an interface (initial_bond = 0 for plain contact)."
        other = "itself" if a == b else f"'{b}'"
        raise bad_key(("body", a), f"touches {other} near {where} without sharing nodes. {cure}")
    return np.flatnonzero(unclaimed & joints.merged)


def tie_nodes(picker: Picker, bonded: Ints) -> Ints:
    """Labels (nodes,) that are equal for copies that move as one. So a crack's tip stays closed."""
    links = np.column_stack([picker.domain.facets[bonded].ravel(), picker.joints.facing[bonded].ravel()])
    return components(len(picker.domain.points), links)
