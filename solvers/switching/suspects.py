"""Where the fault is, when devices have tripped for a cause that is not known.

The situation may not tell how the network stood at the trip. Whatever may be faulty in any of those states stays out.
"""

from collections.abc import Set
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .candidates import Candidates
from .covers import Group, devices_of, groups_of
from .indicators import Check

if TYPE_CHECKING:
    from .outage import Outage


@dataclass
class Diagnosis:
    """What is made of the trips that no known fault explains.

    doubtful      components that are suspects if what stands open, or is out for work, was still in service at the trip
    half_cleared  devices beyond which there is still supply, although a fault there would have cut it off
    cleared       devices all of whose suspects are known to work
    stuck         devices that the fault has passed, whichever suspect it is
    """

    groups: list[Group] = field(default_factory=list)
    suspects: dict[int, float] = field(default_factory=dict)
    doubtful: list[int] = field(default_factory=list)
    half_cleared: set[int] = field(default_factory=set)
    cleared: list[int] = field(default_factory=list)
    stuck: set[int] = field(default_factory=set)
    checks: list[Check] = field(default_factory=list)
    without_rates: bool = False
    indicators_ignored: bool = False


def diagnose(outage: "Outage", unexplained: frozenset[int]) -> Diagnosis:
    layout, crisis = outage.layout, outage.crisis
    reclosed = {*outage.tripped, *layout.feed.values()} if crisis.failed else set(outage.tripped)
    as_given = crisis.switched_since is False
    found = _diagnose(outage, unexplained, reclosed, work_in_doubt=as_given)
    since = {s for s in crisis.open - layout.ties if not any(side in outage.supply for side in layout.ends[s])}
    if (since - reclosed or outage.released) and not as_given:
        wider = _diagnose(outage, unexplained, reclosed | since, work_in_doubt=True)
        if len(wider.cleared) < len(found.cleared) or found.indicators_ignored > wider.indicators_ignored:
            return wider
        found.doubtful = [element for element in wider.suspects if element not in found.suspects]
    return found


def _diagnose(outage: "Outage", unexplained: frozenset[int], reclosed: Set[int], *, work_in_doubt: bool) -> Diagnosis:
    """Work that no open switch parts from supply may have begun, with its switching untold, or it may not."""
    states = [Candidates(outage, unexplained, reclosed, outage.released)]
    if work_in_doubt and outage.released:
        states.append(Candidates(outage, unexplained, reclosed | outage.feeds_of_work(), frozenset()))
    states = [each for each in states if each.fed] or states
    states = [each for each in states if each.possible] or states
    fitting = [each for each in states if each.fits_indicators]
    listed = [each.narrowed for each in fitting] or [each.possible for each in states]
    candidates = list({(each.element, each.trips): each for found in listed for each in found}.values())
    states = fitting or states
    found = Diagnosis(
        groups_of(candidates),
        half_cleared={device for each in states for device in each.half_cleared},
        cleared=sorted(unexplained - devices_of(candidates)),
        without_rates=any(each.without_rates for each in states),
        indicators_ignored=not fitting,
    )
    for group in found.groups:
        for element, probability in group.suspects.items():
            found.suspects[element] = max(probability, found.suspects.get(element, 0.0))
        found.stuck |= frozenset.intersection(*(each.stuck for each in candidates if each.element in group.suspects))
        if len(group.suspects) > group.faults:
            found.checks.append(states[-1].paths.best_check(group.suspects, group.faults, outage.crisis.indicators))
    return found
