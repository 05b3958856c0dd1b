"""The words of the rule language. Each is declared here, once; the checks and the manual follow from that."""

import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from ...solvers.errors import GridsageError
from ..expressions import KEYWORDS
from ..measures import UNITS
from .model import FactKind

TEXT = "text"
MEASURED = "that of the measure"

Kinds = frozenset[str] | None
"""The kinds of element that an argument may name; None for any name at all."""

EQUIPMENT = frozenset({"component", "bus", "branch", "switch", "source"})
_ELEMENT = EQUIPMENT | {"event", "load", "protection", "study", "place", "transition", "stage"}
_EVENT, _LOAD, _SWITCH = frozenset({"event"}), frozenset({"load"}), frozenset({"switch"})
_CARRIER, _PROTECTION = frozenset({"branch", "switch", "source"}), frozenset({"protection"})
_AT_RISK = EQUIPMENT | _EVENT | _LOAD | _PROTECTION


class Word(NamedTuple):
    """A predicate, which is true or false, or with a `unit` a value. A value's nominal figure lies within `span`."""

    arguments: tuple[Kinds, ...]
    meaning: str
    unit: str | None = None
    span: tuple[float, float] = (0.0, math.inf)
    choices: tuple[str, ...] = ()


# These hold for much of a scheme in every situation, so they say little about which rules can matter.
STANDING = {
    "component": Word((EQUIPMENT,), "It is equipment of any kind"),
    "event": Word((_EVENT,), "It is an event"),
    "load": Word((_LOAD,), "It is a load"),
    "bus": Word((frozenset({"bus"}),), "It is a bus"),
    "branch": Word((frozenset({"branch"}),), "It is a line, cable or transformer"),
    "switch": Word((_SWITCH,), "It is a switching device of any kind"),
    "source": Word((frozenset({"source"}),), "It is a source"),
    "protection": Word((_PROTECTION,), "It is a protection or automation system"),
    "closed": Word((_SWITCH,), "The switch stands closed, before the plan"),
    "open": Word((_SWITCH,), "The switch stands open or has tripped, before the plan"),
}

_SHARE = (0.0, 1.0)
WORDS = STANDING | {
    "failed": Word((EQUIPMENT,), "The situation says that it has failed"),
    "working": Word((EQUIPMENT,), "The situation says that it works; unknown is not working"),
    "maintenance": Word((EQUIPMENT,), "The situation says that it is out for maintenance"),
    "blocked": Word((frozenset({"component", "protection"}),), "The situation says that it is kept from acting"),
    "observed": Word((_EVENT,), "The situation says that the event has occurred"),
    "occurred": Word((_EVENT,), "The event is certain, whether observed or derived"),
    "suspect": Word((EQUIPMENT,), "It may be the cause of what was observed or tripped"),
    "tripped": Word((_SWITCH,), "Protection has opened the breaker or fuse"),
    "lost": Word((_LOAD,), "The load has no supply, before any action"),
    "restored": Word((_LOAD,), "The load is lost, and the plan brings it back"),
    "unrestored": Word((_LOAD,), "The load is lost, and stays so after the plan"),
    "shed": Word((_LOAD,), "The plan sheds the load"),
    "plan_opens": Word((_SWITCH,), "A step of the plan opens the switch"),
    "plan_closes": Word((_SWITCH,), "A step of the plan closes the switch"),
    "overloaded": Word((_CARRIER,), "It carries more than its rating, before the plan"),
    "fed_through_work": Word((_LOAD,), "It is lost if the maintenance has begun, but the switches as given feed it"),
    "one_supply": Word((_LOAD,), "After the plan the load has supply, but has lost the reserve that it normally has"),
    "hangs_on": Word((_LOAD, EQUIPMENT), "After the plan, a fault there would newly cut the load off until repaired"),
    "risk": Word((_AT_RISK,), "The probability, given the situation, that it occurs or is down", "", _SHARE),
    "risk_low": Word((_AT_RISK,), "The least that risk can be over the data's ranges", "", _SHARE),
    "risk_high": Word((_AT_RISK,), "The most that risk can be over the data's ranges", "", _SHARE),
    "safety": Word((_PROTECTION,), "A protection's fuzzy safety out of 10, given the situation", "", (0.0, 10.0)),
    "estimate": Word((_ELEMENT | {"system"}, None), "A stored estimate, by subject and measure", MEASURED),
    "estimate_low": Word((_ELEMENT | {"system"}, None), "The low end of a stored estimate", MEASURED),
    "estimate_high": Word((_ELEMENT | {"system"}, None), "The high end of a stored estimate", MEASURED),
    "flow": Word((_CARRIER,), "The power that it carries, before the plan", "kW"),
    "loading": Word((_CARRIER,), "Its flow as a share of its rating", "%"),
    "measured": Word((_LOAD,), "The load's power as the situation gives it", "kW"),
    "demand": Word((_LOAD,), "The load's power as measured, or else as in the scheme", "kW"),
}

ATTRIBUTES = {
    "label": Word((_ELEMENT,), "Its label, or else its name", TEXT),
    "type": Word((EQUIPMENT,), "The name of its type", TEXT),
    "kind": Word((_SWITCH,), "The kind of switch", TEXT, choices=("breaker", "fuse", "switch", "disconnector")),
    "category": Word((_LOAD,), "The load's category; 1 is the most vital", "", (1.0, 3.0)),
    "power": Word((_LOAD,), "The load's power in the scheme", "kW"),
    "customers": Word((_LOAD,), "The load's number of customers", ""),
    "rating": Word((_CARRIER,), "The most power that it may carry", "kW"),
    "length": Word((EQUIPMENT,), "Its length", "km"),
    "failure_rate": Word((EQUIPMENT,), "Its nominal failure rate", "/yr"),
    "repair_time": Word((EQUIPMENT,), "Its nominal repair time", "h"),
    "switching_time": Word((EQUIPMENT,), "Its nominal switching time", "h"),
    "maintenance_rate": Word((EQUIPMENT,), "Its nominal rate of planned outages", "/yr"),
    "maintenance_time": Word((EQUIPMENT,), "The nominal duration of its planned outages", "h"),
    "test_interval": Word((EQUIPMENT,), "Its nominal test interval", "h"),
    "demand_failure": Word((EQUIPMENT,), "Its nominal probability of failing on demand", "", _SHARE),
}
WORDS |= ATTRIBUTES

ONE_WORD = re.compile(r"[^\W\d][\w-]*")
AGGREGATES = ("count", "total")
RESERVED = frozenset({*WORDS, *AGGREGATES, *KEYWORDS, "at_least", "xor", "down", "ruled_out"})

# No element is ever in both states of a pair.
EXCLUSIVE = [
    ("failed", "working"),
    ("maintenance", "working"),
    ("blocked", "working"),
    ("restored", "unrestored"),
    ("open", "closed"),
    ("tripped", "closed"),
]
# The first state of a pair implies the second.
IMPLIED = [
    ("restored", "lost"),
    ("unrestored", "lost"),
    ("observed", "occurred"),
    ("tripped", "open"),
    ("fed_through_work", "lost"),
]

REGISTERED: dict[str, Callable[..., object]] = {}


def register_predicate(name: str, function: Callable[..., object]) -> None:
    """Let rules use `name(...)`, which holds when `function` returns a true value. It replaces one of that name.

    The function gets names as text and values as numbers in h, km, kW, kV, A and °C; a missing value is None.
    Register it before checking or building a scheme that uses it, and again in the program that asks.
    """
    if name in RESERVED or not ONE_WORD.fullmatch(name):
        raise GridsageError(f"{name!r} cannot name a predicate: it is taken, or is not one word")
    REGISTERED[name] = function


def words_with(facts: Mapping[str, FactKind]) -> dict[str, Word]:
    """The vocabulary of a scheme that declares these facts."""
    return WORDS | {name: _fact_word(kind) for name, kind in facts.items()}


def _fact_word(kind: FactKind) -> Word:
    match kind.form:
        case "yes/no":
            return Word((), "")
        case "names":
            return Word((_ELEMENT,), "")
        case "choice":
            return Word((), "", TEXT, choices=kind.choices)
        case "quantity":
            return Word((), "", kind.unit, (-math.inf, math.inf))


def measure_unit(word: Word, last_argument: str) -> str | None:
    """The unit of a value. That of an estimate follows from its measure, and is None if there is no such measure."""
    return UNITS.get(last_argument) if word.unit == MEASURED else word.unit
