"""A net in the making, to which each format's reader adds."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal, TypeAlias

from ...solvers.interval import Interval
from ...solvers.petri.net import MAX_TOKENS, Transition
from ..model import Element
from ..problems import Place
from ..reading import Reading
from .model import Pace

ArcKind: TypeAlias = Literal["take", "give", "unless"]

# Products of a few such rates stay far from underflow and overflow.
_SLOWEST, _FASTEST = 1e-30, 1e30


class Draft:
    """`whole` is false if a file could not be read, so that its places are not known."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.whole = reading, reading.files.whole
        self.places: dict[str, int] = {}
        self.capacities: dict[str, int] = {}
        self.transitions: dict[str, Transition] = {}
        self.paces: dict[str, Pace] = {}
        self.protections: dict[str, str] = {}

    @contextmanager
    def checking(self, place: Place, what: str) -> Iterator[None]:
        """A ValueError inside is a mistake at this place, after which the reading goes on."""
        try:
            yield
        except ValueError as error:
            self.reading.problems.add(place, f"{what}: {error}")

    def add_place(self, name: str, place: Place, label: str) -> None:
        self.reading.claim(name, Element("place", place, label))
        self.places[name] = 0

    def add_transition(self, name: str, place: Place, label: str) -> None:
        self.reading.claim(name, Element("transition", place, label))
        self.transitions[name], self.paces[name] = Transition(), Pace(Interval.exactly(1.0))

    def relabel(self, name: str, label: str) -> None:
        if label:
            self.reading.elements[name] = replace(self.reading.elements[name], label=label)

    def mark(self, name: str, tokens: int, capacity: int | None = None) -> None:
        self.places[name] = tokens
        if capacity is not None:
            self.capacities[name] = capacity
        if tokens > self.capacities.get(name, tokens):
            raise ValueError(f"it starts with {tokens} tokens, but its capacity is {self.capacities[name]}")

    def amend(self, name: str, **fields: object) -> None:
        self.transitions[name] = replace(self.transitions[name], **fields)

    def add_arc(self, transition: str, kind: ArcKind, place: str, weight: int) -> None:
        """Parallel arcs add up, and of parallel inhibitors the strictest counts."""
        arcs = getattr(self.transitions[transition], kind)
        if kind == "unless":
            arcs[place] = min(weight, arcs.get(place, weight))
        elif weight:
            arcs[place] = token_count(arcs.get(place, 0) + weight)

    def set_pace(self, name: str, pace: Pace, spread: float = 0.0) -> None:
        """`spread` widens a figure that has no range of its own."""
        low, value, high = pace.figure
        if low < 0:
            raise ValueError(f"{low:g} is negative")
        if low == 0 < high:
            raise ValueError("a range must lie above zero, since the net is another one without this transition")
        if high and not _SLOWEST <= low <= high <= _FASTEST:
            raise ValueError(f"it must lie between {_SLOWEST:g} and {_FASTEST:g}, in hours")
        self.paces[name] = pace._replace(figure=Interval(low * (1 - spread), value, high * (1 + spread)))


def token_count(value: float, least: int = 0) -> int:
    """A count of tokens or the like. Raises ValueError if the value is none."""
    if not (least <= value <= MAX_TOKENS and value == int(value)):
        raise ValueError(f"{value:g} is not a whole number from {least} to {MAX_TOKENS:,}")
    return int(value)
