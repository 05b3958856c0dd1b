"""The measures of a timed net, under its nominal rates and over their ranges."""

import json
from typing import NamedTuple

import numpy as np

from ...schemes.model import Scheme
from ...schemes.petri.model import PetriNet
from ...schemes.wording import joined, some
from ...solvers.arrays import Floats
from ...solvers.errors import GridsageError
from ...solvers.interval import Interval
from ...solvers.petri.chain import Chain, Timing
from ...solvers.petri.iteration import TOLERANCE
from ...solvers.petri.ranges import envelope
from ...solvers.petri.reachability import Graph
from ...solvers.petri.rewards import collected
from ...solvers.petri.steady import LongRun, long_run, time_to_reach
from ..protections.views import DEFAULT_SEVERITY
from ..results import Results
from .reading import PetriState
from .transients import report_curves

MOST_STATES_LISTED = 1000
_FULL_SAFETY = 10.0
_UNRATED = "the default of every state, as no transition names a protection; it rates nothing"
# A search of the ranges may solve so many edges in all. A solve has a fixed cost too.
_RANGE_WORK, _SOLVE_COST = 20_000_000, 4000


class Solution(NamedTuple):
    chain: Chain
    long_run: LongRun
    figures: dict[tuple[str, str], float]


class Performability:
    """A net with the `reward` of each tangible state and whether it is `up`, where the scheme gives those."""

    def __init__(self, scheme: Scheme, petri: PetriNet, graph: Graph) -> None:
        self._scheme, self._petri, self._timing = scheme, petri, Timing(graph)
        tangible = self._timing.tangible
        self._sets, self._set_of = collected(graph, [petri.protections.get(name) for name in petri.net.transitions])
        self._up = graph.values(petri.available, tangible, "'available'") != 0 if petri.available else None
        self._reward, self._unmarked = None, list[str]()
        if petri.reward:
            self._reward = graph.values(petri.reward, tangible, "the reward")
        elif petri.protections:
            self._reward = self._fuzzy_rewards()

    def report(self, results: Results) -> None:
        rates = {name: pace.rate() for name, pace in self._petri.paces.items()}
        chain, long, figures = nominal = self._solve(rates)
        results.estimate("system", "tangible_states", len(chain.initial), "exact; enumeration")
        if not long.closed.all():
            results.note(_settling(long, self._timing.graph.deadlocks))
        way = f"iteration, converged to {TOLERANCE:g} relative" if long.iterated else "exact; GTH elimination"
        intervals, searched = self._ranges(nominal, rates, results)
        default = DEFAULT_SEVERITY * bool(self._unmarked)
        for (subject, measure), interval in zip(figures, intervals, strict=True):
            caveat = default if measure == "reward" else ""
            method = way.removeprefix("exact; ") if caveat else way
            results.estimate(subject, measure, interval, joined(method, self._meaning(measure, long), caveat, searched))
        if self._reward is None:
            results.estimate("system", "reward", _FULL_SAFETY, _UNRATED)
        if self._unmarked:
            results.note(f"The rewards rest on the greatest severity for {some(self._unmarked)}, as none is given.")
        if self._up is not None and self._up.all():
            results.note(_always_available(self._petri))
        likeliest = self._report_states(long.probabilities, results)
        report_curves(self._scheme, self._timing, chain, long, self._system(), likeliest, default, results)

    def _system(self) -> dict[str, Floats]:
        """The measures of the whole system that are means over its states."""
        system = {} if self._reward is None else {"reward": self._reward}
        if self._up is not None:
            system |= {"availability": self._up.astype(float), "probability": (~self._up).astype(float)}
        return system

    def _solve(self, rates: dict[str, float]) -> Solution:
        net, chain = self._petri.net, self._timing.chain(list(rates.values()))
        long = long_run(chain.rates, chain.initial)
        figures = {("system", name): float(long.probabilities @ values) for name, values in self._system().items()}
        if not long.closed.all():
            figures["system", "time_to_absorption"] = long.settling_time
        if self._up is not None:
            figures["system", "mttf"] = time_to_reach(chain.rates, chain.initial, ~self._up)
        for place, marked, tokens in zip(net.places, *self._timing.occupancy(long.probabilities), strict=True):
            figures[place, "probability"], figures[place, "tokens"] = marked, tokens
        throughputs = self._timing.throughputs(chain, long.probabilities)
        figures |= {(name, "throughput"): value for name, value in zip(net.transitions, throughputs, strict=True)}
        for key in figures:
            if key[1] in ("probability", "availability"):
                figures[key] = min(figures[key], 1.0)
        return Solution(chain, long, figures)

    def _ranges(self, nominal: Solution, rates: dict[str, float], results: Results) -> tuple[list[Interval], str]:
        """Each figure with its range, and the remark on that for its method."""
        paces, values = self._petri.paces, np.array(list(nominal.figures.values()))
        ranged = [name for name, pace in paces.items() if pace.figure.low < pace.figure.high]
        exact = [Interval.exactly(value) for value in values]
        if not ranged:
            return exact, ""
        most_solves = _RANGE_WORK // (self._timing.graph.edges + 10 * len(paces) + _SOLVE_COST)
        if most_solves <= 2 * len(ranged) + 1:
            results.note("The net is too large to search its rates' ranges, so low and high only repeat the value.")
            return exact, "range NOT computed, as the net is too large"

        def measure(shares: Floats) -> Floats:
            moved = {name: paces[name].rate(share) for name, share in zip(ranged, shares, strict=True)}
            return np.array(list(self._solve(rates | moved).figures.values()))

        found = envelope(measure, len(ranged), most_solves)
        remark = f"range by local search in {found.solves:,} solves, an inner estimate"
        if not found.finished:
            results.note("The search of the rates' ranges stopped at its limit, so low and high may be too narrow.")
            remark += " that stopped at its limit"
        return list(map(Interval, found.low, values, found.high)), remark

    def _meaning(self, measure: str, long: LongRun) -> str:
        if measure == "time_to_absorption":
            return "until a closed class is reached"
        if measure == "mttf":
            return "until first unavailable"
        state = "steady state" if long.closed.all() else "in the end, after absorption"
        if long.classes > 1:
            state += f" in one of {long.classes:,} closed classes"
        return state + ("; own rewards" if self._petri.reward else "; fuzzy rewards") * (measure == "reward")

    def _fuzzy_rewards(self) -> Floats:
        from ...solvers.fuzzy import centroid, intersection
        from ..protections.blocks import safeties, unmarked

        known, rewards = safeties(self._scheme), []
        self._unmarked = unmarked(self._scheme, (name for names in self._sets for name in names))
        for number, names in enumerate(self._sets):
            common = intersection([known[name] for name in names]) if names else None
            if common is not None and common.empty:
                marking = self._timing.graph.written(int(self._timing.tangible[self._set_of == number][0]))
                raise GridsageError(
                    f"the state {marking} has no reward: the safeties of {', '.join(map(repr, names))} all lead into "
                    "it, but have no value in common"
                )
            rewards.append(_FULL_SAFETY if common is None else centroid(common))
        return np.array(rewards)[self._set_of]

    def _report_states(self, probabilities: Floats, results: Results) -> list[int]:
        """List the likeliest states, and return them."""
        likeliest = np.argsort(-probabilities, kind="stable")[:MOST_STATES_LISTED].tolist()
        for rank, state in enumerate(likeliest, 1):
            marking = self._timing.graph.written(int(self._timing.tangible[state]))
            reward = None if self._reward is None else float(self._reward[state])
            available = None if self._up is None else bool(self._up[state])
            protections = json.dumps(list(self._sets[self._set_of[state]]), ensure_ascii=False)
            results.add(PetriState(rank, marking, float(probabilities[state]), reward, available, protections))
        return likeliest


def _always_available(petri: PetriNet) -> str:
    note = "'available' holds in every marking in which the net spends time, so it is never down."
    if immediate := [name for name, transition in petri.net.transitions.items() if not transition.timed]:
        note += f" These transitions take no time, as they have no rate or mean_time: {some(immediate)}."
    return note


def _settling(long: LongRun, deadlocks: int) -> str:
    after = f"after a mean {long.settling_time:.4g} h"
    if deadlocks == long.closed.sum():
        return f"The net comes to a stop {after}, so its steady state says only where; see its curves."
    if long.classes > 1:
        return f"The net settles in one of {long.classes:,} closed classes {after}; each is weighted by its chance."
    return f"The net leaves its first markings for good {after}; its steady state is that of the rest."
