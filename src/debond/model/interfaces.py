"""The facets that each interface claims, and the nodes that stay perfectly bonded."""

from dataclasses import dataclass

import numpy as np

from debond.arrays import Bools, Floats, Ints
from debond.case.case import Case
from debond.case.interface import Interface
from debond.errors import Key, bad_key, key_path
from debond.mesh.cohesive import ALL_COHESIVE
from debond.mesh.simplices import components
from debond.mesh.topology import rows_among
from debond.model.domain import format_point
from debond.model.joints import find_joints
from debond.model.selection import Picker

_REMESH = "Mesh both sides with the same nodes (in Gmsh: BooleanFragments, or Coherence)."
_TOUCH = "They must touch, or have between them a thin layer, one element thick, that is in no body."


@dataclass(frozen=True, eq=False)
class InterfaceFacets:
    """The facets of all interfaces. The separation is `u[nodes] - u[facing]`, and `frames @ separation` is local."""

    facets: Ints  # (f,) rows of the domain's facets
    owner: Ints  # (f,) position of the interface in the case
    nodes: Ints  # (f, d)
    facing: Ints  # (f, d) nodes of the other body; -1 against a rigid obstacle
    frames: Floats  # (f, d, d): rows are the opening direction, then the tangents
    areas: Floats  # (f,)


def glued_slits(case: Case, picker: Picker) -> Ints | None:
    """Pairs (k, 2, d) of the mesh's facets that an interface is to join, and that lie in one piece."""
    domain, joints = picker.domain, find_joints(picker.domain, within=True)
    across = np.maximum(joints.partner, joints.mismatch)
    picked = np.zeros(len(across), dtype=bool)
    for name, interface in case.interface.items() if (across >= 0).any() else ():
        own = np.array([interface.may_lie_inside(piece.body) for piece in domain.pieces])[domain.facet_piece]
        own &= across >= 0
        if own.any():
            picked |= np.any([picker.match(("interface", name), part, own) for part in interface.on or ()] or [own], 0)
    if not picked.any():
        return None
    # The whole slit, so that the cuts begin at its tips.
    slit = components(len(across), domain.rims[1][(across[domain.rims[1]] >= 0).all(axis=1)])
    picked = np.isin(slit, slit[picked])
    return domain.origin[domain.facets[np.column_stack([np.flatnonzero(picked), across[picked]])]]


def claim_interfaces(case: Case, picker: Picker) -> InterfaceFacets:
    domain, joints = picker.domain, picker.joints
    owner, names = np.full(len(domain.facets), -1), list(case.interface)
    claimed = [np.zeros(0, dtype=int)] * (len(names) + 1)
    for name in sorted(names, key=lambda name: _takes_the_rest(case.interface[name])):
        key, interface, number = ("interface", name), case.interface[name], names.index(name)
        facets = _between(key, interface, picker) if interface.between else _on(key, interface, picker)
        if _takes_the_rest(interface) and (owner[facets] < 0).any():
            facets = facets[owner[facets] < 0]
        if (owner[facets] >= 0).any():
            raise bad_key(key, f"overlaps interface '{names[owner[facets].max()]}'. Narrow one of them with `on`.")
        _warn_beyond_cohesive(key, interface, picker, facets)
        partners = joints.partner[facets]
        owner[facets] = owner[partners[partners >= 0]] = number
        claimed[number] = facets
    facets = np.concatenate(claimed)
    opening = -domain.area_vectors[facets] / domain.areas[facets, None]
    return InterfaceFacets(
        facets,
        owner[facets],
        domain.facets[facets],
        joints.facing[facets],
        frames_of(opening),
        domain.areas[facets],
    )


def _takes_the_rest(interface: Interface) -> bool:
    return interface.on is None and interface.initial_bond == 0


def _warn_beyond_cohesive(key: Key, interface: Interface, picker: Picker, facets: Ints) -> None:
    cohesive = picker.mesh.facet_sets.get(ALL_COHESIVE)
    if cohesive is not None and interface.on is None and interface.initial_bond > 0:
        covered = rows_among(picker.domain.origin[picker.domain.facets[facets]], cohesive)
        if covered.any() and not covered.all():
            picker.warnings.append(
                f"{key_path(*key)}: glues {np.count_nonzero(~covered)} facets on which the mesh has no cohesive "
                f'element. If they are a pre-crack, add on = "{ALL_COHESIVE}", and an interface with the same '
                "`between` and initial_bond = 0."
            )


def _on(key: Key, interface: Interface, picker: Picker) -> Ints:
    """Facets that face their own body are glued to it; others to a rigid obstacle."""
    domain, joints = picker.domain, picker.joints
    across = np.maximum(joints.partner, joints.mismatch)
    allowed = np.full(len(across), True) if interface.body is None else domain.facet_body == interface.body
    picked = np.any([picker.match(key, part, allowed) for part in interface.on or ()], axis=0)
    inner = picked & (across >= 0) & (domain.facet_body == domain.facet_body[across])
    if not inner.any():
        return _on_obstacle(key, interface, picker)
    if (picked != inner).any():
        body, where = domain.facet_body[inner][0], domain.points[domain.facets[picked & ~inner][0]].mean(axis=0)
        raise bad_key(
            (*key, "on"),
            f"picks facets where '{body}' faces itself, and others, as at {format_point(where)}. To glue only the "
            f'first, add between = ["{body}", "{body}"]; give the others an interface of their own.',
        )
    _require_match(key, picker, inner)
    return _one_side(picker, picker.among(key, interface.on or (), inner))


def _one_side(picker: Picker, facets: Ints) -> Ints:
    return np.unique(np.minimum(facets, picker.joints.partner[facets]))


def _require_match(key: Key, picker: Picker, facets: Bools) -> None:
    domain, mismatch = picker.domain, picker.joints.mismatch
    if len(astray := np.flatnonzero(facets & (mismatch >= 0))):
        a, b = domain.facet_body[[astray[0], mismatch[astray[0]]]]
        where = format_point(domain.points[domain.facets[astray[0]]].mean(axis=0))
        raise bad_key(key, f"the meshes of '{a}' and '{b}' do not match near {where}. {_REMESH}")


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
    on_a = (domain.facet_body == a) & ~domain.cut
    _require_match((*key, "between"), picker, on_a & (domain.facet_body[joints.mismatch] == b))
    shared = on_a & (joints.partner >= 0) & (domain.facet_body[joints.partner] == b)
    if a == b:
        shared &= np.arange(len(shared)) < joints.partner
    if not shared.any():
        raise bad_key((*key, "between"), f"'{a}' and '{b}' share no facet. {_TOUCH} {_REMESH}")
    if interface.on is None:
        return np.flatnonzero(shared)
    # Where the two sides have nodes of their own, a group may name either side.
    either = shared.copy()
    either[joints.partner[shared]] = True
    picked = picker.among(key, interface.on, either)
    return np.unique(np.where(shared[picked], picked, joints.partner[picked]))


def frames_of(opening: Floats) -> Floats:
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
        if joints.partner[loose[0]] >= 0:
            cure = (
                f'Merge the nodes to bond them, or add an interface with between = ["{a}", "{b}"]. With '
                "initial_bond = 0 and no `on`, it is plain contact wherever no other interface lies."
            )
        other = "itself" if a == b else f"'{b}'"
        raise bad_key(("body", a), f"touches {other} near {where} without sharing nodes. {cure}")
    return np.flatnonzero(unclaimed & joints.merged)


def tie_nodes(picker: Picker, bonded: Ints) -> Ints:
    """Labels (nodes,) that are equal for copies that move as one. So a crack's tip stays closed."""
    links = np.column_stack([picker.domain.facets[bonded].ravel(), picker.joints.facing[bonded].ravel()])
    return components(len(picker.domain.points), links)
