"""What a deck defines, and what its names and numbers stand for.

Nodes and elements are counted from 0 through all instances. Names ignore case.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from debond.arrays import Floats, Ints
from debond.mesh.elements import Block
from debond.mesh.formats.abaqus.element_types import ElementType
from debond.mesh.formats.abaqus.keyword import Keyword
from debond.mesh.rows import distinct

SetKind = Literal["nset", "elset", "surface", "nodesurface"]
_NOUNS = {"nset": "node", "elset": "element"}
NONE: Ints = np.zeros(0, dtype=np.int64)


class Numbering:
    """From a file's numbers to our count. A number that comes twice means its first."""

    def __init__(self, numbers: Ints = NONE, start: int = 0) -> None:
        order = np.argsort(numbers, kind="stable")
        order = order[np.diff(numbers[order], prepend=-1) > 0]
        self.numbers, self.indices = numbers[order], start + order
        self._gapless = len(order) > 0 and self.numbers[-1] - self.numbers[0] == len(order) - 1

    def find(self, numbers: Ints) -> Ints:
        """-1 for a number that is not in use."""
        if not len(self.numbers):
            return np.full(numbers.shape, -1)
        at = numbers - self.numbers[0] if self._gapless else np.searchsorted(self.numbers, numbers)
        at = np.clip(at, 0, len(self.numbers) - 1)
        return np.where(self.numbers[at] == numbers, self.indices[at], -1)

    def span(self, first: int, last: int, step: int) -> Ints:
        """A range may pass over numbers that are not in use. Its cost is at most that of those in use."""
        low, high = self.numbers.searchsorted((first, last + 1))
        if (last - first) // step >= high - low:
            return self.indices[low:high][(self.numbers[low:high] - first) % step == 0]
        found = self.find(np.arange(first, last + 1, step))
        return found[found >= 0]


@dataclass(eq=False)
class Group:
    """A set, or a surface. The members of a surface of faces are 8 * element + face."""

    name: str  # as first spelled, after its instance's name and a dot
    own_name: str
    _members: Ints = field(default_factory=lambda: NONE)
    _added: list[Ints] = field(default_factory=list)
    _waiting: int = 0

    def add(self, members: Ints) -> None:
        self._added.append(members)
        self._waiting += len(members)
        if self._waiting > 2 * len(self._members) + 100_000:  # repeats must not pile up
            self._merge()

    def _merge(self) -> None:
        self._members = distinct(np.concatenate([self._members, *self._added]))
        self._added, self._waiting = [], 0

    @property
    def members(self) -> Ints:
        if self._added:
            self._merge()
        return self._members


@dataclass(eq=False)
class Scope:
    """An instance, or the rest of the deck. Each has numbers and names of its own."""

    name: str
    keywords: list[Keyword]
    instance: Keyword | None = None
    numbering: dict[str, Numbering] = field(default_factory=lambda: {"nset": Numbering(), "elset": Numbering()})
    groups: dict[tuple[SetKind, str], Group] = field(default_factory=dict)

    def group(self, kind: SetKind, name: str) -> Group:
        """The group of this name, which is new if there was none."""
        full = f"{self.name}.{name}" if self.instance else name
        return self.groups.setdefault((kind, name.lower()), Group(full, name))


@dataclass(eq=False)
class Deck:
    top: Scope
    instances: dict[str, Scope]
    notes: list[str]
    assembly: str = ""  # its name may stand before any other
    points: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    types: list[ElementType] = field(default_factory=list)
    nodes: list[Ints] = field(default_factory=list)  # of the elements of each type
    type_of: Ints = field(default_factory=lambda: NONE)  # (elements,)
    row_of: Ints = field(default_factory=lambda: NONE)  # (elements,) among those of its type
    listed: dict[tuple[Scope, Keyword], Ints] = field(default_factory=dict)  # by each *Node and *Element

    @property
    def scopes(self) -> list[Scope]:
        return [*self.instances.values(), self.top]

    @property
    def dim(self) -> int:
        """That of the elements which fill the bodies."""
        kinds = zip(self.types, self.nodes, strict=True)
        return max((Block(own.kind, NONE).dim for own, nodes in kinds if own.kind and len(nodes)), default=0)

    def groups(self, *kinds: SetKind) -> list[Group]:
        found = (group for scope in self.scopes for (kind, _), group in scope.groups.items() if kind in kinds)
        return list(dict.fromkeys(found))

    def by_type(self, elements: Ints) -> list[tuple[int, Ints]]:
        """The types of these elements, each with their rows."""
        types = self.type_of[elements]
        return [(int(number), self.row_of[elements[types == number]]) for number in distinct(types)]

    def nodes_of(self, elements: Ints) -> Ints:
        return distinct(np.concatenate([NONE, *(self.nodes[n][rows].ravel() for n, rows in self.by_type(elements))]))

    def locate(self, scope: Scope, name: str) -> tuple[Scope, str]:
        """The scope that `Instance.name` points to, and the name there."""
        name = name.lower()
        if "." not in name:
            return scope, name
        name = name.removeprefix(f"{self.assembly}.") if self.assembly else name
        for dot in (at for at, character in enumerate(name[:200]) if character == "."):
            if name[:dot] in self.instances:
                return self.instances[name[:dot]], name[dot + 1 :]
        return scope, name

    def find(self, scope: Scope, kind: SetKind, name: str) -> Group | None:
        owner, own = self.locate(scope, name)
        return scope.groups.get((kind, name.lower())) or owner.groups.get((kind, own))

    def numbered(self, scope: Scope, kind: SetKind, numbers: Ints, keyword: Keyword) -> Ints:
        found = scope.numbering[kind].find(numbers)
        if (found < 0).any():
            missing = numbers[found < 0][0]
            raise keyword.fault(f"{_NOUNS[kind]} {missing} is used but not defined. Export the mesh again.")
        return found

    def members(self, scope: Scope, kind: SetKind, fields: list[str], keyword: Keyword) -> Ints:
        """What numbers, `Instance.number` and names of sets stand for."""
        numbers: dict[Scope, list[int]] = {}
        found = [NONE]
        for text in dict.fromkeys(filter(None, fields)):
            if text.isdecimal() and len(text) < 15 and (kind, text) not in scope.groups:
                numbers.setdefault(scope, []).append(int(text))
                continue
            if group := self.find(scope, kind, text):
                found.append(group.members)
                continue
            owner, own = self.locate(scope, text)
            if not own.lstrip("+")[:1].isdigit():
                raise keyword.fault(f"the {_NOUNS[kind]} set '{text[:80]}' is not defined. Define it before its use.")
            numbers.setdefault(owner, []).append(keyword.whole(own))
        found += [self.numbered(owner, kind, np.array(own), keyword) for owner, own in numbers.items()]
        return np.concatenate(found)
