"""The inner loops that evaluate formulas and fire transitions."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..kernels import Kernel, helper
from .net import Formula, Op

HASH_BITS = 62
HASH_MASK = (1 << HASH_BITS) - 1
FINISHED, NO_ROOM_FOR_STATES, NO_ROOM_FOR_EDGES, TOO_MANY_TOKENS, UNDEFINED_GUARD = range(5)

_NUMBER, _TOKENS = 0, 1
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _MIN, _MAX, _LESS, _AT_MOST, _EQUAL, _UNEQUAL, _FLOOR, _WHOLE = map(int, Op)


def starts_of(groups: Iterable[Sequence[Any]]) -> NDArray[np.int64]:
    """Where each group begins, and the last one ends, when they are laid end to end."""
    return np.cumsum([0, *map(len, groups)], dtype=np.int64)


def encoded(formulas: Sequence[Formula], columns: Mapping[str, int]) -> tuple[NDArray[Any], ...]:
    """Formulas end to end, as operations and their arguments, with a stack that is deep enough for any of them."""
    items = [item for formula in formulas for item in formula]
    codes = [item if isinstance(item, Op) else _TOKENS if isinstance(item, str) else _NUMBER for item in items]
    arguments = [columns[item] if isinstance(item, str) else item for item in items]
    return np.array(codes, np.int64), np.array(arguments, float), np.zeros(max(map(len, formulas), default=0) + 1)


def evaluate(formula: Formula, columns: Mapping[str, int], markings: NDArray[Any]) -> Floats:
    """The value in each marking (a row), or NaN where it divides by zero.

    >>> evaluate(("a", 2.0, Op.MULTIPLY), {"a": 0}, np.array([[1], [4]], np.uint8)).tolist()
    [2.0, 8.0]
    """
    values = np.empty(len(markings))
    program = encoded([formula], columns)
    _evaluate(*program, markings.ravel(), markings.shape[1], values, steps=len(formula) * len(markings))
    return values


@helper
def _value(codes: Any, arguments: Any, stack: Any, start: int, end: int, tokens: Any, base: int) -> float:
    depth = 0
    for at in range(start, end):
        code = codes[at]
        if code <= _TOKENS:
            stack[depth] = arguments[at] if code == _NUMBER else float(tokens[base + int(arguments[at])])
            depth += 1
            continue
        depth -= 1
        left, right = stack[depth - 1], stack[depth]
        if code == _ADD:
            result = left + right
        elif code == _SUBTRACT:
            result = left - right
        elif code == _MULTIPLY:
            result = left * right
        elif code == _MIN:
            result = min(left, right)
        elif code == _MAX:
            result = max(left, right)
        elif code == _LESS:
            result = 1.0 if left < right else 0.0
        elif code == _AT_MOST:
            result = 1.0 if left <= right else 0.0
        elif code == _EQUAL:
            result = 1.0 if left == right else 0.0
        elif code == _UNEQUAL:
            result = 1.0 if left != right else 0.0
        elif right == 0:
            return np.nan
        elif code == _DIVIDE:
            result = left / right
        elif code == _FLOOR or (left < 0) == (right < 0):
            result = left // right
        else:
            result = -(-left // right)
        stack[depth - 1] = result
    return stack[0]


@Kernel
def _evaluate(codes: Any, arguments: Any, stack: Any, markings: Any, width: int, values: Any) -> None:
    for row in range(len(values)):
        values[row] = _value(codes, arguments, stack, 0, len(codes), markings, row * width)


@Kernel
def index_states(hashes: Any, found: int, table: Any, shift: int) -> None:
    """Enter the states in an empty hash table."""
    for state in range(found):
        slot = hashes[state] >> shift
        while table[slot] >= 0:
            slot = (slot + 1) & (len(table) - 1)
        table[slot] = state


@Kernel
def expand(
    order: Any, ranks: Any,
    need_starts: Any, need_places: Any, floors: Any, ceilings: Any,
    change_starts: Any, change_places: Any, changes: Any, hash_changes: Any,
    guard_starts: Any, codes: Any, arguments: Any, stack: Any,
    tokens: Any, most_tokens: int, markings: Any, hashes: Any, parents: Any, causes: Any, table: Any, shift: int,
    edge_starts: Any, targets: Any, fired: Any, done: int, found: int,
) -> tuple[int, int, int, int]:  # fmt: skip
    """Fire all that can fire in each state from `done` on, breadth first. Edges are only counted if `targets` is empty.

    Returns why it stopped, the transition at which it did, and `done` and `found`, with which it can be called again.
    """
    width = len(tokens)
    while done < found:
        for place in range(width):
            tokens[place] = markings[done * width + place]
        edge, rank = edge_starts[done], 0
        for transition in order:
            if ranks[transition] < rank:
                break
            need, last = need_starts[transition], need_starts[transition + 1]
            while need < last and floors[need] <= tokens[need_places[need]] < ceilings[need]:
                need += 1
            if need < last:
                continue
            first, last = guard_starts[transition], guard_starts[transition + 1]
            if first < last:
                holds = _value(codes, arguments, stack, first, last, tokens, 0)
                if holds != holds:
                    return UNDEFINED_GUARD, transition, done, found
                if holds == 0:
                    continue
            rank = ranks[transition]

            first, last = change_starts[transition], change_starts[transition + 1]
            for change in range(first, last):
                tokens[change_places[change]] += changes[change]
                if tokens[change_places[change]] > most_tokens:
                    return TOO_MANY_TOKENS, transition, done, found
            key = (hashes[done] + hash_changes[transition]) & HASH_MASK
            slot = key >> shift
            while table[slot] >= 0:
                if hashes[table[slot]] == key:
                    place, base = 0, table[slot] * width
                    while place < width and markings[base + place] == tokens[place]:
                        place += 1
                    if place == width:
                        break
                slot = (slot + 1) & (len(table) - 1)
            if table[slot] < 0:
                if found == len(hashes):
                    return NO_ROOM_FOR_STATES, transition, done, found
                for place in range(width):
                    markings[found * width + place] = tokens[place]
                table[slot], hashes[found], parents[found], causes[found] = found, key, done, transition
                found += 1
            for change in range(first, last):
                tokens[change_places[change]] -= changes[change]

            if len(targets):
                if edge == len(targets):
                    return NO_ROOM_FOR_EDGES, transition, done, found
                targets[edge], fired[edge] = table[slot], transition
            edge += 1
        done += 1
        edge_starts[done] = edge
    return FINISHED, 0, done, found
