"""A make-believe station, in which faults happen and a crew follows the plan."""

import itertools
import threading
from collections.abc import Callable, Iterator
from typing import Any

from ...advisor import Advisor
from ...kb.studies.points import PointRow
from ..telemetry.scheme_points import Plant

Change = tuple[PointRow, Any]


class Station:
    """`values` holds each point's present value: whether it is on or closed, or a load in kW."""

    def __init__(self, advisor: Advisor, scheme: str | None, send: Callable[[list[Change]], object]) -> None:
        self.plant, self._advisor, self._send = Plant(advisor.kb, scheme), advisor, send
        self._lock = threading.RLock()
        self._positions, self._failed, self._passed = dict(self.plant.normal), list[str](), set[str]()
        self._operating: list[str] = []
        self.values: dict[PointRow, Any] = self._present()

    def fault(self, element: str) -> list[str]:
        """Let an element fail, and return the breakers and fuses that trip."""
        with self._lock:
            tripped = self._ask(failed=[element])["tripped"]
            indicators = [point.subject for point in self.values if point.kind == "indicator"]
            self._passed |= {name for name in indicators if tripped and self._cuts_off(name, element)}
            self._failed.append(element)
            self._positions |= dict.fromkeys(tripped, "open")
            for self._operating in tripped, []:
                self._report()
            return tripped

    def switch(self, name: str, position: str) -> None:
        with self._lock:
            self._positions[name] = position
            self._report()

    def repair(self) -> None:
        """Mend everything, and put the switches back to normal."""
        with self._lock:
            self._failed, self._passed, self._positions = [], set(), dict(self.plant.normal)
            self._report()

    def repeat(self) -> None:
        """Send every value again."""
        with self._lock:
            self._send(list(self.values.items()))

    def story(self) -> Iterator[tuple[float, str]]:
        """Fault after fault, without end. Each item is what has just been done, and the seconds to leave it be."""
        mapped = {point.subject for point in self.values if point.kind == "position"}
        branches = self.plant.stored.of_kind.get("branch", [])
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
        moved = {name: to for name, to in positions.items() if to != self.plant.normal[name]}
        switches = {key: [name for name, to in moved.items() if to == key] for key in ("open", "closed")}
        return self._advisor.ask(situation, scheme=self.plant.name, ac=False, **switches)

    def _cuts_off(self, name: str, element: str) -> bool:
        """The fault current passes whatever the fault would be dead without."""
        if name in self._positions:
            return not self._ask(failed=[element], positions={name: "open"})["tripped"]
        return name == element or not self._ask(failed=[element], maintenance=[name])["tripped"]

    def _present(self) -> dict[PointRow, Any]:
        lost = self._ask()["lost"]
        on = {"protection": self._operating, "indicator": self._passed, "failed": self._failed}
        values: dict[PointRow, Any] = {}
        for point in self.plant.points.values():
            if point.kind == "position":
                values[point] = self._positions[point.subject] == "closed"
            elif point.kind == "power":
                values[point] = float(self.plant.stored.attributes(point.subject)["power"]) * (
                    point.subject not in lost
                )
            elif not point.scale:
                values[point] = point.subject in on.get(point.kind, ())
        return values

    def _report(self) -> None:
        before, self.values = self.values, self._present()
        changes = [(point, value) for point, value in self.values.items() if value != before[point]]
        self._send(sorted(changes, key=lambda change: change[0].kind != "protection"))
