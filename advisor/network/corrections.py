"""Overloads and corrective actions, each with its size and its place."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...schemes.wording import some
from ...solvers.switching.corrections import obstacles, shedding, sheddings
from ...solvers.switching.supply import Overload
from .case import Case, kilowatts
from .wording import kw

Entry = dict[str, Any]


def overloads(case: Case) -> list[Entry]:
    """Those before the plan, with what is left of each after it."""
    before = case.response.restoration.overloads
    if not before:
        return []
    final = case.response.final
    after = {each.elements: each for each in final.overloads(final.flows(case.area.load), case.area.limits())}
    return [_overload(case, each, after.get(each.elements)) for each in before]


def corrections(case: Case, ways: Mapping[int, tuple[int, int]]) -> Iterator[Entry]:
    response, before = case.response, case.response.restoration
    for step in response.plan.steps:
        if step.purpose == "move" and step.close and step.partner is not None:
            ends = [end for end in case.layout.ends[step.partner] if end in before.supply]
            relieves, power = _relieved(case, ends), kilowatts(step.moved)
            aim = f"to relieve {some(relieves)}" if relieves else "to make room for lost load"
            text = f"Move {kw(power)} from {case.name[step.partner]} over to {case.name[step.switch]}, {aim}."
            yield {"action": "move", "power": power, "relieves": relieves, "planned": True, "text": text}
        elif step.purpose == "shed":
            yield _planned_shedding(case, step.switch, step.deenergizes)
    if before.overloads:
        for overload, loads in sheddings(case.outage, response.final, case.area.limits()):
            relieves, power = case.names(overload.elements), _excess(case, overload)
            text = f"Shed {kw(power)} to relieve {some(relieves)}: {_amounts(case, loads)}."
            yield _shedding(case, "shed", power, relieves, loads) | {"planned": False, "text": text}
    if ways:
        yield from _room(case, ways)


def _overload(case: Case, overload: Overload, after: Overload | None) -> Entry:
    names, flow, excess = case.names(overload.elements), kilowatts(overload.flow), _excess(case, overload)
    rating, left = round(flow - excess, 3), _excess(case, after) if after else 0.0
    verb = "carries" if len(names) == 1 else "together carry"
    text = f"{some(names)} {verb} {kw(flow)}, which is {kw(excess)} over the rating of {kw(rating)}; "
    text += f"after the plan it is still {kw(left)} over." if left else "the plan ends that."
    return {"elements": names, "flow": flow, "rating": rating, "excess": excess, "after": left, "text": text}


def _excess(case: Case, overload: Overload) -> float:
    """Over the ratings as they are written, unless a lower limit was in force."""
    if overload.limit == sum(case.layout.limit.get(element, 0) for element in overload.elements):
        return round(kilowatts(overload.flow) - float(case.layout.grid.rating[list(overload.elements)].sum()), 3)
    return kilowatts(overload.excess)


def _relieved(case: Case, nodes: list[int]) -> list[str]:
    before = case.response.restoration
    above = {node for start in nodes for node in before.supply.path(start)}
    return case.names(e for each in before.overloads if not above.isdisjoint(each.nodes) for e in each.elements)


def _planned_shedding(case: Case, switch: int, nodes: tuple[int, ...]) -> Entry:
    before, loads = case.response.restoration, case.area.loads_on(nodes)
    relieves, power = _relieved(case, list(nodes[:1])), case.power(loads)
    text = f"Shed {kw(power)} ({some(case.load_names(loads))}) by opening {case.name[switch]}"
    text += f", to relieve {some(relieves)}." if relieves else "."
    behind = [each for each in before.overloads if set(case.names(each.elements)) <= set(relieves)]
    if worst := max(behind, key=lambda each: each.excess, default=None):
        least = shedding(case.outage, before.supply, worst)
        if _excess(case, worst) < power:
            text += f" If loads can be turned down, {kw(_excess(case, worst))} is enough: {_amounts(case, least)}."
    whole = {load: case.area.power(load) for load in loads}
    return _shedding(case, "shed", power, relieves, whole) | {"planned": True, "text": text}


def _room(case: Case, ways: Mapping[int, tuple[int, int]]) -> Iterator[Entry]:
    response = case.response
    for found in obstacles(case.outage, response.final, response.opened_after(), response.plan.limit, ways):
        names, excess, needed = (
            case.names(found.overload.elements),
            _excess(case, found.overload),
            case.power(found.loads),
        )
        loads = some(case.load_names(found.loads))
        through = "".join(f" through {name}" for name in case.names([found.through]))
        text = f"To bring back {loads} ({kw(needed)}){through}, {some(names)} would carry {kw(excess)} too much."
        if enough := sum(found.shed.values()) >= found.overload.excess:
            text += f" Shedding that much makes room: {_amounts(case, found.shed)}."
        if needed > excess:
            text += f" There is room for {kw(needed - excess)} of it."
        entry = _shedding(case, "make room", excess, names, found.shed if enough else {})
        yield entry | {"planned": False, "for": case.load_names(found.loads), "text": text}


def _shedding(case: Case, action: str, power: float, relieves: list[str], loads: Mapping[int, int]) -> Entry:
    amounts = {case.load_name[load]: _amount(case, load, amount) for load, amount in loads.items()}
    return {"action": action, "power": power, "relieves": relieves, "loads": amounts}


def _amount(case: Case, load: int, amount: int) -> float:
    """A part of a load is rounded up to 10 W, which covers the slack in the limits."""
    return kilowatts(min(case.area.power(load), (amount // 10_000 + 1) * 10_000))


def _amounts(case: Case, loads: Mapping[int, int]) -> str:
    return some([f"{kw(_amount(case, load, amount))} at {case.load_name[load]}" for load, amount in loads.items()])
