"""A situation as the fault chains see it."""

from typing import NamedTuple

from ..rules.chains import Chains
from ..rules.facts import Fact
from ..solvers.inference import Belief, FaultTree
from .situation import Situation, SituationError

_MOST_TRIED = 40


class Evidence(NamedTuple):
    """`fixed` maps component nodes to down or up, and `observed` are the literals of gates that are known to be true.

    `facts` gives, for each of their literals, the fact of the situation that it comes from.
    """

    fixed: dict[int, bool]
    observed: list[int]
    facts: dict[int, Fact]

    @property
    def marks(self) -> list[int]:
        """The literals to fire the net from, before any observation."""
        return [literal for literal in self.facts if literal not in self.observed]


def evidence_of(situation: Situation, chains: Chains) -> Evidence:
    """What the situation says of the names in the chains.

    A failed member of a common-cause group may have failed alone or with others, so it is an observation. One that is
    taken out of service is down alone, and one that works rules out every cause.
    """
    evidence = Evidence({}, [], {})

    def fix(node: int, down: bool, fact: Fact) -> None:
        if evidence.fixed.setdefault(node, down) != down:
            raise SituationError(_cannot([evidence.facts[2 * node + down], fact]))
        evidence.facts.setdefault(2 * node + (not down), fact)

    for key in ("maintenance", "blocked", "failed", "working", "observed"):
        for name in (name for name in getattr(situation, key) if name in chains.nodes):
            node, fact, down = chains.nodes[name], Fact(key, (name,)), key != "working"
            if not chains.circuit.is_gate(node):
                fix(node, down, fact)
            elif key == "working":
                for literal in chains.circuit.gate(node).inputs:
                    fix(literal >> 1, False, fact)
            elif key in ("maintenance", "blocked"):
                fix(chains.own_failures[name], True, fact)
            elif 2 * node not in evidence.facts:
                evidence.observed.append(2 * node)
            evidence.facts.setdefault(2 * node + (not down), fact)
    return evidence


def contradiction(evidence: Evidence, tree: FaultTree) -> str:
    """A message that names facts which cannot hold together, as few as can be found quickly."""
    needed = list(dict.fromkeys(evidence.facts.values()))
    for fact in needed[:_MOST_TRIED]:
        kept = {literal for literal, source in evidence.facts.items() if source != fact and source in needed}
        fixed = {node: down for node, down in evidence.fixed.items() if 2 * node + (not down) in kept}
        if not Belief(tree, fixed, kept.intersection(evidence.observed)).possible():
            needed.remove(fact)
    return _cannot(needed)


def _cannot(facts: list[Fact]) -> str:
    if len(facts) == 1:
        return f"{facts[0]} is impossible by the scheme's logic and data; check the observation, and the scheme"
    return f"the situation contradicts itself: {' and '.join(map(str, facts))} cannot all hold; take one of them out"
