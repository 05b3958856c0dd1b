"""Conditions that can never hold, whatever the situation."""

import math
from collections.abc import Callable, Iterator, Mapping

from ..expressions import Amount, And, Call, Compare, Constant, Expression, Name, Not, Or, Variable, written
from ..units import rounded
from .scopes import ANY
from .vocabulary import EXCLUSIVE, IMPLIED, Word

# A condition with more ways to hold than this is given the benefit of the doubt.
_MOST_CASES = 2000
_FLIPPED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}

_Case = list[tuple[Expression, bool]]


def contradiction(condition: Expression, words: Mapping[str, Word], derivable: Callable[[Call], bool]) -> str | None:
    """Why a checked condition never holds, or None. `derivable` tells whether a rule can conclude a fact."""
    reason = None
    for number, case in enumerate(_cases(condition)):
        found = next(_conflicts(case, words, derivable), None)
        if found is None or number >= _MOST_CASES:
            return None
        reason = reason or found
    return reason


def _cases(condition: Expression) -> Iterator[_Case]:
    """The ways in which the condition can hold, each as the simple parts that are then true or false."""
    pending: list[tuple[_Case, _Case]] = [([(condition, True)], [])]
    while pending:
        todo, case = pending.pop()
        while todo:
            part, wanted = todo.pop()
            if isinstance(part, Not):
                todo.append((part.operand, not wanted))
            elif not isinstance(part, And | Or):
                case.append((part, wanted))
            elif isinstance(part, And) == wanted:
                todo += [(each, wanted) for each in reversed(part.operands)]
            else:
                pending += [([*todo, (each, wanted)], list(case)) for each in part.operands[1:]]
                todo.append((part.operands[0], wanted))
        yield case


def _conflicts(case: _Case, words: Mapping[str, Word], derivable: Callable[[Call], bool]) -> Iterator[str]:
    true = [part for part, wanted in case if wanted]
    false = {part for part, wanted in case if not wanted}
    if Constant(False) in true or Constant(True) in false:
        yield "its condition is false"
    yield from (f"it needs both {written(part)} and its opposite" for part in true if part in false)
    facts = [part for part in true if isinstance(part, Call)]
    for fact in facts:
        if fact.function not in words and not derivable(fact):
            yield f"no rule that can fire concludes {written(fact)}"
        for first, second in EXCLUSIVE:
            if fact.function == first and Variable(ANY) not in fact.operands and Call(second, fact.operands) in true:
                yield f"nothing is both {first} and {second}"
        for first, second in IMPLIED:
            if fact.function == first and Call(second, fact.operands) in false:
                yield f"whatever is {first} is {second} too"
    comparisons = [constant_last(part) for part in true if isinstance(part, Compare)]
    yield from _kind_conflicts(facts + [each.left for each in comparisons if isinstance(each.left, Call)], words)
    for term in dict.fromkeys(each.left for each in comparisons):
        limits = [each for each in comparisons if each.left == term]
        span = words[term.function].span if isinstance(term, Call) and term.function in words else (-math.inf, math.inf)
        if not _can_meet(limits, (0.0, math.inf) if isinstance(term, Call) and term.function == "count" else span):
            lies = f"; it lies between {span[0]:g} and {span[1]:g}" if math.isfinite(span[1]) else ""
            yield f"no value meets {' and '.join(map(written, limits))}{lies}"


def constant_last(compare: Compare) -> Compare:
    flip = isinstance(compare.left, Amount | Name)
    return Compare(compare.right, _FLIPPED[compare.operator], compare.left) if flip else compare


def _kind_conflicts(calls: list[Call], words: Mapping[str, Word]) -> Iterator[str]:
    first: dict[Expression, tuple[Call, frozenset[str]]] = {}
    for call in (call for call in calls if call.function in words):
        for argument, kinds in zip(call.operands, words[call.function].arguments, strict=True):
            if kinds is not None and argument != Variable(ANY):
                earlier, allowed = first.get(argument, (call, kinds))
                first[argument] = earlier, allowed & kinds
                if not allowed & kinds:
                    yield f"{written(earlier)} and {written(call)} speak of different kinds of element"


def _can_meet(limits: list[Compare], span: tuple[float, float]) -> bool:
    """Whether one value can meet all the comparisons of a term with constants."""
    equal = {each.right for each in limits if each.operator == "=" and isinstance(each.right, Name)}
    if len(equal) > 1 or any(each.operator == "!=" and each.right in equal for each in limits):
        return False
    numeric = [(each.operator, rounded(each.right.value)) for each in limits if isinstance(each.right, Amount)]
    low = max([span[0], *(value for operator, value in numeric if operator in (">", ">=", "="))])
    high = min([span[1], *(value for operator, value in numeric if operator in ("<", "<=", "="))])
    return low < high or (
        low == high and all(value != low for operator, value in numeric if operator in ("<", ">", "!="))
    )
