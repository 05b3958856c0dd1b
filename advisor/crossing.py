"""Evidence that crosses between the fault chains and the network, where a chain names the network's equipment."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..rules.chains import Chains
from ..rules.facts import Fact
from ..schemes.wording import some
from ..solvers.circuit import members
from ..solvers.inference import Belief
from ..solvers.interval import Interval
from .findings import Findings, Reason
from .situation import Situation
from .stored import Stored

MOST_SUSPECTS_WEIGHED = 50
WEIGHED = "approximate: weighed over the suspects of the trip"


class Suspicion(NamedTuple):
    """A suspect of a trip: its node in the chains, its probability, and what would follow if it were down."""

    node: int
    probability: float
    belief: Belief


class Crossing:
    def __init__(self, stored: Stored, chains: Chains) -> None:
        self._stored = stored
        in_network = (name for name in chains.components if stored.elements[name].kind != "component")
        self.shared = {name: chains.nodes[name] for name in in_network}

    def with_implied_failures(self, situation: Situation, belief: Belief, findings: Findings) -> Situation:
        """The situation as the network must see it: what the observations prove to be down has failed."""
        told_of, observed = set(members(belief.split.support)), belief.split.observed
        unknown = {name: node for name, node in self.shared.items() if node - 1 in told_of and node not in belief.fixed}
        down = [
            name
            for name, node in unknown.items()
            if not Belief(belief.tree, {**belief.fixed, node: False}, observed).possible()
        ]
        causes = tuple(Fact("observed", (name,)) for name in situation.observed)
        for name in down:
            text = f"{self._stored.described(name)} is down in every state that fits what was observed."
            findings.state("failed", name, reason=Reason("observation", text, causes))
        if down:
            findings.note(f"What was observed proves these to be down, and they are taken as failed: {some(down)}.")
        if doubtful := [name for name in unknown if name not in down]:
            findings.note(
                f"The observation bears on {some(doubtful)}, but does not prove a failure. The plan and the loads' "
                "risks leave that out: check them, and list them as failed or working."
            )
        failed = sorted((*situation.failed, *down), key=self._stored.elements.__getitem__)
        return replace(situation, failed=tuple(failed))

    def suspicions(self, belief: Belief, findings: Findings) -> list[Suspicion]:
        """The likeliest suspects of a trip that the chains name. The network has put them into the answer."""
        suspects = [
            (node, entry["probability"])
            for entry in findings.answer["suspects"]
            if (node := self.shared.get(entry["component"])) and node not in belief.fixed
        ]
        if len(suspects) > MOST_SUSPECTS_WEIGHED:
            findings.note(f"The fault chains weigh only the {MOST_SUSPECTS_WEIGHED} likeliest suspects of the trip.")
        found = (
            Suspicion(node, probability, Belief(belief.tree, {**belief.fixed, node: True}, belief.split.observed))
            for node, probability in suspects[:MOST_SUSPECTS_WEIGHED]
        )
        return [each for each in found if each.belief.possible()]


def weighed(base: Interval, suspicions: list[Suspicion], risk: Callable[[Belief], Interval]) -> Interval:
    """A risk averaged over which suspect has failed. That is exact for one fault, whose causes exclude each other."""
    weights = np.array([each.probability for each in suspicions])
    weights = np.append(weights, max(1 - weights.sum(), 0))
    figures = np.array([*(risk(each.belief) for each in suspicions), base])
    return Interval(*(weights @ figures / weights.sum()).tolist())
