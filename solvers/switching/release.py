"""How to take equipment out for maintenance while it is still in service, with as little interruption as can be."""

from collections.abc import Iterator, Mapping

from .outage import Outage
from .problem import Solution
from .sequence import Move, Step, Switching
from .supply import Supply, trace


def release(outage: Outage, solution: Solution, limit: Mapping[int, int]) -> list[Step] | None:
    """The steps from the state in service to the solution, or None if they cannot be found."""
    feeds = outage.feeds_of_work()
    switching = _Release(outage, in_service(outage), solution, limit)
    switching.opened -= feeds
    switching.out, switching.checked = set(), True
    switching.to_open |= feeds
    while switching.live_to_open():
        if not (move := next(filter(switching.fits, switching.ways_to_open()), None)):
            return None
        switching.make(move)
    switching.out = outage.released
    return switching.steps if switching.finish() else None


def in_service(outage: Outage) -> Supply:
    """The supply by the switches as they are given, as if no work had begun."""
    return trace(outage.area.root, outage.area.links, outage.area.opened - outage.feeds_of_work())


def can_release(outage: Outage) -> bool:
    """Whether there is work, while nothing has tripped and no other fault is live."""
    if not outage.released or outage.tripped:
        return False
    return (outage.barred - outage.released).isdisjoint(in_service(outage).parent)


class _Release(Switching):
    def ways_to_open(self) -> Iterator[Move]:
        """Make before break; else open what drops nothing; else interrupt the least load."""
        yield from self.parallels()
        supply = self.supply_after([])
        looped = {edge for mesh in supply.meshes() for edge, *_ in mesh.edges}
        options = []
        for switch in self.live_to_open():
            dropped = self.cut_off_by(switch)
            load = sum(self.area.load[node] for node in dropped)
            if switch in self.layout.load_break or not self.layout.is_switch(switch) or not (load or switch in looped):
                options.append((load > 0, False, load, switch))
                continue
            for end in self.layout.ends[switch]:
                upstream = (supply.via[node] for node in supply.path(end))
                if breaker := next((edge for edge in upstream if edge in self.layout.load_break), None):
                    load = sum(self.area.load[node] for node in self.cut_off_by(breaker))
                    options.append((load > 0, breaker not in self.to_open, load, breaker))
        for *_, switch in sorted(options):
            if self.fits([Step(False, switch, "isolate")]):
                yield [self._opening(switch)]

    def _opening(self, switch: int) -> Step:
        area, known = self.area, set(self.area.ties)
        dropped = self.cut_off_by(switch)
        dropped = area.flood(dropped, lambda edge: edge == switch or edge in self.opened or edge in area.ties - known)
        self.opened |= area.ties - known
        self.live = set(self.supply_after([]).parent)
        if switch not in self.to_open:
            self.to_close.add(switch)
        purpose = "shed" if any(area.load[node] for node in dropped) else "isolate"
        return Step(False, switch, purpose, deenergizes=tuple(dropped))
