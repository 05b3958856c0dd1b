"""The production net as people explore it: by names, with matrices, steps and reachability."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from ..schemes.files import clean_names
from ..schemes.problems import suggestion
from ..solvers.errors import GridsageError
from .chains import Chains
from .productions import Production, Productions, Run

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Reachability:
    """Whether a marking can be reached: the transitions to fire if so, and else the reason."""

    reachable: bool
    sequence: list[str]
    reason: str


class ProductionNet:
    """The net of a scheme's fault chains, from `KnowledgeBase.net`.

    A marking is a dict from place names to tokens, without the empty places.
    """

    def __init__(self, chains: Chains) -> None:
        self._net = Productions(chains)
        self.places: list[str] = self._net.places
        self.transitions: list[str] = [f"t{number}" for number in range(1, len(self._net.transitions) + 1)]

    @cached_property
    def d_minus(self) -> "csr_array":
        """D⁻: the tokens that each transition (row) takes from each place (column)."""
        return self._matrix(map(Production.taken, self._net.transitions))

    @cached_property
    def d_plus(self) -> "csr_array":
        """D⁺: the tokens that each transition gives. Firing the counts x takes marking μ to μ + x·(D⁺ − D⁻)."""
        return self._matrix(map(Production.given, self._net.transitions))

    def marking(self, failed: Iterable[str] = (), working: Iterable[str] = ()) -> dict[str, int]:
        """The marking in which these components and events are known to have failed (or occurred), and to work."""
        down, up, nodes = clean_names(failed), clean_names(working), self._net.chains.nodes
        for name in down + up:
            if name not in nodes:
                raise GridsageError(f"no fault chain names {name!r}{suggestion(name, nodes)}")
            if name in down and name in up:
                raise GridsageError(f"{name!r} cannot be both failed and working")
        run = Run(self._net)
        run.mark(2 * nodes[name] + negated for negated, given in enumerate((down, up)) for name in given)
        return self._named(run.tokens)

    def steps(self, marking: Mapping[str, int]) -> Iterator[tuple[str, dict[str, int]]]:
        """Fire until nothing is enabled, giving each transition and the marking after it."""
        run = Run(self._net, self._tokens(marking))
        for number in run.firings():
            yield self.transitions[number], self._named(run.tokens)

    def reach(self, marking: Mapping[str, int], target: Mapping[str, int]) -> Reachability:
        """Whether firing leads from `marking` to one with exactly the `target` tokens on the places that it names.

        A solution of the state equation would not prove it, so a yes comes with its firing sequence. A no is a proof
        too: tokens only leave permits, so firing everything that does not overshoot the target loses no way to it.
        """
        productions, start = self._net.transitions, self._tokens(marking)
        goal = {self._place(name): tokens for name, tokens in target.items()}
        if any(start[production.permit] > 1 for production in productions):
            raise GridsageError("a permit holds at most one token")
        run, sequence = Run(self._net, start), []
        # Productions whose permit the target wants used have the first call on the room in their output place.
        owed = {p.permit: p.output for p in productions if goal.get(p.permit) == 0 and start[p.permit]}

        def allowed(production: Production) -> bool:
            if goal.get(production.permit, 0) > 0:
                return False
            if production.output not in goal:
                return True
            reserved = sum(out == production.output for permit, out in owed.items() if permit != production.permit)
            return run.tokens[production.output] + reserved < goal[production.output]

        firings = run.firings(allowed)
        while missed := [place for place, tokens in goal.items() if run.tokens[place] != tokens]:
            number = next(firings, None)
            if number is None:
                place = missed[0]
                reason = f"{self.places[place]} stays at {run.tokens[place]} where {goal[place]} is asked"
                return Reachability(False, [], f"{reason}, after every firing that the target allows")
            owed.pop(productions[number].permit, None)
            sequence.append(self.transitions[number])
        return Reachability(True, sequence, "")

    def to_pnml(self, marking: Mapping[str, int] | None = None) -> str:
        """The net as a PNML place/transition net, with the given marking or the one in which nothing is known."""
        from .net_export import pnml

        return pnml(self._net, self._tokens(self.marking() if marking is None else marking))

    def to_svg(self, marking: Mapping[str, int] | None = None) -> str:
        """A drawing of the net, with the given marking or the one in which nothing is known."""
        from .net_export import svg

        return svg(self._net, self._tokens(self.marking() if marking is None else marking))

    def _matrix(self, rows: Iterable[dict[int, int]]) -> "csr_array":
        from scipy.sparse import csr_array

        arcs = [(tokens, transition, place) for transition, row in enumerate(rows) for place, tokens in row.items()]
        tokens, *indices = zip(*arcs, strict=True)
        return csr_array((tokens, indices), shape=(len(self.transitions), len(self.places)))

    def _place(self, name: str) -> int:
        if name not in self._net.index:
            raise GridsageError(f"unknown place {name!r}{suggestion(name, self.places)}")
        return self._net.index[name]

    def _tokens(self, marking: Mapping[str, int]) -> list[int]:
        tokens = [0] * len(self.places)
        for name, count in marking.items():
            if not isinstance(count, int) or count < 0:
                raise GridsageError(f"the place {name!r} cannot hold {count!r} tokens")
            tokens[self._place(name)] = count
        return tokens

    def _named(self, tokens: list[int]) -> dict[str, int]:
        return {name: count for name, count in zip(self.places, tokens, strict=True) if count}
