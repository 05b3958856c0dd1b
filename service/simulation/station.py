"""A make-believe station, in which faults happen and a crew follows the plan."""

import itertools
import threading
from collections.abc import Callable, Iterator
from typing import Any

from ...advisor import Advisor
from ...kb.studies.points import PointRow
from ..telemetry.watched_scheme import WatchedScheme

Change = tuple[PointRow, Any]


def event_value(point: PointRow, value: Any) -> Any:
    """One of the station's values, as an event holds it."""
    if point.kind == "position":
        return "closed" if value else "open"
    return f"{value:g} kW" if point.scale else value


class Station:
    """`values` holds each point's present value: whether it is on or closed, or a load in kW."""

    def __init__(self, advisor: Advisor, scheme: str | None, send: Callable[[list[Change]], object]) -> None:
        self.watched, self._advisor, self._send = WatchedScheme(advisor.kb, scheme), advisor, send
        self._lock = threading.RLock()
        self._positions, self._failed, self._passed = dict(self.watched.normal), list[str](), set[str]()
        self._operating: list[str] = []
        self.values: dict[PointRow, Any] = self._present()

    def fault(self, element: str) -> list[str]:
        """Let an element fail, and return the breakers and fuses that trip."""
        with self._lock:
            tripped = self._ask(failed=[element])["tripped"]
            indicators = [point.subject for point in self.values if point.kind == "indicator"]
            self._passed |= {name for name in indicators if tripped and self._carries_fault(name, element)}
            self._failed.append(element)
            self._positions |= dict.fromkeys(tripped, "open")
            for operating in tripped, []:  # The protections operate, and reset.
                self._operating = operating
                self._report()
            return tripped

    def switch(self, name: str, position: str) -> None:
        with self._lock:
            self._positions[name] = position
            self._report()

    def repair(self) -> None:
        """Mend everything, and put the switches back to normal."""
        with self._lock:
            self._failed, self._passed, self._positions = [], set(), dict(self.watched.normal)
            self._report()

    def repeat(self) -> None:
        """Send every value again."""
        with self._lock:
            self._send(list(self.values.items()))

    def story(self) -> Iterator[tuple[float, str]]:
        """Fault after fault, without end. Each item is what has just been done, and the seconds to leave it be."""
        mapped = {point.subject for point in self.values if point.kind == "position"}
        branches = self.watched.stored.of_kind.get("branch", [])
        visible = (name for name in branches[:200] if set(self._ask(failed=[name])["tripped"]) & mapped)
        # Those in the middle of a feeder make the best plans.
        chosen = sorted(visible, key=lambda name: -len(self._ask(failed=[name])["plan"]))
        yield 8, "All is normal." if chosen else "No fault of a branch would trip a switch that has a point."
        for element in itertools.cycle(chosen):
            plan = self._ask(failed=[element])["plan"]
            yield 40, f"A fault on {element} trips {', '.join(self.fault(element))}."
            for step in plan:
                self.switch(step["switch"], "open" if step["action"] == "open" else "closed")
                yield 6, f"The crew {step['action']}s {step['switch']}."
            yield 15, f"{element} is under repair."
            self.repair()
            yield 35, f"{element} is repaired, and the switches are back to normal."

    def _ask(self, **situation: Any) -> dict[str, Any]:
        positions = self._positions | situation.pop("positions", {})
        moved = {name: to for name, to in positions.items() if to != self.watched.normal[name]}
        switches = {key: [name for name, to in moved.items() if to == key] for key in ("open", "closed")}
        return self._advisor.ask(situation, scheme=self.watched.name, ac=False, **switches)

    def _carries_fault(self, name: str, element: str) -> bool:
        """The fault current passes through something if, with that out of the way, the fault would trip nothing."""
        if name in self._positions:
            return not self._ask(failed=[element], positions={name: "open"})["tripped"]
        return name == element or not self._ask(failed=[element], maintenance=[name])["tripped"]

    def _present(self) -> dict[PointRow, Any]:
        lost = self._ask()["lost"]
        on = {"protection": self._operating, "indicator": self._passed, "failed": self._failed}
        values: dict[PointRow, Any] = {}
        for point in self.watched.points.values():
            if point.kind == "position":
                values[point] = self._positions[point.subject] == "closed"
            elif point.kind == "power":
                values[point] = 0.0 if point.subject in lost else self.watched.power_kw(point.subject)
            elif not point.scale:
                values[point] = point.subject in on.get(point.kind, ())
        return values

    def _report(self) -> None:
        before, self.values = self.values, self._present()
        changes = [(point, value) for point, value in self.values.items() if value != before[point]]
        self._send(sorted(changes, key=lambda change: change[0].kind != "protection"))
