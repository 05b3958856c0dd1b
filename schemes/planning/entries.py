"""The keys of `redundancy`, `spending`, `upgrades` and `economics`."""

import re
from decimal import Decimal
from functools import partial
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from ..entries import (
    Chance,
    Condition,
    Duration,
    Entry,
    Filled,
    Names,
    Period,
    Rate,
    Section,
    Text,
    amount,
    whole_number,
)
from ..network.entries import Rating, SwitchKind
from ..tables import YesNo
from ..units import HOURS_PER_YEAR, NUMBER, RATE, TIME, parse_quantity

MOST_PARTS = 1000
MOST_YEARS = 100

_LARGEST = 1e18


def quantity(value: Any, *, positive: bool = False) -> float:
    """Money, or another resource: a plain number of any size."""
    if not isinstance(value, str):
        raise ValueError("has no value" if value is None else f"takes one number, not {value!r}")
    number = parse_quantity(value).value if re.fullmatch(r"[-+−\d.,eE]+", value) else None
    if number is None:
        raise ValueError(f"{value!r} is not a plain number; write it without a currency, a unit or spaces")
    if number < 0 or (positive and number < 1 / _LARGEST):
        raise ValueError(f"{value!r} must be above zero" if positive else f"{value!r} is negative")
    if number > _LARGEST:
        raise ValueError(f"{value!r} is too large")
    return number


def _complement(value: Any) -> float:
    """One less a reliability, in decimal: 1 − 0.999999999999 has only four right digits in binary."""
    if amount(value, NUMBER)[0] < 1e-9:
        raise ValueError(f"{value!r} must be above zero")
    digits, percent, _ = value.replace("−", "-").partition("%")
    try:
        complement = float(1 - Decimal(digits.strip()) / (100 if percent else 1))
    except ArithmeticError:
        raise ValueError(f"{value!r} is not a plain number") from None
    if complement < 0:
        raise ValueError(f"{value!r} is above 1")
    return complement


def _unreliabilities(value: Any) -> tuple[float, ...]:
    if not isinstance(value, list):
        return (_complement(value),)
    if len(value) != 2:
        raise ValueError(f"a range is [low, high], with decimal points, not {value!r}")
    high, low = map(_complement, value)
    if low > high:
        raise ValueError(f"the range [{value[0]}, {value[1]}] is reversed")
    return low, high


def _allowed_failure(value: Any) -> float:
    """A required reliability, as the greatest probability of failure."""
    if not (allowed := _complement(value)):
        raise ValueError("must be below 1")
    return allowed


def _growth(value: Any) -> float:
    if not 1 <= (growth := quantity(value)) <= 1000:
        raise ValueError(f"{value!r} is not from 1 (each halving costs the same) to 1,000")
    return growth


def _years(value: Any) -> int:
    if isinstance(value, str) and (given := parse_quantity(value, NUMBER, TIME)).dimension == TIME:
        value = f"{given.value / HOURS_PER_YEAR:.10g}"
    return whole_number(value, 1, MOST_YEARS)


def _yearly_share(least: float, value: Any) -> float:
    if not isinstance(value, str):
        raise ValueError("has no value" if value is None else f"takes one value, not {value!r}")
    share, dimension, _ = parse_quantity(value, NUMBER, RATE)
    share *= HOURS_PER_YEAR if dimension == RATE else 1
    if not least <= share < 1:
        raise ValueError(f"{value!r} is not from {least:.0%} to below 100% a year; a percentage needs its % sign")
    return share


def _per_year(value: Any) -> float:
    if value == "0":
        return 0.0
    try:
        return amount(value, RATE)[0] * HOURS_PER_YEAR
    except ValueError as error:
        raise ValueError(str(error).replace("a rate, such as 0.1/yr", "money per time, such as 200/yr")) from None


def _yearly_budget(value: Any) -> float:
    return _per_year(value) if "/" in str(value) else quantity(value)


Money = Annotated[float, PlainValidator(quantity)]
PositiveMoney = Annotated[float, PlainValidator(partial(quantity, positive=True))]
Year = Annotated[int, PlainValidator(partial(whole_number, most=9999))]


class OptionEntry(Entry):
    """A kind of part for a stage. It also has a key for each further limit, such as `weight`."""

    stage: Filled = Field(description="The stage that it can fill")
    option: Text = Field("", description="Its name; by default its number within the stage")
    reliability: Annotated[tuple[float, ...], PlainValidator(_unreliabilities)] = Field(
        (), description="The probability that one part works"
    )
    probability: Chance = Field(None, description="The probability that one part is down, in place of a reliability")
    cost: Money | None = Field(None, description="What one part costs; if no option says, the first limit stands in")


class RedundancyEntry(Entry):
    """How many parts to put in parallel in each stage."""

    options: Any = Field(description="A table of the kinds of part")
    limits: Section = Field({}, description="The most that may be used of the cost, and of other columns of the table")
    required_reliability: Annotated[float | None, PlainValidator(_allowed_failure)] = Field(
        None, description="A reliability to reach at the least cost; without it, the most reliable design is sought"
    )
    mixing: YesNo = Field(False, description="Whether a stage may have parts of several kinds")
    most: Annotated[int, PlainValidator(partial(whole_number, least=1, most=MOST_PARTS))] = Field(
        MOST_PARTS, description="The most parts in a stage"
    )
    fails_when: Condition | None = Field(None, description="Which stages' failures fail the system; by default, any")


class CurveEntry(Entry):
    """What it costs to make a component more reliable."""

    id: Filled = Field(description="The component")
    halving_cost: PositiveMoney = Field(description="What it costs to halve its probability of being down")
    growth: Annotated[float, PlainValidator(_growth)] = Field(
        2.0, description="How many times dearer each halving is than the one before"
    )
    best_probability: Annotated[float, PlainValidator(lambda value: amount(value, NUMBER)[0])] = Field(
        0.0, description="The lowest probability that money can buy"
    )


class SpendingEntry(Entry):
    """A budget to spend on making components more reliable."""

    event: Text = Field("", description="The event to make unlikely; by default the only top event")
    budget: PositiveMoney = Field(description="The most that may be spent")
    components: Any = Field(description="A table of cost curves")


class ChangeEntry(Entry):
    """New values for an element, or for a block of a protection."""

    probability: Chance = Field(None, description="A block's probability of being down")
    failure_rate: Rate = Field(None, description="Failures per time, or per time and length, of each circuit")
    repair_time: Duration = Field(None, description="The mean time to repair, or to put a spare in its place")
    switching_time: Duration = Field(None, description="The mean time from its fault to isolation and restoration")
    maintenance_rate: Rate = Field(None, description="Planned outages per time, or per time and length")
    maintenance_time: Duration = Field(None, description="The mean duration of a planned outage")
    test_interval: Period = Field(None, description="The time between a block's tests")
    test_duration: Duration = Field(None, description="How long a test keeps a block out of service")
    demand_failure: Chance = Field(None, description="The probability that a switch or block fails when called on")
    rating: Rating = Field(None, description="The most power that a branch, switch or source may carry")
    kind: SwitchKind = Field("", description="What a switch is replaced by: breaker, fuse, switch or disconnector")
    remote: YesNo = Field(False, description="Whether the dispatcher can operate a switch from afar")
    protection: Filled = Field("", description="The protection that trips a switch or, for a tie, closes it")


class AdditionEntry(Entry):
    """New elements, in tables as in `network`."""

    sources: Any = Field(None, description="New infeeds")
    buses: Any = Field(None, description="New buses that have data of their own")
    branches: Any = Field(None, description="New lines, cables and transformers")
    switches: Any = Field(None, description="New breakers, fuses, switches and disconnectors")


class UpgradeEntry(Entry):
    """A candidate upgrade of the network."""

    id: Filled = Field(description="Its name")
    label: Text = Field("", description="What it is, in words")
    cost: Money = Field(description="The investment")
    upkeep: Annotated[float, PlainValidator(_per_year)] = Field(
        0.0, description="What it costs to keep, as money per time, such as 200/yr"
    )
    earliest: Year | None = Field(None, description="The first year in which it can be in service")
    needs: Names = Field([], description="Upgrades that must come before it, or with it")
    excludes: Names = Field([], description="Upgrades that are alternatives to it")
    add: Section = Field({}, description="New sources, buses, branches and switches")
    change: Section = Field({}, description="New values, by element, by a list of them with commas, or by type")


class EconomicsEntry(Entry):
    """The terms on which upgrades are judged."""

    years: Annotated[int, PlainValidator(_years)] = Field(description="How many years are planned")
    discount_rate: Annotated[float, PlainValidator(partial(_yearly_share, 0.0))] = Field(
        description="By how much money is discounted each year, such as 8%"
    )
    load_growth: Annotated[float, PlainValidator(partial(_yearly_share, -0.5))] = Field(
        0.0, description="By how much every load grows each year"
    )
    first_year: Year = Field(1, description="What the first year is called")
    budget: Money | None = Field(None, description="The most that may be invested in all, undiscounted")
    yearly_budget: Annotated[float | None, PlainValidator(_yearly_budget)] = Field(
        None, description="The most that may be invested in any one year"
    )
    evaluation_limit: Annotated[int | None, PlainValidator(partial(whole_number, least=1, most=100_000))] = Field(
        None, description="How many sets of upgrades the search may evaluate"
    )
