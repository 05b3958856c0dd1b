"""The order of operations that leads safely to a final state.

Dark parts are cut to size before they get supply, so that only breakers and load-break switches ever act under load.
"""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple, TypeAlias

from .outage import Outage
from .problem import Solution
from .supply import Supply, trace

Purpose: TypeAlias = Literal["isolate", "confirm", "split", "prepare", "restore", "reinforce", "move", "unloop", "shed"]


class Step(NamedTuple):
    """One operation, with the nodes whose supply it gives or takes. A move's two steps are each other's `partner`.

    The switch may be a source's feed, which stands for asking to have the source switched on again. A step
    `overloads` if it closes the first of several paths that can carry their load only together. `sources` are the
    two that a parallel joins, if its sides hang on different ones.
    """

    close: bool
    switch: int
    purpose: Purpose
    energizes: tuple[int, ...] = ()
    deenergizes: tuple[int, ...] = ()
    partner: int | None = None
    moved: int = 0
    overloads: bool = False
    sources: tuple[int, ...] = ()


Move: TypeAlias = list[Step]


def sequence(outage: Outage, supply: Supply, solution: Solution, limit: Mapping[int, int]) -> list[Step] | None:
    """None if no order keeps within the limits on the way. That can happen only where load is moved."""
    for moving_first in False, True:
        switching = Switching(outage, supply, solution, limit)
        switching.confirm_maintenance()
        if switching.finish(moving_first=moving_first):
            return switching.steps
    return None


class Switching:
    """The state of the switches on the way to a solution."""

    def __init__(self, outage: Outage, supply: Supply, solution: Solution, limit: Mapping[int, int]) -> None:
        self.outage, self.area, self.layout = outage, outage.area, outage.layout
        self.solution, self.limit = solution, limit
        self.opened = set(self.area.opened)
        self.out = outage.released
        self.live = set(supply.parent)
        self.to_open, self.to_close = set(solution.opens), set(solution.closes)
        self.steps: list[Step] = []
        # While load is only added to radial paths, no flow can exceed its final value.
        self.checked = solution.moves_load or solution.reinforced

    def confirm_maintenance(self) -> None:
        ends = self.layout.ends
        around = [edge for edge in self.to_open if not self.out.isdisjoint(ends[edge])]
        self.make([Step(False, edge, "confirm") for edge in sorted(around, key=self._by_hand)])

    def finish(self, *, moving_first: bool = False) -> bool:
        while self.to_close or self.to_open:
            kinds = (self.parallels, self._pickups) if moving_first else (self._pickups, self.parallels)
            moves = (move for kind in (self._sheddings, *kinds, self._reinforcements, self._rest) for move in kind())
            if not (move := next(filter(self.fits, moves), None) or self._first_of_paths()):
                return False
            self.make(move)
        return True

    def make(self, move: Move) -> None:
        for step in move:
            (self.opened.discard if step.close else self.opened.add)(step.switch)
            (self.to_close if step.close else self.to_open).discard(step.switch)
            self.live.update(step.energizes)
            self.live.difference_update(step.deenergizes)
        self.steps += move

    def fits(self, move: Move) -> bool:
        if not self.checked:
            return True
        supply = self.supply_after(move)
        return not supply.overloads(supply.flows(self.area.load), self.limit)

    def supply_after(self, move: Move) -> Supply:
        opened = self.opened.union(step.switch for step in move if not step.close)
        opened.difference_update(step.switch for step in move if step.close)
        return trace(self.area.root, self.area.links, opened, self.out)

    def cut_off_by(self, switch: int) -> tuple[int, ...]:
        return tuple(sorted(self.live - self.supply_after([Step(False, switch, "shed")]).parent.keys()))

    def live_to_open(self) -> list[int]:
        ends = self.layout.ends
        return sorted((edge for edge in self.to_open if self.live.issuperset(ends[edge])), key=self._by_hand)

    def parallels(self) -> Iterator[Move]:
        """Close a tie between two live parts, and at once open a switch on the loop that this makes."""
        ends, load_break = self.layout.ends, self.layout.load_break
        ties = [edge for edge in self.to_close if self.live.issuperset(ends[edge])]
        supply = self.supply_after([]) if ties else Supply(self.area.root)
        for tie in sorted(ties, key=self._by_hand):
            one, other = ([*supply.path(end)] for end in ends[tie])
            shared, flow = set(one).intersection(other), supply.flows(self.area.load)
            sources = () if shared else (one[-1], other[-1])
            for node in (node for node in (*one, *other) if node not in shared):
                if (switch := supply.via[node]) in self.to_open and switch in load_break:
                    closing = Step(True, tie, "move", partner=switch, moved=flow[node], sources=sources)
                    yield [closing, Step(False, switch, "move", partner=tie, moved=flow[node])]

    def _by_hand(self, switch: int) -> tuple[bool, int]:
        return switch not in self.layout.remote, switch

    def _sheddings(self) -> Iterator[Move]:
        for switch in self.live_to_open() if self.solution.moves_load else ():
            dropped = self.cut_off_by(switch)
            if dropped and all(node in self.solution.dark or not self.area.load[node] for node in dropped):
                loaded = any(self.area.load[node] for node in dropped)
                yield [Step(False, switch, "shed" if loaded else "unloop", deenergizes=dropped)]

    def _pickups(self) -> Iterator[Move]:
        """Give supply to a dark part: sources first, then what needs least work by hand, then what matters most."""
        ranked = []
        for switch in self.to_close:
            fed = [end in self.live for end in self.layout.ends[switch]]
            if fed[0] != fed[1]:
                move = self._pickup(switch, self.layout.ends[switch][fed[0]])
                loads = [load for node in move[-1].energizes for load in self.layout.loads_at.get(node, ())]
                vital = sum(self.area.power(load) for load in loads if load in self.layout.vital)
                manual = any(step.switch not in self.layout.remote for step in move)
                power = sum(map(self.area.power, loads))
                ranked.append((self.layout.is_switch(switch), manual, -vital, len(move), -power, switch, move))
        return (entry[-1] for entry in sorted(ranked))

    def _pickup(self, switch: int, start: int) -> Move:
        layout, links, barred = self.layout, self.area.links, self.outage.barred
        nodes, seen, before = [start], {start}, {}
        for node in nodes:
            for edge, other in links[node]:
                if edge in self.to_open:
                    isolating = other in barred or self._fault_beyond(edge, other)
                    before[edge] = Step(False, edge, "isolate" if isolating else "split")
                    continue
                if other in seen or other in self.live:
                    continue
                if edge in self.opened:
                    # What cannot break load should not make it either, so it is closed while it is dead.
                    if edge not in self.to_close or edge in layout.load_break or not layout.is_switch(edge):
                        continue
                    before[edge] = Step(True, edge, "prepare")
                seen.add(other)
                nodes.append(other)
        first = sorted(before.values(), key=lambda step: (step.close, *self._by_hand(step.switch)))
        if not layout.is_switch(switch):
            first.sort(key=lambda step: step.purpose == "isolate")
        return [*first, Step(True, switch, "restore", energizes=tuple(nodes))]

    def _fault_beyond(self, switch: int, start: int) -> bool:
        """Whether a switch parts the supply from a fault that lies further on, in what stays dark."""
        barred, nodes, seen, faulty = self.outage.barred, [start], {start}, False
        for node in nodes:
            for edge, other in self.area.links[node]:
                if edge != switch and edge not in self.area.opened and edge not in self.solution.opens:
                    faulty |= other in barred
                    if other not in seen and other not in barred:
                        seen.add(other)
                        nodes.append(other)
        return faulty

    def _reinforcements(self) -> Iterator[Move]:
        """Close a loop that the normal state has. It is done where nothing else fits without it."""
        ends = self.layout.ends
        for switch in sorted(self.to_close - self.area.ties, key=self._by_hand) if self.solution.reinforced else ():
            if self.live.issuperset(ends[switch]):
                yield [Step(True, switch, "reinforce")]

    def _first_of_paths(self) -> Move | None:
        """Where no single path of a normal mesh can carry its load, they are closed in quick succession."""
        if not self.solution.reinforced or self.solution.moves_load or len(self.to_close) < 2:
            return None
        *before, closing = next(self._reinforcements(), None) or next(self._pickups())
        return [*before, closing._replace(overloads=True)]

    def _rest(self) -> Iterator[Move]:
        ends = self.layout.ends
        for switch in sorted(self.to_open) if not self.to_close else ():
            if switch in self.layout.load_break and not self.cut_off_by(switch) and self.live.issuperset(ends[switch]):
                yield [Step(False, switch, "unloop")]
