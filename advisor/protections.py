"""Protections in a situation: with some blocks known to be down, the risk that each fails on demand, and its safety."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from ..rules.fuzzy import FuzzyRules
from ..rules.fuzzy_trees import FuzzyTree, blocked_safety
from ..schemes.wording import some
from ..solvers.fuzzy import quick_centroid
from ..solvers.interval import Interval
from .findings import MOST_NEXT, Figure, Findings, Risk
from .situation import Situation
from .stored import Stored

_CERTAIN = Interval.exactly(1.0)


class _System(NamedTuple):
    """A protection as it is when nothing is known. `indicative` names the blocks that have terms in place of rates,
    and `partly_used` those whose probability leaves out some of their data."""

    safety: float | None
    probability: Interval | None
    tree: FuzzyTree | None
    indicative: frozenset[str]
    partly_used: frozenset[str]

    def caveat(self, known: Mapping[str, bool], risk: Interval) -> str:
        if self.indicative - known.keys() and risk.low < risk.high:
            return "indicative"
        return "approximate" if self.partly_used - known.keys() and risk.low < 1 else ""

    def block_caveat(self, block: str) -> str:
        return "indicative" if block in self.indicative else "approximate" * (block in self.partly_used)


def load(stored: Stored) -> "Protections | None":
    return Protections(stored) if "protections" in stored.artefacts else None


class Protections:
    def __init__(self, stored: Stored) -> None:
        kept = stored.artefacts["protections"]
        self._stored, self._rules = stored, FuzzyRules.from_data(kept["rules"])
        self._systems = {
            name: _System(
                data["safety"],
                data["probability"] and Interval(*data["probability"]),
                data["tree"] and FuzzyTree.from_data(data["tree"], self._rules),
                frozenset(data["indicative"]),
                frozenset(data["partly_used"]),
            )
            for name, data in kept["systems"].items()
        }
        self._blocks: dict[str, Risk] = {}
        self._served: dict[str, list[str]] = {}
        for name, system in self._systems.items():
            for block in system.tree.blocks if system.tree else ():
                self._blocks[block.name] = Risk(block.probability, system.block_caveat(block.name))
                self._served.setdefault(block.name, []).append(name)
        self._in_chains = self._blocks.keys() & stored.artefacts.get("chains", {}).get("components", ())
        self._shared: list[str] = stored.artefacts.get("sharing", {}).get("parts", [])

    def assess(self, situation: Situation, findings: Findings) -> None:
        down = (*situation.failed, *situation.maintenance, *situation.blocked)
        states = dict.fromkeys(situation.working, False) | dict.fromkeys(down, True)
        known: dict[str, dict[str, bool]] = {name: {} for name in situation.blocked if name in self._systems}
        for block, state in states.items():
            for name in self._served.get(block, ()):
                known.setdefault(name, {})[block] = state
        findings.answer["protections"] = rated = {
            name: self._rate(name, known[name], name in states, findings) for name in sorted(known)
        }
        findings.offer("safety", partial(self._safety, rated))
        findings.offer_risks(partial(self._normal_risk, states))
        for key, failure in ("failures", True), ("repairs", False):
            changes = [each for name in rated if name not in states for each in self._next(name, known[name], failure)]
            findings.answer["next"][key] += [entry for _, entry in sorted(changes, key=lambda c: -c[0])[:MOST_NEXT]]
        if situation.observed and self._in_chains - states.keys():
            findings.note(
                "Protections are rated without what the observed events suggest about their blocks; "
                "name a block as failed to count it."
            )
        if self._shared and (states or situation.tripped or situation.open or situation.closed):
            findings.note(
                f"Several switches rely on {some(self._shared)}. In what this situation changes, each counts its own "
                "copy, so the loads' risks are approximate, and can be too low."
            )

    def _rate(self, name: str, known: Mapping[str, bool], blocked: bool, findings: Findings) -> dict[str, Any]:
        system, down = self._systems[name], [block for block, is_down in known.items() if is_down]
        risk = system.tree.probability(known) if system.tree and not blocked else _CERTAIN
        caveat = system.caveat(known, risk)
        method = "certain" if risk.low == 1 else f"of failing on demand; {caveat or 'exact'}, by event tree"
        findings.report_risk(name, Risk(risk, caveat), system.probability.value if system.probability else None, method)

        state = "is blocked" if blocked else f"has {', '.join(down)} out" if down else "has no block known to be out"
        outcome = "it cannot act" if risk.low == 1 else f"it fails on demand with probability {risk.value:.3g}"
        text = f"{self._stored.described(name)} {state}: {outcome}{f' ({caveat})' * bool(caveat)}"
        rated = {"safety": None, "normal": system.safety, "terms": {}, "down": down, "blocked": blocked}
        if system.safety is None:
            return rated | {"text": f"{text}."}

        # Once failure is certain, the rarer ways to fail would only lift the centroid of the union.
        degrees = (
            system.tree.rate(known).general_safety if system.tree and risk.low < 1 else blocked_safety(self._rules)
        )
        safety = quick_centroid(self._rules.safety.union(degrees))
        # The centroid of a union can rise when things get worse, and a dispatcher must never be told so.
        if (blocked or down) and safety > system.safety:
            if safety > system.safety + 0.005:
                findings.note(f"The fuzzy rules would rate {name} higher than normal, so its normal safety is kept.")
            safety = system.safety
        text += f", and its safety is {safety:.2f} out of 10, normally {system.safety:.2f}."
        return rated | {"safety": safety, "terms": self._rules.safety.named(degrees), "text": text}

    def _safety(self, rated: Mapping[str, Any], name: str) -> Figure | None:
        if name not in self._systems:
            return None
        safety = rated[name]["safety"] if name in rated else self._systems[name].safety
        return None if safety is None else Figure(safety)

    def _normal_risk(self, states: Mapping[str, bool], name: str) -> Risk | None:
        """That of a protection or a block which the situation does not touch, unless the fault chains have one."""
        if (system := self._systems.get(name)) and system.probability:
            return Risk(system.probability, system.caveat({}, system.probability))
        return self._blocks.get(name) if name not in states and name not in self._stored.priors else None

    def _next(self, name: str, known: Mapping[str, bool], failure: bool) -> Iterator[tuple[float, dict[str, Any]]]:
        """Each further failure, or each repair, that would change a protection's risk, with the size of the change."""
        system = self._systems[name]
        assert system.tree
        now, after = system.tree.probabilities_after(known, failure)
        caveat = " (indicative)" if system.indicative else " (approximate)" * bool(system.partly_used)
        change = "fails, the risk of {} rises" if failure else "is back, the risk of {} falls"
        for block, then in after.items():
            if abs(then - now) > 1e-9 * now:
                text = f"If {block} {change.format(name)} from {now:.3g} to {then:.3g}"
                entry = {"component": block, "subject": name, "risk": then}
                yield (
                    float(f"{abs(then - now):.9e}"),
                    entry | {"text": f"{text}{caveat}."},
                )
