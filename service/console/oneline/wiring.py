"""A network as a draughtsman sees it: bars, and the runs of apparatus between them."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ....kb.network.stored import NamedGrid
from ....schemes.units import digits
from ....solvers.network.grid import BRANCH, BUS, JOINT, SOURCE, SWITCH_KINDS

BRANCH_KINDS = ("line", "transformer")


class Part(NamedTuple):
    """One symbol. `before` and `after` are the nodes on its two sides, which differ only for a switch.

    Its kind is that of a switch, or bus, line, transformer, source, load, or `more` where the diagram is cut off.
    """

    kind: str
    name: str
    before: int
    after: int
    caption: str = ""
    closed: bool = True

    def turned(self) -> "Part":
        return self._replace(before=self.after, after=self.before)


@dataclass(frozen=True, eq=False)
class Run:
    """Parts in series, from one bar to another, or to a load or a source, where `end` is None."""

    start: int
    parts: tuple[Part, ...]
    end: int | None

    @property
    def closed(self) -> bool:
        return all(part.closed for part in self.parts)

    @property
    def feeds(self) -> bool:
        return self.end is None and self.parts[-1].kind == "source"

    def beyond(self, bar: int) -> int:
        return self.end if bar == self.start and self.end is not None else self.start


class Bay(NamedTuple):
    """What one bar carries of a run: all of it, or the nearer half of one that leads to another bar."""

    run: Run
    first: bool

    @property
    def bar(self) -> int:
        return self.run.start if self.first else self.run.beyond(self.run.start)

    @property
    def other(self) -> "Bay":
        return Bay(self.run, not self.first)

    @property
    def parts(self) -> tuple[Part, ...]:
        """From the bar outwards. A run is cut after a line if it has one, since a line may be drawn at any length."""
        parts = self.run.parts
        if self.run.end is None:
            return parts
        lines = [at + 1 for at, part in enumerate(parts) if part.kind == "line"]
        cut = lines[len(lines) // 2] if lines else (len(parts) + 1) // 2
        return parts[:cut] if self.first else tuple(part.turned() for part in reversed(parts[cut:]))


class Wiring(NamedTuple):
    """The bays and the name of each bar, by its node."""

    bays: dict[int, list[Bay]]
    names: list[str]

    def links(self, bar: int) -> list[Bay]:
        return [bay for bay in self.bays[bar] if bay.run.end is not None]


def wiring_of(named: NamedGrid, shown: Collection[int], kept: Collection[int] = ()) -> Wiring:
    """The wiring of the `shown` nodes. Those that are `kept` are bars even if they only join two things."""
    return _Tracer(named, shown, kept).trace()


class _Tracer:
    def __init__(self, named: NamedGrid, shown: Collection[int], kept: Collection[int]) -> None:
        self._named, self._grid = named, named.grid
        self._links = {node: list(named.grid.links(node)) for node in sorted(shown)}
        self._loads: dict[int, list[int]] = defaultdict(list)
        for load, node in enumerate(named.grid.load_node.tolist()):
            self._loads[node].append(load)
        self._failing = set(named.grid.failing.tolist())
        self._bays: dict[int, list[Bay]] = {n: [] for n in self._links if n in kept or self._is_bar(n)}
        self._passed: set[int] = set()
        self._arrivals: set[tuple[int, int, int]] = set()

    def trace(self) -> Wiring:
        for bar in list(self._bays):
            self._trace_from(bar)
        # What is left is a bare chain or loop, and one of its buses must serve as a bar.
        for node in self._links:
            if node not in self._passed and self._grid.node_kind[node] == BUS:
                self._bays[node] = []
                self._trace_from(node)
        return Wiring(self._bays, self._named.elements)

    def _is_bar(self, node: int) -> bool:
        grid, links = self._grid, self._links[node]
        if grid.node_kind[node] == SOURCE:
            return False
        if len(links) + len(self._loads[node]) != 2:
            return True
        # Between two like switches stands a busbar; between a breaker and its disconnector, only a connection.
        kinds = [grid.switch_kind[switch] for far, switch in links if switch != JOINT and grid.node_kind[far] == BUS]
        return grid.node_kind[node] == BUS and len(kinds) == 2 and kinds[0] == kinds[1]

    def _trace_from(self, bar: int) -> None:
        self._passed.add(bar)
        for neighbour, switch in self._links[bar]:
            if (bar, neighbour, switch) not in self._arrivals:
                run = self._run(bar, neighbour, switch)
                self._bays[bar].append(Bay(run, True))
                if run.end is not None:
                    self._bays[run.end].append(Bay(run, False))
        self._bays[bar] += [Bay(Run(bar, (self._load(load, bar),), None), True) for load in self._loads[bar]]

    def _run(self, bar: int, node: int, switch: int) -> Run:
        parts, last, grid = [], bar, self._grid
        while True:
            if switch != JOINT:
                kind, closed = SWITCH_KINDS[grid.switch_kind[switch]], bool(grid.closed[switch])
                parts.append(Part(kind, self._named.switches[switch], last, node, "" if closed else "N.O.", closed))
            if node in self._bays:
                self._arrivals.add((node, last, switch))
                return Run(bar, tuple(parts), node)
            if node not in self._links:
                return Run(bar, (*parts, Part("more", self._named.elements[node], node, node)), None)
            self._passed.add(node)
            parts += self._symbols(node)
            onward = list(self._links[node])
            onward.remove((last, switch))
            if not onward:
                return Run(bar, (*parts, *(self._load(load, node) for load in self._loads[node])), None)
            last, (node, switch) = node, onward[0]

    def _symbols(self, node: int) -> Iterator[Part]:
        """A bus in a run is shown only if it can fail, or if two lines would otherwise look like one."""
        kind, links = self._kind(node), self._links[node]
        between_lines = sum(switch == JOINT and self._kind(far) == "line" for far, switch in links) == 2
        if kind != "bus" or node in self._failing or between_lines:
            yield Part(kind, self._named.elements[node], node, node)

    def _kind(self, node: int) -> str:
        if self._grid.node_kind[node] == BRANCH:
            return "transformer" if self._named.elements[node] in self._named.transformers else "line"
        return "source" if self._grid.node_kind[node] == SOURCE else "bus"

    def _load(self, load: int, node: int) -> Part:
        power, category = self._grid.power[load], self._grid.category[load]
        caption = f"{digits(power / 1000)} MW" if power >= 1000 else f"{digits(power)} kW"
        return Part("load", self._named.loads[load], node, node, caption + f"\ncat. {category}" * bool(category))
