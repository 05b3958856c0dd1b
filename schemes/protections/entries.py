"""The keys of a protection, and those that protections add to types and components."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from ...solvers.interval import ZERO, Interval
from ..entries import Chance, Condition, Duration, Entry, Names, Rate, Text, amount
from ..units import NUMBER, RATE, parse_quantity
from .model import Possibilities, Standby

TOP_MARK = 10.0
_LARGEST_COST = 1e30


def mark(value: Any) -> float:
    """A number from 0 to 10."""
    if not isinstance(value, str):
        raise ValueError(f"expected a mark from 0 to 10, not {value!r}")
    number, _, has_unit = parse_quantity(value, NUMBER)
    if has_unit or not 0 <= number <= TOP_MARK:
        raise ValueError(f"{value!r} is not a mark from 0 to 10")
    return number


def _possibilities(value: Any) -> Possibilities:
    if isinstance(value, str) and value[:1].isalpha():
        return {value: 1.0}
    if not isinstance(value, dict):
        raise ValueError(f"is a term, or terms with their possibilities such as {{high: 1, low: 0.3}}, not {value!r}")
    degrees = {term: amount(degree, NUMBER)[0] for term, degree in value.items()}
    if not any(degrees.values()):
        raise ValueError("needs a term with a possibility above 0")
    return degrees


def _severity(value: Any) -> Interval | Possibilities:
    if isinstance(value, list):
        if len(value) != 2 or mark(value[0]) > mark(value[1]):
            raise ValueError(f"a range is [low, high], not {value!r}")
        return Interval.between(mark(value[0]), mark(value[1]))
    if not isinstance(value, str) or value[:1].isalpha():
        return _possibilities(value)
    middle, *margin = map(mark, re.split(r"±|\+/?-", value, maxsplit=1))
    return Interval(max(middle - sum(margin), 0.0), middle, min(middle + sum(margin), TOP_MARK))


def _cost(value: Any) -> float:
    number = parse_quantity(value, NUMBER).value if isinstance(value, str) else 0
    if not 1 / _LARGEST_COST <= number <= _LARGEST_COST:
        raise ValueError(f"is a sum of money above zero, without a currency, not {value!r}")
    return number


Terms = Annotated[Possibilities | None, PlainValidator(_possibilities)]
Cost = Annotated[float | None, PlainValidator(_cost)]


class StandbyEntry(Entry):
    """What a type or component needs as a block of a protection, or for the choice of its test interval."""

    severity: Annotated[Interval | Possibilities | None, PlainValidator(_severity)] = Field(
        None, description="How grave its failure is: a mark out of 10 (7, 7 ± 1 or [6, 8]), a term, or possibilities"
    )
    occurrence: Terms = Field(None, description="How likely it is to fail on demand, in terms, where no rate is known")
    false_trip_rate: Rate = Field(None, description="Operations without a cause, per time")
    required_probability: Annotated[float | None, PlainValidator(lambda v: amount(v, NUMBER, positive=True)[0])] = (
        Field(None, description="The highest probability of failing to respond that its test interval may give")
    )
    test_cost: Cost = Field(None, description="The cost of one test")
    failure_cost: Cost = Field(None, description="The cost of one failure to respond")
    demand_rate: Annotated[float | None, PlainValidator(lambda v: amount(v, RATE, positive=True)[0])] = Field(
        None, description="How often it is called on"
    )

    def standby(self, figures: Mapping[str, Interval]) -> Standby:
        """These keys, given all the entry's figures with their ranges. Raises ValueError if they do not fit."""
        costs = {key: getattr(self, key) for key in ("test_cost", "failure_cost", "demand_rate")}
        tested = "failure_rate" in figures and "test_interval" in figures and "probability" not in figures
        if any(costs.values()) and not all(costs.values()):
            raise ValueError("needs all of test_cost, failure_cost and demand_rate, or none")
        if (self.required_probability or self.test_cost) and not tested:
            key = "required_probability" if self.required_probability else "test_cost"
            raise ValueError(f"has a {key}, so it needs a failure_rate and a test_interval, and no probability")
        false_trips = figures.get("false_trip_rate", ZERO)
        return Standby(self.severity, self.occurrence, false_trips, self.required_probability, **costs)


class ProtectionEntry(Entry):
    """A protection or automation system."""

    label: Text = Field("", description="What it is, in words")
    blocks: Names = Field([], description="The components that it is made of, in the order in which they act")
    needs: dict[str, Condition] = Field({}, description="For a block, what must have worked for it to be called on")
    fails_when: Condition | None = Field(None, description="Which failed blocks make it fail; any one, if left out")
    safety: Terms = Field(None, description="Its fuzzy safety, in place of blocks")
    probability: Chance = Field(None, description="Its probability of failing on demand, in place of blocks")
    operating_time: Duration = Field(None, description="How long it takes to act, as an automatic transfer")
    false_trip_rate: Rate = Field(None, description="Operations without a cause, beyond those of its blocks")
