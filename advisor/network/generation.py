"""Generation that is no source: the plan's sums leave it out, and it drops off when its bus goes dark."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ...schemes.wording import some
from .case import Case
from .wording import kw


def _at(case: Case, nodes: Iterable[int]) -> list[str]:
    at = case.operation.generation
    return [name for bus in (case.names(set(nodes)) if at else ()) for name in at.get(bus, ())]


def dropped_off(case: Case) -> list[str]:
    """What has lost supply, before the plan or on its way, and has it again in the end. Storage that charges stays."""
    interrupted = (node for step in case.response.plan.steps for node in step.deenergizes)
    final, at = case.response.final, case.operation.generation
    buses = case.names({node for node in (*case.outage.dark, *interrupted) if node in final})
    return [name for bus in buses for name, power in at.get(bus, {}).items() if power >= 0]


def generation_notes(case: Case, network: Mapping[str, Any]) -> Iterator[str]:
    """`network` is that key of the answer."""
    refused = network["release"] and not network["release"]["possible"]
    limited = network["overloads"] or network["shed"] or "limits" in network["left_out"].values() or refused
    units = [each for at in case.operation.generation.values() for each in at.items()] if limited else []
    if units:
        total = sum(max(power, 0) for _, power in units)
        names = some([name for name, _ in sorted(units, key=lambda each: -each[1])])
        yield (
            f"Flows are held against ratings as sums of the loads, which leave out generation: {names} "
            f"({kw(total)} in the file). While that runs, an overload may be smaller or absent, and there may be room "
            "for more load."
        ) + " Do not count on generation that has lost supply." * bool(_at(case, case.outage.dark))
    if inside := _at(case, case.outage.barred):
        yield (
            f"Generation inside what must stay isolated can feed back: {some(inside, len(inside))}. "
            "Have it disconnected and locked out too before work begins."
        )
