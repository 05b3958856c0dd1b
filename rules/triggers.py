"""Which rules can matter in a situation, found without looking at the others."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ..schemes.expressions import Amount, And, Call, Compare, Expression, Name, Or
from ..schemes.rules.possibility import constant_last
from ..schemes.rules.vocabulary import AGGREGATES, STANDING
from ..schemes.units import rounded
from .facts import Fact, Row, row_of
from .memory import Memory


class _Pattern(NamedTuple):
    """The facts of a predicate that have these `names` at these `positions`."""

    predicate: str
    positions: tuple[int, ...]
    names: Row


class _Threshold(NamedTuple):
    """A value without variables that is at or above, or at or below, a limit."""

    term: Call
    above: bool
    limit: float


_Trigger = _Pattern | _Threshold


class Triggers:
    """Each condition is filed under things of which one at least must be so for it to hold."""

    def __init__(self, conditions: Sequence[Expression]) -> None:
        self._always: list[int] = []
        self._patterns: dict[str, dict[tuple[int, ...], dict[Row, list[int]]]] = defaultdict(dict)
        self._thresholds: dict[tuple[Call, bool], list[tuple[float, int]]] = defaultdict(list)
        self._uses = Counter(trigger for condition in conditions for trigger in _all_triggers(condition))
        for number, condition in enumerate(conditions):
            chosen = self._choose(condition)
            if chosen is None:
                self._always.append(number)
            for trigger in chosen or ():
                if isinstance(trigger, _Pattern):
                    filed = self._patterns[trigger.predicate].setdefault(trigger.positions, {})
                    filed.setdefault(trigger.names, []).append(number)
                else:
                    self._thresholds[trigger.term, trigger.above].append((trigger.limit, number))
        for limits in self._thresholds.values():
            limits.sort()

    def at_start(self, memory: Memory, given: Sequence[str]) -> Iterator[int]:
        """The conditions that the `given` predicates and the values wake, some perhaps more than once."""
        yield from self._always
        for predicate in given:
            rows = memory.rows(predicate) if predicate in self._patterns else ()
            # Where no pattern holds a name, one fact wakes all that the others would.
            for row in rows if rows and any(self._patterns[predicate]) else islice(rows, 1):
                yield from self.woken_by(Fact(predicate, row))
        for (term, above), limits in self._thresholds.items():
            value = memory.value(term, {})
            if isinstance(value, int | float):
                at = (bisect_right if above else bisect_left)(limits, rounded(value), key=lambda entry: entry[0])
                yield from (number for _, number in (limits[:at] if above else limits[at:]))

    def woken_by(self, fact: Fact) -> Iterator[int]:
        for positions, filed in self._patterns.get(fact.predicate, {}).items():
            yield from filed.get(tuple(fact.row[at] for at in positions), ())

    def _choose(self, condition: Expression) -> list[_Trigger] | None:
        if not isinstance(condition, And | Or):
            return list(_all_triggers(condition)) or None
        choices = [choice for part in condition.operands if (choice := self._choose(part))]
        if isinstance(condition, And):
            return min(choices, key=lambda choice: sum(map(self._commonness, choice)), default=None)
        return (
            [trigger for choice in choices for trigger in choice] if len(choices) == len(condition.operands) else None
        )

    def _commonness(self, trigger: _Trigger) -> float:
        """What few rules ask for is taken to be rare. A named fact is rarer than a limit, and that than any fact."""
        return self._uses[trigger] * (2 if isinstance(trigger, _Threshold) else 1 if trigger.names else 3)


def _all_triggers(condition: Expression) -> Iterator[_Trigger]:
    if isinstance(condition, And | Or):
        for part in condition.operands:
            yield from _all_triggers(part)
    elif isinstance(condition, Call) and condition.function not in STANDING:
        positions = tuple(at for at, term in enumerate(condition.operands) if isinstance(term, Name))
        yield _Pattern(condition.function, positions, tuple(row_of(condition, {})[at] for at in positions))
    elif isinstance(condition, Compare):
        match constant_last(condition):
            case Compare(Call(function, terms) as term, comparator, Amount(limit)) if comparator != "!=":
                if function not in AGGREGATES and all(isinstance(each, Name) for each in terms):
                    yield _Threshold(term, comparator[0] != "<", rounded(limit))
