"""From a grid to all its failure modes."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ..arrays import Indices
from ..errors import BudgetError
from .backups import backup_modes, path_lengths
from .chances import Term, excess, spans, union
from .effects import single_effects
from .grid import Grid
from .layout import Layout
from .modes import Modes, single_modes
from .sharing import Joint, Sharing
from .states import States
from .tables import stacked
from .work import Work

# The limits on each stage. Those on steps, which take a microsecond or two each, grow with the number of zones.
SINGLE_STEPS, SINGLE_STEPS_PER_ZONE = 30e6, 3000
PICKUP_STEPS, PICKUP_STEPS_PER_ZONE = 10e6, 1000
MESH_STEPS, MESH_STEPS_PER_ZONE = 30e6, 3000
TIE_STEPS = 5e6
SHARING_STEPS, SHARING_STEPS_PER_ZONE = 20e6, 1000
_STEPS_PER_BACKUP_ZONE = 400


@dataclass(frozen=True, eq=False)
class Analysis:
    """The failure modes of a grid, and where they are less than exact."""

    layout: Layout
    modes: Modes
    ties_bounded: bool = False  # Overlaps on the paths through ties are an upper bound.
    ranges_searched: bool = True  # If not, the ranges of overlaps come from two corners.
    pickup_limited: bool = False  # Ratings left some load unfed.
    pickup_unproved: bool = False  # A better plan might have fed it.
    pickup_bounded: bool = False  # Some pick-ups were not planned, and count as failed.
    overloading: tuple[int, ...] = ()  # Automatic ties that in some outage cannot carry all that they would feed.
    neglected: tuple[int, ...] = ()  # Shared parts that were too many to follow, and count as separate copies.
    steps: float = 0  # What finding these modes took.


def analyse(grid: Grid, sharing: Sharing | None = None, *, quick: bool = False) -> Analysis:
    """Find every way in which up to `grid.order` outages interrupt a load. Raises BudgetError past the limits.

    Devices fail on demand independently, unless `sharing` tells what they have in common.
    A `quick` analysis always bounds the overlaps on paths through ties, and takes the ranges of the others from two
    corners. Its cost is about that of order 1, and it treats all variants of a network alike.
    """
    layout = Layout(grid)
    zones = len(layout.tree.end)
    advice = "the network has too many ways for breakers to stick or ties to fail; give fewer a demand_failure"
    work = Work(SINGLE_STEPS + SINGLE_STEPS_PER_ZONE * zones, advice)
    joint = sharing and Joint(sharing, Work(SHARING_STEPS + SHARING_STEPS_PER_ZONE * zones, advice))
    states = States(layout, work, PICKUP_STEPS + PICKUP_STEPS_PER_ZONE * zones, joint)
    effects, backups = single_effects(states)
    singles = single_modes(layout, effects)

    def found(more: list[Modes], searched: bool = True, bounded: bool = False) -> Analysis:
        modes = stacked([singles, *more]) if more else singles
        pickups = states.limited, states.unproved, states.unsettled, tuple(sorted(states.overloading))
        steps = sum(each.allowed - each.left for each in {work, states.work})
        return Analysis(
            layout, modes, bounded, searched, *pickups, tuple(sorted(joint.neglected if joint else ())), steps
        )

    if grid.order == 1 or not len(layout.chords) + len(layout.ties):
        return found([])
    if not len(layout.ties):
        return found(*_overlaps(states, False, quick))
    expected = path_lengths(layout, backups) * (_STEPS_PER_BACKUP_ZONE + states.steps_per_pickup)
    if not (quick or states.unsettled or expected > TIE_STEPS):
        with suppress(BudgetError):
            return found(*_overlaps(states, True, quick))
    overlaps, searched = _overlaps(states, False, quick) if len(layout.chords) else ([], True)
    return found([*overlaps, backup_modes(layout, effects, backups)], searched, bounded=True)


def lost_only_together(layout: Layout, groups: Iterable[Sequence[int]]) -> Iterator[Indices]:
    """For each group of closed switches: the loads that fare worse if all open at once than if each does in turn."""
    states = States(layout, Work(math.inf), PICKUP_STEPS)

    def hit(switches: Iterable[int]) -> tuple[list[Term], list[Term]]:
        out = frozenset(~switch for switch in switches)
        return states.state((out,), frozenset()).down, [Term(states.outage(out).lost)]

    for switches in groups:
        down, cut_off = zip(*(hit([switch]) for switch in switches), strict=True)
        added = (
            excess(whole, [term for part in parts for term in part])
            for whole, parts in zip(hit(switches), (down, cut_off), strict=True)
        )
        worse = Term(union(term.loads for terms in added for term in terms))
        yield layout.loads[[place for run in spans(worse) for place in range(*run)]]


def _overlaps(states: States, through_ties: bool, quick: bool) -> tuple[list[Modes], bool]:
    from .cuts import CutModes
    from .overlaps import find_cuts

    layout, order = states.layout, states.layout.grid.order
    steps = MESH_STEPS + MESH_STEPS_PER_ZONE * len(layout.tree.end)
    advice = f"the network has too many overlapping outages to count at order {order}; set 'order: {order - 1}'"
    states.work, states.strict = Work(TIE_STEPS if through_ties else steps, advice), through_ties
    found = CutModes(layout, find_cuts(states, through_ties), states.work, searching=not quick)
    return found.modes, found.searched
