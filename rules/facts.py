"""Facts, their reasons, and the world in which rules look for them."""

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple, Protocol, TypeAlias

from ..schemes.expressions import Call, Expression, Name, Variable, written

Row: TypeAlias = tuple[str, ...]
Binding: TypeAlias = Mapping[str, str]
Value: TypeAlias = float | str | None


class Fact(NamedTuple):
    predicate: str
    row: Row

    def __str__(self) -> str:
        return _written(self)


@lru_cache(2**14)
def _written(fact: Fact) -> str:
    return written(Call(fact.predicate, tuple(map(Name, fact.row))))


class Step(NamedTuple):
    """One line of a `why`: a fact, what gives it (`by`), the facts that it rests on, and the same in words."""

    fact: str
    by: str
    causes: tuple[str, ...]
    text: str


class World(Protocol):
    """All that the advisor has found, in the words of the rule language."""

    def rows(self, predicate: str) -> Collection[Row]:
        """The arguments for which a predicate holds, in a fixed order, and quick to search."""
        ...

    def value(self, function: str, arguments: Row) -> Value:
        """A value in base units, or None if there is none."""
        ...

    def caveat(self, function: str, arguments: Row) -> str:
        """What must be said beside a value, such as that it is a bound or a default; mostly nothing."""
        ...

    def why(self, fact: Fact) -> Iterable[Step]:
        """The steps that lead to a fact, from what was given, and ending with the fact itself."""
        ...


def name_of(term: Expression, binding: Binding) -> str | None:
    return binding.get(term.name) if isinstance(term, Variable) else term.text if isinstance(term, Name) else None


def row_of(call: Call, binding: Binding) -> Row:
    """The arguments of a call, with empty text for each that is not a name or a bound variable."""
    return tuple([name_of(term, binding) or "" for term in call.operands])
