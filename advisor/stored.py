"""One scheme as the advisor finds it in the knowledge base."""

import json
from collections import defaultdict
from functools import cached_property
from typing import Any, NamedTuple

from ..kb.lookup import revision_of
from ..kb.reading import KnowledgeBase, Record
from ..schemes.units import unit_of
from ..solvers.interval import Interval


class RebuiltError(Exception):
    """The scheme was replaced while a query was reading it, so the query starts again."""


class Element(NamedTuple):
    number: int
    kind: str
    label: str
    attributes: str


class Stored:
    """One revision of a scheme. Make it inside `KnowledgeBase.loading`; results are read when first asked for."""

    def __init__(self, kb: KnowledgeBase, name: str, artefacts: dict[str, Any]) -> None:
        self._kb, self.name, self.artefacts = kb, name, artefacts
        self.revision = revision_of(kb, name)
        self.elements = {
            row["subject"]: Element(number, row["kind"], row["label"], row["attributes"])
            for number, row in enumerate(kb.rows("elements", name))
        }
        self._attributes: dict[str, dict[str, float | str]] = {}

    def rows(self, view: str) -> list[Record]:
        """This scheme's rows of a view. The caller keeps what it needs again."""
        with self._kb.snapshot():
            if revision_of(self._kb, self.name) != self.revision:
                raise RebuiltError
            return self._kb.rows(view, self.name)

    def attributes(self, name: str) -> dict[str, float | str]:
        """An element's text and nominal figures, in base units."""
        if name not in self._attributes and name in self.elements:
            self._attributes[name] = json.loads(self.elements[name].attributes)
        return self._attributes.get(name, {})

    def described(self, name: str) -> str:
        """A name with its label."""
        label = self.elements[name].label if name in self.elements else ""
        return f"{name} ({label})" if label else name

    @cached_property
    def of_kind(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for name, element in self.elements.items():
            found[element.kind].append(name)
        return dict(found)

    @cached_property
    def estimates(self) -> dict[tuple[str, str], tuple[Interval, str]]:
        """Each figure in base units with its method, by subject and measure. Those that are undefined are left out."""
        return {
            (row["subject"], row["measure"]): (
                Interval(*(end * unit_of(row["unit"]).value for end in ends)),
                row["method"],
            )
            for row in self.rows("estimates")
            if None not in (ends := (row["low"], row["value"], row["high"]))
        }

    @cached_property
    def priors(self) -> dict[str, Interval]:
        """The probability that each component is down, when nothing is known."""
        return {
            row["subject"]: Interval(row["low"], row["probability"], row["high"]) for row in self.rows("components")
        }
