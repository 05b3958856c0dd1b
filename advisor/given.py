"""What the scheme and the situation say outright, in the words of the rule language."""

from functools import cache, partial

from ..rules.facts import Row, Value
from ..schemes.rules.vocabulary import ATTRIBUTES, EQUIPMENT
from ..solvers.interval import ZERO, Interval
from .findings import Figure, Findings, Reason, Risk
from .situation import Situation
from .stored import Stored

_SAID = {
    "failed": "has failed",
    "working": "is working",
    "maintenance": "is out for maintenance",
    "blocked": "is blocked",
    "observed": "was observed",
}
_KINDS = {kind: [kind] for kind in ("event", "load", "bus", "branch", "switch", "source", "protection")}
_KINDS["component"] = sorted(EQUIPMENT)
_CAVEATS = (
    *("upper bound", "lower bound", "rare-event sum", "approximat", "indicative", "not proved"),
    *("typical values", "default", "given that", "no damage rate", "no credit"),
)


class Given:
    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        self._of_kind = cache(self._of_kind_uncached)

    def assess(self, situation: Situation, findings: Findings) -> None:
        for predicate, said in _SAID.items():
            for name in getattr(situation, predicate):
                findings.state(predicate, name, reason=Reason("given", f"{self._stored.described(name)} {said}."))
        findings.offer_risks(partial(self._own_risk, situation))
        for name, value in situation.facts.items():
            if isinstance(value, bool | tuple):
                for row in [(each,) for each in value] if isinstance(value, tuple) else [()] * value:
                    findings.state(name, *row, reason=Reason("given", f"The situation says: {' '.join((name, *row))}."))
            else:
                findings.offer(name, lambda value=value: value)

    def describe(self, findings: Findings) -> None:
        """Add what holds in every situation. Only rules need it."""
        for predicate in _KINDS:
            findings.state_all(predicate, partial(self._of_kind, predicate), self._kind_reason)
        for attribute in ATTRIBUTES:
            findings.offer(attribute, partial(self._attribute, attribute))
        for function, end in ("estimate_low", 0), ("estimate", 1), ("estimate_high", 2):
            findings.offer(function, partial(self._estimate, end))

    def _of_kind_uncached(self, predicate: str) -> dict[Row, None]:
        return {(name,): None for kind in _KINDS[predicate] for name in self._stored.of_kind.get(kind, ())}

    def _kind_reason(self, row: Row) -> Reason:
        return Reason("scheme", f"The scheme has the {self._stored.elements[row[0]].kind} {row[0]}.")

    def _attribute(self, attribute: str, name: str) -> Figure | Value:
        if attribute == "label":
            return (name in self._stored.elements and self._stored.elements[name].label) or name
        attributes = self._stored.attributes(name)
        if attribute in attributes and attribute in str(attributes.get("typical", "")).split():
            return Figure(attributes[attribute], "typical value")
        return attributes.get(attribute)

    def _estimate(self, end: int, subject: str, measure: str) -> Figure | None:
        if (subject, measure) not in self._stored.estimates:
            own = measure == "probability" and self._own_risk(Situation(), subject)
            return Figure(own.figure[end], own.caveat) if own else None
        figure, method = self._stored.estimates[subject, measure]
        return Figure(figure[end], "; ".join(part for part in method.split("; ") if _is_caveat(part, end)))

    def _own_risk(self, situation: Situation, name: str) -> Risk | None:
        if name in situation.failed or name in situation.maintenance or name in situation.blocked:
            return Risk(Interval.exactly(1.0))
        figure = ZERO if name in situation.working else self._stored.priors.get(name)
        return figure and Risk(figure, "from typical values" * bool(self._stored.attributes(name).get("typical")))


def _is_caveat(part: str, end: int) -> bool:
    """Whether this part of an estimate's method must be quoted with its value, or with an end of its range."""
    return any(word in part for word in _CAVEATS) or (end != 1 and "range" in part)
