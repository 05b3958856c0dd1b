"""What is known in a crisis, checked against the scheme."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..rules.facts import Value
from ..schemes.files import clean_text
from ..schemes.problems import suggestion
from ..schemes.rules.model import FactKind
from ..schemes.rules.vocabulary import EQUIPMENT, EXCLUSIVE
from ..schemes.units import parse_in
from ..solvers.errors import GridsageError
from .stored import Stored

_SWITCH = frozenset({"switch"})
# The kinds of element that each key may name.
NAMING = {
    "failed": EQUIPMENT,
    "working": EQUIPMENT,
    "maintenance": EQUIPMENT,
    "blocked": frozenset({"component", "protection"}),
    "observed": EQUIPMENT | {"event"},
    "tripped": _SWITCH,
    "open": _SWITCH,
    "closed": _SWITCH,
    "unknown": _SWITCH,
    "measured": frozenset({"load"}),
    "indicators": frozenset({"switch", "branch"}),
}
_KEY_FOR = {"event": "observed", "protection": "blocked", "component": "failed", "branch": "failed", "bus": "failed"}
_DOWN = ("failed", "blocked", "observed", "tripped")
_YES_NO = {"yes": True, "true": True, "no": False, "false": False}


class SituationError(GridsageError):
    """A situation is malformed, names what the scheme does not have, or contradicts itself."""


@dataclass(frozen=True)
class Situation:
    """Each list holds known names, once each and in the scheme's order.

    `unknown` are switches whose position is not known; one that is also `open`, `closed` or `tripped` was last known
    so. `measured` gives loads in kW, and `indicators` whether the fault current passed. `ac` asks for or against a
    power flow. `switched_since_trip` is None if it is not known. `facts` are in base units, and `why_not` names rules.
    """

    failed: tuple[str, ...] = ()
    working: tuple[str, ...] = ()
    maintenance: tuple[str, ...] = ()
    blocked: tuple[str, ...] = ()
    observed: tuple[str, ...] = ()
    tripped: tuple[str, ...] = ()
    open: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()
    unknown: tuple[str, ...] = ()
    measured: Mapping[str, float] = field(default_factory=dict)
    indicators: Mapping[str, bool] = field(default_factory=dict)
    switched_since_trip: bool | None = None
    ac: bool | None = None
    facts: Mapping[str, Value | tuple[str, ...]] = field(default_factory=dict)
    why_not: tuple[str, ...] = ()


KEYS = ("scheme", *(each.name for each in fields(Situation)))


def read_situation(
    given: Mapping[str, Any], stored: Stored, facts: Mapping[str, FactKind], rules: Collection[str]
) -> Situation:
    """The situation that some JSON describes. Raises SituationError."""
    found: dict[str, Any] = {}
    for key, value in given.items():
        if key not in KEYS:
            raise SituationError(f"a situation has no key {key!r}{suggestion(str(key), KEYS)}")
        if value is None or key == "scheme":
            continue
        try:
            found[key] = _read(key, value, stored, facts, rules)
        except ValueError as error:
            raise SituationError(f"{key}: {error}") from None
    # To have seen that a component is down is to know that it has failed.
    if seen := [name for name in found.get("observed", ()) if stored.elements[name].kind != "event"]:
        found["failed"] = _elements("failed", [*found.get("failed", ()), *seen], stored)
        found["observed"] = tuple(name for name in found["observed"] if name not in seen)
    for one, other in EXCLUSIVE:
        if one in found and other in found and (both := set(found[one]).intersection(found[other])):
            raise SituationError(f"{min(both)!r} cannot be both {one} and {other}; take it out of one of the two")
    return Situation(**found)


def _read(key: str, value: Any, stored: Stored, facts: Mapping[str, FactKind], rules: Collection[str]) -> Any:
    match key:
        case "ac" | "switched_since_trip":
            return _yes_no(value)
        case "why_not":
            return tuple(_among(name, rules, "rule") for name in _names(value))
        case "facts":
            return {name: _fact(name, each, facts, stored.elements) for name, each in sorted(_table(value).items())}
        case "measured" | "indicators":
            table, read = _table(value), _power if key == "measured" else _yes_no
            return {name: read(table[name]) for name in _elements(key, list(table), stored)}
    return _elements(key, value, stored)


def _names(value: Any) -> list[str]:
    listed = value if isinstance(value, list | tuple | set | frozenset) else [value]
    # A name such as 12 reaches JSON as a number.
    if not all(type(name) is int or isinstance(name, str) for name in listed):
        raise ValueError(f"expected a list of names, not {value!r:.200}")
    return list(dict.fromkeys(clean_text(str(name)) for name in listed))


def _table(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"expected names with their values, not {value!r:.200}")
    return {clean_text(str(name)): each for name, each in value.items()}


def _elements(key: str, value: Any, stored: Stored) -> tuple[str, ...]:
    names, kinds = _names(value), NAMING[key]
    for name in names:
        if name not in stored.elements:
            fitting = (known for kind in kinds for known in stored.of_kind.get(kind, ()))
            raise ValueError(f"the scheme {stored.name!r} has no {name!r:.200}{suggestion(name, fitting)}")
        if (kind := stored.elements[name].kind) not in kinds:
            remedy = f"; did you mean to list it under {_KEY_FOR[kind]!r}?" if kind in _KEY_FOR and key in _DOWN else ""
            raise ValueError(f"this does not apply to the {kind} {name!r}{remedy}")
    return tuple(sorted(names, key=stored.elements.__getitem__))


def _among(name: str, known: Collection[str], what: str) -> str:
    if name not in known:
        raise ValueError(f"there is no {what} {name!r:.200}{suggestion(name, known)}")
    return name


def _yes_no(value: Any) -> bool:
    if str(value).strip().lower() not in _YES_NO:
        raise ValueError(f"expected yes or no, not {value!r:.200}")
    return _YES_NO[str(value).strip().lower()]


def _power(value: Any) -> float:
    if (power := parse_in(str(value), "kW")) < 0:
        raise ValueError(f"a load's power cannot be negative, as {value!r} is")
    return power


def _fact(name: str, value: Any, facts: Mapping[str, FactKind], elements: Collection[str]) -> Value | tuple[str, ...]:
    kind = facts[_among(name, facts, "declared fact")]
    try:
        return _of_kind(name, value, kind, elements)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _of_kind(name: str, value: Any, kind: FactKind, elements: Collection[str]) -> Value | tuple[str, ...]:
    match kind.form:
        case "yes/no":
            return _yes_no(value)
        case "names":
            listed = _names(value.split(",") if isinstance(value, str) else value)
            return tuple(sorted(_among(each, elements, "element") for each in listed))
        case "choice":
            return _among(clean_text(str(value)), kind.choices, name)
        case "quantity":
            return parse_in(str(value), kind.unit)
