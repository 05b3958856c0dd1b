"""A rule's condition as an experta engine. Every use of experta is in this module.

experta joins the facts that must be present. What must be absent, counted or compared is a TEST on the memory, where
the layers below are complete by then; experta's own NOT can fire a rule that it has blocked. An `or` passes its
bindings on through facts of its own, since experta would multiply the branches out.
"""

import collections
import collections.abc
import inspect
import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Set
from functools import lru_cache
from itertools import count
from typing import Any

from ..schemes.expressions import And, Call, Compare, Custom, Expression, Name, Not, Or, Variable, walk
from ..schemes.rules.scopes import ANY, binds, predicates, variables
from ..schemes.rules.vocabulary import ATTRIBUTES, STANDING
from .facts import Binding, Row
from .memory import Memory


def _import_experta() -> Any:
    """experta pins a frozendict that needs `collections.Mapping`, and it configures logging for its host."""
    handlers, had_mapping = logging.root.handlers[:], hasattr(collections, "Mapping")
    names: Any = vars(collections)
    names.setdefault("Mapping", collections.abc.Mapping)
    try:
        import experta
        import experta.matchers.rete.check
    finally:
        logging.root.handlers[:] = handlers
        if not had_mapping:
            del names["Mapping"]
    # Its watchers would fill a host's log with every match.
    logging.getLogger("experta.watchers").setLevel(logging.WARNING)
    return experta


_experta = _import_experta()
_building = threading.Lock()  # experta shares the parts of its networks through class attributes.
_COST_OF_A_MATCH = 50  # In attempts, as it takes that much longer than one that fails.
_START = "0"  # No predicate has a number for its name.


class _Engine(_experta.KnowledgeEngine):
    def __init__(self, rules: list[Any]) -> None:
        self._rules = rules
        with _building:
            super().__init__()
            _experta.matchers.rete.check.WhereCheck._instances.clear()  # It would keep every rule ever loaded.
        self._ends = self.matcher._get_conflict_set_nodes()  # Its own cache of them holds one engine for all.

    def get_rules(self) -> list[Any]:
        return self._rules

    def add(self, rows: Iterable[Row]) -> None:
        """Pass facts through the network, and fire what they activate. No fact is retracted, so no agenda is needed."""
        for row in rows:
            self.matcher.root_node.add(_fact(row))
        for end in self._ends:
            for activation in end.get_activations()[0]:
                activation.rule._wrapped(activation.context)


@lru_cache(4096)
def _fact(row: Row) -> Any:
    return _experta.Fact(*row)


def _filters(condition: And) -> dict[Call | None, list[Expression]]:
    """For each pattern that must match, the tests on its variables alone; and under None, those on no variable.

    What fails one of them cannot matter, and need not be declared.
    """
    tests: list[Expression] = [part for part in condition.operands if isinstance(part, Compare | Not)]
    tests = [test for test in tests if not any(isinstance(each, Custom) for each in walk(test))]
    bound = binds(condition)
    return {None: [test for test in tests if not variables(test) & bound]} | {
        part: [test for test in tests if set() < variables(test) & bound <= variables(part)]
        for part in condition.operands
        if isinstance(part, Call)
    }


def _is_of_the_scheme(test: Expression) -> bool:
    return all(part.function in ATTRIBUTES for part in walk(test) if isinstance(part, Call))


class Matcher:
    """Finds the bindings under which one condition holds. It serves one scheme, and one memory at a time."""

    def __init__(self, condition: And) -> None:
        self._rules: list[Any] = []
        self._patterns: list[Call] = []
        self._stages = count(1)
        self._slots = {name: f"v{number}" for number, name in enumerate(sorted(variables(condition)))}
        self._declared: set[Row] = set()
        self._pending: list[Row] = []
        self._sizes: dict[Call, int] = {}
        self._found: set[Row] = set()
        self._new: set[Row] = set()
        self._names, self._filters = sorted(binds(condition)), _filters(condition)
        self._rejected: dict[Call | None, set[Row]] = {
            pattern: set() for pattern, tests in self._filters.items() if all(map(_is_of_the_scheme, tests))
        }
        self._add_rule(self._compile(condition, [_experta.Fact(_START)], set()), self._names, self._new.add)
        self._engine = _Engine(self._rules)

    def start(self, memory: Memory) -> None:
        self._memory, self._pending = memory, [(_START,)]
        for state in (self._declared, self._sizes, self._found, self._new):
            state.clear()
        self._engine.matcher.reset()

    def advance(self) -> list[Binding]:
        """Take in the facts that are new since the last call, and give the new bindings, sorted."""
        if not all(self._memory.holds(test, {}) for test in self._filters.get(None, ())):
            return []
        for pattern in self._patterns:
            facts = [(pattern.function, *row) for row in self._relevant(pattern)]
            self._sizes[pattern] = len(facts)
            self._pending += facts
        if any(not self._sizes[pattern] for pattern in self._filters if pattern in self._sizes):
            return []  # A pattern that must match has no facts yet. The others wait among the pending.
        while fresh := [row for row in dict.fromkeys(self._pending) if row not in self._declared]:
            self._declared.update(fresh)
            self._pending = []
            self._engine.add(fresh)
        rows = sorted(self._new - self._found)
        self._found |= self._new
        return [dict(zip(self._names, row, strict=True)) for row in rows]

    def _relevant(self, pattern: Call) -> Iterator[Row]:
        """The pattern's facts that pass its filters. Where those ask only the scheme, a rejection holds for ever."""
        tests, holds = self._filters.get(pattern, ()), self._memory.holds
        rejected = self._rejected.get(pattern, set())
        if rejected.issuperset(self._memory.rows(pattern.function)):
            return
        for row, binding in self._memory.matching(pattern, {}):
            if row not in rejected and all(holds(test, binding) for test in tests):
                yield row
            else:
                rejected.add(row)

    def _compile(self, condition: Expression, before: list[Any], bound: Set[str]) -> list[Any]:
        """The conditional elements that extend the matches of those `before`, which bind `bound`."""
        if isinstance(condition, And):
            for part in condition.operands:
                before, bound = self._compile(part, before, bound), bound | binds(part)
            return before
        if isinstance(condition, Or) and not all(closed for _, closed in predicates(condition)):
            entry, names = self._stage([before], sorted(bound)), sorted(bound | binds(condition))
            return [self._stage([self._compile(part, [entry], bound) for part in condition.operands], names)]
        # Looking up one switch is cheaper than declaring them all.
        if isinstance(condition, Call) and not (condition.function in STANDING and variables(condition) <= bound):
            self._patterns.append(condition)
            pattern = _experta.Fact(condition.function, *map(self._field, condition.operands))
            tried, matched = self._meter(lambda: self._sizes[condition]), self._meter(lambda: _COST_OF_A_MATCH)
            return [*before, tried, pattern, matched]
        used = sorted(variables(condition) & bound)
        return [*before, self._test(used, lambda binding: self._memory.holds(condition, binding))]

    def _stage(self, branches: Iterable[list[Any]], names: list[str]) -> Any:
        """A pattern for the bindings that any of the branches finds."""
        stage = str(next(self._stages))
        for elements in branches:
            self._add_rule(elements, names, lambda row: self._pending.append((stage, *row)))
        return _experta.Fact(stage, *(self._field(Variable(name)) for name in names))

    def _add_rule(self, elements: list[Any], names: list[str], action: Callable[[Row], object]) -> None:
        def fire(context: dict[str, str]) -> None:
            action(tuple(context[self._slots[name]] for name in names))

        self._rules.append(_experta.Rule(*elements)(fire))

    def _test(self, names: Iterable[str], passes: Callable[[Binding], bool]) -> Any:
        slots = {self._slots[name]: name for name in names}

        def test(**context: str) -> bool:
            return passes({slots[slot]: value for slot, value in context.items()})

        parameters = [inspect.Parameter(slot, inspect.Parameter.KEYWORD_ONLY) for slot in slots]
        vars(test)["__signature__"] = inspect.Signature(parameters)  # experta passes what the signature names.
        return _experta.TEST(test)

    def _meter(self, attempts: Callable[[], int]) -> Any:
        """A test that always passes, and charges for the matches that reach it."""
        return self._test((), lambda _: self._memory.effort.spend(attempts()) is None)

    def _field(self, term: Expression) -> Any:
        if isinstance(term, Name):
            return term.text
        assert isinstance(term, Variable)
        return _experta.W() if term.name == ANY else _experta.W(self._slots[term.name])
