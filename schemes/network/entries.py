"""The keys of the `network` section.

Only `id` is required here, because a row may amend an imported element. `needs` has what each must end up with.
"""

import re
from typing import Annotated, Any, ClassVar

from pydantic import Field, PlainValidator

from ...solvers.interval import Interval
from ..components import DataEntry
from ..entries import Entry, Filled, Names, Text, amount, plain_number, whole_number
from ..problems import suggestion
from ..tables import Closed, YesNo
from ..units import ENERGY, POWER, TIME, Dimension

_PER_ENERGY = Dimension(*(-exponent for exponent in ENERGY))
_APPARENT = re.compile(r"(?<=[0-9. ])([kmg]?)v[·*]?a$", re.IGNORECASE)
_SWITCH_KINDS = {
    spelling: spellings[0]
    for spellings in [
        ("breaker", "circuit breaker", "cb", "recloser"),
        ("fuse",),
        ("switch", "load switch", "load break switch", "lbs", "ls"),
        ("disconnector", "disconnect", "isolator", "ds"),
    ]
    for spelling in spellings
}
_CATEGORIES = {"1": 1, "2": 2, "3": 3, "I": 1, "II": 2, "III": 3}


def switch_kind(text: str) -> str | None:
    return _SWITCH_KINDS.get(re.sub("[_-]", " ", text.casefold()))


def _switch_kind(value: Any) -> str:
    if found := switch_kind(str(value)):
        return found
    kinds = dict.fromkeys(_SWITCH_KINDS.values())
    raise ValueError(f"{value!r} is not one of {', '.join(kinds)}{suggestion(str(value), kinds)}")


def _category(value: Any) -> int:
    if (found := _CATEGORIES.get(str(value).upper().removesuffix(".0"))) is None:
        raise ValueError(f"is 1 (the most vital), 2 or 3, not {value!r}")
    return found


def _rating(value: Any) -> float:
    return amount(_APPARENT.sub(r"\1W", value) if isinstance(value, str) else value, POWER, positive=True)[0]


def _damage_rate(value: Any) -> Interval:
    ends = value if isinstance(value, list) and len(value) == 2 else [value]
    try:
        low, high = (amount(end, _PER_ENERGY)[0] for end in (ends[0], ends[-1]))
    except ValueError as error:
        raise ValueError(str(error).replace("a quantity of this kind", "a cost of energy, such as 0.5/kWh")) from None
    if low > high:
        raise ValueError(f"the range [{ends[0]}, {ends[1]}] is reversed")
    return Interval.between(low, high)


Rating = Annotated[float | None, PlainValidator(_rating)]
SwitchKind = Annotated[str, PlainValidator(_switch_kind)]
Coordinate = Annotated[float | None, PlainValidator(plain_number)]
_RATING = "The most power that it may carry; MVA count as MW"


class EquipmentEntry(DataEntry):
    """Anything in a network that can fail."""

    needs: ClassVar[tuple[str, ...]] = ()

    id: Filled = Field(description="Its name")
    type: Filled | None = Field(None, description="The type whose fields it takes, and may override")


class BusEntry(EquipmentEntry):
    """A bus with data of its own. Other buses exist by being named."""

    x: Coordinate = Field(None, description="Its place in drawings, to the right")
    y: Coordinate = Field(None, description="Its place in drawings, upwards")


class SourceEntry(EquipmentEntry):
    """An infeed that can supply an island by itself."""

    needs = ("bus",)

    bus: Filled = Field("", description="The bus that it feeds")
    rating: Rating = Field(None, description=_RATING)


class BranchEntry(EquipmentEntry):
    """A line, cable or transformer."""

    needs = ("from", "to")

    start: Filled = Field("", alias="from", description="The bus at one end")
    to: Filled = Field("", description="The bus at the other end")
    third: Filled = Field("", description="The bus at the third winding of a transformer")
    rating: Rating = Field(None, description=_RATING)
    transformer: YesNo | None = Field(None, description="Whether it is one; by default, if its type's name says so")
    circuits: Annotated[int, PlainValidator(lambda value: whole_number(value, 1))] = Field(
        1, description="Parallel circuits that are switched as one: this multiplies its rates, but not its rating"
    )


class SwitchEntry(EquipmentEntry):
    """A switching device between two buses, or at the end of a branch."""

    needs = ("kind",)

    kind: SwitchKind = Field("", description="breaker, fuse, switch (can break load) or disconnector")
    start: Filled = Field("", alias="from", description="The bus on one side")
    to: Filled = Field("", description="The bus on the other side")
    branch: Filled = Field("", description="The branch at whose end it sits")
    at: Filled = Field("", description="The bus at that end")
    normal: Closed = Field(True, description="How it normally stands: open or closed")
    remote: YesNo = Field(False, description="Whether the dispatcher can operate it from afar")
    rating: Rating = Field(None, description=_RATING)
    protection: Filled = Field("", description="The protection that trips it or, for a tie, closes it")
    opens: Names = Field([], description="For a tie with a protection: the switches that its transfer opens first")


class LoadEntry(Entry):
    """A load point."""

    needs: ClassVar[tuple[str, ...]] = ("bus", "power")

    id: Filled = Field(description="Its name")
    label: Text = Field("", description="What it is, in words")
    bus: Filled = Field("", description="The bus that feeds it")
    power: Annotated[float, PlainValidator(lambda value: amount(value, POWER)[0])] = Field(
        0.0, description="Its mean power"
    )
    customers: Annotated[int, PlainValidator(lambda value: whole_number(value))] = Field(
        1, description="How many customers it serves"
    )
    category: Annotated[int | None, PlainValidator(_category)] = Field(None, description="1 (the most vital), 2 or 3")
    damage_rate: Annotated[Interval | None, PlainValidator(_damage_rate)] = Field(
        None, description="The cost of energy not supplied, such as 0.5/kWh"
    )
    allowed_outage: Annotated[float | None, PlainValidator(lambda value: amount(value, TIME)[0])] = Field(
        None, description="Interruptions shorter than this cause no damage"
    )


class NetworkEntry(Entry):
    """The one-line diagram. Each table is a list of rows, or a CSV or XLSX file."""

    sources: Any = Field(None, description="The infeeds")
    buses: Any = Field(None, description="The buses that have data of their own")
    branches: Any = Field(None, description="The lines, cables and transformers")
    switches: Any = Field(None, description="The breakers, fuses, switches and disconnectors")
    loads: Any = Field(None, description="The load points")
    assumed_switches: SwitchKind = Field(
        "", description="The kind of switch at each end of a branch for which a pandapower file has none"
    )


TABLES: dict[str, tuple[str, type[EquipmentEntry] | type[LoadEntry]]] = {
    "sources": ("source", SourceEntry),
    "buses": ("bus", BusEntry),
    "branches": ("branch", BranchEntry),
    "switches": ("switch", SwitchEntry),
    "loads": ("load", LoadEntry),
}
"""For each table, the kind of its elements and their keys."""
