"""From the `types` and `components` of a file to components with their ranges."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from ..solvers.interval import Interval
from .document import Node
from .entries import Chance, Duration, Entry, Figure, Filled, Period, Rate, Spread, Text, amount, validate
from .model import Component
from .problems import Place, Problems
from .protections.entries import StandbyEntry
from .protections.model import Standby
from .units import LENGTH, NUMBER, RATE_PER_LENGTH

_CHANCES = ("probability", "demand_failure")


class DataEntry(Entry):
    """Reliability data."""

    label: Text = Field("", description="What it is, in words")
    probability: Chance = Field(None, description="The probability of being down")
    failure_rate: Rate = Field(None, description="Failures per time, or per time and length")
    repair_time: Duration = Field(None, description="The mean time to repair")
    switching_time: Duration = Field(None, description="The mean time from a fault to its isolation")
    maintenance_rate: Rate = Field(None, description="Planned outages per time, or per time and length")
    maintenance_time: Duration = Field(None, description="The mean duration of a planned outage")
    test_interval: Period = Field(None, description="The time between tests that reveal hidden failures")
    test_duration: Duration = Field(None, description="How long a test keeps it out of service")
    demand_failure: Chance = Field(None, description="The probability of failing when called on")
    length: Annotated[float | None, PlainValidator(lambda value: amount(value, LENGTH)[0])] = Field(
        None, description="What a rate per length is multiplied by"
    )
    uncertainty: Spread = Field(None, description="Replaces the scheme's uncertainty")


class TypeEntry(DataEntry, StandbyEntry):
    """Reliability data that components share."""


class ComponentEntry(TypeEntry):
    """Something that can be down."""

    type: Filled | None = Field(None, description="The type whose fields it takes, and may override")


_DATA_KEYS = frozenset(DataEntry.model_fields)


def given_data(entry: DataEntry) -> dict[str, Any]:
    """The reliability data that an entry states itself."""
    return {key: getattr(entry, key) for key in entry.model_fields_set & _DATA_KEYS}


def ignores_length(data: Mapping[str, Any]) -> bool:
    """A length beside a failure rate that is not per length may mean that /km was forgotten."""
    rate = data.get("failure_rate")
    return bool(data.get("length") and rate and rate.interval.high and rate.dimension != RATE_PER_LENGTH)


class Catalogue:
    """The types and settings under which components are read.

    A type with mistakes is None in `types`. `standby` collects what components have as blocks of protections, and
    `unscaled` those whose length does not multiply their failure rate.
    """

    def __init__(self, types: Mapping[str, Node], uncertainty: float, mission_time: float, problems: Problems) -> None:
        self._uncertainty, self._mission_time, self._problems = uncertainty, mission_time, problems
        self.types: dict[str, TypeEntry | None] = {}
        self.standby: dict[str, Standby] = {}
        self.unscaled: list[str] = []
        for name, node in types.items():
            entry, sound = validate(TypeEntry, node, f"type {name!r}", problems)
            self.types[name] = entry if sound else None

    def component(self, name: str, node: Node) -> Component:
        """The component that a node describes. If that has mistakes, they are reported and a blank one is returned.

        One that has only an `occurrence` comes back without figures.
        """
        what, blank = f"component {name!r}", Component(node.place)
        entry, sound = validate(ComponentEntry, node, what, self._problems)
        if entry and entry.type and entry.type not in self.types:
            message = f"{what}: unknown type {entry.type!r}"
            self._problems.unknown(node.find("type").place, message, entry.type, self.types)
        base = self.types.get(entry.type) if entry and entry.type else TypeEntry.model_construct()
        if entry is None or base is None or not sound:
            return blank
        data = base.model_copy(update={key: getattr(entry, key) for key in entry.model_fields_set - {"type"}})
        try:
            figures = self._figures(dict(data))
            self.standby[name] = data.standby(figures)
            figures.pop("false_trip_rate", None)
            component = replace(blank, label=data.label, type=entry.type or "", length=data.length, **figures)
            if figures or not data.occurrence:
                component.outage(self._mission_time)
        except ValueError as error:
            self._problems.add(node.place, f"{what} {error}")
            return blank
        self.unscaled += [name] * ignores_length(dict(data))
        return component

    def equipment(self, place: Place, type_name: str, data: Mapping[str, Any]) -> Component:
        """A component from values of `DataEntry`, unchecked. Raises ValueError if a rate lacks its length."""
        figures: dict[str, Any] = self._figures(data)
        return Component(place, data.get("label", ""), type=type_name, length=data.get("length"), **figures)

    def ranged(self, figure: Figure, spread: float | None = None) -> Interval:
        """A figure's own range, or else the one that `spread` or the scheme's uncertainty gives it."""
        spread = self._uncertainty if spread is None else spread
        if figure.ranged or not spread:
            return figure.interval
        return _widen(figure.interval, spread, figure.dimension == NUMBER)

    def widened(self, component: Component) -> Component:
        """An imported component under the scheme's uncertainty."""
        if not self._uncertainty:
            return component
        figures = {key: value for key, value in vars(component).items() if isinstance(value, Interval)}
        return replace(
            component, **{key: _widen(value, self._uncertainty, key in _CHANCES) for key, value in figures.items()}
        )

    def _figures(self, data: Mapping[str, Any]) -> dict[str, Interval]:
        figures = {}
        for key, figure in data.items():
            if isinstance(figure, Figure):
                figures[key] = self.ranged(figure, data.get("uncertainty"))
                if figure.dimension == RATE_PER_LENGTH:
                    if data.get("length") is None:
                        raise ValueError(f"has a {key} per length, so it needs a length")
                    figures[key] = figures[key].times(Interval.exactly(data["length"]))
        return figures


def _widen(figure: Interval, spread: float, is_chance: bool) -> Interval:
    high = figure.value * (1 + spread)
    return Interval(figure.value * (1 - spread), figure.value, min(high, 1.0) if is_chance else high)
