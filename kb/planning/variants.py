"""A network under each set of upgrades, evaluated for every planning year."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...schemes.model import Scheme
from ...schemes.planning.model import Economics, Upgrade, upgraded
from ...schemes.units import HOURS_PER_YEAR
from ...solvers.arrays import Flags, Floats
from ...solvers.circuit import members
from ...solvers.errors import BudgetError
from ...solvers.network.analysis import TIE_STEPS, Analysis, analyse, lost_only_together
from ...solvers.network.effects import BACKUP
from ...solvers.network.grid import LOW, NOMINAL, Grid
from ...solvers.network.indices import Reliability
from ...solvers.network.sharing import Sharing
from ...solvers.network.tables import picked
from ...solvers.planning.areas import Areas, Part
from ...solvers.planning.reach import certain_reach, likely_reach
from ..network.shared_parts import SharedParts
from ..network.stored import NamedGrid, named_grid
from ..protections.blocks import Rater, duties, rater_of

# How much memory the figures of zones that were seen may take.
_REMEMBERED_BYTES = 100_000_000
# What a full analysis takes beside the steps that it counts: to set up, and for the chain and the range of each mode.
_STEPS_AN_ANALYSIS, _STEPS_A_MODE = 10_000, 20
# The figures of a state, of which the planner takes the first two.
_DAMAGE, _MISSES, _OUTAGE, _BOUNDED, _DOUBTFUL = _FIGURES = range(5)


class Figures(NamedTuple):
    """By year: `loads` as the planner takes them, and the system's nominal ENS (MWh/yr) and SAIDI (h/yr).

    `bounded` says that some are upper bounds, and `doubtful`, by year and load, that a nominal miss is due to that.
    """

    loads: Floats
    ens: Floats
    saidi: Floats
    bounded: bool
    doubtful: Flags


class SystemFigures(NamedTuple):
    ens: Floats
    saidi: Floats
    bounded: bool


class Variants:
    """Bit i of a set stands for the i-th upgrade.

    Sets are analysed as in the network study until so many `steps` are `spent`, and quickly after that. `bounded` turns
    true once some figure is only an upper bound, `from_corners` once some range is approximate, and `taken_apart`
    once switches that share a part have counted as independent.
    """

    def __init__(
        self, scheme: Scheme, upgrades: Mapping[str, Upgrade], economics: Economics, steps: float = np.inf
    ) -> None:
        assert scheme.network
        self._scheme, self._network, self._upgrades = scheme, scheme.network, list(upgrades.values())
        self._growth = (1 + economics.load_growth) ** np.arange(economics.years)
        systems = scheme.protections.systems if scheme.protections else {}
        self._protections = [
            {name for name, system in systems.items() if each.figures.keys() & system.blocks} for each in self._upgrades
        ]
        self._retested = sum(1 << at for at, protections in enumerate(self._protections) if protections)
        self._duties = {0: duties(scheme)}
        self._base = named_grid(scheme.network, scheme.components, self._duties[0])
        self._failing = [self._base.elements[element] for element in self._base.grid.failing.tolist()]
        self._seen: dict[tuple[int, int], Floats] = {}
        self._bytes_left = _REMEMBERED_BYTES
        self._indices: dict[int, SystemFigures] = {}
        self._steps, self.spent, self._quick = steps, 0.0, False
        self._raters: dict[int, Rater | None] = {}
        self.bounded = self.from_corners = self.taken_apart = False

    def grid(self, built: int) -> NamedGrid:
        network, components = upgraded(self._network, self._scheme.components, self._of(built))
        if (retested := built & self._retested) not in self._duties:
            self._duties[retested] = duties(replace(self._scheme, components=components))
        # Converting every component again would take longer than the analysis, so the unchanged ones are copied.
        changed = {name: components[name] for each in self._of(built) for name in (*each.components, *each.figures)}
        named, base = named_grid(network, changed, self._duties[retested]), self._base
        kept = [at for at, name in enumerate(self._failing) if name not in changed]
        number = named.element_number
        failing = np.append(named.grid.failing, np.array([number[self._failing[at]] for at in kept], np.intp))
        figures, order = np.concatenate([named.grid.figures, base.grid.figures[kept]]), failing.argsort()
        return replace(named, grid=replace(named.grid, failing=failing[order], figures=figures[order]))

    def evaluate(self, built: int) -> Floats:
        """The array for the planner."""
        figures = self.figures(built)
        self._indices[built] = SystemFigures(figures.ens, figures.saidi, figures.bounded)
        return figures.loads

    def indices(self, built: int) -> SystemFigures:
        if built not in self._indices:
            self.evaluate(built)
        return self._indices[built]

    def figures(self, built: int) -> Figures:
        grid, growth, states = self._base.grid, self._growth, self._states(built)
        states[_DAMAGE] *= growth[:, None]
        outage = states[_OUTAGE, NOMINAL]
        customers = grid.customers if grid.customers.any() else np.ones(len(grid.customers))
        ens, saidi = outage @ grid.power * growth / 1000, outage @ customers / customers.sum()
        bounded, doubtful = bool(states[_BOUNDED, NOMINAL].any()), states[_DOUBTFUL, NOMINAL] > 0
        return Figures(states[:_OUTAGE], ens, saidi, bounded, doubtful)

    @property
    def indicative(self) -> bool:
        """Whether a switch, as it is or after some upgrade, has a protection whose probability is read off terms."""
        named = {protection for _, protection in self._guards}
        return any(duty.indicative for name, duty in self._duties[0].items() if name in named)

    @cached_property
    def _guards(self) -> list[tuple[str, str]]:
        """Each switch with each protection that it has under some set of upgrades."""
        tables = self._network.switches, *(each.added.get("switches", {}) for each in self._upgrades)
        pairs = [(name, switch.protection) for table in tables for name, switch in table.items()]
        pairs += [(name, new.get("protection")) for each in self._upgrades for name, new in each.fittings.items()]
        return [(name, protection) for name, protection in pairs if protection]

    @cached_property
    def reach(self) -> tuple[list[int], list[int]]:
        """For each load, the upgrades that can affect it, and those that are likely to."""
        everything = 2 ** len(self._upgrades) - 1
        whole = self.grid(everything)
        grid, number = whole.grid, whole.element_number
        new, touched = np.zeros(len(grid.rating), bool), []
        for upgrade, protections in zip(self._upgrades, self._protections, strict=True):
            added = [number[name] for elements in upgrade.added.values() for name in elements]
            new[added] = True
            guarded = [name for name, protection in self._guards if protection in protections]
            touched.append(added + [number[n] for n in (*upgrade.figures, *upgrade.fittings, *guarded) if n in number])
        return certain_reach(grid, touched), likely_reach(grid, touched, new)

    def _of(self, built: int) -> list[Upgrade]:
        return [self._upgrades[at] for at in members(built)]

    @cached_property
    def _zones(self) -> dict[int, Flags]:
        """The loads that the same upgrades can affect, by the set of those."""
        return {mask: np.array([own == mask for own in self.reach[0]]) for mask in set(self.reach[0])}

    def _states(self, built: int) -> Floats:
        """By figure, end, year and load. A zone is left out of the analysis if it was seen with the same upgrades."""
        new = {mask: loads for mask, loads in self._zones.items() if (mask, built & mask) not in self._seen}
        states = np.zeros((len(_FIGURES), 3, len(self._growth), len(self.reach[0])))
        if new:
            self._quick = self.spent >= self._steps
            named = self.grid(built)
            self._fill(states, Areas(named.grid), self._shared(built, named), np.any([*new.values()], axis=0))
        for mask, loads in self._zones.items():
            if mask not in new:
                states[..., loads] = self._seen[mask, built & mask]
            elif self._bytes_left > 0 and (len(self._zones) > 1 or not self._quick):
                self._seen[mask, built & mask] = kept = states[..., loads]
                self._bytes_left -= kept.nbytes
        return states

    def _shared(self, built: int, named: NamedGrid) -> SharedParts | None:
        if not self._duties[0]:
            return None
        network, components = upgraded(self._network, self._scheme.components, self._of(built))
        scheme = replace(self._scheme, network=network, components=components)
        if (retested := built & self._retested) not in self._raters:
            self._raters[retested] = rater_of(scheme)
        shared = (rater := self._raters[retested]) and SharedParts(scheme, named, rater)
        return shared if shared and (shared.sharing.group or shared.tripping) else None

    def _fill(self, states: Floats, areas: Areas, shared: SharedParts | None, wanted: Flags) -> None:
        """Growth only scales the damage, until ratings bind. No area is analysed between two years that agree."""
        growth, last = self._growth, len(self._growth) - 1
        heaviest, part = int(growth.argmax()), areas.around(wanted)
        state, limited = self._state(part, shared, growth[heaviest])
        states[..., part.loads] = state[:, :, None]
        if not limited or growth[0] == growth[last]:
            return
        states[:, :, last - heaviest][..., part.loads] = self._state(part, shared, growth[last - heaviest])[0]
        spans = [(0, last)]
        while spans:
            early, late = spans.pop()
            if late - early < 2:
                continue
            states[:, :, early + 1 : late] = states[:, :, early, None]
            same = np.isclose(states[:, :, early], states[:, :, late], rtol=1e-12, atol=0)
            changing = np.logical_not(same.all(axis=(0, 1)))
            if changing.any():
                middle, part = (early + late) // 2, areas.around(changing)
                states[:, :, middle][..., part.loads] = self._state(part, shared, growth[middle])[0]
                spans += [(early, middle), (middle, late)]

    def _state(self, part: Part, shared: SharedParts | None, growth: float) -> tuple[Floats, bool]:
        """By figure, end and load, with a year's damage without the growth; and whether ratings bind."""
        grid = replace(part.grid, power=part.grid.power * growth)
        analysis = self._analysed(grid, shared and shared.sharing.among(part.switches))
        if shared and not self.taken_apart:
            number = part.switches.cumsum() - 1
            opened = (
                [int(number[each]) for each in group if part.switches[each]] for group in shared.tripping.values()
            )
            self.taken_apart = any(map(len, lost_only_together(analysis.layout, filter(None, opened))))
        if not self._quick:
            # A listing that was given up may have taken all its steps.
            self.spent += analysis.steps + TIE_STEPS * analysis.ties_bounded
            self.spent += _STEPS_AN_ANALYSIS + _STEPS_A_MODE * len(analysis.modes.kind)
        found, state = Reliability(analysis), np.zeros((len(_FIGURES), 3, len(grid.power)))
        state[_DAMAGE] = np.nan_to_num(found.damage).T * HOURS_PER_YEAR / growth
        state[_MISSES], state[_OUTAGE] = found.misses.T, found.probability.T * HOURS_PER_YEAR
        if analysis.ties_bounded or analysis.pickup_bounded:
            state[_BOUNDED], state[_DOUBTFUL] = _doubts(found)
            self.bounded |= bool(state[_BOUNDED].any())
        self.from_corners |= not analysis.ranges_searched
        return state, analysis.pickup_limited or analysis.pickup_bounded

    def _analysed(self, grid: Grid, sharing: Sharing | None) -> Analysis:
        if sharing and sharing.group:
            with suppress(BudgetError):
                analysis = analyse(grid, sharing, quick=self._quick)
                self.taken_apart |= bool(analysis.neglected) or (
                    analysis.ties_bounded and bool(sharing.of_breakers(grid))
                )
                return analysis
            self.taken_apart = True
        return analyse(grid, quick=self._quick)


def _doubts(found: Reliability) -> tuple[Flags, Flags]:
    """The loads whose figures are upper bounds, and those of them that might meet a requirement which they miss."""
    analysis, misses = found.analysis, found.misses[:, NOMINAL]
    if analysis.pickup_bounded:
        return np.ones_like(misses), misses & ~found.misses[:, LOW]
    bounds = analysis.modes.kind == BACKUP
    bounded = found.by_load(bounds[:, None].astype(float))[:, 0] > 0.5
    if not (misses & bounded).any():
        return bounded, np.zeros_like(misses)
    listed = Reliability(replace(analysis, modes=picked(analysis.modes, ~bounds)))
    return bounded, misses & ~listed.misses[:, NOMINAL]
