"""The fault chains in a situation: what has occurred and why, the risk now, and the suspects."""

from functools import cached_property, partial

from ..kb.faults.stored import load_tree, probability_method
from ..rules.facts import Fact, Row
from ..rules.productions import Productions, Run
from ..schemes.wording import joined, some
from ..solvers.circuit import members
from ..solvers.inference import Belief
from ..solvers.interval import ZERO, Interval
from .crossing import WEIGHED, Crossing, Suspicion, weighed
from .evidence import Evidence, contradiction, evidence_of
from .findings import Findings, Reason, Risk
from .outlook import Outlook
from .situation import Situation, SituationError
from .stored import Stored

_CERTAIN = Interval.exactly(1.0)


def load(stored: Stored) -> "Faults | None":
    return Faults(stored) if "chains" in stored.artefacts else None


class Faults:
    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        self._chains, self._tree = chains, tree = load_tree(stored.artefacts)
        self._net = Productions(chains)
        self._tops = {name: chains.nodes[name] for name in chains.with_role("top")}
        self._reported = {chains.nodes[name] for name in chains.with_role("top", "chain", "inner")}
        self._negated = [node for node in sorted(self._reported) if tree.negated[node]]
        self._outlook, self._crossing = Outlook(chains, tree), Crossing(stored, chains)
        self._notes = []
        if initiators := sorted({name for event in chains.events.values() for name in event.given}):
            self._notes.append(
                f"What is said of a sequence takes its initiating event to have occurred: {', '.join(initiators)}."
            )
        if slighted := stored.artefacts["partly_used"]:
            named = some(slighted, 8)
            self._notes.append(f"The fault chains' risks leave out some data of {named}; the scheme's notes say which.")

    def implications(self, situation: Situation, findings: Findings) -> Situation:
        """The situation with the failures of network equipment that follow from what was observed."""
        if not (situation.observed and self._crossing.shared):
            return situation
        _, belief, _ = self._settle(evidence_of(situation, self._chains))
        return self._crossing.with_implied_failures(situation, belief, findings)

    def assess(self, situation: Situation, findings: Findings) -> None:
        evidence = evidence_of(situation, self._chains)
        run, belief, inferred = self._settle(evidence)
        fired = [literal >> 1 for literal in run.marked if not literal & 1 and literal >> 1 in self._reported]
        findings.answer["occurred"] = occurred = [self._chains.names[node] for node in sorted(fired)]
        reason = partial(self._reason, run, evidence, inferred)
        findings.state_all("occurred", lambda: dict.fromkeys((name,) for name in occurred), partial(reason, 0))
        for predicate, negated in ("down", 0), ("ruled_out", 1):
            findings.state_all(predicate, partial(self._marked, run, negated), partial(reason, negated))

        suspicions = self._crossing.suspicions(belief, findings)
        risks = {name: self._risk(run, belief, suspicions, name) for name in self._tops}
        for name, risk in risks.items():
            event = self._chains.events[name]
            method = (
                joined("certain", event.premise) if run.holds(2 * event.node) else probability_method(belief, event)
            )
            findings.report_risk(name, risk, self._normal[name], risk.caveat if WEIGHED in risk.caveat else method)
        for note in self._notes:
            findings.note(note)
        findings.offer_risks(partial(self._offered_risk, run, belief, suspicions))
        if belief.split.observed:
            self._suspects(evidence, belief, findings)
        plain = {name: risk.figure.value for name, risk in risks.items() if WEIGHED not in risk.caveat}
        self._outlook.assess(evidence, belief, plain, findings)

    @cached_property
    def _normal(self) -> dict[str, float]:
        return {name: self._stored.estimates[name, "probability"][0].value for name in self._tops}

    def _settle(self, evidence: Evidence) -> tuple[Run, Belief, set[int]]:
        """Fire the net, and then add what only the diagram shows to be certain."""
        run = Run(self._net)
        run.mark(evidence.marks)
        run.settle()
        # An observation that the failures explain tells nothing more.
        unexplained = [literal for literal in evidence.observed if not run.holds(literal)]
        belief = Belief(self._tree, evidence.fixed, unexplained)
        if unexplained and not belief.possible():
            raise SituationError(contradiction(evidence, self._tree))
        run.mark(unexplained)
        run.settle()
        candidates = self._reported if unexplained else self._negated
        inferred = set()
        for node in belief.certain(node for node in candidates if not run.holds(2 * node)):
            if not run.holds(2 * node):
                inferred.add(node)
                run.mark([2 * node])
                run.settle()
        return run, belief, inferred

    def _marked(self, run: Run, negated: int) -> dict[Row, None]:
        names = self._chains.names
        return {(names[each >> 1],): None for each in run.marked if each & 1 == negated and each >> 1 in names}

    def _reason(self, run: Run, evidence: Evidence, inferred: set[int], negated: int, row: Row) -> Reason:
        name, node = row[0], self._chains.nodes[row[0]]
        literal, subject = 2 * node + negated, self._stored.described(name)
        verdict = "is ruled out" if negated else "has occurred" if node in self._reported else "holds"
        if premise := self._chains.events[name].premise:
            subject = f"{subject}, {premise},"
        if node in inferred and not negated:
            support = self._tree.supports[node] | self._tree.support(evidence.observed)
            bearing = (fact for each, fact in evidence.facts.items() if self._tree.supports[each >> 1] & support)
            causes = tuple(dict.fromkeys(bearing))
            source = "the observation" if evidence.observed else "its logic"
            text = f"{subject} follows from {source}: it holds in every state that fits what is known."
            return Reason("observation" if evidence.observed else "logic", text, causes)
        read = run.causes(literal)
        if read is None:
            return Reason("given", f"{subject} {verdict}, as the situation says.", (evidence.facts[literal],))
        parts = ("not " * (each & 1) + self._chains.names[each >> 1] for each in read)
        text = f"{subject} {verdict}" + f", from {' and '.join(parts)}" * bool(read) + "."
        causes = tuple(self._fact(each, evidence) for each in read)
        return Reason(f"production {name} ← {self._chains.events[name].statement}", text, causes)

    def _fact(self, literal: int, evidence: Evidence) -> Fact:
        if literal in evidence.facts and literal >> 1 not in self._reported:
            return evidence.facts[literal]
        predicate = "ruled_out" if literal & 1 else "occurred" if literal >> 1 in self._reported else "down"
        return Fact(predicate, (self._chains.names[literal >> 1],))

    def _risk(self, run: Run, belief: Belief, suspicions: list[Suspicion], name: str) -> Risk:
        node, event = self._chains.nodes[name], self._chains.events.get(name)
        premise = event.premise if event else ""
        if run.holds(2 * node) or run.holds(2 * node + 1):
            return Risk(_CERTAIN if run.holds(2 * node) else ZERO, premise)

        def solved(known: Belief) -> Belief:
            if node in self._tree.edges:
                return known
            return Belief(self._tree.extended(node), known.fixed, known.split.observed)

        support = self._tree.supports[node] | belief.split.support
        bearing, belief = [each for each in suspicions if support >> each.node - 1 & 1], solved(belief)
        figure, bound = belief.risk(node), "" if belief.exact(node) else "upper bound"
        if bearing:
            figure = weighed(figure, bearing, lambda known: solved(known).risk(node))
        return Risk(figure, joined(WEIGHED * bool(bearing), bound, premise))

    def _offered_risk(self, run: Run, belief: Belief, suspicions: list[Suspicion], name: str) -> Risk | None:
        node = self._chains.nodes.get(name, 0)
        told_of = self._tree.circuit.is_gate(node) or self._tree.supports[node] & belief.split.support
        return self._risk(run, belief, suspicions, name) if told_of else None

    def _suspects(self, evidence: Evidence, belief: Belief, findings: Findings) -> None:
        """The components that the observations tell about, and the members of common-cause groups among them."""
        chains, split = self._chains, belief.split
        unknown = [index for index in members(split.support) if index + 1 not in belief.fixed]
        found = {
            chains.components[index]: (posterior, prior)
            for index, posterior, prior in zip(
                unknown, belief.posteriors(unknown).tolist(), belief.down[unknown].tolist(), strict=True
            )
            if posterior == 1 or posterior > prior * (1 + 1e-12)
        }
        for name, own in chains.own_failures.items():
            node = chains.nodes[name]
            raised = any(chains.components[index] in found for index in members(self._tree.supports[node]))
            if raised and 2 * node not in evidence.facts:
                found[name] = belief.risk(node).value, self._member_priors[name]
                found.pop(chains.names[own], None)
        causes = tuple(evidence.facts[literal] for literal in split.observed)
        reason = "{} may be the cause of what was observed."
        findings.state_all(
            "suspect",
            lambda: dict.fromkeys((name,) for name in found),
            lambda row: Reason("observation", reason.format(self._stored.described(row[0])), causes),
        )
        findings.add_suspects(
            {"component": name, "probability": now, "prior": prior} for name, (now, prior) in found.items()
        )
        if not split.evidence.exact:
            findings.note("The suspects' probabilities are upper bounds, as the diagram passed its node budget.")

    @cached_property
    def _member_priors(self) -> dict[str, float]:
        belief = Belief(self._tree, {}, ())
        return {name: belief.risk(self._chains.nodes[name]).value for name in self._chains.own_failures}
