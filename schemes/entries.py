"""The kinds of value that a key can hold, and the checking of an entry against its declared keys."""

import re
from functools import partial
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, ValidationError

from ..solvers.interval import Interval
from .document import Node
from .expressions import Expression
from .parser import parse
from .problems import Problems
from .units import NUMBER, RATE, RATE_PER_LENGTH, TIME, Dimension, parse_quantity

# Far beyond real data, and small enough that products of figures stay finite.
_LARGEST = 1e30


class Figure(NamedTuple):
    """A reliability figure as it is written: one value, or a range of its own."""

    interval: Interval
    dimension: Dimension
    ranged: bool


def amount(value: Any, *dimensions: Dimension, positive: bool = False) -> tuple[float, Dimension]:
    """One quantity that is not negative. A plain number is a share, and so at most 1."""
    if not isinstance(value, str):
        raise ValueError("has no value" if value is None else f"takes one value, not {value!r}")
    number, dimension, _ = parse_quantity(value, *dimensions)
    if number < 0 or (positive and number < 1 / _LARGEST):
        raise ValueError(f"{value!r} must be above zero" if positive else f"{value!r} is negative")
    if dimension == NUMBER and number > 1:
        raise ValueError(f"{value!r} is above 1; a percentage needs its % sign")
    if number > _LARGEST:
        raise ValueError(f"{value!r} is too large")
    return number, dimension


def plain_number(value: Any) -> float:
    """One number of any sign and size, without a unit."""
    if not isinstance(value, str):
        raise ValueError("has no value" if value is None else f"takes one number, not {value!r}")
    return parse_quantity(value, NUMBER).value


def whole_number(value: Any, least: int = 0, most: int = 10**9) -> int:
    number = plain_number(value)
    if re.fullmatch(r"[1-9][0-9]{0,2}\.000", value):
        raise ValueError(f"{value!r} is ambiguous, as its point may group thousands; write it without one")
    if not (number.is_integer() and least <= number <= most):
        raise ValueError(f"{value!r} is not a whole number from {least} to {most:,}")
    return int(number)


def _figure(dimensions: tuple[Dimension, ...], value: Any, positive: bool = False) -> Figure:
    if not isinstance(value, list):
        number, dimension = amount(value, *dimensions, positive=positive)
        return Figure(Interval.exactly(number), dimension, False)
    if len(value) != 2:
        raise ValueError(f"a range is [low, high], with decimal points, not {value!r}")
    low, dimension = amount(value[0], *dimensions, positive=positive)
    high, _ = amount(value[1], dimension, positive=positive)
    if low > high:
        raise ValueError(f"the range [{value[0]}, {value[1]}] is reversed")
    return Figure(Interval.between(low, high), dimension, True)


def _spread(value: Any) -> float:
    spread, _ = amount(value, NUMBER)
    if spread == 1:
        raise ValueError(f"{value!r} must be below 100%")
    return spread


def _expression(value: Any) -> Expression:
    if not isinstance(value, str) or not value:
        raise ValueError(f"needs an expression, such as 'a or b', not {value!r}" if value else "has no expression")
    return parse(value)


def listed(value: Any) -> Any:
    return [] if value is None else [value] if isinstance(value, str) else value


Chance = Annotated[Figure | None, PlainValidator(partial(_figure, (NUMBER,)))]
Rate = Annotated[Figure | None, PlainValidator(partial(_figure, (RATE, RATE_PER_LENGTH)))]
Duration = Annotated[Figure | None, PlainValidator(partial(_figure, (TIME,)))]
Period = Annotated[Figure | None, PlainValidator(lambda value: _figure((TIME,), value, positive=True))]
Spread = Annotated[float | None, PlainValidator(_spread)]
Condition = Annotated[Expression, PlainValidator(_expression)]
Text = Annotated[str, BeforeValidator(lambda value: "" if value is None else value)]
Filled = Annotated[Text, Field(min_length=1)]
Names = Annotated[list[Filled], BeforeValidator(listed)]
Items = Annotated[list[Any], BeforeValidator(listed)]
Section = Annotated[dict[str, Any], BeforeValidator(lambda value: {} if value is None else value)]


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, populate_by_name=False)


EntryT = TypeVar("EntryT", bound=Entry)

_WANTED = {
    "string_type": "text",
    "dict_type": "names with their entries",
    "list_type": "a list",
    "model_type": "keys with values",
}


def keys(kind: type[Entry]) -> list[str]:
    return [field.alias or name for name, field in kind.model_fields.items()]


def validate(kind: type[EntryT], node: Node, what: str, problems: Problems) -> tuple[EntryT | None, bool]:
    """The entry that a node holds and whether it is sound. Its mistakes go to `problems`, prefixed with `what`.

    A faulty entry is returned without its faulty keys, where that is possible, so that the rest can be checked too.
    """
    data = {} if node.value is None else node.plain()
    try:
        return kind.model_validate(data), True
    except ValidationError as invalid:
        errors = invalid.errors()
    for error in errors:
        _report(kind, error, node, what, problems)
    try:
        faulty = {error["loc"][0] for error in errors if error["loc"]}
        return kind.model_validate({key: data[key] for key in data.keys() - faulty}), False
    except (ValidationError, AttributeError):
        return None, False


def _report(kind: type[Entry], error: Any, node: Node, what: str, problems: Problems) -> None:
    place, key = node.find(*error["loc"]).place, str(error["loc"][0]) if error["loc"] else ""
    prefix = f"{what}: " if what else ""
    match error["type"]:
        case "extra_forbidden" if error["input"] is None and node.value.get(key):
            advice = "inside { }, put text with commas in quotes, and write decimal points"
            problems.unknown(place, f"{prefix}unknown key {key!r} with no value; {advice}", key, keys(kind))
            return
        case "extra_forbidden":
            problems.unknown(place, f"{prefix}unknown key {key!r}", key, keys(kind))
            return
        case "missing" | "string_too_short" | "too_short":
            message = f"{key!r} is missing"
        case "value_error":
            message = f"{key}: {error['ctx']['error']}"
        case "literal_error":
            message = f"{key}: {error['input']!r} is not {error['ctx']['expected']}"
        case other:
            message = (
                f"{key}: " * bool(key) + f"expected {_WANTED.get(other, 'something else')}, not {error['input']!r}"
            )
    problems.add(place, prefix + (message if len(message) < 400 else message[:400] + "…"))
