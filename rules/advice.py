"""From firings to advice: its text, and the reasons for it down to the given facts."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple, get_args

from ..schemes.expressions import (
    And,
    AtLeast,
    Call,
    Compare,
    Constant,
    Expression,
    Name,
    Not,
    Or,
    Variable,
    Xor,
    rebuilt,
    written,
)
from ..schemes.rules.model import Priority, Rule, Template
from ..schemes.rules.vocabulary import AGGREGATES, Word, measure_unit
from ..schemes.units import shown
from ..schemes.wording import joined
from ..solvers.errors import GridsageError
from .facts import Binding, Fact, Step, row_of
from .memory import Memory
from .rulebase import Firing, Outcome

_MOST_SPELT_OUT = 8
_COST_OF_A_REASON = 10  # In attempts to match.


class Advice(NamedTuple):
    rule: Rule
    text: str
    steps: tuple[str, ...]
    why: list[Step]


def advice_of(outcome: Outcome, words: Mapping[str, Word]) -> list[Advice]:
    """Most urgent first, and then by rule and binding. Bindings that give the same words advise once."""
    quoter, found = Quoter(outcome.memory, words), {}
    urgency = get_args(Priority).index
    for firing in sorted(outcome.firings, key=lambda f: (urgency(f.rule.priority), f.rule.name, [*f.binding.values()])):
        rule, binding = firing
        if rule.advise:
            outcome.memory.effort.turn_to(("wording", rule.name))
            text, *steps = (quoter.filled(template, binding) for template in (rule.advise, *rule.steps))
            if (rule.name, text, *steps) not in found:
                found[rule.name, text, *steps] = Advice(rule, text, tuple(steps), _why(firing, outcome, quoter))
    return list(found.values())


class Quoter:
    """Puts conditions and values into words."""

    def __init__(self, memory: Memory, words: Mapping[str, Word]) -> None:
        self._memory, self._words = memory, words

    def filled(self, template: Template, binding: Binding) -> str:
        return "".join(piece if isinstance(piece, str) else self.value(piece, binding) for piece in template)

    def value(self, term: Expression, binding: Binding) -> str:
        try:
            return self._value(term, binding)
        except GridsageError as error:  # The advice holds all the same.
            return f"unknown ({error})"

    def _value(self, term: Expression, binding: Binding) -> str:
        value = self._memory.value(term, binding)
        if value is None or isinstance(value, str):
            return "unknown" if value is None else value
        assert isinstance(term, Call)
        caveat = self._caveat(term, binding)
        return shown(value, self._unit(term)) + f" ({caveat})" * bool(caveat)

    def _caveat(self, call: Call, binding: Binding) -> str:
        match call:
            case Call("total", (Call() as summed, _)):
                caveats = (self._caveat(summed, each) for each in self._memory.counted(call, binding))
                return joined(*dict.fromkeys(caveats))
        return "" if call.function in AGGREGATES else self._memory.world.caveat(call.function, row_of(call, binding))

    def values(self, test: Expression, binding: Binding) -> str:
        """The values that a comparison compares, as the end of a sentence."""
        while isinstance(test, Not):
            test = test.operand
        terms = (
            [term for term in (test.left, test.right) if isinstance(term, Call)] if isinstance(test, Compare) else []
        )
        said = " and ".join(f"{spelt(term, binding)} is {self.value(term, binding)}" for term in terms)
        return f", as {said}" if said else ""

    def _unit(self, call: Call) -> str:
        if call.function in AGGREGATES:
            return (
                self._unit(call.operands[0]) if call.function == "total" and isinstance(call.operands[0], Call) else ""
            )
        return measure_unit(self._words[call.function], written(call.operands[-1]) if call.operands else "") or ""


def spelt(expression: Expression, binding: Binding) -> str:
    """An expression with its bound variables filled in."""
    if isinstance(expression, Call) and all(row := row_of(expression, binding)):
        return str(Fact(expression.function, row))

    def filled(part: Expression) -> Expression:
        return (
            Name(binding[part.name]) if isinstance(part, Variable) and part.name in binding else rebuilt(part, filled)
        )

    return written(filled(expression))


def _why(firing: Firing, outcome: Outcome, quoter: Quoter) -> list[Step]:
    name = firing.rule.name
    outcome.memory.effort.turn_to(("why", name))
    try:
        return _reasons(firing, outcome, quoter)
    except GridsageError as error:
        text = f"Rule {name} advises this. Its reasons are left out: {error}."
        return [Step(str(Fact("advice", (name,))), f"rule {name}", (), text)]
    finally:
        outcome.memory.horizon = None


def _reasons(firing: Firing, outcome: Outcome, quoter: Quoter) -> list[Step]:
    """Each step comes after those that it rests on, and the firing's own comes last."""
    memory, steps, derived = outcome.memory, {}, {}
    pending: list[tuple[Fact | None, Firing]] = [(None, firing)]
    while pending:
        fact, (rule, binding) = pending.pop()
        # A fact is explained by what was known before it, so that no explanation runs in a circle.
        number = memory.horizon = memory.concluded[fact.predicate][fact.row] if fact else memory.conclusions
        if number in derived:
            continue
        causes = []
        for ground in _grounds(rule.when, binding, memory, quoter):
            memory.effort.spend(_COST_OF_A_REASON)
            if isinstance(ground, Step):
                steps.setdefault(ground.fact, ground)
            elif ground in outcome.origins:
                pending.append((ground, outcome.origins[ground]))
            elif str(ground) not in steps:
                steps.update((step.fact, step) for step in memory.world.why(ground))
            causes.append(ground.fact if isinstance(ground, Step) else str(ground))
        causes = tuple(dict.fromkeys(causes))
        gives, since = f"concludes {fact}" if fact else "advises this", f", since {_conjunction(causes)}" * bool(causes)
        title = str(fact or Fact("advice", (rule.name,)))
        derived[number] = Step(title, f"rule {rule.name}", causes, f"Rule {rule.name} {gives}{since}.")
    return [*steps.values(), *(derived[number] for number in sorted(derived))]


def _conjunction(causes: tuple[str, ...]) -> str:
    if len(causes) > _MOST_SPELT_OUT:
        causes = (*causes[:3], f"{len(causes) - 4} more", causes[-1])
    return " and ".join(causes)


def _grounds(condition: Expression, binding: Binding, memory: Memory, quoter: Quoter) -> Iterator[Fact | Step]:
    """The facts and the tests through which a condition holds, under one of its solutions."""
    match condition:
        case Call(predicate):
            row = row_of(condition, binding)
            yield Fact(predicate, row if all(row) else next(memory.matching(condition, binding))[0])
        case And(parts):
            for part in parts:
                yield from _grounds(part, binding, memory, quoter)
        case Or(parts) | AtLeast(_, parts) | Xor(parts):
            solved = ((part, each) for part in parts for each in islice(memory.solutions(part, binding), 1))
            for part, solution in islice(solved, 1 if isinstance(condition, Or) else None):
                yield from _grounds(part, solution, memory, quoter)
        case Not(inner):
            absent = spelt(inner, binding)
            title = f"not {absent}" if isinstance(inner, Call) else spelt(condition, binding)
            yield Step(title, "absence", (), f"{absent} does not hold{quoter.values(inner, binding)}.")
        case Constant():
            pass
        case _:
            for term in (condition.left, condition.right) if isinstance(condition, Compare) else ():
                if isinstance(term, Call) and term.function in AGGREGATES:
                    for each in memory.counted(term, binding):
                        yield from _grounds(term.operands[-1], each, memory, quoter)
            text = spelt(condition, binding)
            yield Step(text, "calculation", (), f"{text} holds{quoter.values(condition, binding)}.")
