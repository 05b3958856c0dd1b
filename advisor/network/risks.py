"""The risk that is left: which loads have lost their reserve, the worst next failures, and each load's probability.

A load's probability is the stored one, plus what the situation changes about single further faults. Where a small
network has no second path left, it is worked out afresh and is exact.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

from ...kb.network.operation import Operation
from ...schemes.wording import plural, some
from ...solvers.interval import Interval
from ...solvers.network.grid import FAILURE_RATE, HIGH, LOW, NOMINAL, REPAIR_TIME, SWITCHING_TIME
from ...solvers.switching.exposure import exposure, own_leaks
from ...solvers.switching.reserve import MOST_FORKS, Reserve
from ...solvers.switching.series import series_risks
from ...solvers.switching.trials import Trials, TriedReserve
from ...solvers.switching.weak_points import WeakPoint, weak_points
from ..findings import MOST_NEXT, Findings, Risk
from .case import Case, kilowatts
from .wording import kw

LEAST_CHANGE = 0.01
"""A load's risk is in the answer if the situation changes it by this share at least."""
_ROUNDING = 1e-9
_NEAREST = 3
_CERTAIN = Risk(Interval.exactly(1.0))
_METHOD = "after the plan; approximate, by single further faults"
_RATINGS_ASIDE = ", with any other path as a reserve, whatever its rating"
_SERIES = "after the plan; by all the components that can cut it off, with no maintenance of its last path"


class Risks:
    def __init__(self, operation: Operation) -> None:
        self._named, self._sections = operation.named, operation.planner.sections
        self._trials = Trials(operation.planner)
        self._normal = [None if math.isnan(row[0]) else Interval(*row) for row in operation.risk.tolist()]

    def assess(self, case: Case, findings: Findings) -> Reserve | TriedReserve:
        response, outage = case.response, case.outage
        dark = {*response.unrestored, *response.shed}
        ties = {tie: chance for tie, chance in outage.crisis.demand_failure.items() if tie in case.layout.ties}
        ties = {tie: chance for tie, chance in ties.items() if tie in response.opened_after()}
        unusable = outage.locked | {tie for tie, chance in ties.items() if chance >= 1}
        reserve = paths = Reserve(self._sections, outage.barred, unusable, dark)
        rated = bool(outage.crisis.elements()) and self._trials.binding(outage.crisis.power)
        if rated and self._trials.affordable:
            reserve, rated = TriedReserve(self._trials, response, unusable), False
        findings.answer["network"]["one_supply"] = _one_supply(case, reserve)
        if outage.crisis.elements():
            findings.answer["next"]["failures"] += _next_failures(case, reserve)
        else:
            findings.answer["next"]["failures"] += [self._weak_point(case, each) for each in self._weak_points]
        if reserve.hanging and (blocked := case.names(unusable - outage.locked)):
            findings.note(f"{some(blocked)} is no reserve while its transfer cannot act, unless it is closed by hand.")
        if not reserve.whole:
            findings.note(
                f"The loss of reserve is looked for in the {MOST_FORKS} forks of the network nearest to the outage."
            )

        change: dict[int, float] = defaultdict(float)
        for load, section in reserve.hanging.items():
            change[load] = reserve.added[section][0]
        for tie, chance in ties.items():
            if tie not in unusable:
                without = Reserve(self._sections, outage.barred, unusable | {tie}, dark)
                for load, section in without.hanging.items():
                    at_stake = without.added[section][0] - paths.added.get(section, (0.0, 0))[0]
                    change[load] += at_stake * (chance - case.layout.demand_failure.get(tie, 0.0))
        lost = {*outage.lost, *response.shed}
        # Protection that is weakened concerns the dispatcher, however little it adds.
        weakened = any(
            chance > case.layout.demand_failure.get(switch, 0.0) * (1 + _ROUNDING)
            for switch, chance in outage.crisis.demand_failure.items()
        )
        least = _ROUNDING if weakened else LEAST_CHANGE
        for load, more in self._exposures(case, least):
            change[load] += more
        for load in sorted(lost):
            normal = self._normal[load]
            findings.report_risk(case.load_name[load], _CERTAIN, normal and normal.value, "certain")
        asked = range(len(self._normal)) if outage.crisis.working else reserve.hanging
        exact = series_risks(outage, self._sections, response.opened_after(), unusable, asked) if asked else {}
        method = _METHOD + ", even of components that are known to work" * bool(outage.crisis.working)
        method += _RATINGS_ASIDE * rated
        for load in sorted((change.keys() | exact.keys()) - lost):
            if not (normal := self._normal[load]):
                continue
            if load in exact and abs(exact[load].value - normal.value) > LEAST_CHANGE * normal.value:
                findings.report_risk(case.load_name[load], Risk(exact[load]), normal.value, _SERIES)
            elif abs(change[load]) > least * normal.value:
                findings.report_risk(case.load_name[load], self._risk(normal, change[load]), normal.value, method)
        findings.offer_risks(partial(self._offered, change))
        return reserve

    @cached_property
    def _weak_points(self) -> list[WeakPoint]:
        return weak_points(self._sections, MOST_NEXT, self._trials.normal if self._trials.binding({}) else {})

    def _weak_point(self, case: Case, point: WeakPoint) -> dict[str, Any]:
        name, power, loads = case.name[point.element], case.power(point.loads), len(point.loads)
        text = f"If {name} fails, {kw(power)} ({plural(loads, 'load')}) stays dark until "
        text += "the repair" if point.until_repair else "the fault is isolated"
        if self._trials.binding({}) and not self._trials.affordable:
            text += "; more, or for longer, if ratings limit the transfers"
        return {"component": name, "probability": point.probability, "power": power, "loads": loads, "text": f"{text}."}

    @cached_property
    def _spread(self) -> tuple[float, float]:
        """The least and the most that the ranges make of any component's chance of being out, as a share of it."""
        figures = self._named.grid.figures
        chances = (figures[:, FAILURE_RATE, None] * figures[:, (SWITCHING_TIME, REPAIR_TIME)]).reshape(-1, 3)
        shares = chances[chances[:, NOMINAL] > 0] / chances[chances[:, NOMINAL] > 0][:, NOMINAL, None]
        return float(shares[:, LOW].min(initial=1.0)), float(shares[:, HIGH].max(initial=1.0))

    def _risk(self, normal: Interval, change: float) -> Risk:
        less, more = self._spread if change > 0 else self._spread[::-1]
        low, value, high = normal.low + change * less, normal.value + change, normal.high + change * more
        if not 0 <= low <= value <= high <= 1:
            low, value, high = (min(max(end, 0.0), 1.0) for end in (min(low, value), value, max(high, value)))
        return Risk(Interval(low, value, high), "approximate")

    def _offered(self, change: dict[int, float], name: str) -> Risk | None:
        load = self._named.load_number.get(name)
        normal = None if load is None else self._normal[load]
        return normal and self._risk(normal, change.get(load or 0, 0.0))

    def _exposures(self, case: Case, least: float) -> Iterator[tuple[int, float]]:
        """How the chance changes that a load is dark until some further fault is isolated."""
        area, layout, outage = case.area, case.layout, case.outage
        opened = case.response.opened_after()
        if opened == area.ties and not outage.barred and not outage.crisis.demand_failure:
            return
        leaks = own_leaks(area)
        transfers = area.ties & layout.automatic
        ready = (transfers & opened) - outage.locked
        zone_now, now = exposure(area, leaks, opened, outage.barred, outage.demand_failure, ready)
        zone_then, then = exposure(area, leaks, area.ties, (), lambda s: layout.demand_failure.get(s, 0.0), transfers)
        alike: dict[tuple[int, int], list[int]] = defaultdict(list)
        for node in filter(area.load.__getitem__, case.response.restoration.supply.order):
            if node in zone_now and node in zone_then:
                alike[zone_now[node], zone_then[node]].append(node)
        for (zone, normally), nodes in alike.items():
            if abs(more := now[zone] - then[normally]) > least * then[normally] + 1e-15:
                yield from ((load, more) for load in area.loads_on(nodes))


def _one_supply(case: Case, reserve: Reserve | TriedReserve) -> dict[str, Any]:
    sections = set(reserve.hanging.values())
    nearest = {section: [case.name[each] for each in reserve.critical(section, _NEAREST)] for section in sections}
    return {
        case.load_name[load]: {"on": list(nearest[section]), "count": reserve.added[section][1]}
        for load, section in sorted(reserve.hanging.items())
    }


def _next_failures(case: Case, reserve: Reserve | TriedReserve) -> list[dict[str, Any]]:
    """Ranked by the power that each would newly cut off until it is mended, times its chance of being down."""
    sections, awaiting = case.response.planner.sections, case.layout.awaiting_repair
    # One sum carries the power and the number of loads together.
    stakes = reserve.stakes({load: (case.area.power(load) << 32) + 1 for load in reserve.hanging})
    at_stake: dict[int, int] = {}
    for section, stake in stakes.items():
        for element in sections.components[section]:
            at_stake[element] = max(stake, at_stake.get(element, 0))
    chances = dict(zip(at_stake, awaiting[list(at_stake)].tolist(), strict=True))
    worst = sorted(at_stake, key=lambda each: (-chances[each] * at_stake[each], -at_stake[each], each))[:MOST_NEXT]
    found = []
    for element in worst:
        power, loads = kilowatts(at_stake[element] >> 32), at_stake[element] & 0xFFFFFFFF
        text = f"If {case.name[element]} fails, {kw(power)} ({plural(loads, 'load')}) that normally has a reserve"
        found.append(
            {
                "component": case.name[element],
                "probability": chances[element],
                "power": power,
                "loads": loads,
                "text": f"{text} stays dark until the repair.",
            }
        )
    return found
