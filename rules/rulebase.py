"""A scheme's rules, and their firing in one situation."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ..schemes.expressions import And, Call, Custom, Expression, Variable, from_data, to_data, walk
from ..schemes.rules.model import FactKind, Rule
from ..schemes.rules.scopes import predicates
from ..schemes.rules.vocabulary import REGISTERED, words_with
from ..solvers.errors import GridsageError
from .facts import Binding, Fact, World, row_of
from .memory import Memory
from .triggers import Triggers

if TYPE_CHECKING:
    from .rete import Matcher


class Firing(NamedTuple):
    rule: Rule
    binding: Binding


@dataclass
class Outcome:
    """What fired, and the firing that first concluded each fact. `skipped` gives the reason for each rule not run."""

    memory: Memory
    firings: list[Firing] = field(default_factory=list)
    origins: dict[Fact, Firing] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)


class _Parts(NamedTuple):
    """A condition: the facts that it names in full, which need no matching, and the rest with what that joins."""

    named: list[Fact]
    rest: And
    joined: set[str]


def _split(condition: Expression) -> _Parts:
    parts = condition.operands if isinstance(condition, And) else (condition,)
    named = [
        part
        for part in parts
        if isinstance(part, Call) and not any(isinstance(term, Variable) for term in part.operands)
    ]
    rest = And(tuple(part for part in parts if part not in named))
    joined = {call.function for call, closed in predicates(rest) if not closed}
    return _Parts([Fact(call.function, row_of(call, {})) for call in named], rest, joined)


class RuleBase:
    """Rules run layer by layer, and within a layer by name, so their order in the file changes nothing.

    Threads may share a rule base.
    """

    def __init__(self, rules: Iterable[Rule], facts: Mapping[str, FactKind]) -> None:
        self.rules = sorted(rules, key=lambda rule: (rule.layer, rule.name))
        self.facts, self.words = facts, words_with(facts)
        self.concluders: dict[str, list[Rule]] = {}
        self._users: dict[str, list[int]] = defaultdict(list)
        self._custom: dict[str, list[int]] = defaultdict(list)
        for number, rule in enumerate(self.rules):
            for predicate in {fact.function for fact in rule.conclude}:
                self.concluders.setdefault(predicate, []).append(rule)
            for predicate in {call.function for call, _ in predicates(rule.when)}:
                self._users[predicate].append(number)
            for predicate in {part.function for part in walk(rule.when) if isinstance(part, Custom)}:
                self._custom[predicate].append(number)
        self._given = [predicate for predicate in self._users if predicate not in self.concluders]
        self._triggers = Triggers([rule.when for rule in self.rules])
        self._parts = [_split(rule.when) for rule in self.rules]
        self._idle: dict[int, list[Matcher]] = defaultdict(list)

    def to_data(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {
            "rules": [{key: to_data(v) for key, v in vars(rule).items()} for rule in self.rules],
            "facts": self.facts,
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "RuleBase":
        rules = (Rule(**{key: from_data(value) for key, value in rule.items()}) for rule in data["rules"])
        return cls(rules, {name: FactKind(*from_data(kind)) for name, kind in data["facts"].items()})

    def run(self, world: World) -> Outcome:
        """Fire every rule once for each binding under which it holds. A rule that cannot be run is skipped."""
        outcome = Outcome(Memory(world, self.concluders))
        for name in sorted(self._custom.keys() - REGISTERED.keys()):
            self._skip(self._custom[name], f"this program has not registered the predicate {name}", outcome)
        waiting = set(self._triggers.at_start(outcome.memory, self._given))
        queue, busy, listeners = sorted(waiting), {}, defaultdict(list)
        while queue:
            number = heapq.heappop(queue)
            waiting.remove(number)
            try:
                facts = self._fire(number, outcome, busy, listeners)
            except GridsageError as error:
                busy.pop(number, None)
                self._skip([number], str(error), outcome)
                continue
            for fact in facts:
                for woken in {*self._triggers.woken_by(fact), *listeners[fact.predicate], *listeners[fact]} - waiting:
                    waiting.add(woken)
                    heapq.heappush(queue, woken)
        for number, matcher in busy.items():
            self._idle[number].append(matcher)
        return outcome

    def _fire(
        self, number: int, outcome: Outcome, busy: dict[int, "Matcher"], listeners: dict[str | Fact, list[int]]
    ) -> list[Fact]:
        """Fire a rule for its new bindings, and give its new conclusions. From now on it listens for more facts."""
        rule, memory, concluded = self.rules[number], outcome.memory, []
        if rule.name in outcome.skipped:
            return []
        if number not in busy:
            for fact in self._parts[number].named:
                if fact.row not in memory.rows(fact.predicate):
                    listeners[fact].append(number)
                    return []
            busy[number] = self._matcher(number)
            busy[number].start(memory)
            for predicate in self._parts[number].joined:
                listeners[predicate].append(number)
        memory.effort.turn_to(rule.name)
        for binding in busy[number].advance():
            outcome.firings.append(Firing(rule, binding))
            for fact in (Fact(call.function, row_of(call, binding)) for call in rule.conclude):
                if memory.conclude(fact):
                    outcome.origins[fact] = outcome.firings[-1]
                    concluded.append(fact)
        return concluded

    def _matcher(self, number: int) -> "Matcher":
        from .rete import Matcher

        try:
            return self._idle[number].pop()
        except IndexError:
            return Matcher(self._parts[number].rest)

    def _skip(self, numbers: list[int], reason: str, outcome: Outcome) -> None:
        """Rules that use a skipped rule's conclusions go with it: they could take a missing fact for a false one."""
        pending = [(number, reason) for number in numbers]
        while pending:
            number, reason = pending.pop()
            rule = self.rules[number]
            if rule.name not in outcome.skipped:
                outcome.skipped[rule.name] = reason
                users = (user for fact in rule.conclude for user in self._users.get(fact.function, ()))
                pending += [(user, f"it depends on rule {rule.name!r}") for user in users]
