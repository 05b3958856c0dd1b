"""Checks of what a program passes in. They come before any reading, where a TypeError would be taken for damage."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

from ..schemes.files import clean_text
from ..solvers.errors import GridsageError


def as_text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise GridsageError(f"{what} must be text, not {value!r:.80}")
    return value


def as_name(value: object, what: str) -> str:
    """As it would be stored."""
    return clean_text(as_text(value, what))


def as_names(value: object, what: str) -> list[str]:
    """One name stands for a list of it. Each comes once.

    >>> as_names("pump", "subjects"), as_names(("a", " a", "b"), "subjects")
    (['pump'], ['a', 'b'])
    """
    return list(dict.fromkeys(as_name(each, f"each of the {what}") for each in _listed(value)))


def as_hours(value: object) -> list[float]:
    """One number stands for a list of it."""
    times = _listed(value)
    for time in times:
        if not isinstance(time, Real) or isinstance(time, bool):
            raise GridsageError(f"hours must be numbers, such as 8760 for a year, not {time!r:.80}")
        if not 0 <= float(time) < math.inf:
            raise GridsageError("a time must be finite, and not negative")
    return list(map(float, times))


def as_count(value: object, what: str) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 0:
        raise GridsageError(f"{what} must be a whole number that is not negative, not {value!r:.80}")
    return int(value)


def _listed(value: object) -> Sequence[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
