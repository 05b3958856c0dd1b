"""Counts and lists of names, as they stand in a sentence."""

from collections.abc import Collection
from itertools import islice


def some(names: Collection[str], most: int = 5) -> str:
    """At most `most` names, and how many were left out.

    >>> some(["a", "b", "c"]), some(["a", "b", "c"], 2), some([])
    ('a, b and c', 'a, b and 1 more', '')
    """
    first = list(islice(names, most))
    if len(names) > most:
        return f"{', '.join(first)} and {len(names) - most:,} more"
    return " and ".join(filter(None, (", ".join(first[:-1]), *first[-1:])))


def plural(count: float, noun: str) -> str:
    """
    >>> plural(1, "load"), plural(1200, "customer")
    ('1 load', '1,200 customers')
    """
    return f"{count:,.0f} {noun}{'s' * (count != 1)}"


def joined(*remarks: str | None) -> str:
    """Those of the remarks that are not empty, as one.

    >>> joined("exact", "", "rests on typical values")
    'exact; rests on typical values'
    """
    return "; ".join(filter(None, remarks))
