"""One response with the names that it needs to be told."""

from collections.abc import Iterable, Sequence
from typing import Any

from ...kb.network.operation import Operation
from ...solvers.switching.layout import KILOWATT
from ...solvers.switching.planner import Response
from ..situation import Situation
from ..stored import Stored


class Names:
    def __init__(self, operation: Operation) -> None:
        self.operation, self.layout = operation, operation.planner.layout
        self.name, self.load_name = operation.named.elements, operation.named.loads

    def names(self, elements: Iterable[int]) -> list[str]:
        """In the scheme's order. Junctions, the root and the feeds have no name."""
        name, root = self.name, self.layout.root
        return [name[element] for element in sorted(elements) if element < root and name[element]]

    def load_names(self, loads: Iterable[int]) -> list[str]:
        return [self.load_name[load] for load in sorted(loads)]


class Case(Names):
    def __init__(self, stored: Stored, operation: Operation, situation: Situation, response: Response) -> None:
        super().__init__(operation)
        self.stored, self.situation, self.response = stored, situation, response
        self.outage, self.area = response.outage, response.area

    def label(self, name: str) -> str:
        return self.stored.elements[name].label

    def power(self, loads: Iterable[int]) -> float:
        return kilowatts(sum(map(self.area.power, loads)))

    def totals(self, loads: Sequence[int]) -> dict[str, Any]:
        customers = self.layout.customers.__getitem__
        return {"loads": len(loads), "power": self.power(loads), "customers": sum(map(customers, loads))}


def kilowatts(milliwatts: float) -> float:
    """To the watt."""
    return round(milliwatts / KILOWATT, 3)
