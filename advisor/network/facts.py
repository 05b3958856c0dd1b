"""What the rules are told of the network, and why each fact holds."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial

from ...rules.facts import Fact, Row
from ...schemes.wording import some
from ...solvers.switching.reserve import Reserve
from ...solvers.switching.trials import TriedReserve
from ..findings import Figure, Findings, Reason
from .case import Case, kilowatts

_LEFT_OUT = {
    "isolated": "it lies in what must stay isolated",
    "no path": "no path leads to it around what must stay isolated",
    "limits": "the ratings or the AC check leave no room for it",
}


def state_facts(case: Case, reserve: Reserve | TriedReserve, findings: Findings) -> None:
    answer, facts = findings.answer, _Facts(case, reserve, findings)
    network, plan = answer["network"], answer["plan"]
    listed: dict[str, tuple[Callable[[], Iterable[str]], Callable[[str], Reason]]] = {
        "open": (partial(facts.switches, is_open=True), partial(facts.position, "open")),
        "closed": (partial(facts.switches, is_open=False), partial(facts.position, "closed")),
        "tripped": (lambda: answer["tripped"], facts.tripped),
        "lost": (lambda: answer["lost"], facts.lost),
        "restored": (lambda: answer["restored"], facts.restored),
        "unrestored": (lambda: answer["unrestored"], facts.unrestored),
        "shed": (lambda: network["shed"], facts.shed),
        "plan_opens": (lambda: [each["switch"] for each in plan if each["action"] == "open"], facts.planned),
        "plan_closes": (lambda: [each["switch"] for each in plan if each["action"] == "close"], facts.planned),
        "overloaded": (lambda: [name for each in network["overloads"] for name in each["elements"]], facts.overloaded),
        "one_supply": (lambda: network["one_supply"], facts.one_supply),
        "fed_through_work": (lambda: (network["release"] or {}).get("still_fed", ()), facts.fed_through_work),
        "suspect": (lambda: case.names(case.outage.diagnosis.suspects), facts.suspect),
    }
    for predicate, (names, reason) in listed.items():
        findings.state_all(predicate, partial(_rows, names), partial(_reason, reason))
    findings.state_all("hangs_on", facts.hanging, facts.hangs_on)
    findings.offer("flow", facts.flow)
    findings.offer("loading", facts.loading)
    findings.offer("measured", case.situation.measured.get)
    findings.offer("demand", facts.demand)


def _rows(names: Callable[[], Iterable[str]]) -> dict[Row, None]:
    return {(name,): None for name in names()}


def _reason(reason: Callable[[str], Reason], row: Row) -> Reason:
    return reason(row[0])


class _Facts:
    def __init__(self, case: Case, reserve: Reserve | TriedReserve, findings: Findings) -> None:
        self.case, self.reserve, self.answer = case, reserve, findings.answer
        self.number, self.load_number = case.operation.named.element_number, case.operation.named.load_number
        self._dark_parts: dict[int, tuple[str, tuple[Fact, ...]]] = {}

    def switches(self, *, is_open: bool) -> list[str]:
        area, layout = self.case.area, self.case.layout
        opened = (layout.ties - area.ties) | area.opened
        return self.case.names(opened if is_open else set(range(layout.nodes, layout.root)) - opened)

    def position(self, position: str, name: str) -> Reason:
        if self.number[name] in self.case.outage.tripped:
            return Reason("network", f"{name} is open, as it has tripped.", (Fact("tripped", (name,)),))
        doubt = ", but its position is not known" * (name in self.case.situation.unknown)
        if name in getattr(self.case.situation, position):
            return Reason("given", f"{name} {'was last seen' if doubt else 'stands'} {position}{doubt}.")
        return Reason("scheme", f"{name} is normally {position}{doubt}.")

    def tripped(self, name: str) -> Reason:
        faults = self.case.names(self.case.outage.tripped[self.number[name]])
        if not faults:
            return Reason("given", f"{name} has tripped.")
        return Reason("trip zone", f"{name} has tripped, for the fault on {some(faults)}.", _facts("failed", faults))

    def lost(self, name: str) -> Reason:
        node = self.case.layout.load_node[self.load_number[name]]
        cause, facts = self._dark_parts.get(node) or self._dark_part(node)
        return Reason("network", f"{name} has no supply{cause}.", facts)

    def restored(self, name: str) -> Reason:
        step = next(step for step in self.answer["plan"] if name in step["restores"])
        done = Fact(f"plan_{step['action']}s", (step["switch"],))
        return Reason("plan", f"Step {step['step']} brings {name} back.", (Fact("lost", (name,)), done))

    def unrestored(self, name: str) -> Reason:
        cause = _LEFT_OUT[self.answer["network"]["left_out"][name]]
        return Reason("plan", f"{name} stays dark, as {cause}.", (Fact("lost", (name,)),))

    def shed(self, name: str) -> Reason:
        step = next(step for step in self.answer["plan"] if name in step["drops"])
        return Reason("plan", f"Step {step['step']} sheds {name}.", _facts("plan_opens", [step["switch"]]))

    def planned(self, name: str) -> Reason:
        step = next(step for step in self.answer["plan"] if step["switch"] == name)
        overloaded = [name for each in self.answer["network"]["overloads"] for name in each["elements"]]
        causes = self._abnormal + _facts("overloaded", overloaded if step["purpose"] in ("move", "shed") else [])
        return Reason("plan", f"Step {step['step']} {step['action']}s {name}. {step['reason']}", causes)

    def overloaded(self, name: str) -> Reason:
        text = next(each["text"] for each in self.answer["network"]["overloads"] if name in each["elements"])
        measured = f" Measured loads count: {some(list(self.case.situation.measured))}."
        return Reason("network", text + measured * bool(self.case.situation.measured), self._abnormal)

    def one_supply(self, name: str) -> Reason:
        hanging = self.answer["network"]["one_supply"][name]
        more = hanging["count"] - len(hanging["on"])
        on = ", ".join(hanging["on"]) + f" and {more} more" if more > 0 else some(hanging["on"])
        return Reason("network", f"{name} has lost its reserve against a fault on {on}.", self._abnormal)

    def hanging(self) -> dict[Row, None]:
        case, reserve = self.case, self.reserve
        critical = {section: case.names(reserve.critical(section)) for section in reserve.added}
        pairs = sorted(reserve.hanging.items())
        return {(case.load_name[load], name): None for load, section in pairs for name in critical[section]}

    def hangs_on(self, row: Row) -> Reason:
        return Reason("network", f"Without {row[1]}, no path that is left can carry {row[0]}.", self._abnormal)

    def fed_through_work(self, name: str) -> Reason:
        return Reason("network", f"By the switches as given, {name} still has supply.", _facts("lost", [name]))

    def demand(self, name: str) -> float | None:
        return self.case.power([self.load_number[name]]) if name in self.load_number else None

    def suspect(self, name: str) -> Reason:
        groups = [group for group in self.case.outage.diagnosis.groups if self.number[name] in group.suspects]
        devices = self.case.names(device for group in groups for device in group.devices)
        return Reason("trip zone", f"A fault on {name} would trip {some(devices)}.", _facts("tripped", devices))

    def flow(self, name: str) -> Figure | None:
        if name not in self.number:
            return None
        flow, estimated = self.case.response.flow(self.number[name])
        return Figure(kilowatts(flow), "estimated share in a mesh" * estimated)

    def loading(self, name: str) -> Figure | None:
        flow = self.flow(name)
        rating = float(self.case.layout.grid.rating[self.number[name]]) if flow else 0
        if flow and isinstance(flow.value, float) and 0 < rating < float("inf"):
            return Figure(flow.value / rating, flow.caveat)
        return None

    @cached_property
    def _abnormal(self) -> tuple[Fact, ...]:
        """All that the situation says against the normal state of the network."""
        situation = self.case.situation
        blocks = {block for each in self.answer.get("protections", {}).values() for block in each["down"]}
        return tuple(
            Fact(predicate, (name,))
            for predicate in ("failed", "maintenance", "blocked", "tripped", "open", "closed")
            for name in getattr(situation, predicate)
            if name in self.number or name in blocks or name in self.case.operation.guards
            if predicate != "closed" or name not in self.answer["tripped"]
        )

    def _dark_part(self, start: int) -> tuple[str, tuple[Fact, ...]]:
        """What cuts off the dark nodes that closed switches join to this one."""
        case, outage = self.case, self.case.outage
        area, layout, crisis = case.area, case.layout, outage.crisis
        nodes = area.flood([start], area.opened.__contains__, outage.supply.parent)
        inside = set(nodes)
        around = {edge for edge in area.opened if not inside.isdisjoint(layout.ends[edge])}
        tripped = case.names(around & outage.tripped.keys())
        opened = case.names(around & crisis.open - outage.tripped.keys())
        out = case.names(each for each in crisis.maintenance if not inside.isdisjoint(layout.nodes_of(each)))
        cleared = any(edge > layout.root for edge in around)
        failed = case.names(each for each in crisis.failed if cleared and not inside.isdisjoint(layout.nodes_of(each)))
        told = {"tripped": tripped, "open": opened, "maintenance": out, "failed": failed}
        said = {
            "tripped": "the trip of",
            "open": "the open",
            "maintenance": "the maintenance of",
            "failed": "the fault on",
        }
        causes = [f"{said[predicate]} {some(names)}" for predicate, names in told.items() if names]
        facts = tuple(fact for predicate, names in told.items() for fact in _facts(predicate, names))
        found = (f", because of {some(causes)}", facts) if causes else (", even in the normal state", ())
        self._dark_parts.update(dict.fromkeys(nodes, found))
        return found


def _facts(predicate: str, names: Iterable[str]) -> tuple[Fact, ...]:
    return tuple(Fact(predicate, (name,)) for name in names)
