"""The `points` table: what each SCADA point stands for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator, Field, PlainValidator

from .entries import Entry, Filled, Text, amount, validate
from .problems import Place, suggestion
from .reading import Reading
from .rules.entries import fact_kind
from .rules.vocabulary import EQUIPMENT
from .tables import YesNo, read_table
from .units import TIME, parse_in

if TYPE_CHECKING:
    from .network.model import Network

Kind: TypeAlias = Literal[
    "position", "protection", "indicator", "power", "failed", "working", "maintenance", "blocked", "observed", "fact"
]

# The kinds of element that each kind of point may name. A fact is no element.
NAMING: dict[str, frozenset[str]] = {
    "position": frozenset({"switch"}),
    "protection": frozenset({"switch"}),
    "indicator": frozenset({"switch", "branch"}),
    "power": frozenset({"load"}),
    "failed": EQUIPMENT,
    "working": EQUIPMENT,
    "maintenance": EQUIPMENT,
    "blocked": frozenset({"component", "protection"}),
    "observed": frozenset({"event"}),
    "fact": frozenset(),
}
_MAX_AGE_HOURS = 5 / 60
_NODE_ID = re.compile(r"(?:ns=(\d{1,5});|nsu=[^;]+;)?(?:i=\d{1,10}|s=.+|g=[0-9a-fA-F-]{36}|b=[A-Za-z0-9+/=]+)")


@dataclass(frozen=True)
class Point:
    """`scale` is what a reading of 1 stands for, and is empty unless the point is analogue. `max_age` is in hours."""

    name: str
    kind: Kind
    element: str
    link: str
    iec104: str
    opcua: str
    invert: bool
    scale: str
    max_age: float | None


def _iec104(value: Any) -> str:
    match = re.fullmatch(r"\s*([0-9]{1,5})\s*[:/]\s*([0-9]{1,8})\s*", str(value))
    if not (match and 0 < int(match[1]) < 0xFFFF and 0 < int(match[2]) <= 0xFFFFFF):
        raise ValueError(
            f"{value!r} is not a common address (1 to 65534) and an object address (1 to 16777215), as in 1:2001"
        )
    return f"{int(match[1])}:{int(match[2])}"


def _opcua(value: Any) -> str:
    match = _NODE_ID.fullmatch(str(value))
    if not match or int(match[1] or 0) > 0xFFFF:
        raise ValueError(f"{value!r} is not a node id, such as ns=2;s=Bay1.Q0 or nsu=urn:plant;i=17")
    return value


class PointEntry(Entry):
    """A SCADA point."""

    id: Text = Field("", description="The point's name; by default ELEMENT.KIND")
    element: Filled = Field(description="The element, or the declared fact, that the point tells about")
    kind: Annotated[Kind, BeforeValidator(lambda value: str(value).lower())] = Field(description="What it tells")
    link: Text = Field("", description="The link that carries it; by default the scheme's name")
    iec104: Annotated[str, PlainValidator(_iec104)] = Field("", description="Common and object address, as in 1:2001")
    opcua: Annotated[str, PlainValidator(_opcua)] = Field("", description="Node id, as in ns=2;s=Bay1.Q0")
    invert: YesNo = Field(False, description="Whether 'on' means open, or no")
    scale: Text = Field("", description="What a reading of 1 stands for, such as 1 MW; negative to turn the sign")
    max_age: Annotated[float | None, PlainValidator(lambda value: amount(value, TIME, positive=True)[0])] = Field(
        None, description="How long a reading is trusted; by default 5 min if analogue, else as long as the link is up"
    )


def read_points(reading: Reading, network: "Network | None") -> tuple[Point, ...]:
    points: list[Point] = []
    taken: dict[str, Place] = {}
    for node in reading.files.nodes["points"]:
        for row in read_table(node, PointEntry, "points", reading.files, reading.problems, notes=reading.notes):
            entry, sound = validate(PointEntry, row, "points", reading.problems)
            if entry is None or not sound:
                continue
            point = _point(entry, reading.files.name)
            for mistake in [*_mistakes(point, reading, network), *_clashes(point, row.place, taken)]:
                reading.problems.add(row.place, f"point {point.name!r}: {mistake}")
            points.append(point)
    watched = {point.element for point in points if point.kind == "protection"}
    for point in points:
        switch = network.switches.get(point.element) if network and point.kind == "position" else None
        if switch and switch.kind == "breaker" and switch.closed and point.element not in watched:
            reading.notes.append(
                f"{point.element} has no protection point, so its trip cannot be told from an opening."
            )
    return tuple(points)


def _point(entry: PointEntry, scheme: str) -> Point:
    max_age = entry.max_age or (_MAX_AGE_HOURS if entry.scale else None)
    name, link = entry.id or f"{entry.element}.{entry.kind}", entry.link or scheme
    return Point(name, entry.kind, entry.element, link, entry.iec104, entry.opcua, entry.invert, entry.scale, max_age)


def _mistakes(point: Point, reading: Reading, network: "Network | None") -> Iterator[str]:
    name, unit = point.element, "kW" if point.kind == "power" else None
    switch = network.switches.get(name) if network else None
    if point.kind == "fact":
        facts = reading.files.sections["facts"]
        if name not in facts:
            if reading.files.whole:
                yield f"there is no declared fact {name!r}{suggestion(name, facts)}"
            return
        try:
            fact = fact_kind(facts[name].plain())
        except ValueError:  # The reader of facts reports it.
            return
        if fact.form not in ("yes/no", "quantity"):
            yield f"a point can give a fact that is yes/no or a quantity, and {name!r} is neither"
        unit = fact.unit if fact.form == "quantity" else None
    elif name not in reading.elements:
        if reading.files.whole and name not in reading.broken:
            fitting = (known for known, each in reading.elements.items() if each.kind in NAMING[point.kind])
            yield f"the scheme has no {name!r}{suggestion(name, fitting)}"
    elif (kind := reading.elements[name].kind) not in NAMING[point.kind]:
        yield f"{name!r} is a {kind}, and this kind of point names a {' or '.join(sorted(NAMING[point.kind]))}"
    elif point.kind == "protection" and switch and switch.kind not in ("breaker", "fuse"):
        yield f"{name!r} is a {switch.kind}, which protection cannot trip; name the breaker"
    yield from _scale_mistakes(point, unit)


def _scale_mistakes(point: Point, unit: str | None) -> Iterator[str]:
    if unit is None:
        if point.scale:
            yield "only an analogue point takes a scale"
    elif point.invert:
        yield "an analogue point cannot be inverted; give it a negative scale"
    elif not point.scale:
        yield f"needs a scale, which says what a reading of 1 stands for, such as 1 {unit}".rstrip()
    else:
        try:
            if parse_in(point.scale, unit) == 0:
                yield "the scale cannot be zero"
        except ValueError as error:
            yield f"scale: {error}"


def _clashes(point: Point, place: Place, taken: dict[str, Place]) -> Iterator[str]:
    claims = {f"the name {point.name!r}": "; give one of them an id"}
    # Several protections may trip one breaker, but two positions of one switch could contradict each other.
    if point.kind != "protection":
        claims = {f"the {point.kind} point of {point.element!r}": ""} | claims
    claims |= {f"the address {each} on the link {point.link!r}": "" for each in (point.iec104, point.opcua) if each}
    for claim, remedy in claims.items():
        if claim in taken:
            yield f"{claim} is already given at {taken[claim]}{remedy}"
            return
    taken.update(dict.fromkeys(claims, place))
