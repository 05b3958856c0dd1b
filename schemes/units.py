"""Quantities with units. Inside gridsage, the base units are h, km, kW, kV, A and °C."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from .problems import suggestion

HOURS_PER_YEAR = 8760.0


class Dimension(NamedTuple):
    """The exponents of the base units."""

    time: int = 0
    length: int = 0
    power: int = 0
    voltage: int = 0
    current: int = 0
    temperature: int = 0


NUMBER = Dimension()
TIME = Dimension(time=1)
RATE = Dimension(time=-1)
LENGTH = Dimension(length=1)
RATE_PER_LENGTH = Dimension(time=-1, length=-1)
POWER = Dimension(power=1)
ENERGY = Dimension(time=1, power=1)
VOLTAGE = Dimension(voltage=1)
CURRENT = Dimension(current=1)

_EXAMPLES = {
    NUMBER: "a plain number, such as 0.02 or 2%",
    TIME: "a time, such as 5 h",
    RATE: "a rate, such as 0.1/yr",
    LENGTH: "a length, such as 2 km",
    RATE_PER_LENGTH: "a rate per length, such as 0.065/yr/km",
    POWER: "a power, such as 535 kW",
    VOLTAGE: "a voltage, such as 20 kV",
    CURRENT: "a current, such as 400 A",
}

_UNITS = {
    spelling: (size, dimension)
    for spellings, size, dimension in [
        ("%", 0.01, NUMBER),
        ("ms", 1 / 3_600_000, TIME),
        ("s sec second seconds с", 1 / 3600, TIME),
        ("min mins minute minutes minuten мин хв", 1 / 60, TIME),
        ("h hr hrs hour hours std stunde stunden godz hod ч час", 1.0, TIME),
        ("d day days tag tage сут доба діб", 24.0, TIME),
        ("wk week weeks", 168.0, TIME),
        ("month months", HOURS_PER_YEAR / 12, TIME),
        ("yr yrs y a year years annum jahr jahre rok an ans año años лет рік років", HOURS_PER_YEAR, TIME),
        ("fit", 1e-9, RATE),
        ("m м", 0.001, LENGTH),
        ("km км", 1.0, LENGTH),
        ("mi mile miles", 1.609344, LENGTH),
        ("ft foot feet", 0.0003048, LENGTH),
        ("w", 0.001, POWER),
        ("kw квт", 1.0, POWER),
        ("mw мвт", 1e3, POWER),
        ("gw", 1e6, POWER),
        ("kwh", 1.0, ENERGY),
        ("mwh", 1e3, ENERGY),
        ("gwh", 1e6, ENERGY),
        ("v", 0.001, VOLTAGE),
        ("kv", 1.0, VOLTAGE),
        ("A", 1.0, CURRENT),
        ("ka", 1e3, CURRENT),
        ("hz", 3600.0, RATE),
        ("°c degc c", 1.0, Dimension(temperature=1)),
    ]
    for spelling in spellings.split()
}

_DOUBTFUL = {
    re.compile("(?i)год"): "is a year in Russian and an hour in Ukrainian; write yr or h",
    re.compile("mWh?"): "is a milliwatt; write MW for a megawatt",
    re.compile("(?i)[kmg]?va|[км]ва"): "is apparent power; give the active power, as in kW",
}

# What a rate counts, as in f/yr.
_EVENTS = re.compile(r"1|f|occ|failures?|faults?|outages?|events?|occurrences?|interruptions?", re.IGNORECASE)
# One unit of a product, as in km·yr, 100 km or yr⁻¹.
_FACTOR = re.compile(r"(10{1,6} ?)?(%|°?[^\W\d_¹]+)(\^?-1|⁻¹)?(?:[ ·⋅*.-]+|$)")
_LONGEST_UNIT = 100
_QUANTITY = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)\s*(.*)", re.DOTALL)


class Quantity(NamedTuple):
    """A number in base units."""

    value: float
    dimension: Dimension
    has_unit: bool = True


@lru_cache(4096)
def parse_quantity(text: str, *expected: Dimension) -> Quantity:
    """Read a number and its unit. Raises ValueError if it is neither, or has none of the `expected` dimensions.

    >>> parse_quantity("2 d", TIME).value
    48.0
    >>> {round(parse_quantity(f"2 {unit}").value * 8760, 9) for unit in ("f/yr.km", "1/(km·a)", "km^-1 yr⁻¹")}
    {2.0}
    >>> round(parse_quantity("2 failures per 100 km-year", RATE_PER_LENGTH).value * 8760, 9)
    0.02
    """
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if not match:
        raise ValueError(f"{text!r} is not {_wanted(expected)}")
    number, unit = match.groups()
    if re.match(r",[0-9]", unit):
        raise ValueError(f"{text!r} has a comma in the number; write a decimal point, and no thousands separator")
    try:
        size, dimension, _ = unit_of(unit)
    except ValueError:
        size, dimension = _parse_unit(unit, text)  # This raises again, and quotes the whole text.
    if expected and dimension not in expected:
        raise ValueError(
            f"{text!r} is not {_wanted(expected)}" if unit else f"{text!r} needs a unit: write {_wanted(expected)}"
        )
    value = float(number) * size
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is too large")
    return Quantity(value, dimension, bool(unit))


@lru_cache(256)
def unit_of(unit: str) -> Quantity:
    """One of this unit, in base units. The empty unit is that of plain numbers."""
    return Quantity(*_parse_unit(unit, unit), bool(unit))


def parse_in(text: str, unit: str) -> float:
    """A quantity of the same kind as `unit`, in base units. It must carry a unit unless `unit` is empty."""
    quantity, model = parse_quantity(text), unit_of(unit)
    if model.has_unit and not quantity.has_unit:
        raise ValueError(f"{text!r} needs a unit, such as {unit}")
    if quantity.dimension != model.dimension:
        raise ValueError(f"{text!r} is not in {unit} or a unit like it" if unit else f"{text!r} must have no unit")
    return quantity.value


def shown(value: float, unit: str) -> str:
    """A value in base units, for people to read.

    >>> shown(3000.0, "kW"), shown(0.0123456, ""), shown(1.25, "%")
    ('3,000 kW', '0.01235', '125%')
    """
    return digits(value / unit_of(unit).value) + (unit if unit[:1] in "%/" else f" {unit}")


def digits(number: float) -> str:
    """Four significant digits, and more where 0.9999931 would otherwise look certain."""
    if 1000 <= abs(number) < 1e15:
        return f"{number:,.0f}"
    nines = -math.floor(math.log10(1 - number)) - 1 if 0.999 < number < 1 - 1e-12 else 0
    return f"{number:.{4 + nines}g}"


def rounded(value: float) -> float:
    """Numbers are compared to twelve digits, so that 0.1 + 0.2 MW is 300 kW."""
    return float(f"{value:.12g}")


def _wanted(expected: tuple[Dimension, ...]) -> str:
    return " or ".join(_EXAMPLES.get(dimension, "a quantity of this kind") for dimension in expected) or "a number"


def _parse_unit(unit: str, text: str) -> tuple[float, Dimension]:
    size, exponents = 1.0, NUMBER
    above, *below = (part.strip() for part in re.split(r"(?i)/|\bper\b", unit))
    parts = [(above, 1)] if above and not (below and _EVENTS.fullmatch(above)) else []
    # All that follows a slash divides, as engineers mean it in f/yr.km.
    for part, side in parts + [(part[1:-1] if part[:1] + part[-1:] == "()" else part, -1) for part in below]:
        factors = list(_FACTOR.finditer(part[:_LONGEST_UNIT]))
        if not factors or "".join(each[0] for each in factors) != part or (side > 0 and any(f[1] for f in factors)):
            raise ValueError(f"{text!r} has the unknown unit {part!r}")
        for count, word, inverse in (each.groups() for each in factors):
            factor, dimension = _named_unit(word, text)
            factor, sign = factor * int(count or 1), -side if inverse else side
            size = size * factor if sign > 0 else size / factor
            exponents = Dimension(*(mine + sign * other for mine, other in zip(exponents, dimension, strict=True)))
    return size, exponents


def _named_unit(word: str, text: str) -> tuple[float, Dimension]:
    for pattern, doubt in _DOUBTFUL.items():
        if pattern.fullmatch(word):
            raise ValueError(f"in {text!r}, {word!r} {doubt}")
    word = word if word in _UNITS else word.lower()  # A is the ampere, and a the year.
    if word not in _UNITS:
        raise ValueError(f"{text!r} has the unknown unit {word!r}{suggestion(word, _UNITS, cutoff=0.75)}")
    return _UNITS[word]
