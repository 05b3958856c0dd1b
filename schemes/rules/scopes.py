"""Variables: where they are bound, and an order of evaluation in which each is bound before it is used."""

from collections.abc import Iterator, Set

from ..expressions import (
    And,
    AtLeast,
    Call,
    Compare,
    Expression,
    Not,
    Or,
    Variable,
    Xor,
    operands,
    rebuilt,
    walk,
    written,
)
from .vocabulary import AGGREGATES, STANDING

ANY = "_"
"""`?_` matches anything, and binds nothing."""


def variables(expression: Expression) -> set[str]:
    return {part.name for part in walk(expression) if isinstance(part, Variable)} - {ANY}


def binds(condition: Expression) -> set[str]:
    """The variables that have a value wherever the condition holds."""
    match condition:
        case Call():
            return variables(condition)
        case And(parts):
            return set().union(*map(binds, parts))
        case Or(parts):
            return set.intersection(*map(binds, parts))
    return set()


def predicates(condition: Expression, closed: bool = False) -> Iterator[tuple[Call, bool]]:
    """Each predicate in a checked condition, and whether it is negated or counted, so that all its facts must be in."""
    if isinstance(condition, Call):
        yield condition, closed
    elif isinstance(condition, And | Or | Not | AtLeast | Xor):
        for part in operands(condition):
            yield from predicates(part, closed or not isinstance(condition, And | Or))
    else:
        for part in operands(condition):
            yield from counted(part)


def counted(term: Expression) -> Iterator[tuple[Call, bool]]:
    """The predicates under the counts and totals of a value."""
    if isinstance(term, Call) and term.function in AGGREGATES:
        yield from predicates(term.operands[-1], closed=True)


def ordered(condition: Expression, bound: Set[str] = frozenset()) -> Expression:
    """The condition with each `and` in an order that can be evaluated. Raises ValueError for an unbound variable."""
    match condition:
        case Call():
            return condition
        case And(parts):
            return And(tuple(_in_order(list(parts), set(bound), bound | binds(condition))))
        case Not(inner):
            used = [part.name for part in walk(inner) if isinstance(part, Variable)]
            for name in sorted(variables(inner) - bound):
                if used.count(name) == 1:
                    raise ValueError(f"{_unbound(name, condition)}, or write ?_ to mean any at all")
            return Not(ordered(inner, bound))
        case Or() | AtLeast() | Xor():
            return rebuilt(condition, lambda part: ordered(part, bound))
    return rebuilt(condition, lambda term: ordered_value(term, bound, condition))


def ordered_value(term: Expression, bound: Set[str], within: Expression) -> Expression:
    if isinstance(term, Call) and term.function in AGGREGATES:
        *counted_terms, condition = term.operands
        if term.function == "count" and not isinstance(condition, Call) and not binds(condition) - bound:
            remedy = "use one variable on every side, as in count(failed(?x) or maintenance(?x)), or write at_least"
            raise ValueError(f"{written(term)} has no variable of its own to count; {remedy}")
        condition, inside = ordered(condition, bound), bound | binds(condition)
        return Call(term.function, (*(ordered_value(each, inside, term) for each in counted_terms), condition))
    for part in walk(term):
        if isinstance(part, Variable) and part.name not in bound:
            raise ValueError(_unbound(part.name, within))
    return term


def _in_order(parts: list[Expression], bound: set[str], scope: Set[str]) -> Iterator[Expression]:
    """In the order written, except that a part waits for the variables that it uses but does not bind."""
    needs = {part: (variables(part) & scope) - binds(part) for part in parts}
    parts.sort(key=lambda part: isinstance(part, Call) and part.function in STANDING)
    while parts:
        part = next((part for part in parts if needs[part] <= bound), None)
        if part is None:
            raise ValueError(_unbound(min(needs[parts[0]] - bound), parts[0]))
        parts.remove(part)
        yield ordered(part, bound)
        bound |= binds(part)


def _unbound(name: str, within: Expression) -> str:
    where = f" in {written(within)}" if isinstance(within, Compare | Not | Call) else ""
    return f"?{name} is unbound{where}; bind it first, as in lost(?{name}) or load(?{name}), in every branch of an 'or'"
