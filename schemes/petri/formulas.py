"""Guards, conditions and quantities of a net, as formulas over its markings. Nothing is ever run as Python.

Every function raises ValueError, with a message for the user, if the text has no such meaning.
"""

import math
from collections.abc import Callable, Collection, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from lark import Lark, Token, Transformer, UnexpectedInput
from lark.exceptions import VisitError

from ...solvers.petri.firing import evaluate
from ...solvers.petri.net import Formula, Op, places_in
from ..expressions import And, AtLeast, Compare, Constant, Expression, Name, Not, Or, Xor, written
from ..problems import suggestion

MAX_FORMULA_CHARACTERS = 2000
_MOST_ITEMS = 10_000

_COMPARISONS = {"<": Op.LESS, "<=": Op.AT_MOST, "=": Op.EQUAL, "==": Op.EQUAL, "!=": Op.UNEQUAL}
_MIRRORED = {">": "<", ">=": "<="}


def condition(expression: Expression, places: Collection[str]) -> Formula:
    """A scheme's expression, as 1 where it holds and 0 elsewhere. A place holds when it is marked."""
    match expression:
        case Constant(value):
            return (float(value),)
        case Name(text):
            return truth(quantity(text, places))
        case Not(operand):
            return (*condition(operand, places), 0.0, Op.EQUAL)
        case And(parts) | Or(parts) | Xor(parts):
            operation = {And: Op.MIN, Or: Op.MAX, Xor: Op.UNEQUAL}[type(expression)]
            return chained((condition(part, places) for part in parts), operation)
        case AtLeast(count, parts):
            return (float(count), *chained((condition(part, places) for part in parts), Op.ADD), Op.AT_MOST)
        case Compare(Name(left), comparator, Name(right)):
            return _compared(quantity(left, places), comparator, quantity(right, places))
    raise ValueError(f"{written(expression)!r} has no meaning in a net; name places, or compare their tokens")


def quantity(text: str, places: Collection[str]) -> Formula:
    """A place's tokens, a number, or arithmetic on these, such as `2 * large + small`."""
    if text in places:
        return (text,)
    if " " not in text and not any(sign in text for sign in "+*/(#") and text[:1].isalpha():
        return place_tokens(text, places)  # A hyphen here is likelier part of a misspelt name than a minus.
    return arithmetic(text, lambda name: place_tokens(name, places), places)


def arithmetic(text: str, named: Callable[[str], Formula], places: Collection[str]) -> Formula:
    """A formula in which `#P` or `#(P)` is the tokens in P, and `named` gives the meaning of a bare name.

    >>> arithmetic("2 * N - #P", lambda name: (3.0,), ["P"])
    (2.0, 3.0, <Op.MULTIPLY: 4>, 'P', <Op.SUBTRACT: 3>)
    """
    if len(text) > MAX_FORMULA_CHARACTERS:
        raise ValueError(f"the formula is longer than the limit of {MAX_FORMULA_CHARACTERS:,} characters")
    try:
        formula: Any = _Builder(named, places).transform(_parser().parse(text))
    except UnexpectedInput as error:
        rest = text[error.pos_in_stream or 0 :]
        raise ValueError(f"cannot read the formula {text[:80]!r}" + f" at {rest[:20]!r}" * (rest != text)) from None
    except (VisitError, RecursionError) as error:
        cause = getattr(error, "orig_exc", error)
        raise ValueError("the formula is nested too deeply" if isinstance(cause, RecursionError) else cause) from None
    return _limited(formula)


def constant(formula: Formula) -> float:
    """The value of a formula that reads no place."""
    if read := places_in(formula):
        raise ValueError(f"depends on the tokens in {min(read)!r}, which is not supported here")
    value = float(evaluate(formula, {}, np.zeros((1, 0), np.uint8))[0])
    if not math.isfinite(value):
        raise ValueError("divides by zero or overflows")
    return value


def place_tokens(name: str, places: Collection[str]) -> Formula:
    if name not in places:
        raise ValueError(f"unknown place {name!r}{suggestion(name, places)}")
    return (name,)


def truth(formula: Formula) -> Formula:
    """1 where the formula is not 0, and 0 elsewhere."""
    return (*formula, 0.0, Op.UNEQUAL)


def chained(formulas: Iterable[Formula], operation: Op) -> Formula:
    """The formulas with the operation between each and the next, from left to right."""
    return tuple(item for at, formula in enumerate(formulas) for item in (*formula, *[operation] * (at > 0)))


def _limited(formula: Formula) -> Formula:
    if len(formula) > _MOST_ITEMS:
        raise ValueError(f"the formula has more terms than the limit of {_MOST_ITEMS:,}")
    return formula


def _compared(left: Formula, comparator: str, right: Formula) -> Formula:
    if comparator in _MIRRORED:
        return (*right, *left, _COMPARISONS[_MIRRORED[comparator]])
    return (*left, *right, _COMPARISONS[comparator])


class _Builder(Transformer):
    def __init__(self, named: Callable[[str], Formula], places: Collection[str]) -> None:
        super().__init__()
        self._named, self._places = named, places

    def either(self, parts: list[Formula]) -> Formula:
        return chained(map(truth, parts), Op.MAX)

    def both(self, parts: list[Formula]) -> Formula:
        return chained(map(truth, parts), Op.MIN)

    def negated(self, parts: list[Formula]) -> Formula:
        return (*parts[0], 0.0, Op.EQUAL)

    def compared(self, parts: list[Any]) -> Formula:
        return _compared(*parts)

    def added(self, parts: list[Formula]) -> Formula:
        return chained(parts, Op.ADD)

    def subtracted(self, parts: list[Formula]) -> Formula:
        return chained(parts, Op.SUBTRACT)

    def multiplied(self, parts: list[Formula]) -> Formula:
        return chained(parts, Op.MULTIPLY)

    def divided(self, parts: list[Formula]) -> Formula:
        return chained(parts, Op.DIVIDE)

    def negative(self, parts: list[Formula]) -> Formula:
        return (0.0, *parts[0], Op.SUBTRACT)

    def number(self, parts: list[Token]) -> Formula:
        return (float(parts[0]),)

    def name(self, parts: list[Token]) -> Formula:
        word = str(parts[0])
        return (float(word.lower() == "true"),) if word.lower() in ("true", "false") else self._named(word)

    def tokens(self, parts: list[Token]) -> Formula:
        name, _, colour = parts[0].strip("#()").replace("@", ",").partition(",")  # PIPE 4 saves a comma as @.
        if colour.strip() not in ("", "Default"):
            raise ValueError(f"the token colour {colour.strip()!r} is not supported")
        return place_tokens(name.strip(), self._places)

    def call(self, parts: list[Any]) -> Formula:
        # `if` writes its test twice, so nested ones double in length before the whole formula is measured.
        _limited(sum(parts[1:], ()))
        match parts[0].lower(), parts[1:]:
            case "min", operands:
                return chained(operands, Op.MIN)
            case "max", operands:
                return chained(operands, Op.MAX)
            case "floor", [operand]:
                return (*operand, 1.0, Op.FLOOR_DIVIDE)
            case "ceil", [operand]:
                return (0.0, *operand, -1.0, Op.FLOOR_DIVIDE, Op.SUBTRACT)
            case "if", [test, then, otherwise]:
                return (*truth(test), *then, Op.MULTIPLY, *self.negated([test]), *otherwise, Op.MULTIPLY, Op.ADD)
        raise ValueError(f"the function {str(parts[0])!r} is not supported; those that are: min, max, floor, ceil, if")


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("arithmetic.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", maybe_placeholders=False)
