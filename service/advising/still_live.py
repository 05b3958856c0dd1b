"""Equipment that is reported down, while the switches that are reported say that it is still in service."""

from collections.abc import Set

from ...kb.reading import Record
from ...schemes.wording import some
from ..telemetry.assessment import Doubt
from .fault_memory import Ask


def untripped(ask: Ask, situation: Record, answer: Record, seen_closed: Set[str]) -> list[Doubt]:
    """The failures that would have tripped a breaker which is seen to be closed, as when a crew reports damage."""
    if seen_closed.isdisjoint(answer["tripped"]):
        return []
    question = {key: situation[key] for key in ("scheme", "closed", "maintenance", "blocked") if key in situation}
    question |= {"open": [*situation.get("open", ()), *situation.get("tripped", ())]}
    doubts = []
    for name in situation.get("failed", ()):
        tripped = (ask(question | {"failed": [name]}) or {}).get("tripped", ())
        if closed := [breaker for breaker in tripped if breaker in seen_closed]:
            text = f"{name} is reported failed, but {some(closed)} has not tripped, so it is taken as still live"
            doubts.append(Doubt(f"{name}.failed", "failed", name, "in_service", text))
    return doubts


def unreleased(situation: Record, answer: Record) -> list[Doubt]:
    if not answer.get("network", {}).get("release"):
        return []
    text = "{} is reported out for maintenance, but the switches as reported keep it in service"
    names = [name for name in situation.get("maintenance", ()) if name not in situation.get("failed", ())]
    return [Doubt(f"{name}.maintenance", "maintenance", name, "in_service", text.format(name)) for name in names]
