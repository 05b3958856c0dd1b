"""The network's keys of an answer."""

from collections.abc import Iterator
from typing import Any

from ...schemes.wording import plural, some
from ...solvers.interval import Interval
from ...solvers.switching.corrections import reachable
from ...solvers.switching.cost import Cost, outage_cost
from ...solvers.switching.indicators import Check
from ...solvers.switching.outage import Outage
from ...solvers.switching.release import can_release, in_service, release
from ..findings import Findings, Risk
from .ac import Checked
from .case import Case, Names
from .corrections import corrections, overloads
from .generation import generation_notes
from .notes import notes
from .steps import Entry, entries, out_of_service
from .wording import kw

_NOMINAL = "as a suspect, by nominal rates"


def outline(told: Names, outage: Outage, findings: Findings) -> None:
    """What is known before any plan is made."""
    findings.answer |= {"tripped": told.names(outage.tripped), "lost": told.load_names(outage.lost)}
    findings.answer["network"] = {"dead": told.names(outage.dark)}
    ranked = sorted(outage.diagnosis.suspects.items())
    findings.add_suspects({"component": told.name[element], "probability": chance} for element, chance in ranked)


def report(case: Case, checked: Checked, findings: Findings) -> None:
    response, outage, answer = case.response, case.outage, findings.answer
    outline(case, outage, findings)
    planned = {"restored": response.restored, "unrestored": response.unrestored}
    answer |= {key: case.load_names(loads) for key, loads in planned.items()}
    groups = {"lost": outage.lost, **planned, "shed": response.shed}
    answer["plan"] = entries(case, response.plan.steps)
    chances = {case.name[element]: chance for element, chance in outage.diagnosis.suspects.items()}
    findings.offer_risks(lambda name: Risk(Interval.exactly(chances[name]), _NOMINAL) if name in chances else None)
    ways = reachable(outage, response.final) if response.unrestored else {}
    answer["network"] |= {
        "totals": {key: case.totals(loads) for key, loads in groups.items()},
        "faulted": case.names(outage.crisis.failed),
        "isolated": case.names(outage.barred),
        "positions": _positions(case),
        "isolation_points": (points := _isolation_points(case)),
        "labels": {name: label for name in points if (label := case.label(name))},
        "shed": case.load_names(response.shed),
        "left_out": {case.load_name[load]: _left_out(case, load, ways) for load in response.unrestored},
        "proof": _proof(case, checked),
        "checked": checked.text,
        "alternatives": list(_alternatives(case, checked)),
        "checks": [_check(case, check) for check in outage.diagnosis.checks],
        "overloads": overloads(case),
        "corrections": [*corrections(case, ways), *checked.taps],
        "one_supply": {},
        "cost": _cost(case) if outage.lost or response.shed else None,
        "ac": checked.result,
    }
    # This comes last, as it may make the area grow.
    answer["network"]["release"] = _release(case, checked)
    for note in (*notes(case), *generation_notes(case, answer["network"])):
        findings.note(note)


def _positions(case: Case) -> dict[str, str]:
    crisis, ties = case.outage.crisis, case.layout.ties
    found = dict.fromkeys(crisis.open - ties, "open") | dict.fromkeys(crisis.closed & ties, "closed")
    found |= dict.fromkeys(crisis.unknown, "unknown") | dict.fromkeys(case.outage.tripped, "tripped")
    return {case.name[switch]: found[switch] for switch in sorted(found)}


def _isolation_points(case: Case) -> list[str]:
    """The switches around what must stay out, and the sources inside it."""
    barred = case.outage.barred
    switches = {edge for node in barred for edge, other in case.area.links[node] if other not in barred}
    return case.names(switches | (barred & case.layout.feed.keys()))


def _left_out(case: Case, load: int, ways: dict[int, tuple[int, int]]) -> str:
    node = case.layout.load_node[load]
    return "isolated" if node in case.outage.barred else "limits" if node in ways else "no path"


def _proof(case: Case, checked: Checked) -> dict[str, Any]:
    plan = case.response.plan
    if checked.replanned:
        load, operations = not plan.solution.dark - plan.unreachable, False
        cause = "it was changed to pass the AC check"
    else:
        load, operations = plan.most_load, plan.most_load and plan.fewest_operations
        cause = "the search ended at its limit, or met an overloaded mesh"
    if operations:
        text = "The plan is proved best: none restores more, or as much with fewer operations."
    elif load:
        text = f"No plan restores more. That none needs fewer operations is not proved, as {cause}."
    else:
        text = f"The plan is the best that was found. It is not proved best, as {cause}."
    if operations and not case.layout.out_of_service.keys().isdisjoint(case.area.links):
        text += " What the file has out of service is the last resort, even where it would save operations."
    return {"load": load, "operations": operations, "text": text}


def _alternatives(case: Case, checked: Checked) -> Iterator[Entry]:
    layout = case.layout
    for solution, steps in case.response.plan.alternatives:
        switched = [step for step in steps if layout.is_switch(step.switch)]
        power = case.power(case.area.loads_on(node for step in steps for node in step.energizes))
        shed = case.area.loads_on(node for step in steps for node in step.deenergizes)
        ties = some(case.names(solution.closes & case.area.ties))
        text = f"Through {ties}: {kw(power)} restored in {plural(len(switched), 'operation')}"
        text += f", with {kw(case.power(shed))} shed" * bool(shed) + "; not checked by AC power flow" * bool(
            checked.result
        )
        if unfit := out_of_service(case, steps):
            text += f"; it gives supply to {some(unfit, len(unfit))}, which the pandapower file has out of service"
        yield {
            "text": f"{text}.",
            "steps": [
                {
                    "action": "close" if step.close else "open",
                    "switch": case.name[step.switch],
                    "label": case.label(case.name[step.switch]),
                    "parallel": step.close and step.purpose == "move",
                    "shed": step.purpose == "shed",
                    "brief_overload": step.overloads,
                }
                for step in switched
            ],
            "power": power,
            "operations": len(switched),
            "manual": sum(step.switch not in layout.remote for step in switched),
        }


def _check(case: Case, check: Check) -> Entry:
    name, chance = case.name[check.element], f"{check.probability:.0%}"
    if check.indicator:
        beyond = some(case.names(check.suspects))
        text = f"Read the fault indicator at {name}, or test beyond it: with {chance} the fault is there ({beyond})."
    else:
        text = f"Inspect {name}: with {chance} the fault is there."
    kind = "indicator" if check.indicator else "inspect"
    return {"kind": kind, "at": name, "probability": check.probability, "text": text}


def _cost(case: Case) -> Entry:
    found = outage_cost(case.outage, set(case.response.restored), case.response.shed)

    def entry(cost: Cost) -> Entry:
        damage = cost.damage and dict(zip(("low", "value", "high"), cost.damage, strict=True))
        return {"energy": cost.energy, "damage": damage}

    def told(cost: Cost) -> str:
        if not cost.damage:
            return f"{cost.energy:,.0f} kWh"
        low, value, high = cost.damage
        return f"{cost.energy:,.0f} kWh and a damage of {value:,.0f}" + f" ({low:,.0f} to {high:,.0f})" * (low < high)

    loads = len(case.outage.lost) + len(case.response.shed)
    text = f"At mean times the outage costs {told(found.without_plan)} without the plan, "
    text += f"and {told(found.with_plan)} with it."
    if len(found.untimed) == loads:
        text = "The outage has no cost figure, as the scheme does not say how long it lasts."
    elif found.untimed:
        text += f" That leaves out {plural(len(found.untimed), 'load')} whose wait is not known."
    if found.unpriced and found.with_plan.damage:
        text += f" The damage leaves out {plural(len(found.unpriced), 'load')} without a damage rate."
    if len(found.untimed) < loads:
        causes = case.names([*case.outage.crisis.failed, *case.outage.diagnosis.suspects])
        typical = {key for name in causes for key in str(case.stored.attributes(name).get("typical", "")).split()}
        if times := [key.removesuffix("_time") for key in sorted(typical) if key.endswith("_time")]:
            text += f" It rests on typical {some(times)} times."
    return {
        "without_plan": entry(found.without_plan) if len(found.untimed) < loads else None,
        "with_plan": entry(found.with_plan) if len(found.untimed) < loads else None,
        "unpriced": case.load_names(found.unpriced),
        "untimed": case.load_names(found.untimed),
        "text": text,
    }


def _release(case: Case, checked: Checked) -> Entry | None:
    """The answer to "may I take it out now?"."""
    outage, response = case.outage, case.response
    if not can_release(outage):
        return None
    fed = in_service(outage).parent
    steps = release(outage, response.plan.solution, response.plan.limit)
    if steps == [] or (steps and not any(step.deenergizes for step in steps)):
        return None
    what = some(case.names(outage.crisis.maintenance))
    dropped = {load for step in steps or () for load in case.area.loads_on(step.deenergizes)}
    dark = [load for load in (*response.unrestored, *response.shed) if load in dropped or not steps]
    interrupted = case.load_names(dropped.difference(dark))
    final = response.final
    overloaded = [
        each
        for each in final.overloads(final.flows(case.area.load), case.area.limits())
        if each.excess > response.planner.standing.get(each.elements, 0)
    ]
    ac = checked.result
    broken = [each["text"] for each in ac["violations"] if each["new"]] if ac else []
    broken += ["the AC power flow does not converge"] * bool(ac and not ac["converged"])
    if dark:
        text = f"While {what} is out, {some(case.load_names(dark))} ({kw(case.power(dark))}) would have no supply."
    elif overloaded:
        text = f"While {what} is out, {some(case.names(overloaded[0].elements))} would be overloaded."
    elif broken:
        text = f"While {what} is out, {broken[0]}."
    elif steps is None:
        text = f"No order of steps was found that takes {what} out within the ratings."
    elif interrupted:
        text = f"{what} can be taken out, with a short interruption of {some(interrupted)}."
    else:
        text = f"{what} can be taken out without interrupting any load."
    possible = bool(steps) and not (dark or overloaded or broken)
    if interrupted and not possible:
        text += f" The steps also interrupt {some(interrupted)} for a short time."
    return {
        "possible": possible,
        "interrupted": interrupted,
        "still_fed": case.load_names(load for load in outage.lost if case.layout.load_node[load] in fed),
        "steps": entries(case, steps or []),
        "text": text,
    }
