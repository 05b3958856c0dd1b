"""The `spending` section."""

from ..document import Node
from ..entries import validate
from ..expressions import names
from ..reading import Reading
from ..tables import read_table
from .entries import CurveEntry, SpendingEntry
from .model import CostCurve, Spending


def read_spending(reading: Reading, node: Node) -> Spending | None:
    problems = reading.problems
    entry, _ = validate(SpendingEntry, node, "spending", problems)
    if entry is None:
        return None
    event = _event(reading, entry.event, node.find("event"))
    causes = _causes(reading, event) if event else None
    table, curves = node.find("components"), {}
    rows = read_table(table, CurveEntry, "spending components", reading.files, problems, notes=reading.notes)
    if not rows and reading.files.whole:
        problems.add(table.place, "spending: 'components' lists no cost curve")
    for row in rows:
        curve, _ = validate(CurveEntry, row, "spending", problems)
        if curve is None or not reading.files.whole:
            continue
        if curve.id in curves:
            problems.add(row.place, f"spending: {curve.id!r} has a cost curve already")
        elif curve.id in reading.events and reading.events[curve.id].role == "member":
            own = names(reading.events[curve.id].when)[0]
            problems.add(row.place, f"spending: {curve.id!r} is in a common-cause group; name a cause, such as {own!r}")
        elif curve.id not in reading.components and curve.id not in reading.broken:
            problems.unknown(row.place, f"spending: unknown component {curve.id!r}", curve.id, reading.components)
        elif causes is not None and curve.id not in causes:
            problems.add(row.place, f"spending: {event!r} does not depend on {curve.id!r}")
        elif (present := _probability(reading, curve.id)) < curve.best_probability:
            problems.add(row.place, f"spending: {curve.id!r} is below its best_probability already, at {present:.4g}")
        curves[curve.id] = CostCurve(curve.halving_cost, curve.growth, curve.best_probability)
    return Spending(event, entry.budget, curves) if event else None


def _event(reading: Reading, name: str, node: Node) -> str | None:
    tops = [name for name, event in reading.events.items() if event.role == "top"]
    if name in reading.events or (not name and len(tops) == 1):
        return name or tops[0]
    if reading.files.whole and name:
        reading.problems.unknown(node.place, f"spending: unknown event {name!r}", name, reading.events)
    elif reading.files.whole:
        advice = f"name the 'event', such as {tops[0]!r}" if tops else "it needs a fault chain, under 'faults'"
        reading.problems.add(node.place, f"spending: {advice}")
    return None


def _causes(reading: Reading, event: str) -> set[str]:
    found, pending = set(), [event]
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += names(reading.events[name].when) if name in reading.events else []
    return found


def _probability(reading: Reading, name: str) -> float:
    try:
        return reading.components[name].outage(reading.mission_time).probability.value
    except (KeyError, ValueError):  # Its own mistake has been reported.
        return 1.0
