"""From a net's reachable markings to the Markov chain on its tangible ones."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats
from ..errors import BudgetError, GridsageError
from .elimination import Rates, Step, chain_of, restored, without
from .reachability import Graph
from .steady import closed_classes


class Chain(NamedTuple):
    """The rates between the tangible states and their initial probabilities, with what `throughputs` needs."""

    rates: Rates
    initial: Floats
    edge_rates: Floats
    steps: list[Step]


class Timing:
    """What a timed net's chain has in common under all rates. Raises GridsageError if time can come to a stop."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.tangible = np.flatnonzero(~graph.vanishing)
        self._multiples = _multiples(graph)
        if graph.vanishing.any():
            _refuse_timeless_loops(graph)

    def chain(self, rates: Sequence[float] | Floats) -> Chain:
        """The chain under these rates of the timed transitions and weights of the immediate ones."""
        graph, size = self.graph, len(self.graph.markings)
        edge_rates = np.asarray(rates, float)[graph.fired] * self._multiples
        if not graph.vanishing.any():
            initial = (np.arange(size) == 0).astype(float)
            return Chain(chain_of(graph.sources, graph.targets, edge_rates, size), initial, edge_rates, [])
        # One more state leads to the initial marking. Where it leads in the end is the initial distribution.
        sources, targets = np.append(graph.sources, np.int32(size)), np.append(graph.targets, np.int32(0))
        whole = chain_of(sources, targets, np.append(edge_rates, 1), size + 1)
        try:
            reduced, steps = without(whole, np.append(graph.vanishing, False))
        except BudgetError:
            raise BudgetError(
                f"the net's {graph.vanishing.sum():,} vanishing markings are too closely linked to be eliminated "
                "within the limit; make the net smaller, or give a rate to immediate transitions that form loops"
            ) from None
        return Chain(reduced[:-1, :-1], reduced[-1:, :-1].toarray()[0], edge_rates, steps)

    def throughputs(self, chain: Chain, probabilities: Floats) -> Floats:
        """The firings an hour of every transition, immediate ones too."""
        shares = restored(np.append(probabilities, 0), chain.steps)
        flows = shares[self.graph.sources] * chain.edge_rates
        return np.bincount(self.graph.fired, flows, len(self.graph.net.transitions)).astype(float)

    def occupancy(self, shares: Floats) -> tuple[Floats, Floats]:
        """For each place, the sum of the shares (..., states) in which it is marked, and that of its tokens."""
        width = self.graph.markings.shape[1]
        marked, tokens = np.zeros((2, *shares.shape[:-1], width))
        batch = max(1, 2**20 // width)
        for start in range(0, len(self.tangible), batch):
            rows = self.graph.markings[self.tangible[start : start + batch]]
            marked += shares[..., start : start + batch] @ (rows > 0)
            tokens += shares[..., start : start + batch] @ rows
        return marked, tokens


def _multiples(graph: Graph) -> Floats:
    """How many times its transition's rate each edge has."""
    multiples = np.ones(graph.edges)
    transitions = list(graph.net.transitions.items())
    varying = np.array([transition.servers > 1 or bool(transition.factor) for _, transition in transitions])
    for number, edges in _by_transition(graph, varying):
        (name, transition), states = transitions[number], graph.sources[edges]
        if transition.servers > 1 and transition.take:
            ready = (
                graph.markings[states, graph.columns[place]].astype(int) // n for place, n in transition.take.items()
            )
            multiples[edges] = np.minimum(np.min(list(ready), axis=0), transition.servers)
        if transition.factor:
            factors = graph.values(transition.factor, states, f"the rate of {name!r}")
            if factors.min() < 0:
                marking = graph.written(states[factors.argmin()])
                raise GridsageError(f"the rate or weight of {name!r} is negative in the marking {marking}")
            multiples[edges] *= factors
    return multiples


def _by_transition(graph: Graph, wanted: Flags) -> Iterator[tuple[int, NDArray[Any]]]:
    edges = np.flatnonzero(wanted[graph.fired])
    edges = edges[np.argsort(graph.fired[edges], kind="stable")]
    for group in np.split(edges, np.flatnonzero(np.diff(graph.fired[edges])) + 1):
        if len(group):
            yield int(graph.fired[group[0]]), group


def _refuse_timeless_loops(graph: Graph) -> None:
    immediate = graph.vanishing[graph.sources]
    moves = chain_of(graph.sources[immediate], graph.targets[immediate], np.ones(immediate.sum()), len(graph.markings))
    labels, closed = closed_classes(moves)
    if len(trapped := np.flatnonzero(closed & graph.vanishing)):
        names = list(graph.net.transitions)
        looping = np.unique(graph.fired[labels[graph.sources] == labels[trapped[0]]])
        raise GridsageError(
            f"the net cannot leave a loop of immediate transitions ({', '.join(names[n] for n in looping[:12])}) "
            f"once it reaches the marking {graph.written(trapped[0])}, so time would stop; give one of them a rate"
        )
