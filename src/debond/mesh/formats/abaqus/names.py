"""The names by which a case calls a deck's sets and surfaces."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from debond.arrays import Ints
from debond.mesh.elements import Block
from debond.mesh.formats.abaqus.deck import NONE, Deck, Group, SetKind
from debond.mesh.formats.abaqus.surfaces import face_nodes
from debond.mesh.rows import distinct

Names = dict[Group, list[str]]
_NOUNS: dict[SetKind, str] = {
    "surface": "surface",
    "elset": "element set",
    "nodesurface": "surface of nodes",
    "nset": "node set",
}


def public_names(deck: Deck) -> tuple[Names, list[str]]:
    """A part's set is `Instance.Set`, and first plain `Set` where no other is called so. Also notes on clashes."""
    groups = deck.groups("nset", "elset", "surface", "nodesurface")
    spelling = {group.name.lower(): group for group in reversed(groups)}
    short = Counter([*(group.own_name.lower() for group in spelling.values()), *deck.instances])
    names: Names = {}
    for group in groups:
        first = spelling[group.name.lower()]
        unique = first.own_name != first.name and short[first.own_name.lower()] == 1
        names[group] = [first.own_name, first.name] if unique else [first.name]
    notes = []
    for group, kind in _clashes(deck):
        names[group] = [f"{name} ({kind})" for name in names[group]]
        notes.append(f"'{group.name}' names two different groups, so the {_NOUNS[kind]} is called '{names[group][0]}'.")
    return names, notes


def _clashes(deck: Deck) -> Iterator[tuple[Group, SetKind]]:
    """A deck keeps the names of surfaces and of sets apart, but an `on` does not. The first kind keeps a name."""
    dim, corner = deck.dim, np.zeros(len(deck.points), dtype=bool)
    facet_type = np.zeros(len(deck.types), dtype=bool)
    for number, (own, nodes) in enumerate(zip(deck.types, deck.nodes, strict=True)):
        if own.kind:
            corner[Block(own.kind, nodes).corners] = True
            facet_type[number] = Block(own.kind, nodes).dim == dim - 1
    uses = Counter(group.name.lower() for group in deck.groups(*_NOUNS))
    meaning: dict[str, Ints] = {}
    for kind in _NOUNS:
        for group in (group for group in deck.groups(kind) if uses[group.name.lower()] > 1):
            nodes = group.members
            if kind == "surface":
                nodes = distinct(np.concatenate([NONE, *(own.ravel() for own in face_nodes(deck, nodes))]))
            elif kind == "elset":
                nodes = deck.nodes_of(nodes[facet_type[deck.type_of[nodes]]])
            nodes = nodes[corner[nodes]]
            if len(nodes) and not np.array_equal(meaning.setdefault(group.name.lower(), nodes), nodes):
                yield group, kind
