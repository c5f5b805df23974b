"""A deck's elements, gathered by type."""

import numpy as np

from debond.arrays import Ints
from debond.mesh.formats.abaqus.deck import NONE, Deck, Numbering, Scope
from debond.mesh.formats.abaqus.element_types import ElementType, element_type
from debond.mesh.formats.abaqus.keyword import Keyword

_MOST_NODES = 200  # of one element


def add_elements(deck: Deck) -> None:
    everywhere = _user_types(deck.top)
    found: dict[ElementType, list[Ints]] = {}
    types: dict[ElementType, int] = {}
    type_of, listed, count = [NONE], [], 0
    for scope in deck.scopes:
        user_types, numbers = everywhere | _user_types(scope), {}
        for keyword in (keyword for keyword in scope.keywords if keyword.name == "element"):
            if keyword.options.keys() & {"offset", "solidelementnumbering"}:
                raise keyword.fault("elements with an offset or another numbering cannot be read. List every node.")
            kind = element_type(keyword, user_types)
            numbers[keyword], nodes = (_regular if kind.nodes else _by_line)(deck, scope, keyword, kind)
            found.setdefault(kind, []).append(nodes[:, kind.order] if kind.order else nodes)
            type_of.append(np.full(len(nodes), types.setdefault(kind, len(types))))
        if numbers:
            scope.numbering["elset"] = Numbering(np.concatenate(list(numbers.values())), count)
        for keyword, own in numbers.items():
            deck.listed[scope, keyword] = scope.numbering["elset"].find(own)
            listed.append((keyword, own, deck.listed[scope, keyword], count))
            count += len(own)
    deck.types, deck.nodes = list(found), [np.concatenate(parts) for parts in found.values()]
    deck.type_of, deck.row_of = np.concatenate(type_of), np.zeros(count, dtype=np.int64)
    for number, nodes in enumerate(deck.nodes):
        deck.row_of[deck.type_of == number] = np.arange(len(nodes))
    for keyword, own, first, start in listed:
        _check_repeats(deck, keyword, own, first, start + np.arange(len(own)))


def _user_types(scope: Scope) -> dict[str, int]:
    found = {}
    for keyword in (keyword for keyword in scope.keywords if keyword.name == "userelement"):
        count = found[keyword.require("type").upper()] = keyword.whole(keyword.require("nodes"))
        if not 0 < count <= _MOST_NODES:
            raise keyword.damaged(f"an element may have 1 to {_MOST_NODES} nodes")
    return found


def _check_repeats(deck: Deck, keyword: Keyword, numbers: Ints, first: Ints, elements: Ints) -> None:
    again = first != elements
    if not again.any():
        return
    numbers, first, elements = numbers[again], first[again], elements[again]
    differ = deck.type_of[first] != deck.type_of[elements]
    if not differ.any():
        nodes = deck.nodes[deck.type_of[first[0]]]
        differ = (nodes[deck.row_of[first]] != nodes[deck.row_of[elements]]).any(axis=1)
    if differ.any():
        raise keyword.fault(f"element {numbers[differ][0]} is defined twice. Give each element its own number.")


def _regular(deck: Deck, scope: Scope, keyword: Keyword, kind: ElementType) -> tuple[Ints, Ints]:
    """The numbers (k,) and the nodes (k, n). An element may run over several lines, but begins one."""
    table, width = keyword.integers(), kind.nodes + 1
    rows = [] if table else [row for row in keyword.rows() if any(row)]
    ends = table[1] if table else np.cumsum([len(row) for row in rows], dtype=np.int64)
    total = ends[-1] if len(ends) else 0
    if total % width or (ends % width == 0).sum() != total // width:
        raise keyword.damaged(f"each element needs {kind.nodes} nodes")
    if table:
        values = table[0].reshape(-1, width)
        return values[:, 0].copy(), deck.numbered(scope, "nset", values[:, 1:], keyword)
    fields = [field for row in rows for field in row]
    numbers = np.array([keyword.whole(field) for field in fields[::width]], dtype=np.int64)
    del fields[::width]
    return numbers, _nodes(deck, scope, keyword, fields).reshape(-1, kind.nodes)


def _by_line(deck: Deck, scope: Scope, keyword: Keyword, kind: ElementType) -> tuple[Ints, Ints]:
    """Beams and spare elements, whose lines may hold an extra node, or a blank or 0 for the ground."""
    numbers, fields = [], []
    for row in filter(any, keyword.rows()):
        nodes = [field for field in row[1:] if field not in ("", "0")]
        if len(nodes) < max(len(kind.order), 1) or (kind.order and len(nodes) > len(kind.order) + 1):
            raise keyword.damaged(f"element {row[0]} has {len(nodes)} nodes")
        numbers.append(keyword.whole(row[0]))
        fields += nodes[: len(kind.order)] if kind.order else (nodes * 8)[:8]
    return np.array(numbers, dtype=np.int64), _nodes(deck, scope, keyword, fields).reshape(-1, len(kind.order) or 8)


def _nodes(deck: Deck, scope: Scope, keyword: Keyword, fields: list[str]) -> Ints:
    """Each field is a number or `Instance.number`."""
    plain = np.array([field.isdigit() for field in fields], dtype=bool)
    nodes = np.zeros(len(fields), dtype=np.int64)
    numbers = np.array([keyword.whole(field) for field in fields if field.isdigit()], dtype=np.int64)
    nodes[plain] = deck.numbered(scope, "nset", numbers, keyword)
    for at in np.flatnonzero(~plain):
        owner, own = deck.locate(scope, fields[at])
        nodes[at] = deck.numbered(owner, "nset", np.array([keyword.whole(own)]), keyword)[0]
    return nodes
