"""The markings that a net can reach, and the firings between them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats
from ..errors import BudgetError, GridsageError
from . import firing
from .growth import refuse_unbounded
from .net import MAX_TOKENS, STATE_LIMIT, Formula, Net

# These limits hold at the default limit on states, and rise with it.
EDGE_LIMIT = 40_000_000
MARKING_BYTES = 2**30


@dataclass(frozen=True)
class Graph:
    """Markings are rows, and the first is the initial one. The edges of state s are edge_starts[s]:edge_starts[s + 1].

    `targets` and `fired` give each edge's state and transition. They are empty for a net with no timed transition.
    """

    net: Net
    markings: NDArray[Any]
    edge_starts: NDArray[np.int64]
    targets: NDArray[np.int32]
    fired: NDArray[np.int32]

    @property
    def edges(self) -> int:
        return int(self.edge_starts[-1])

    @property
    def deadlocks(self) -> int:
        return int((np.diff(self.edge_starts) == 0).sum())

    @cached_property
    def sources(self) -> NDArray[np.int32]:
        return np.repeat(np.arange(len(self.markings), dtype=np.int32), np.diff(self.edge_starts))

    @cached_property
    def vanishing(self) -> Flags:
        """The states in which an immediate transition is enabled."""
        immediate = np.array([not transition.timed for transition in self.net.transitions.values()])
        return np.bincount(self.sources[immediate[self.fired]], minlength=len(self.markings)) > 0

    @cached_property
    def columns(self) -> dict[str, int]:
        return {place: column for column, place in enumerate(self.net.places)}

    def written(self, state: int) -> str:
        return self.net.written(self.markings[state].tolist())

    def values(self, formula: Formula, states: NDArray[Any], what: str) -> Floats:
        """A formula's value in each of the states. `what` names it in an error."""
        values = firing.evaluate(formula, self.columns, self.markings[states])
        if len(undefined := states[~np.isfinite(values)]):
            raise GridsageError(f"{what} divides by zero or overflows in the marking {self.written(undefined[0])}")
        return values


def explore(net: Net, state_limit: int = STATE_LIMIT) -> Graph:
    """Raises GridsageError if the net is shown to be unbounded, and BudgetError past a limit.

    >>> from .net import Transition
    >>> len(explore(Net({"up": 3, "down": 0}, {"fail": Transition({"up": 1}, {"down": 1})})).markings)
    4
    """
    search = _Search(net, state_limit)
    while True:
        reason, transition = search.expand()
        if reason == firing.FINISHED:
            return search.graph()
        if reason == firing.UNDEFINED_GUARD:
            name, marking = list(net.transitions)[transition], net.written(search.rows()[search.done].tolist())
            raise GridsageError(f"the guard or rate of {name!r} divides by zero in the marking {marking}")
        if reason == firing.NO_ROOM_FOR_EDGES:
            search.add_room_for_edges()
            continue
        refuse_unbounded(net, search.rows(), search.parents, search.causes)
        if reason == firing.TOO_MANY_TOKENS:
            search.widen()
        else:
            search.add_room_for_states()


class _Search:
    """The arrays that the search fills. Markings take a byte a place for as long as that is enough."""

    def __init__(self, net: Net, state_limit: int) -> None:
        self._net, self._state_limit, self._scale = net, state_limit, max(1, state_limit / STATE_LIMIT)
        # A marking's hash is a weighted sum of its tokens, so that a firing changes it by a constant.
        weights = np.random.default_rng(0).integers(firing.HASH_MASK, size=len(net.places)).tolist()
        self._structure = _flattened(net, weights)
        initial = list(net.places.values())
        self._tokens = np.zeros(len(initial), np.int64)
        self._markings = np.array(initial, np.uint8 if max(initial) < 256 else np.int32)
        self._hashes = np.zeros(1, np.int64)
        self.parents, self.causes = np.zeros(1, np.int32), np.zeros(1, np.int32)
        self._edge_starts = np.zeros(2, np.int64)
        self._targets, self._fired = np.zeros((2, 1024 if net.timed else 0), np.int32)
        self.done, self._found = 0, 1
        self._resize(min(64, state_limit))

    def expand(self) -> tuple[int, int]:
        most_tokens = 255 if self._markings.dtype == np.uint8 else MAX_TOKENS
        states = self._markings, self._hashes, self.parents, self.causes, self._table, self._shift
        edges = self._edge_starts, self._targets, self._fired
        steps = len(self._hashes) * (len(self._net.transitions) + 4 * len(self._tokens))
        reason, transition, self.done, self._found = firing.expand(
            *self._structure, self._tokens, most_tokens, *states, *edges, self.done, self._found, steps=steps
        )
        return reason, transition

    def rows(self) -> NDArray[Any]:
        return self._markings.reshape(-1, len(self._tokens))[: self._found]

    def graph(self) -> Graph:
        edges = self._edge_starts[self._found]
        starts = self._edge_starts[: self._found + 1]
        return Graph(self._net, self.rows(), starts, self._targets[:edges], self._fired[:edges])

    def widen(self) -> None:
        if self._markings.dtype != np.uint8:
            place = list(self._net.places)[self._tokens.argmax()]
            raise BudgetError(f"the place {place!r} gets more than {MAX_TOKENS:,} tokens; the net may be unbounded")
        self._markings = self.rows().astype(np.int32).ravel()
        self._resize(max(self._found, min(len(self._hashes), self._most_states())))

    def add_room_for_states(self) -> None:
        if self._found >= self._most_states():
            wide = f" for {len(self._tokens):,} places" * (self._found < self._state_limit)
            raise self._past(f"{self._most_states():,} markings{wide}")
        self._resize(min(4 * self._found, self._most_states()))

    def add_room_for_edges(self) -> None:
        limit = int(EDGE_LIMIT * self._scale)
        if len(self._targets) >= limit:
            raise self._past(f"{limit:,} edges")
        size = min(4 * len(self._targets), limit)
        self._targets, self._fired = _longer(self._targets, size), _longer(self._fired, size)

    def _most_states(self) -> int:
        return min(self._state_limit, int(MARKING_BYTES * self._scale) // (len(self._tokens) * self._markings.itemsize))

    def _past(self, limit: str) -> BudgetError:
        rows = self.rows()
        growth = rows[-1000:].max(axis=0).astype(int) - rows[0]
        column = int(growth.argmax())
        place = list(self._net.places)[column]
        hint = f"{place!r} has gained {growth[column]:,} tokens and may be unbounded; " * int(growth[column] > 20)
        return BudgetError(
            f"the net's state space is past the limit of {limit}; {hint}make the net smaller, or raise 'state_limit'"
        )

    def _resize(self, states: int) -> None:
        self._markings = _longer(self._markings, states * len(self._tokens))
        self._hashes, self._edge_starts = _longer(self._hashes, states), _longer(self._edge_starts, states + 1)
        self.parents, self.causes = _longer(self.parents, states), _longer(self.causes, states)
        bits = (2 * states - 1).bit_length()
        self._table, self._shift = np.full(1 << bits, -1, np.int32), firing.HASH_BITS - bits
        firing.index_states(self._hashes, self._found, self._table, self._shift, steps=self._found)


def _longer(array: NDArray[Any], size: int) -> NDArray[Any]:
    """Unlike np.pad, this leaves the new pages untouched, so that they take no memory until they are used."""
    longer = np.zeros(size, array.dtype)
    longer[: len(array)] = array
    return longer


def _flattened(net: Net, weights: list[int]) -> tuple[NDArray[Any], ...]:
    """The net as the first arguments of `firing.expand`."""
    columns = {place: column for column, place in enumerate(net.places)}
    transitions = list(net.transitions.values())
    needs, changes = [], []
    for transition in transitions:
        ceilings = net.ceilings(transition)
        needs.append([
            (columns[place], transition.take.get(place, 0), ceilings.get(place, MAX_TOKENS + 1))
            for place in {**transition.take, **ceilings}
        ])  # fmt: skip
        changes.append([(columns[place], gain) for place, gain in transition.change().items()])
    ranks = np.array([transition.rank for transition in transitions], np.int64)
    hash_changes = [sum(weights[column] * gain for column, gain in change) & firing.HASH_MASK for change in changes]
    guards = [transition.guard for transition in transitions]
    return (
        *(np.argsort(-ranks, kind="stable"), ranks),
        *_table(needs, 3),
        *_table(changes, 2),
        np.array(hash_changes, np.int64),
        firing.starts_of(guards),
        *firing.encoded(guards, columns),
    )


def _table(groups: list[list[tuple[int, ...]]], fields: int) -> tuple[NDArray[np.int64], ...]:
    rows = np.array([row for group in groups for row in group], np.int64).reshape(-1, fields)
    return firing.starts_of(groups), *(column.copy() for column in rows.T)
