"""One loaded scheme: its parts assess a situation in turn, and then its rules advise."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from ..rules.advice import advice_of
from ..rules.facts import Fact, Step
from ..rules.rulebase import Outcome, RuleBase
from ..rules.why_not import obstacles
from .findings import Findings
from .given import Given
from .situation import Situation, read_situation
from .stored import Stored

if TYPE_CHECKING:
    from .faults import Faults
    from .network.part import NetworkPart
    from .protections import Protections

# The module of each part, in the order in which they run, and the kinds of element that call for it.
# Its `load(stored)` gives the part, which threads share, or None.
_PARTS = {"protections": {"protection"}, "network": {"bus", "source"}, "faults": {"event"}}


class Consultation(NamedTuple):
    """An answer, with the rules that fired, and the reason for each one that was not run."""

    answer: dict[str, Any]
    fired: set[str]
    skipped: dict[str, str]


class Consultant:
    """All that is loaded once for one revision of a scheme. Make it inside `loading`."""

    def __init__(self, stored: Stored) -> None:
        self.stored, self._given = stored, Given(stored)
        wanted = (name for name, kinds in _PARTS.items() if kinds & stored.of_kind.keys())
        loaded = {name: import_module(f".{name}", __package__).load(stored) for name in wanted}
        self._protections: Protections | None = loaded.get("protections")
        self._network: NetworkPart | None = loaded.get("network")
        self._faults: Faults | None = loaded.get("faults")
        self._base = RuleBase.from_data(stored.artefacts["rules"])
        self._rules = {rule.name: rule for rule in self._base.rules}

    def outline(self, given: Mapping[str, Any]) -> dict[str, Any]:
        _, implied, findings = self._begin(given)
        if self._network:
            self._network.outline(implied, findings)
        return findings.answer

    def consult(self, given: Mapping[str, Any]) -> Consultation:
        situation, implied, findings = self._begin(given)
        answer = findings.answer
        if self._network:
            self._network.assess(implied, findings)
        if self._faults:
            self._faults.assess(situation, findings)
        explained = (Fact(key, (name,)) for key in ("tripped", "lost", "occurred") for name in answer[key])
        answer["why"] = [_step(step) for step in findings.trace(explained)]
        if not self._rules:
            return Consultation(answer, set(), {})
        self._advise(outcome := self._base.run(findings), situation, findings)
        return Consultation(answer, {firing.rule.name for firing in outcome.firings}, outcome.skipped)

    def _begin(self, given: Mapping[str, Any]) -> tuple[Situation, Situation, Findings]:
        """The situation as it is given, the same with what the fault chains imply, and what the network builds on."""
        situation = read_situation(given, self.stored, self._base.facts, self._rules)
        findings = Findings(self.stored.name)
        if self._rules:
            self._given.describe(findings)
        self._given.assess(situation, findings)
        implied = self._faults.implications(situation, findings) if self._faults else situation
        if self._protections:
            self._protections.assess(implied, findings)
        return situation, implied, findings

    def _advise(self, outcome: Outcome, situation: Situation, findings: Findings) -> None:
        findings.answer["advice"] = [
            {
                "rule": rule.name,
                "text": text,
                "priority": rule.priority,
                "steps": list(steps),
                "source": rule.source,
                "clause": rule.clause,
                "why": [_step(step) for step in why],
            }
            for rule, text, steps, why in advice_of(outcome, self._base.words)
        ]
        for name, reason in sorted(outcome.skipped.items()):
            findings.note(f"The rule {name!r} was not run, so advice may be missing: {reason}.")
        if situation.why_not:
            findings.answer["why_not"] = {
                name: [each._asdict() for each in obstacles(self._rules[name], self._base, outcome)]
                for name in situation.why_not
            }


def _step(step: Step) -> dict[str, Any]:
    return {"fact": step.fact, "by": step.by, "from": list(step.causes), "text": step.text}
