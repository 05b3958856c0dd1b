"""One response with the names that it needs to be told."""

from collections.abc import Iterable, Sequence
from typing import Any

from ...kb.network.operation import Operation
from ...solvers.switching.layout import KILOWATT
from ...solvers.switching.planner import Response
from ..situation import Situation
from ..stored import Stored


class Case:
    def __init__(self, stored: Stored, operation: Operation, situation: Situation, response: Response) -> None:
        self.stored, self.operation, self.situation, self.response = stored, operation, situation, response
        self.outage, self.layout, self.area = response.outage, response.layout, response.area
        self.name, self.load_name = operation.named.elements, operation.named.loads

    def names(self, elements: Iterable[int]) -> list[str]:
        """In the scheme's order. Junctions, the root and the feeds have no name."""
        name, root = self.name, self.layout.root
        return [name[element] for element in sorted(elements) if element < root and name[element]]

    def label(self, name: str) -> str:
        return self.stored.elements[name].label

    def load_names(self, loads: Iterable[int]) -> list[str]:
        return [self.load_name[load] for load in sorted(loads)]

    def power(self, loads: Iterable[int]) -> float:
        return kilowatts(sum(map(self.area.power, loads)))

    def totals(self, loads: Sequence[int]) -> dict[str, Any]:
        customers = self.layout.customers.__getitem__
        return {"loads": len(loads), "power": self.power(loads), "customers": sum(map(customers, loads))}


def kilowatts(milliwatts: float) -> float:
    """To the watt."""
    return round(milliwatts / KILOWATT, 3)
