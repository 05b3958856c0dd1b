"""The steps of a plan, each with its reason and what it brings back."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ...schemes.wording import plural, some
from ...solvers.network.grid import SWITCH_KINDS
from ...solvers.switching.release import can_release, in_service
from ...solvers.switching.sequence import Step
from .case import Case, kilowatts
from .wording import kw, labelled

Entry = dict[str, Any]


def entries(case: Case, steps: Sequence[Step]) -> list[Entry]:
    """A source that comes back is no operation of a switch, so it is told with the step that clears its way."""
    found: list[Entry] = []
    for at, step in enumerate(steps):
        if step.close and not case.layout.is_switch(step.switch) and found:
            _add_source(case, step, found[-1])
        else:
            found.append(_entry(case, step, steps[at + 1 :], len(found) + 1))
    for entry in found:
        if entry["out_of_service"]:
            entry["cautions"].insert(0, _not_in_service(case, entry["out_of_service"]))
    if found and (case.situation.unknown or case.outage.inferred):
        found[0]["confirm"] = positions = _relied_on(case, steps)
        stated = [f"{name} is {position}" for name, position in positions.items()]
        if stated:
            found[0]["cautions"].insert(0, f"First confirm that {some(stated, 20)}; the plan relies on it.")
    return found


def out_of_service(case: Case, steps: Iterable[Step]) -> list[str]:
    """The branches that an imported file has out of service, and that these steps give supply or close a switch at."""
    ends, branch = case.layout.ends, case.layout.out_of_service
    reached = (node for step in steps if step.close for node in (*step.energizes, *ends[step.switch]))
    return case.names({branch[node] for node in reached if node in branch})


def _not_in_service(case: Case, names: list[str]) -> str:
    listed = some([labelled(name, case.label(name)) for name in names], len(names))
    return (
        f"The pandapower file has {listed} out of service. Such equipment may be damaged, earthed or not yet built; "
        "make sure that it may be given supply."
    )


def _entry(case: Case, step: Step, later: Sequence[Step], number: int) -> Entry:
    layout, source = case.layout, not case.layout.is_switch(step.switch)
    restores, drops = case.area.loads_on(step.energizes), case.area.loads_on(step.deenergizes)
    totals, names = case.totals(restores), case.load_names(restores)
    switch = case.name[layout.ends[step.switch][1] if source else step.switch]
    return {
        "step": number,
        "action": "close" if step.close else "open",
        "switch": switch,
        "label": case.label(switch),
        "kind": "source" if source else SWITCH_KINDS[layout.grid.switch_kind[step.switch - layout.nodes]],
        "remote": step.switch in layout.remote,
        "purpose": step.purpose,
        "reason": _reason(case, step, later, restores or drops),
        "cautions": [] if source else list(_cautions(case, step)),
        "restores": names,
        "power": totals["power"],
        "customers": totals["customers"],
        "shed": step.purpose == "shed",
        "drops": case.load_names(drops),
        "parallel": step.close and step.purpose == "move",
        "brief_overload": step.overloads,
        "energizes": case.names(step.energizes),
        "deenergizes": case.names(step.deenergizes),
        "out_of_service": out_of_service(case, [step]),
        "confirm": {},
    }


def _add_source(case: Case, step: Step, entry: Entry) -> None:
    source, loads = case.name[case.layout.ends[step.switch][1]], case.area.loads_on(step.energizes)
    totals = case.totals(loads)
    entry["reason"] += f" Then have {source} switched on again" + (f", for {_loads(case, loads)}." if loads else ".")
    entry["restores"] += case.load_names(loads)
    entry["energizes"] += case.names(step.energizes)
    entry["out_of_service"] += [name for name in out_of_service(case, [step]) if name not in entry["out_of_service"]]
    entry["power"] += totals["power"]
    entry["customers"] += totals["customers"]


def _reason(case: Case, step: Step, later: Sequence[Step], loads: list[int]) -> str:
    match step.purpose:
        case "isolate":
            ends, barred = case.layout.ends[step.switch], case.outage.barred
            together = ", with the part next to it that stays dark" * barred.isdisjoint(ends)
            return f"Isolates {_cause(case, step.switch)}{together}."
        case "confirm":
            return f"Keeps supply away from {_cause(case, step.switch)}."
        case "unloop":
            return "Takes one path of supply away, as the next steps need; no load is lost."
        case "split":
            return "Splits the dark part, so that no rating is exceeded when it gets supply."
        case "prepare":
            return "Is closed while it is dead, since it should not switch load on."
        case "restore":
            return f"Brings back {_loads(case, loads)}." if loads else "Brings supply to the next step."
        case "reinforce":
            return "Puts a normal parallel path back into service, to share the load."
        case "move":
            assert step.partner is not None
            partner, power = case.name[step.partner], kw(kilowatts(step.moved))
            if step.close:
                return f"Makes a brief parallel, to move {power} without interruption; open {partner} at once."
            return f"Ends the parallel. {power} is now fed through {partner}."
        case "shed":
            back = {node for each in later for node in each.energizes}
            returning = sum(case.layout.load_node[load] in back for load in loads)
            if returning:
                rest = "" if returning == len(loads) else f"{returning} of them "
                return f"Interrupts {_loads(case, loads)}; a later step brings {rest or 'that '}back."
            return f"Sheds {_loads(case, loads)}."


def _loads(case: Case, loads: list[int]) -> str:
    totals = case.totals(loads)
    return f"{some(case.load_names(loads))} ({kw(totals['power'])}, {plural(totals['customers'], 'customer')})"


def _cause(case: Case, switch: int) -> str:
    """What lies beyond an isolating switch."""
    outage, layout = case.outage, case.layout
    section, crisis = case.response.planner.sections.of_node, outage.crisis
    beyond = {section[end] for end in layout.ends[switch] if end != layout.root}
    kinds = [
        ("the fault on {}", crisis.failed),
        ("the work on {}", crisis.maintenance),
        ("the possible fault on {}", [*outage.diagnosis.suspects, *outage.diagnosis.doubtful]),
    ]
    for near in True, False:
        for text, elements in kinds:
            found = [each for each in elements if not near or any(section[n] in beyond for n in layout.nodes_of(each))]
            if found:
                return text.format(some(case.names(found)))
    return "the fault"


def _cautions(case: Case, step: Step) -> Iterator[str]:
    layout, outage, switch = case.layout, case.outage, step.switch
    kind = SWITCH_KINDS[layout.grid.switch_kind[switch - layout.nodes]]
    if step.purpose == "confirm":
        yield f"It should stand open already. {_if_closed(case, switch)}"
    if step.overloads:
        yield "One path alone is overloaded, so make the next closing at once, or have load turned down first."
    if step.sources:
        sources = some(case.names(step.sources))
        yield f"It parallels {sources}. If that is not allowed, take the next step first, with a short interruption."
    if switch in outage.stuck:
        yield "It did not clear the fault, so it may have to be opened by hand."
    if not step.close:
        return
    if switch in outage.tripped and kind == "fuse":
        yield "It has blown, and must be replaced."
    if switch in outage.earlier and outage.crisis.switched_since is None:
        yield "Close it only if it tripped before the known fault was isolated. Otherwise there is another fault."
    if switch in outage.diagnosis.cleared:
        yield "No fault was found behind it, so this is a trial: it may trip again."
    if switch in outage.crisis.open and switch not in layout.ties and switch not in outage.tripped:
        yield "It is normally closed; make sure that the reason for which it stands open no longer holds."
    if switch not in layout.load_break and step.purpose != "prepare":
        yield f"This {kind} closes onto load; make sure that it is rated for that."
    for protection, guards in case.operation.guards.items() if switch in layout.ties and step.purpose != "move" else ():
        if any(guard.switch == case.name[switch] for guard in guards) and outage.demand_failure(switch) < 1:
            yield f"{protection} may have closed it already; see how it stands before the first step."


def _if_closed(case: Case, switch: int) -> str:
    fed = in_service(case.outage)
    if not any(end in fed for end in case.layout.ends[switch]):
        return "If it does not, open it; by the switches as given it is dead."
    if can_release(case.outage):
        return "If the equipment is still in service, follow the steps to take it out."
    return "If it does not, the equipment is still in service, and to open it may interrupt load."


def _relied_on(case: Case, steps: Sequence[Step]) -> dict[str, str]:
    """The unknown or inferred positions in or next to the dark parts, and on the feeders that the plan operates."""
    layout, final, before = case.layout, case.response.final, case.response.restoration.supply
    operated = [end for step in steps for end in layout.ends[step.switch]]
    paths = {
        supply.via[node] for supply in (before, final) for end in operated if end in supply for node in supply.path(end)
    }
    feeders = {edge for edge in paths if edge in layout.protective and layout.is_switch(edge)} or paths

    def matters(switch: int) -> bool:
        ends = layout.ends[switch]
        if switch in paths or any(step.switch == switch for step in steps) or any(end not in before for end in ends):
            return True
        return any(before.via[node] in feeders for end in ends for node in before.path(end))

    # A step of its own checks that these are open, whatever they were last known to be.
    checked = {step.switch for step in steps if step.purpose == "confirm"}
    relied = filter(matters, sorted((case.outage.crisis.unknown | case.outage.inferred) - checked))
    return {case.name[switch]: "open" if switch in case.area.opened else "closed" for switch in relied}
