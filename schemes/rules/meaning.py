"""What the words of a condition mean: known predicates and names, and values of like units."""

import inspect
from collections.abc import Collection, Mapping
from typing import NamedTuple

from ..expressions import (
    Amount,
    And,
    AtLeast,
    Call,
    Compare,
    Constant,
    Custom,
    Expression,
    Name,
    Not,
    Or,
    Variable,
    Xor,
    rebuilt,
    written,
)
from ..measures import MEASURES_OF, UNITS
from ..model import Element
from ..problems import suggestion
from ..units import parse_in, parse_quantity, unit_of
from ..wording import plural
from .vocabulary import AGGREGATES, MEASURED, REGISTERED, TEXT, Kinds, Word, measure_unit

# The words that one might take for another, to say that something is down.
_DOWN = ("failed", "occurred", "observed", "lost", "tripped")


class _Value(NamedTuple):
    term: Expression
    unit: str


class Meaning:
    """Resolves parsed expressions against a scheme. Mistakes collect in `mistakes`, for the caller to place.

    `elements` is None where the scheme's names are not all known. `concluded` gives the number of arguments of each
    predicate that rules conclude, and `symbols` are the names that they put there.
    """

    def __init__(
        self,
        words: Mapping[str, Word],
        concluded: Mapping[str, int],
        elements: Mapping[str, Element] | None,
        symbols: Collection[str] = (),
    ) -> None:
        self._words, self._concluded, self._elements = words, concluded, elements
        self._symbols = symbols
        self.mistakes: list[str] = []

    def condition(self, expression: Expression) -> Expression:
        if isinstance(expression, And | Or | Not | AtLeast | Xor | Constant):
            return rebuilt(expression, self.condition)
        try:
            match expression:
                case Compare():
                    return self._comparison(expression)
                case Call():
                    return self._predicate(expression)
                case Name(text) if not (self._elements and text in self._elements and text not in self._words):
                    return self._predicate(Call(text, ()))
            text = written(expression)
            raise ValueError(f"{text} is no condition; say what about it, as in failed({text}) or occurred({text})")
        except ValueError as error:
            self.mistakes.append(str(error))
            return Constant(True)

    def value(self, term: Expression) -> Expression:
        """A value that is quoted in advice. Raises ValueError."""
        return self._value(term).term

    def _predicate(self, call: Call) -> Expression:
        name = call.function
        if name in self._concluded:
            for argument in call.operands:
                self._free_name(argument, call)
            return self._arguments(call, (None,) * self._concluded[name])
        if name in AGGREGATES or (name in self._words and self._words[name].unit is not None):
            raise ValueError(f"{written(call)} is a value, so it must be compared, as in {written(call)} > …")
        if name in self._words:
            return self._arguments(call, self._words[name].arguments)
        if name in REGISTERED:
            try:
                inspect.signature(REGISTERED[name]).bind(*call.operands)
            except TypeError as error:
                raise ValueError(f"{written(call)} does not fit the registered function: {error}") from None
            return Custom(name, tuple(map(self.value, call.operands)))
        known = [*self._concluded, *REGISTERED, *(key for key, word in self._words.items() if word.unit is None)]
        raise ValueError(f"unknown predicate {name!r}{suggestion(name, known)}")

    def _arguments(self, call: Call, wanted: tuple[Kinds, ...]) -> Call:
        if len(call.operands) != len(wanted):
            count = plural(len(wanted), "argument")
            raise ValueError(f"{call.function} takes {count}, and {written(call)} has {len(call.operands)}")
        for argument, kinds in zip(call.operands, wanted, strict=True):
            if not isinstance(argument, Name | Variable):
                raise ValueError(f"{written(call)} takes names and variables, not {written(argument)}")
            if isinstance(argument, Name) and kinds is not None:
                self._name(argument.text, kinds, call)
        return call

    def _name(self, name: str, kinds: frozenset[str], call: Call) -> None:
        if self._elements is None or (name == "system" and name in kinds):
            return
        if name not in self._elements:
            fitting = (key for key, element in self._elements.items() if element.kind in kinds)
            raise ValueError(f"unknown name {name!r} in {written(call)}{suggestion(name, fitting)}")
        kind = self._elements[name].kind
        if kind not in kinds:
            fits = {"event": "occurred", "load": "lost", "component": "failed", "branch": "failed"}.get(kind)
            remedy = f"; write {written(Call(fits, (Name(name),)))}" if fits and call.function in _DOWN else ""
            raise ValueError(f"{written(call)} does not apply to the {kind} {name!r}{remedy}")

    def _free_name(self, term: Expression, within: Expression) -> None:
        """A name that no fact can ever hold would make a test come out the same way every time."""
        if (
            isinstance(term, Name)
            and self._elements
            and term.text not in self._elements
            and term.text not in self._symbols
        ):
            near = suggestion(term.text, [*self._elements, *self._symbols])
            raise ValueError(f"unknown name {term.text!r} in {written(within)}{near}")

    def _type(self, text: str) -> None:
        """Rules that serve many schemes may name a type that this one lacks, but not one that looks like a slip."""
        types = {str(element.attributes.get("type", "")) for element in (self._elements or {}).values()}
        if text not in types and (near := suggestion(text, types, cutoff=0.85)):
            raise ValueError(f"no element has the type {text!r}{near}")

    def _comparison(self, compare: Compare) -> Compare:
        left, right = self._value(compare.left), self._value(compare.right)
        if isinstance(left.term, Name) and isinstance(right.term, Name):
            near = suggestion(left.term.text, (key for key, word in self._words.items() if not word.arguments))
            raise ValueError(f"{written(compare)} compares two constants; a fact must be declared in 'facts'{near}")
        left, right = self._constant(left, right), self._constant(right, left)
        if TEXT in (left.unit, right.unit):
            if left.unit != right.unit:
                raise ValueError(f"{written(compare)} compares a name with a number")
            both_variables = isinstance(left.term, Variable) and isinstance(right.term, Variable)
            if compare.operator not in ("=", "!=") and not both_variables:
                raise ValueError(f"{written(compare)} compares names, so it takes = or !=")
        elif unit_of(left.unit).dimension != unit_of(right.unit).dimension:
            units = " with ".join(side.unit or "a plain number" for side in (left, right))
            raise ValueError(f"the units do not match: {written(compare)} compares {units}")
        return Compare(left.term, compare.operator, right.term)

    def _constant(self, side: _Value, other: _Value) -> _Value:
        """A constant takes its meaning from what it is compared with."""
        if not isinstance(side.term, Name):
            return side
        text, subject = side.term.text, written(other.term)
        if other.unit != TEXT:
            try:
                parse_quantity(text)
            except ValueError as error:
                raise ValueError(f"{subject} is compared with a quantity, and {error}") from None
            try:
                return _Value(Amount(parse_in(text, other.unit), text), other.unit)
            except ValueError as error:
                raise ValueError(f"the units do not match: for {subject}, {error}") from None
        if isinstance(other.term, Variable):
            self._free_name(side.term, Compare(other.term, "=", side.term))
        elif isinstance(other.term, Call) and other.term.function == "type":
            self._type(text)
        choices = self._words[other.term.function].choices if isinstance(other.term, Call) else ()
        if choices and text not in choices:
            raise ValueError(f"{subject} is one of {', '.join(choices)}, never {text!r}{suggestion(text, choices)}")
        return side

    def _value(self, term: Expression) -> _Value:
        match term:
            case Name(text) if text in self._words and not self._words[text].arguments:
                return self._value(Call(text, ()))
            case Name() | Variable():
                return _Value(term, TEXT)
            case Call(function) if function in AGGREGATES:
                return self._aggregate(term)
            case Call(function) if function in self._words and self._words[function].unit is not None:
                return _Value(term, self._unit(self._arguments(term, self._words[function].arguments)))
            case Call(function) if function not in self._words and function not in self._concluded:
                known = [*AGGREGATES, *(key for key, word in self._words.items() if word.unit is not None)]
                raise ValueError(f"unknown value {function!r}{suggestion(function, known)}")
        raise ValueError(f"{written(term)} is true or false, not a value; use it alone, or after 'not'")

    def _unit(self, call: Call) -> str:
        word, last = self._words[call.function], written(call.operands[-1]) if call.operands else ""
        unit = measure_unit(word, last)
        if unit is None:
            assert word.unit == MEASURED
            raise ValueError(f"unknown measure {last!r} in {written(call)}{suggestion(last, UNITS)}")
        if word.unit == MEASURED and self._elements and isinstance(subject := call.operands[0], Name):
            kind = self._elements[subject.text].kind if subject.text in self._elements else "system"
            if last not in MEASURES_OF.get(kind, ()):
                others = "; use risk(...) or its attributes" if kind not in MEASURES_OF else ""
                raise ValueError(f"no {kind} has an estimate of {last}, so {written(call)} has no value{others}")
        return unit

    def _aggregate(self, call: Call) -> _Value:
        match call.function, call.operands:
            case "count", (*counted, condition) if all(isinstance(each, Variable) for each in counted):
                return _Value(Call("count", (*counted, self.condition(condition))), "")
            case "total", (Call(function) as summed, condition) if function not in AGGREGATES:
                term, unit = self._value(summed)
                if unit != TEXT:
                    return _Value(Call("total", (term, self.condition(condition))), unit)
        raise ValueError(f"{written(call)} is not like count(lost(?x)) or total(power(?x), lost(?x))")
