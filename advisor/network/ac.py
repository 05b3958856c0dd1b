"""The check of a plan's final state by AC power flow. A plan that fails it is made again under lower limits."""

import threading
from collections.abc import Iterator, Mapping
from functools import cached_property
from importlib.util import find_spec
from typing import Any, NamedTuple

from ...kb.network.operation import Operation, unpack_electrical
from ...schemes.wording import some
from ...solvers.switching.layout import KILOWATT
from ..findings import Findings
from .case import Case
from .generation import dropped_off
from .power_flow import PowerFlow, Reading, State
from .taps import tap_advice
from .wording import kw

MOST_ATTEMPTS = 8

Readings = Mapping[str, Reading]

_RATINGS_ONLY = "Only ratings were checked, not voltages or currents"
_INSTALL = "pip install '.[pandapower]' in gridsage's folder"
# A limit that was broken before may be broken by this much more of itself.
_WORSE = 0.005


class Checked(NamedTuple):
    """What was checked, in words; the answer's `ac`; advice on taps; and whether the first plan was rejected."""

    text: str
    result: dict[str, Any] | None = None
    taps: tuple[dict[str, Any], ...] = ()
    replanned: bool = False


class AcCheck:
    def __init__(self, operation: Operation) -> None:
        self._operation, self._lock = operation, threading.Lock()

    def check(self, case: Case, findings: Findings) -> Checked:
        """It runs unless the situation declines it, or asks nothing of the network."""
        wanted, crisis = case.situation.ac, case.outage.crisis
        if not self._operation.electrical:
            if not case.layout.limit:
                return Checked("Only ratings were checked, and the scheme has none.")
            return Checked(f"{_RATINGS_ONLY}, as the scheme has no impedances.")
        if wanted is False or not (wanted or crisis.elements() or crisis.power):
            return Checked(f"{_RATINGS_ONLY}.")
        if not find_spec("pandapower"):
            return Checked(f"{_RATINGS_ONLY}. For an AC power flow: {_INSTALL}")
        with self._lock:
            try:
                return _Attempts(case, self._power_flow, self._normal).run()
            except Exception as error:
                # The tables are the user's, and pandapower refuses them with errors of every kind.
                findings.note(f"The AC power flow could not be run: {error!r:.200}")
                case.response.replan()
                return Checked(f"{_RATINGS_ONLY}, as the AC power flow failed.")

    @cached_property
    def _power_flow(self) -> PowerFlow:
        return PowerFlow(unpack_electrical(self._operation.electrical))

    @cached_property
    def _normal(self) -> Readings:
        names = self._operation.named.elements
        return self._power_flow.run(State([names[tie] for tie in self._operation.planner.layout.ties])) or {}


class _Attempts:
    def __init__(self, case: Case, power_flow: PowerFlow, normal: Readings) -> None:
        self.case, self.power_flow, self.normal = case, power_flow, normal
        self.derated: dict[int, int] = {}
        self.rejected: list[str] = []
        self.taps: list[dict[str, Any]] = []

    def run(self) -> Checked:
        case, response = self.case, self.case.response
        while True:
            running, dropped = self._state(response.opened_after()), dropped_off(case)
            state = running._replace(off=[*running.off, *dropped])
            readings = self.power_flow.run(state)
            broken = self._newly_broken(readings) if readings else []
            closes = any(step.close for step in response.plan.steps)
            if (readings is not None and not broken) or not closes or len(self.rejected) > MOST_ATTEMPTS:
                break
            self._reject(state, readings, broken)
            if len(self.rejected) > MOST_ATTEMPTS or not self._derate(readings, broken):
                ties = case.area.opened - case.outage.tripped.keys() - set(case.layout.feed.values())
                response.replan(self.derated, ties)
                self.rejected += [""] * MOST_ATTEMPTS
            else:
                response.replan(self.derated)
        rejected = list(filter(None, self.rejected))
        told = {"rejected": rejected, "generation_off": dropped}
        off = f" Generation that lost supply is taken as off: {some(dropped)}." * bool(dropped)
        if readings is None:
            text = "The AC power flow of the final state does not converge, so its voltages may collapse."
            result = {"converged": False, "voltage": None, "loading": None, "violations": []} | told
            return Checked(text + off, result, (), bool(rejected))
        taps = [*tap_advice(case, self.power_flow, state, readings), *self.taps]
        result = self._result(readings, broken) | told
        back = self._when_running(running, broken) if dropped else ""
        return Checked(_summary(result) + off + back, result, tuple(taps), bool(rejected))

    def _when_running(self, state: State, known: list[str]) -> str:
        """What goes wrong when the generation is back. That rejects no plan, as the generation can be held off."""
        readings = self.power_flow.run(state)
        if readings is None:
            return " Keep it off: with it the power flow does not converge."
        if broken := [name for name in self._newly_broken(readings) if name not in known]:
            return f" Keep it off or turned down: with it {_told(broken[0], readings[broken[0]])}."
        return ""

    @cached_property
    def _before(self) -> Readings:
        """The state before the plan, in which what is out for maintenance carries nothing."""
        case = self.case
        around = {edge for node in case.outage.released for edge, _ in case.area.links[node] if edge >= 0}
        return self.power_flow.run(self._state(case.area.opened | around)) or {}

    def _state(self, opened: set[int]) -> State:
        case, layout = self.case, self.case.layout
        normal = layout.grid.power
        scaled = {
            case.load_name[load]: power / KILOWATT / normal[load]
            for load, power in case.outage.crisis.power.items()
            if normal[load]
        }
        off = [case.name[layout.ends[edge][1]] for edge in opened if edge > layout.root]
        return State(case.names(opened | (layout.ties - case.area.ties)), off, scaled)

    def _newly_broken(self, readings: Readings) -> list[str]:
        """The limits that held, or were broken by less, both in the normal state and before the plan. Worst first."""

        def worse(name: str, earlier: Readings) -> bool:
            before = earlier[name].excess if name in earlier else -1
            return readings[name].excess > (before + _WORSE if before > 0 else 0)

        broken = [name for name in readings if worse(name, self.normal) and worse(name, self._before)]
        return sorted(broken, key=lambda name: -readings[name].excess)

    def _reject(self, state: State, readings: Readings | None, broken: list[str]) -> None:
        case = self.case
        closed = some(case.names(case.response.plan.solution.closes))
        power = kw(case.power(case.response.restored))
        fault = _told(broken[0], readings[broken[0]]) if readings else "the power flow does not converge"
        if dropped := dropped_off(case):
            fault += f", with {some(dropped)} off after the loss of supply"
        self.rejected.append(f"A plan that restores {power} through {closed} was rejected: {fault}.")
        if readings and not self.taps and all(name.startswith("bus:") for name in broken):
            advice = list(tap_advice(case, self.power_flow, state, readings))
            tapped = state._replace(taps={each["transformer"]: each["steps"] for each in advice})
            if advice and (then := self.power_flow.run(tapped)) and not self._newly_broken(then):
                condition = f" That would let the rejected plan through {closed} restore {power}."
                self.taps = [each | {"text": each["text"] + condition, "for_rejected": True} for each in advice]

    def _derate(self, readings: Readings | None, broken: list[str]) -> bool:
        """Lower the limit of what carries too much, or of the switch through which a bus's voltage is spoilt."""
        case, response = self.case, self.case.response
        number = case.operation.named.element_number
        for name in broken:
            case.area.include(number[name])
        final = response.final
        flow, closes = final.flows(case.area.load), response.plan.solution.closes
        heads = {node: edge for node, edge in final.via.items() if edge in closes and case.layout.is_switch(edge)}
        fed_by = {edge: node for node, edge in final.via.items()}
        meshed = {node for mesh in final.meshes() for node in mesh.members}
        lowered = {edge: flow[node] // 2 for node, edge in heads.items()} if readings is None else {}
        for name in broken:
            reading, element = (readings or {})[name], number[name]
            node = fed_by.get(element, element) if element >= case.layout.nodes else element
            if node not in final or not heads:
                continue
            behind = any(node in final.path(head) for head in heads) or not heads.keys().isdisjoint(final.path(node))
            if not name.startswith("bus:") and behind and node not in meshed:
                lowered[element] = int(flow[node] * reading.limit / reading.value * 0.995)
                continue
            path = set(final.path(node))
            head = max(heads, key=lambda head: (len(path.intersection(final.path(head))), flow[head]))
            share = (1 - reading.limit) / (1 - reading.value or 1) if name.startswith("bus:") else 0.75
            most = int(flow[head] * min(max(share, 0.5), 0.9 - 0.05 * len(self.rejected)))
            lowered[heads[head]] = min(most, lowered.get(heads[head], most))
        news = {element: most for element, most in lowered.items() if most < self.derated.get(element, most + 1)}
        self.derated |= {element: max(most, 1) for element, most in news.items()}
        return bool(news)

    def _result(self, readings: Readings, broken: list[str]) -> dict[str, Any]:
        voltages = [reading.value for name, reading in readings.items() if name.startswith("bus:")]
        loadings = [reading.value for name, reading in readings.items() if not name.startswith("bus:")]
        return {
            "converged": True,
            "voltage": [round(min(voltages), 4), round(max(voltages), 4)] if voltages else None,
            "loading": round(max(loadings, default=0.0), 1),
            "violations": list(self._violations(readings, broken)),
        }

    def _violations(self, readings: Readings, broken: list[str]) -> Iterator[dict[str, Any]]:
        for name in sorted((name for name in readings if readings[name].excess > 0), key=lambda n: -readings[n].excess):
            reading = readings[name]
            yield {
                "element": name,
                "quantity": "voltage" if name.startswith("bus:") else "loading",
                "value": round(reading.value, 4),
                "limit": reading.limit,
                "new": name in broken or name not in self.normal or self.normal[name].excess <= 0,
                "text": _told(name, reading),
            }


def _told(name: str, reading: Reading) -> str:
    if name.startswith("bus:"):
        return f"{name} is at {reading.value:.3f} p.u., against a limit of {reading.limit:g}"
    return f"{name} is loaded to {reading.value:.1f}%, against a limit of {reading.limit:g}%"


def _summary(result: Mapping[str, Any]) -> str:
    if not result["voltage"]:
        return "Nothing has supply in the final state, so there is no power flow to check."
    low, high = result["voltage"]
    text = f"By AC power flow, the final state has voltages from {low:.3f} to {high:.3f} p.u."
    text += f" and loadings up to {result['loading']:.0f}%."
    for new, lead in (True, "Beyond limits that normally hold"), (False, "Beyond limits in the normal state too"):
        if names := [each["element"] for each in result["violations"] if each["new"] == new]:
            text += f" {lead}: {some(names)}."
    return text
