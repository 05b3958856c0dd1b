"""The rows of a network, from its tables and from an imported file that those may amend."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..document import Node
from ..entries import validate
from ..reading import Reading
from ..tables import read_table
from ..wording import some
from .entries import TABLES, NetworkEntry

_IMPORTED_NAME = re.compile(r"(bus|line|trafo|trafo3w|impedance|switch|load|ext_grid|gen):[0-9]+")


class Draft(NamedTuple):
    """An imported element. It takes data from those of its `types` that exist; later ones override earlier ones."""

    table: str
    values: dict[str, Node]
    types: tuple[str, ...] = ()


@dataclass
class Imported:
    """The elements in `left_out` are out of service, and the kind of the `untyped` switches is assumed."""

    drafts: dict[str, Draft] = field(default_factory=dict)
    left_out: set[str] = field(default_factory=set)
    untyped: list[str] = field(default_factory=list)
    electrical: dict[str, object] | None = None
    out_of_service: frozenset[str] = frozenset()
    generation: dict[str, dict[str, float]] = field(default_factory=dict)

    def could_name(self, name: str) -> bool:
        """Whether the name is that of an imported element, or is meant to be."""
        return name in self.drafts or bool(self.drafts and _IMPORTED_NAME.fullmatch(name))


class Row(NamedTuple):
    """An element as it is written. `entry` lacks the keys that are at fault. Only imported ones have `types`."""

    kind: str
    entry: Any
    node: Node
    sound: bool
    types: tuple[str, ...] | None

    @property
    def what(self) -> str:
        return f"{self.kind} {self.entry.id!r}"


def read_rows(reading: Reading, sections: list[Node], imported: Imported) -> Iterator[Row]:
    """Imported elements come first. Entries of `components` that amend them are taken out of that section."""
    components = reading.files.sections["components"]
    amendments = {name: components.pop(name) for name in list(components) if imported.could_name(name)}
    own: list[tuple[str, Node]] = []
    for table, node in _written(reading, sections):
        name = _name(node)
        if not imported.could_name(name) or (name in imported.drafts and imported.drafts[name].table != table):
            own.append((table, node))
        elif amendments.setdefault(name, node) is not node:
            reading.problems.add(node.place, f"{name!r} is already amended at {amendments[name].place}")
    for name, node in amendments.items():
        if name not in imported.drafts and name not in imported.left_out:
            reading.problems.unknown(node.place, f"the imported network has no {name!r}", name, imported.drafts)
    stated = {name for name, node in amendments.items() if node.find("kind") is not node}
    if untyped := [name for name in imported.untyped if name not in stated]:
        reading.notes.append(f"These switches are of no known type, and are taken as disconnectors: {some(untyped)}.")
    for name, draft in imported.drafts.items():
        node = amendments.get(name) or Node({}, draft.values["id"].place)
        if not isinstance(node.value, dict):
            reading.problems.add(node.place, f"{name!r}: expected keys with values, not {node.plain()!r}")
            node = Node({}, node.place)
        yield from _checked(reading, draft.table, Node(draft.values | node.value, node.place), draft.types)
    for table, node in own:
        yield from _checked(reading, table, node, None)


def _written(reading: Reading, sections: list[Node]) -> Iterator[tuple[str, Node]]:
    for section in sections:
        if not validate(NetworkEntry, section, "network", reading.problems)[1]:
            reading.files.whole = False
        for table, (_, kind) in TABLES.items():
            if node := section.value.get(table):
                for row in read_table(node, kind, table, reading.files, reading.problems, notes=reading.notes):
                    yield table, row


def _name(node: Node) -> str:
    name = node.value.get("id") if isinstance(node.value, dict) else None
    return name.value if name and isinstance(name.value, str) else ""


def _checked(reading: Reading, table: str, node: Node, types: tuple[str, ...] | None) -> Iterator[Row]:
    kind, keys = TABLES[table]
    what = f"{kind} {name!r}" if (name := _name(node)) else f"a row of {table}"
    entry, sound = validate(keys, node, what, reading.problems)
    if entry is None:
        reading.files.whole = False
        return
    if missing := [key for key in keys.needs if key not in node.value]:
        reading.problems.add(node.place, f"{what}: {' and '.join(map(repr, missing))} must be given")
    yield Row(kind, entry, node, sound and not missing, types)
