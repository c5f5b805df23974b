"""From a deck's keywords to its instances, nodes, elements and sets."""

from collections import Counter
from pathlib import Path

import numpy as np

from debond.errors import InputError
from debond.mesh.formats.abaqus.connectivity import add_elements
from debond.mesh.formats.abaqus.deck import Deck, Scope, SetKind
from debond.mesh.formats.abaqus.files import read_keywords
from debond.mesh.formats.abaqus.keyword import Keyword
from debond.mesh.formats.abaqus.nodes import add_nodes
from debond.mesh.formats.abaqus.surfaces import add_surfaces
from debond.mesh.formats.abaqus.vocabulary import NOTED, REFUSED, is_known

_MOST_LINES = 20_000_000  # of data, once every instance has its copy of its part
_MOST_KEYWORDS = 1_000_000


def read_deck(path: Path) -> Deck:
    keywords, notes = read_keywords(path)
    deck = _arrange(keywords, notes + _unread(keywords))
    add_nodes(deck)
    add_elements(deck)
    if keywords[-1].name == "element" and len(deck.points) > 3 + len(deck.nodes_of(np.arange(len(deck.type_of)))):
        raise InputError(
            "the file seems cut off: it ends among the elements, and many nodes are in none of them. "
            "Export it again or, if it is whole, remove those nodes."
        )
    for scope in deck.scopes:
        for keyword in scope.keywords:
            _add_set(deck, scope, keyword)
    add_surfaces(deck)
    return deck


def _unread(keywords: list[Keyword]) -> list[str]:
    """Refuse what would change the mesh, and return notes on what might."""
    for keyword in keywords:
        if keyword.name in REFUSED and (keyword.text.strip() or keyword.options):
            raise keyword.fault(f"*{keyword.name.title()}: {REFUSED[keyword.name]}")
    typed = {keyword.name: keyword.line.partition(",")[0].strip()[:40] for keyword in keywords}
    notes = [f"{typed[name].title()} was ignored: {NOTED[name]}." for name in typed if name in NOTED]
    if unknown := [spelling for name, spelling in typed.items() if not is_known(name)]:
        notes.append(f"Unknown keywords were skipped: {', '.join(unknown)}. Check that they leave the mesh alone.")
    return notes


def _arrange(keywords: list[Keyword], notes: list[str]) -> Deck:
    """Give each instance its part's keywords and its own."""
    counts = Counter(keyword.name for keyword in keywords)
    for name in ("part", "instance", "assembly"):
        if counts[name] != counts[f"end{name}"]:
            raise InputError(f"the file is cut off: *{name.title()} has no *End. Export the mesh again.")
    deck = Deck(Scope("", []), {}, notes)
    parts: dict[str, Scope] = {}
    scope = deck.top
    for keyword in keywords:
        if keyword.name in ("part", "instance"):
            name = keyword.options.get("name", "") if keyword.name == "part" else keyword.require("name")
            siblings = parts if keyword.name == "part" else deck.instances
            if scope.instance:
                raise scope.instance.fault("this keyword has no *End after it. Export the mesh again.")
            if name.lower() in siblings:
                raise keyword.fault(f"the {keyword.name} '{name}' is defined twice. Give each its own name.")
            scope = siblings[name.lower()] = Scope(name, [], keyword)
        elif keyword.name in ("endpart", "endinstance"):
            if not scope.instance or keyword.name != f"end{scope.instance.name}":
                raise keyword.fault("this *End closes nothing. Export the mesh again.")
            scope = deck.top
        elif keyword.name == "assembly":
            deck.assembly = keyword.options.get("name", "").lower()
        else:
            scope.keywords.append(keyword)
    if deck.instances:
        _copy_parts(deck, parts)
    elif parts:
        _use_parts(deck, parts)
    return deck


def _copy_parts(deck: Deck, parts: dict[str, Scope]) -> None:
    sizes = {name: sum(keyword.text.count("\n") for keyword in part.keywords) for name, part in parts.items()}
    lines = keywords = 0
    for scope in deck.instances.values():
        assert scope.instance
        name = scope.instance.options.get("part", "").lower()
        if name not in parts or scope.instance.options.keys() & {"library", "instance"}:
            raise scope.instance.fault("the instance's part is not in this file. Export the whole model.")
        lines, keywords = lines + sizes[name], keywords + len(parts[name].keywords)
        if lines > _MOST_LINES or keywords > _MOST_KEYWORDS:
            raise scope.instance.fault(
                f"the instances add up to more than {_MOST_LINES:,} lines or {_MOST_KEYWORDS:,} keywords. Use fewer."
            )
        scope.keywords = parts[name].keywords + scope.keywords


def _use_parts(deck: Deck, parts: dict[str, Scope]) -> None:
    deck.notes.append("The deck has no *Instance, so each part was read once, where its own coordinates put it.")
    deck.instances = parts
    if len(parts) == 1 and not any(keyword.name in ("node", "element") for keyword in deck.top.keywords):
        (part,) = parts.values()  # what follows a lone part can only mean that part's numbers and names
        deck.top.numbering, deck.top.groups = part.numbering, part.groups


def _add_set(deck: Deck, scope: Scope, keyword: Keyword) -> None:
    if keyword.name not in ("node", "nset", "element", "elset"):
        return
    kind: SetKind = "nset" if keyword.name in ("node", "nset") else "elset"
    if keyword.name != kind:
        if keyword.options.get(kind):
            scope.group(kind, keyword.options[kind]).add(deck.listed[scope, keyword])
        return
    owner = deck.instances.get(keyword.require("instance").lower()) if "instance" in keyword.options else scope
    if owner is None:
        raise keyword.fault(f"there is no instance '{keyword.options['instance']}'. Check its name.")
    group, table = scope.group(kind, keyword.require(kind)), keyword.integers()
    if kind == "nset" and "elset" in keyword.options:
        if not keyword.options["elset"]:  # the element sets stand on the data lines
            fields = [field for row in keyword.rows() for field in row]
            group.add(deck.nodes_of(deck.members(owner, "elset", fields, keyword)))
            return
        group.add(deck.nodes_of(deck.members(owner, "elset", [keyword.options["elset"]], keyword)))
    if "generate" in keyword.options:
        for row in filter(any, keyword.rows()):
            if not 2 <= len(row) <= 3:
                raise keyword.damaged("`generate` needs a first number, a last one and at most a step")
            first, last, step = map(keyword.whole, [*row, "1"][:3])
            if last < first or step == 0:
                raise keyword.damaged(f"{first} to {last} in steps of {step} is no range")
            group.add(owner.numbering[kind].span(first, last, step))
    elif table:
        group.add(deck.numbered(owner, kind, table[0], keyword))
    else:
        group.add(deck.members(owner, kind, [field for row in keyword.rows() for field in row], keyword))
