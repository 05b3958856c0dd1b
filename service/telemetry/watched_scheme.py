"""What the live state must know of a scheme: its points, its switches, and which events make sense."""

import re
from collections import defaultdict
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ...advisor.situation import read_situation
from ...advisor.stored import Stored
from ...kb.lookup import loading
from ...kb.network.stored import load_grid
from ...kb.reading import KnowledgeBase
from ...kb.studies.points import PointRow
from ...rules.rulebase import RuleBase
from ...schemes.files import clean_text
from ...schemes.points import NAMING
from ...schemes.problems import suggestion
from ...schemes.tables import Closed, YesNo
from ...schemes.units import parse_in, unit_of
from ...solvers.network.grid import SWITCH_KINDS
from .events import POSITIONS, Event, EventError

_CLOSED, _YES = TypeAdapter(Closed), TypeAdapter(YesNo)
# Nearly all of a flood is like this, and needs no closer look.
_PLAIN_POWER = re.compile(r"[0-9]{1,9}(\.[0-9]{1,20})? ?[kM]W")
# Stations send the largest float for a reading that they do not have.
_LARGEST_READING = 1e12


def max_age_seconds(point: PointRow) -> float | None:
    return point.max_age * 3600 if point.max_age else None


class WatchedScheme:
    """One revision of a scheme. `device` has each switch's kind, and `normal` its normal position."""

    def __init__(self, kb: KnowledgeBase, scheme: str | None) -> None:
        with loading(kb, scheme) as (self.name, artefacts):
            self.stored = Stored(kb, self.name, artefacts)
            self.facts = RuleBase.from_data(artefacts["rules"]).facts
            rows = kb.rows("points", self.name)
            self.points = {row["point"]: PointRow(*(row[key] for key in PointRow._fields)) for row in rows}
            self.device: dict[str, str] = {}
            self.normal: dict[str, str] = {}
            if "grid" in artefacts:
                named = load_grid(artefacts)
                for name, kind, closed in zip(named.switches, named.grid.switch_kind, named.grid.closed, strict=True):
                    self.device[name], self.normal[name] = SWITCH_KINDS[kind], "closed" if closed else "open"
        self._about: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._scales: dict[PointRow, tuple[float, str]] = {}
        for point in self.points.values():
            self._about[point.kind, point.subject].append(point.point)

    def posted_name(self, kind: str, element: str) -> str:
        """The point that an event is stored under if it names only an element and a kind."""
        mapped = self._about.get((kind, element), [])
        return mapped[0] if len(mapped) == 1 else f"{element}.{kind}"

    def in_network(self, element: str) -> bool:
        return element in self.stored.elements and self.stored.elements[element].kind != "component"

    def power_kw(self, load: str) -> float:
        return float(self.stored.attributes(load)["power"])

    def has(self, kind: str, element: str) -> bool:
        if kind == "fact":
            return element in self.facts
        return element in self.stored.elements and self.stored.elements[element].kind in NAMING[kind]

    def posted(self, point: str, kind: str, element: str, value: Any) -> Event:
        """The event of a point, or of an element and a kind. Its value is as the situation takes it, never raw."""
        if point:
            if (row := self.points.get(clean_text(point))) is None:
                raise EventError(f"the scheme {self.name!r} has no point {point!r}{suggestion(point, self.points)}")
            if (kind or row.kind, clean_text(element) or row.subject) != (row.kind, row.subject):
                raise EventError(f"{point!r} is the {row.kind} point of {row.subject!r}")
            point, kind, element = row.point, row.kind, row.subject
        else:
            element = clean_text(element)
            self._check(kind, element)
            point = self.posted_name(kind, element)
            if (row := self.points.get(point)) and (row.kind, row.subject) != (kind, element):
                raise EventError(f"{point!r} is the {row.kind} point of {row.subject!r}; give that point another id")
        return Event(point, kind, element, None if value is None else self._value(kind, element, value))

    def reading(self, point: PointRow, raw: Any) -> Any:
        """What a station's value stands for, or None if it makes no sense for the point.

        A bool is a single point, and a whole number from 0 to 3 a double point.
        """
        if point.scale:
            return self._quantity(point, raw) if type(raw) in (int, float) else None
        if type(raw) is bool:
            on = raw
        elif type(raw) is int and raw in (1, 2):
            on = raw == 2
        else:
            return POSITIONS[raw] if point.kind == "position" and type(raw) is int and raw in (0, 3) else None
        on = on != bool(point.invert)
        return ("closed" if on else "open") if point.kind == "position" else on

    def _quantity(self, point: PointRow, raw: float) -> str | None:
        if point not in self._scales:
            unit = "kW" if point.kind == "power" else self.facts[point.subject].unit
            self._scales[point] = parse_in(point.scale, unit) / unit_of(unit).value, unit
        scale, unit = self._scales[point]
        size = raw * scale + 0.0
        sound = abs(size) < _LARGEST_READING and (size >= 0 or point.kind == "fact")
        return f"{size:.7g} {unit}".rstrip() if sound else None

    def _check(self, kind: str, element: str) -> None:
        if not (kind and element):
            raise EventError("an event needs a point, or an element and a kind")
        if kind not in NAMING:
            raise EventError(f"there is no kind {kind!r}{suggestion(kind, NAMING)}")
        if not self.has(kind, element):
            fitting = [name for each in NAMING[kind] for name in self.stored.of_kind.get(each, ())]
            what = " or ".join(sorted(NAMING[kind])) or "declared fact"
            near = suggestion(element, self.facts if kind == "fact" else fitting)
            raise EventError(f"the scheme {self.name!r} has no {what} {element!r}{near}")
        if kind == "protection" and self.device.get(element) not in ("breaker", "fuse"):
            raise EventError(f"protection cannot trip the {self.device.get(element)} {element!r}; name the breaker")

    def _value(self, kind: str, element: str, value: Any) -> Any:
        if kind == "power" and _PLAIN_POWER.fullmatch(str(value)):
            return value
        if kind in ("power", "fact"):
            read_situation({"measured" if kind == "power" else "facts": {element: value}}, self.stored, self.facts, ())
            return value
        text = str(value).strip().lower()
        try:
            if kind != "position":
                return _YES.validate_python(text)
            if text in POSITIONS:
                return text
            # 1 is closed as a single point, and open as a double point.
            if not text.isdigit():
                return "closed" if _CLOSED.validate_python(text) else "open"
        except ValidationError:
            pass
        wanted = "open, closed, transit or faulty" if kind == "position" else "true or false"
        raise EventError(f"the value of {kind} is {wanted}, not {value!r:.100}")
