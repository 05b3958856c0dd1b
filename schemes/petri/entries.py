"""The keys of the `petri` section."""

import math
from collections import Counter
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from ...solvers.petri.net import MAX_TOKENS, STATE_LIMIT
from ..entries import (
    Condition,
    Entry,
    Filled,
    Items,
    Period,
    Rate,
    Section,
    Spread,
    Text,
    amount,
    listed,
    plain_number,
    whole_number,
)
from ..expressions import Constant
from ..units import TIME

MAX_TIMES = 1000
MAX_STATE_LIMIT = 100_000_000


def _count(value: Any, least: int = 0) -> int:
    return whole_number(value, least, MAX_TOKENS)


def _arcs(value: Any) -> dict[str, int]:
    if isinstance(value, dict):
        return {place: _count(weight, 1) for place, weight in value.items()}
    if not all(isinstance(place, str) for place in listed(value)):
        raise ValueError(f"takes places, as [a, b], or places with weights, as {{a: 2, b: 1}}, not {value!r}")
    return Counter(listed(value))


def _servers(value: Any) -> float:
    named = {"single": 1, "infinite": math.inf}
    if isinstance(value, str) and value[:1].isalpha():
        if value.lower() not in named:
            raise ValueError(f"is 'single', 'infinite' or a number, not {value!r}")
        return named[value.lower()]
    return _count(value, 1)


def _times(value: Any) -> tuple[float, ...]:
    if isinstance(value, dict) or len(listed(value)) > MAX_TIMES:
        raise ValueError(f"takes a list of up to {MAX_TIMES:,} times, such as [1 h, 1 d]")
    times = {amount(time, TIME)[0] for time in listed(value)}
    if any(0 < time < 1e-30 for time in times):
        raise ValueError("has a time that is too short")
    return tuple(sorted(times))


def _state_limit(value: Any) -> int:
    return whole_number(value, 1, MAX_STATE_LIMIT)


Count = Annotated[int, PlainValidator(_count)]
Arcs = Annotated[dict[str, int], PlainValidator(_arcs)]


class PlaceEntry(Entry):
    """A place. A bare number stands for its tokens."""

    label: Text = Field("", description="What it is, in words")
    tokens: Count = Field(0, description="The tokens that it holds at the start")
    capacity: Annotated[int | None, PlainValidator(lambda value: _count(value, 1))] = Field(
        None, description="The most tokens that it can hold"
    )


class TransitionEntry(Entry):
    """A transition. With neither a rate nor a mean time it is immediate."""

    label: Text = Field("", description="What it is, in words")
    take: Arcs = Field({}, description="The input places, as a list or with their weights")
    give: Arcs = Field({}, description="The output places, as a list or with their weights")
    unless: Arcs = Field({}, description="The places that inhibit it, as a list or with the tokens that do")
    guard: Condition = Field(Constant(True), description="A condition on the marking, without which it is not enabled")
    rate: Rate = Field(None, description="Firings per time, for each busy server")
    mean_time: Period = Field(None, description="The mean time to a firing, in place of a rate")
    servers: Annotated[float, PlainValidator(_servers)] = Field(
        1, description="How many firings can be under way at once: single, infinite or a number"
    )
    uncertainty: Spread = Field(None, description="Replaces the scheme's uncertainty")
    weight: Annotated[float, PlainValidator(plain_number)] = Field(
        1, description="Its share among the immediate transitions of its priority"
    )
    priority: Count = Field(1, description="Of the enabled immediate transitions, the highest goes first")
    protection: Filled | None = Field(None, description="The protection that clears this failure, or that acts here")


class RewardEntry(Entry):
    """A part of the user's own reward. A state earns the sum of the parts that hold in it."""

    when: Condition = Field(Constant(True), description="The markings that earn it")
    value: Filled = Field(description="A number, or arithmetic on the tokens in places")


class PetriEntry(Entry):
    """A stochastic Petri net, or additions to an imported one."""

    places: Section = Field({}, description="The places, by name")
    transitions: Section = Field({}, description="The transitions, by name")
    available: Condition = Field(Constant(True), description="The markings in which the system is available")
    rewards: Items = Field([], description="The user's own rewards, which replace the fuzzy ones")
    times: Annotated[tuple[float, ...], PlainValidator(_times)] = Field((), description="The times of the curves")
    state_limit: Annotated[int, PlainValidator(_state_limit)] = Field(
        STATE_LIMIT, description="The most markings that are generated"
    )
