"""The condition that kept a rule from firing."""

from collections.abc import Iterator
from typing import NamedTuple

from ..schemes.expressions import And, Call, Compare, Expression, Not, Or, Variable, written
from ..schemes.rules.model import Rule
from ..solvers.errors import GridsageError
from .advice import Quoter, spelt
from .facts import Binding, name_of
from .rulebase import Outcome, RuleBase

_MOST_EXAMPLES = 3
_MOST_REASONS = 30


class Obstacle(NamedTuple):
    """A part of a rule's condition that does not hold."""

    rule: str
    condition: str
    text: str


def obstacles(rule: Rule, base: RuleBase, outcome: Outcome) -> list[Obstacle]:
    """What stopped a rule, and then what stopped the rules that could have concluded the facts that it lacks."""
    if rule.name in outcome.skipped:
        return [Obstacle(rule.name, rule.condition, f"It was not run: {outcome.skipped[rule.name]}.")]
    outcome.memory.effort.turn_to(("why not", rule.name))
    try:
        return _obstacles(rule, base, outcome)
    except GridsageError as error:
        return [Obstacle(rule.name, rule.condition, f"The reason was not found: {error}.")]


def _obstacles(rule: Rule, base: RuleBase, outcome: Outcome) -> list[Obstacle]:
    memory, quoter = outcome.memory, Quoter(outcome.memory, base.words)

    def blocking(condition: Expression, bindings: list[Binding]) -> Iterator[tuple[Expression, list[Binding]]]:
        if isinstance(condition, And):
            for part in condition.operands:
                if not (further := memory.extended(part, bindings)):
                    yield from blocking(part, bindings)
                    return
                bindings = further
        elif isinstance(condition, Or):
            for part in condition.operands:
                yield from blocking(part, bindings)
        elif not memory.extended(condition, bindings):
            yield condition, bindings

    def in_words(part: Expression, binding: Binding) -> str:
        if isinstance(part, Not) and not isinstance(part.operand, Compare):
            return f"{spelt(part.operand, next(memory.solutions(part.operand, binding)))} holds"
        return f"{spelt(part, binding)} does not hold{quoter.values(part, binding)}"

    found: list[Obstacle] = []
    pending: list[tuple[Rule, Binding]] = [] if memory.holds(rule.when, {}) else [(rule, {})]
    for current, start in pending:
        for part, bindings in blocking(current.when, [start]):
            examples = list(dict.fromkeys(in_words(part, binding) for binding in bindings))
            more = f"; and {len(examples) - _MOST_EXAMPLES} more" * (len(examples) > _MOST_EXAMPLES)
            found.append(Obstacle(current.name, written(part), f"{'; '.join(examples[:_MOST_EXAMPLES])}{more}."))
            if isinstance(part, Call):
                pending += [each for each in _concluders(part, bindings[0], base) if each not in pending]
        if len(found) >= _MOST_REASONS:
            break
    return found


def _concluders(wanted: Call, binding: Binding, base: RuleBase) -> Iterator[tuple[Rule, Binding]]:
    """The rules that could conclude a fact, each with the values that its variables would need."""
    names = [name_of(term, binding) for term in wanted.operands]
    for rule in base.concluders.get(wanted.function, ()):
        for fact in (fact for fact in rule.conclude if fact.function == wanted.function):
            pairs = [(term, name) for term, name in zip(fact.operands, names, strict=True) if name is not None]
            start = {term.name: name for term, name in pairs if isinstance(term, Variable)}
            if all(name_of(term, start) == name for term, name in pairs):
                yield rule, start
