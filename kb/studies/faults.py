"""Fault chains: probability, frequency, importances and cut sets, and the diagram that answers queries."""

import json
import math
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...rules.chains import Chains
from ...schemes.expressions import Call, Name, walk
from ...schemes.model import Scheme
from ...solvers.bdd import passes
from ...solvers.bdd.cutsets import CutSets
from ...solvers.bdd.frequency import frequencies
from ...solvers.bdd.importance import importances
from ...solvers.circuit import members
from ...solvers.components import Outage
from ...solvers.errors import BudgetError
from ...solvers.inference import Belief, FaultTree
from ...solvers.interval import ZERO, Interval
from ..faults.stored import keep_tree, probability_method
from ..results import Results

LISTED_CUT_SETS = 100
# Importances take a row for each event and component, so beyond this many events only the top ones get details.
MOST_DETAILED_EVENTS = 200


class EventRow(NamedTuple):
    subject: str
    role: str
    statement: str


class CutSet(NamedTuple):
    """`components` is a JSON list of names."""

    subject: str
    rank: int
    size: int
    probability: float
    components: str


class Importance(NamedTuple):
    subject: str
    component: str
    birnbaum: float
    criticality: float
    fussell_vesely: float
    achievement_worth: float
    reduction_worth: float


VIEWS = {"events": EventRow, "cut_sets": CutSet, "importances": Importance}


def study(scheme: Scheme, results: Results) -> None:
    if not scheme.events:
        return
    chains = Chains.of(scheme)
    outages = [scheme.components[name].outage(scheme.mission_time) for name in chains.components]
    partial = []
    for name, outage in zip(chains.components, outages, strict=True):
        if unused := scheme.components[name].unused():
            results.note(f"Fault chains leave out its {' and '.join(unused)}, as its model is: {outage.model}.", name)
            partial.append(name)
    for name, event in chains.events.items():
        results.add(EventRow(name, event.role, event.statement))

    estimated = {name: chains.nodes[name] for name in chains.with_role("top", "chain")}
    solved = {*estimated.values(), *(chains.nodes[name] for name in _asked_about(scheme, chains))}
    down = _columns([outage.probability for outage in outages])
    tree = FaultTree.solve(chains.circuit, down, sorted(solved), results.node_budget)
    keep_tree(results, chains, tree)
    results.keep("partly_used", partial)

    belief = Belief(tree, {}, ())
    for name, node in estimated.items():
        results.estimate(name, "probability", belief.risk(node), probability_method(belief, chains.events[name]))
        if not belief.exact(node):
            results.note(f"It needs over {tree.budget:,} diagram nodes, so it has bounds, and no other results.", name)
    exact = {name: node for name, node in estimated.items() if belief.exact(node)}
    detailed = [name for name in exact if len(exact) <= MOST_DETAILED_EVENTS or chains.events[name].role == "top"]
    if len(detailed) < len(exact):
        results.note(
            f"With over {MOST_DETAILED_EVENTS} events, only the top ones have importances and listed cut sets."
        )
    # How often a sequence begins is a matter of its initiating event, which has no rate here.
    _frequencies(tree, {name: node for name, node in exact.items() if not chains.events[name].given}, outages, results)
    _importances(tree, chains, detailed, results)
    for negated in (False, True):
        alike = {name: node for name, node in exact.items() if bool(tree.negated[node]) == negated}
        _cut_sets(tree, chains, alike, set(detailed), results)


def _asked_about(scheme: Scheme, chains: Chains) -> list[str]:
    """The events whose risk a query may need although they get no estimates."""
    found = chains.with_role("member")
    for rule in scheme.instructions.rules:
        quoted = [piece for text in (rule.advise, *rule.steps) for piece in text if not isinstance(piece, str)]
        for part in (part for expression in (rule.when, *quoted) for part in walk(expression)):
            if isinstance(part, Call) and part.function in ("risk", "risk_low", "risk_high"):
                found += [term.text for term in part.operands if isinstance(term, Name) and term.text in chains.events]
    return found


def _columns(figures: Sequence[Interval]) -> np.ndarray:
    return np.ascontiguousarray(np.array(figures, float).reshape(-1, 3).T)


def _frequencies(tree: FaultTree, events: dict[str, int], outages: Sequence[Outage], results: Results) -> None:
    rateless = sum(1 << index for index, outage in enumerate(outages) if outage.failures is None)
    events = {name: node for name, node in events.items() if tree.supports[node] and not tree.supports[node] & rateless}
    if not events:
        return
    failures = _columns([outage.failures or ZERO for outage in outages])
    repairs = _columns([outage.repairs or ZERO for outage in outages])
    for negated in {bool(tree.negated[node]) for node in events.values()}:
        found = frequencies(tree.diagram, tree.down, failures, repairs, tree.budget, rising=not negated)
        for name, node in events.items():
            if tree.negated[node] == negated:
                edge = tree.edges[node].lower
                figure = Interval(found.low[edge], found.value[edge], found.high[edge])
                method = "exact, by decision diagram" if found.exact else "upper bound, by decision diagram"
                loose = "; the range is an enclosure" if figure.low < figure.high else ""
                results.estimate(name, "frequency", figure, method + loose)


def _importances(tree: FaultTree, chains: Chains, events: Sequence[str], results: Results) -> None:
    value = passes.probabilities(tree.diagram, tree.down[1])
    for name in events:
        node = chains.nodes[name]
        table = np.array(importances(tree.diagram, tree.down[1], value, tree.edges[node].lower)).T.tolist()
        for index in sorted(members(tree.supports[node]), key=lambda index: -np.nan_to_num(table[index][1])):
            results.add(Importance(name, chains.components[index], *table[index]))


def _cut_sets(tree: FaultTree, chains: Chains, events: dict[str, int], listed: set[str], results: Results) -> None:
    if not events:
        return
    down, rising = tree.down[1], not any(tree.negated[node] for node in events.values())
    try:
        found = CutSets(
            tree.diagram, [tree.edges[node].lower for node in events.values()], down, tree.budget, rising=rising
        )
    except BudgetError:
        for name in events:
            results.note(f"Its cut sets need over {tree.budget:,} diagram nodes, so they are not counted.", name)
        return
    for name, node in events.items():
        count = found.count(tree.edges[node].lower)
        method = "exact count" if count <= 2**53 else "count, rounded to 15 digits"
        results.estimate(name, "cut_sets", count, method + "; a set lists only what is down" * (not rising))
        likeliest = islice(found.likeliest(tree.edges[node].lower), LISTED_CUT_SETS if name in listed else 0)
        for rank, cut in enumerate(likeliest, 1):
            names = json.dumps([chains.components[index] for index in cut], ensure_ascii=False)
            results.add(CutSet(name, rank, len(cut), math.prod(down[cut].tolist()), names))
