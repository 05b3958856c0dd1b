"""What rules know in one situation, and whether a condition holds in it."""

import operator
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from ..schemes.expressions import (
    Amount,
    And,
    AtLeast,
    Call,
    Compare,
    Constant,
    Custom,
    Expression,
    Not,
    Or,
    Variable,
    Xor,
)
from ..schemes.rules.scopes import ANY, binds, variables
from ..schemes.rules.vocabulary import AGGREGATES, REGISTERED
from ..schemes.units import rounded
from ..solvers.errors import GridsageError
from .effort import Effort
from .facts import Binding, Fact, Row, Value, World, name_of, row_of

_OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}


class Memory:
    """The world and what rules have concluded so far. Conclusions from number `horizon` on are out of sight."""

    def __init__(self, world: World, concludable: Collection[str]) -> None:
        self.world, self._concludable = world, concludable
        self.concluded: dict[str, dict[Row, int]] = defaultdict(dict)
        self.conclusions = 0
        self.horizon: int | None = None
        self._indices: dict[tuple[str, tuple[int, ...]], tuple[int, dict[Row, list[Row]]]] = {}
        self._counted: dict[tuple[object, ...], list[Binding]] = {}
        self.effort = Effort()

    def rows(self, predicate: str) -> Collection[Row]:
        return self.concluded[predicate] if predicate in self._concludable else self.world.rows(predicate)

    def conclude(self, fact: Fact) -> bool:
        """False if it was known already."""
        if fact.row in self.concluded[fact.predicate]:
            return False
        self.concluded[fact.predicate][fact.row] = self.conclusions
        self.conclusions += 1
        return True

    def matching(self, call: Call, binding: Binding) -> Iterator[tuple[Row, Binding]]:
        """The facts that a predicate stands for, each with the binding that it gives."""
        known = {at: name for at, name in enumerate(row_of(call, binding)) if name}
        terms = enumerate(call.operands)
        free = [
            (at, term.name) for at, term in terms if isinstance(term, Variable) and term.name != ANY and at not in known
        ]
        numbers = {} if self.horizon is None else self.concluded[call.function]
        for row in self._lookup(call, known):
            extended = dict(binding)
            for at, variable in free:
                if extended.setdefault(variable, row[at]) != row[at]:
                    break
            else:
                if row not in numbers or numbers[row] < (self.horizon or 0):
                    yield row, extended

    def holds(self, condition: Expression, binding: Binding) -> bool:
        if isinstance(condition, Call) and self.horizon is None and all(row := row_of(condition, binding)):
            return row in self.rows(condition.function)
        if isinstance(condition, Compare | Not):
            return self._passes(condition, binding)
        return next(self.solutions(condition, binding), None) is not None

    def solutions(self, condition: Expression, binding: Binding) -> Iterator[Binding]:
        """The ways to extend a binding so that the condition holds, some perhaps more than once."""
        self.effort.spend(1)
        match condition:
            case Call():
                yield from (extended for _, extended in self.matching(condition, binding))
            case And(parts):
                found = [binding]
                for part in parts:
                    found = self.extended(part, found)
                yield from found
            case Or(parts):
                common = binds(condition)
                for solution in (solution for part in parts for solution in self.solutions(part, binding)):
                    yield {**binding, **{name: solution[name] for name in common}}
            case _ if self._passes(condition, binding):
                yield binding

    def extended(self, condition: Expression, bindings: Iterable[Binding]) -> list[Binding]:
        """The solutions from each of the bindings, once each."""
        solutions = (solution for binding in bindings for solution in self.solutions(condition, binding))
        return list({frozenset(solution.items()): solution for solution in solutions}.values())

    def value(self, term: Expression, binding: Binding) -> Value:
        match term:
            case Amount(value):
                return value
            case Call(function) if function not in AGGREGATES:
                return self.world.value(function, row_of(term, binding))
            case Call("count"):
                return len(self.counted(term, binding))
            case Call("total", (summed, _)):
                self.effort.spend(len(counted := self.counted(term, binding)))
                values = [self.value(summed, each) for each in counted]
                # A sum that left out what is not known would look like the whole.
                return None if None in values else sum(value for value in values if isinstance(value, int | float))
        return name_of(term, binding)

    def counted(self, aggregate: Call, binding: Binding) -> list[Binding]:
        """One solution for each thing that a count or a total runs over."""
        # Its facts are all in, as they come from lower layers. The condition, the advice and its why each ask for it.
        bearing = {name: binding[name] for name in sorted(variables(aggregate)) if name in binding} if binding else {}
        key = aggregate.operands, *bearing.items()
        if key not in self._counted:
            self._counted[key] = self._count(aggregate, bearing)
        return self._counted[key]

    def _count(self, aggregate: Call, binding: Binding) -> list[Binding]:
        *terms, condition = aggregate.operands
        over = sorted(set().union(*map(variables, terms)) if terms else binds(condition))
        if isinstance(condition, Call) and not terms:
            return [each for _, each in self.matching(condition, binding)]
        return list({tuple(each[name] for name in over): each for each in self.solutions(condition, binding)}.values())

    def _passes(self, test: Expression, binding: Binding) -> bool:
        match test:
            case Constant(value):
                return value
            case Not(inner):
                return not self.holds(inner, binding)
            case AtLeast(count, parts):
                return sum(self.holds(part, binding) for part in parts) >= count
            case Xor(parts):
                return sum(self.holds(part, binding) for part in parts) % 2 == 1
            case Compare(left, comparator, right):
                return compare(self.value(left, binding), comparator, self.value(right, binding))
        assert isinstance(test, Custom)
        arguments = [self.value(term, binding) for term in test.operands]
        try:
            return bool(REGISTERED[test.function](*arguments))
        except Exception as error:
            raise GridsageError(f"the registered predicate {test.function} raised {error!r}") from error

    def _lookup(self, call: Call, known: Mapping[int, str]) -> Collection[Row]:
        rows, key = self.rows(call.function), tuple(known.values())
        if len(known) == len(call.operands):
            return [key] if key in rows else []
        if known:
            size, index = self._indices.get((call.function, tuple(known)), (-1, {}))
            if size != len(rows):
                index = defaultdict(list)
                for row in rows:
                    index[tuple(row[at] for at in known)].append(row)
                self._indices[call.function, tuple(known)] = len(rows), index
            rows = index.get(key, [])
        self.effort.spend(len(rows))
        return rows


def compare(left: Value, comparator: str, right: Value) -> bool:
    """A comparison with a value that is missing never holds."""
    if isinstance(left, str) and isinstance(right, str):
        return _OPERATORS[comparator](_name_order(left), _name_order(right))
    if isinstance(left, int | float) and isinstance(right, int | float):
        return _OPERATORS[comparator](rounded(left), rounded(right))
    return False


def _name_order(name: str) -> tuple[bool, int, str]:
    """Whole numbers by their size, and then all other names by their letters."""
    return (False, len(name.lstrip("0")), name) if name.isdecimal() else (True, 0, name)
