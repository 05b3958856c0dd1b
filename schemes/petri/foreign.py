"""What the readers of PNML and PNPRO share: named constants, and the timing of a transition."""

import re
from collections.abc import Collection

from ...solvers.interval import Interval
from ...solvers.petri.net import Formula, Op, places_in
from ..problems import suggestion
from ..units import NUMBER, RATE, parse_quantity
from ..xml import Node
from .draft import Draft, token_count
from .formulas import arithmetic, constant
from .model import Pace

_DEEPEST = 30
_OVER_INTEGERS = ("min", "max", "if", "true", "false")


class Constants:
    """A file's constants, each evaluated when it is first used. The scheme's `parameters` replace their values.

    `integers` names those that are typed so, in a format that divides integers without a remainder.
    """

    def __init__(self, draft: Draft, integers: Collection[str] | None = None) -> None:
        self._draft, self._integers = draft, integers
        self._texts: dict[str, str | None] = {}
        self._values: dict[str, Formula] = {}
        self._pending: list[str] = []

    def define(self, name: str, text: str | None, node: Node) -> None:
        """A constant without a text is a template, which needs a parameter."""
        reading = self._draft.reading
        if name in self._texts:
            reading.problems.add(node.place, f"the constant {name!r} is defined twice")
        self._texts[name] = text
        reading.parameters.add(name)
        if name in reading.files.parameters:
            given, place = reading.files.parameters[name]
            self._values[name] = (1.0,)
            with self._draft.checking(place, f"parameter {name!r}"):
                self._values[name] = (parse_quantity(given, NUMBER, RATE).value,)

    def formula(self, text: str) -> Formula:
        if text.isascii() and text.isdecimal():
            return (float(text),)
        return arithmetic(text, self.named, self._draft.places)

    def integral(self, text: str) -> Formula:
        """A count or a guard. Where the format has integers and the text holds nothing else, 5 / 2 is 2."""
        formula = self.formula(text)
        if self._integers is None or not all(
            word.isdecimal() or word[0] == "#" or word in self._integers or word.lower() in _OVER_INTEGERS
            for word in re.findall(r"#?[\w.]+", text)
        ):
            return formula
        return tuple(Op.WHOLE_DIVIDE if item is Op.DIVIDE else item for item in formula)

    def count(self, text: str, least: int = 0) -> int:
        return token_count(constant(self.integral(text)), least)

    def named(self, name: str) -> Formula:
        if name in self._values:
            return self._values[name]
        if name not in self._texts:
            raise ValueError(f"unknown constant {name!r}{suggestion(name, self._texts)}")
        if (text := self._texts[name]) is None:
            raise ValueError(
                f"{name!r} has no value; import this file in a scheme that has 'parameters: {{{name}: …}}'"
            )
        if name in self._pending or len(self._pending) > _DEEPEST:
            raise ValueError(f"the constant {name!r} is defined by itself, or through more than {_DEEPEST} others")
        self._pending.append(name)
        try:
            formula = self.integral(text) if name in (self._integers or ()) else self.formula(text)
        finally:
            self._pending.pop()
        self._values[name] = formula if places_in(formula) else (constant(formula),)
        return self._values[name]


def set_timing(draft: Draft, name: str, rate: Formula, *, timed: bool, servers: float = 1) -> None:
    """Give a transition its rate or weight, which may depend on the marking."""
    varies = bool(places_in(rate))
    draft.amend(name, timed=timed, servers=servers, factor=rate if varies else ())
    pace = Pace(Interval.exactly(1.0 if varies else constant(rate)))
    draft.set_pace(name, pace, draft.reading.uncertainty * timed)


def refuse_others(draft: Draft, node: Node, what: str, found: Collection[str], known: Collection[str]) -> None:
    """Anything that is not known might change what the net means."""
    for name in found:
        if name not in known:
            draft.reading.problems.unknown(node.place, f"{what}: {name!r} is not supported", name, known)


def required(node: Node, key: str) -> str:
    if not node.attributes.get(key):
        raise ValueError(f"the attribute {key!r} is missing")
    return node.attributes[key]
