"""The reserve under ratings: each further fault is tried on the planner, if the network is small enough."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property

from .crisis import Crisis
from .planner import Planner, Response
from .supply import trace

MOST_WORK = 5000
"""The most that the sections to try, times the elements of the network, may come to."""


class Trials:
    """`binding` says that some rating is below the whole load, and `affordable` that the network is small enough."""

    def __init__(self, planner: Planner) -> None:
        self._planner, self.sections, layout = planner, planner.sections, planner.layout
        self._least_limit = min(layout.limit.values(), default=None)
        self._whole_load = sum(layout.power)
        # A fault outside the core cuts off the same loads whatever the ratings are.
        core = [section for section, anchor in enumerate(self.sections.anchor) if anchor == section]
        self.affordable = len(core) * layout.root <= MOST_WORK
        self._tried = [section for section in core if self.sections.components[section]] if self.affordable else []

    def binding(self, measured: Mapping[int, int]) -> bool:
        more = sum(power - self._planner.layout.power[load] for load, power in measured.items())
        return self._least_limit is not None and self._least_limit < self._whole_load + max(more, 0)

    @cached_property
    def normal(self) -> dict[int, set[int]]:
        """The loads that a fault in each section leaves dark after its plan, with nothing else out."""
        return {section: _dark(self._response(Crisis(), section)) for section in self._tried}

    @cached_property
    def counted(self) -> dict[int, set[int]]:
        """Those of `normal` that have no closed path left. The stored risks hold no shedding for the others."""
        layout, found = self._planner.layout, {}
        for section, loads in self.normal.items():
            fed = trace(layout.root, layout.links, layout.ties, set(self.sections.nodes[section]))
            found[section] = {load for load in loads if layout.load_node[load] not in fed}
        return found

    def newly_dark(self, response: Response, unusable: Collection[int]) -> dict[int, set[int]]:
        """The same for the state that a plan leads to, without the loads that are dark already, or would be anyway."""
        outage, layout, opened = response.outage, response.layout, response.opened_after()
        after = Crisis(
            maintenance=tuple(sorted(outage.barred)),
            open=frozenset(filter(layout.is_switch, opened)),
            closed=frozenset(response.area.ties - opened),
            power=outage.crisis.power,
        )
        already, power, found = _dark(response), response.area.power, {}
        for section in (each for each in self._tried if self.sections.nodes[each][0] not in outage.barred):
            tried = self._response(after, section, unusable)
            now, normally = _dark(tried) - already, self.normal[section] - already
            # Of two plans that are equally good, either may come out.
            if sum(map(power, now)) == sum(map(power, normally)):
                now = {load for load in now if layout.load_node[load] in tried.plan.unreachable}
            found[section] = now - self.counted[section]
        return found

    def _response(self, state: Crisis, section: int, unusable: Collection[int] = ()) -> Response:
        return Response(self._planner, replace(state, failed=(self.sections.nodes[section][0],)), unusable)


class TriedReserve:
    """What `Reserve` tells, from trials. Each load that has lost reserve is its own key in `added`."""

    whole = True

    def __init__(self, trials: Trials, response: Response, unusable: Collection[int]) -> None:
        sections, layout = trials.sections, response.layout
        self._newly_dark = trials.newly_dark(response, unusable)
        on: dict[int, list[int]] = defaultdict(list)
        for section, loads in self._newly_dark.items():
            for load in loads:
                on[load].append(section)
        self._critical: dict[int, list[int]] = {}
        for load, needed in sorted(on.items()):
            response.area.include(node := layout.load_node[load])
            path = [sections.of_node[each] for each in response.final.path(node)]
            needed.sort(key=lambda section, path=path: path.index(section) if section in path else len(path))
            usual = sections.hangs_on(sections.of_node[node]).union(
                *(sections.components[section] for section, loads in trials.counted.items() if load in loads)
            )
            elements = dict.fromkeys(element for section in needed for element in sections.components[section])
            if critical := [element for element in elements if element not in usual]:
                self._critical[load] = critical
        self.hanging = {load: load for load in self._critical}
        self.added = {load: sections.weight(elements) for load, elements in self._critical.items()}

    def critical(self, load: int, most: int | None = None) -> list[int]:
        return self._critical[load][:most]

    def stakes(self, amounts: Mapping[int, int]) -> dict[int, int]:
        totals = {section: sum(amounts.get(load, 0) for load in loads) for section, loads in self._newly_dark.items()}
        return {section: total for section, total in totals.items() if total}


def _dark(response: Response) -> set[int]:
    return {*response.unrestored, *response.shed}
