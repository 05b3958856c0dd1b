"""Which loads are down while some components are faulted and others are isolated.

Trip zones are those of the normal switch positions. A load that a fault has just cut off comes back only by automatic
transfer; one that an isolated component cuts off may be fed through any tie.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..arrays import Floats
from .chances import MOST, Profile, Term, both, draws, spans, union
from .headroom import SLACK, Headroom
from .layout import NONE, Layout
from .pickup import Dark, PickUp, Plan
from .pieces import Out, Pieces, Ways
from .work import Work

if TYPE_CHECKING:
    from .sharing import Joint

# Further stuck breakers and failing ties are followed while the chance of them all is at least this.
LEAST_STUCK = 1e-7
LEAST_TIES = 1e-12
_REMEMBERED = 4096
_UNSETTLED = np.array([0.0, 1.0, 1.0, 0.0, 1.0])

Route = tuple[int, ...]


class Outage(NamedTuple):
    """What taking something out does while no tie is closed."""

    pieces: Pieces
    routes: dict[int, Route]
    cut_off: dict[int, int]  # the loads of each piece that is left without supply
    lost: int


class State(NamedTuple):
    """The loads that are down, and those that are back through ties, each with the links that feed it."""

    down: Profile
    transferred: list[tuple[Term, Route]]
    switched: list[tuple[Term, Route]]


class States:
    """A *fault* is a set of trip zones, or a falsely opened switch. What is `isolated` is isolation zones."""

    def __init__(self, layout: Layout, work: Work, pickup_steps: float, joint: "Joint | None" = None) -> None:
        self.layout, self.work, self.pickup_steps, self.joint = layout, work, pickup_steps, joint
        grid = layout.grid
        self.rated = bool(len(layout.ties) and np.isfinite(grid.rating).any())
        self.any_automatic = bool(layout.automatic[layout.ties].any())
        self._changing_over = set(grid.changeovers[:, 0].tolist())
        self.limited = False  # Ratings left a load unfed.
        self.unproved = False  # A better plan might have fed it.
        self.overloading: set[int] = set()  # Automatic ties that ratings kept from closing.
        self.unsettled = False  # The steps ran out before all pick-ups were planned.
        self.strict = False  # Pick-ups count as work, and none is left unplanned.
        self.outage = lru_cache(_REMEMBERED)(self._outage)
        self.trips = lru_cache(_REMEMBERED)(self._trips)
        self._cleared = lru_cache(_REMEMBERED)(self._clear)
        self._restorations = lru_cache(_REMEMBERED)(self._restore)

    @cached_property
    def ways(self) -> Ways:
        return Ways(self.layout)

    @cached_property
    def assured(self) -> Floats:
        """(switches, 2): the power that each tie can surely bring to its first side and to its second."""
        assured = np.full((len(self.layout.grid.sides), 2), np.inf)
        if self.rated:
            assured[self.layout.ties] = self._headroom.assured(self.layout.ties) + SLACK
        return assured

    @property
    def steps_per_pickup(self) -> float:
        """What planning the pick-ups has cost so far, for each site."""
        return self._headroom.steps / len(self.layout.top) if self.rated and len(self.layout.top) else 0.0

    def isolated_by(self, site: int) -> Out:
        layout = self.layout
        return frozenset([int(layout.top[site]), int(layout.second[site])] if layout.opened[site] == NONE else [])

    def faulted_by(self, site: int) -> Out:
        opened = int(self.layout.opened[site])
        return frozenset([int(self.layout.trip[zone]) for zone in self.isolated_by(site)] or [~opened])

    def state(self, faults: tuple[Out, ...], isolated: Out, least: float = LEAST_STUCK) -> State:
        state = State([], [], [])
        before = self.outage(isolated).lost
        for stuck, tripped in self.trips(faults, least):
            out = tripped | isolated
            lost = self.outage(out).lost
            fresh = self.outage(tripped).lost | lost & ~before
            for automatic, loads, back in (True, fresh, state.transferred), (False, lost & ~fresh, state.switched):
                for term, route in self._restorations(out, loads, automatic) if loads else ():
                    outcome = both(stuck, term, self.joint)
                    if not outcome.chance[MOST]:  # What made a breaker stick keeps this tie from working.
                        continue
                    if route is None:
                        state.down.append(outcome)
                    else:
                        back.append((outcome, route))
        return state

    def transfer_time(self, route: Route) -> Floats:
        return self.layout.grid.transfer_time[[link for link in route if self.ways.is_tie(link)]].max(axis=0)

    def _outage(self, out: Out) -> Outage:
        pieces = Pieces(self.ways, out)
        self.work.spend(pieces.steps)
        routes = pieces.routes(lambda _: False)
        cut_off = {piece: loads for piece, loads in pieces.loads_by_piece().items() if loads and piece not in routes}
        return Outage(pieces, routes, cut_off, union(cut_off.values()))

    def _trips(self, faults: tuple[Out, ...], least: float) -> list[tuple[Term, Out]]:
        """What the faults take out, for each set of breakers and fuses that stick. Each spreads as it would alone."""

        def attempt(stuck: frozenset[int], _: int) -> Iterator[tuple[int, list[int], Out]]:
            whole, called = frozenset[int](), []
            for fault in faults:
                out, devices = self._cleared(fault)
                while not stuck.isdisjoint(devices):
                    called += devices
                    beyond = (zone for device in stuck.intersection(devices) for zone in self.ways.ends[device])
                    fault = fault.union(self.layout.trip[list(beyond)].tolist())
                    out, devices = self._cleared(fault)
                whole, called = whole | out, called + devices
            self.work.spend(20 + len(whole) // 4 + 5 * len(called))
            yield 0, called, whole

        return list(draws(attempt, 0, self.layout.grid.demand_failure, least, self.joint))

    def _clear(self, fault: Out) -> tuple[Out, list[int]]:
        """What is out in these trip zones, and the devices that must open around them but may stick."""
        out = frozenset(zone for each in fault for zone in self.layout.trip_zones.get(each, [each]))
        outage = self.outage(out)
        around = (each for trip in sorted(fault) for each in self._doubtful_devices.get(trip, ()))
        return out, [device for device, outer in around if outage.pieces.piece_of(outer) in outage.routes]

    @cached_property
    def _doubtful_devices(self) -> dict[int, list[tuple[int, int]]]:
        """The breakers and fuses that may stick around each trip zone, with the zone behind each."""
        layout, around = self.layout, {}
        for device in np.flatnonzero(layout.doubtful & layout.grid.closed & layout.grid.protective).tolist():
            for inner, outer in self.ways.ends[device], self.ways.ends[device][::-1]:
                around.setdefault(int(layout.trip[inner]), []).append((device, outer))
        return around

    def _restore(self, out: Out, loads: int, automatic: bool) -> list[tuple[Term, Route | None]]:
        """Each outcome of closing ties for these loads, with the route that feeds them, or None."""
        outage = self.outage(out)
        if not outage.pieces.joins or (automatic and not self.any_automatic):
            return [(Term(loads), None)]
        unsettled = 0

        def attempt(failed: frozenset[int], wanted: int) -> Iterator[tuple[int, Route, Route | None]]:
            nonlocal unsettled
            self.work.spend(outage.pieces.steps)
            routes = outage.pieces.routes(lambda tie: self._is_usable(tie, failed, automatic))
            fed = {piece: some for piece, some in outage.cut_off.items() if piece in routes}
            groups = [(some, routes[piece]) for piece, some in fed.items()]
            relied_on: Route = ()
            if union(fed.values()) & wanted and self._needs_a_plan(outage, routes, fed, automatic):
                if not self.strict and self._headroom.steps > self.pickup_steps:
                    self.unsettled, groups, unsettled = True, [], unsettled | union(fed.values())
                else:
                    plan = self._plan(outage, failed, automatic, union(fed.values()))
                    groups, relied_on = [(plan.loads, plan.ties)], plan.ties
            for some, route in groups:
                if some & wanted:
                    yield some & wanted, tuple(filter(self.ways.is_tie, route)), route
            if left := wanted & ~union(some for some, _ in groups):
                yield left, relied_on, None

        found: list[tuple[Term, Route | None]] = []
        for term, route in draws(attempt, loads, self.layout.grid.demand_failure, LEAST_TIES, self.joint):
            doubt = term.loads & unsettled if route is None else 0
            parts = term._replace(loads=term.loads ^ doubt), term._replace(loads=doubt, chance=term.chance * _UNSETTLED)
            found += [(part, route) for part in parts if part.loads]
        return found

    def _is_usable(self, tie: int, failed: frozenset[int], automatic: bool) -> bool:
        return tie not in failed and tie in self.ways.cost and (not automatic or bool(self.layout.automatic[tie]))

    def _needs_a_plan(self, outage: Outage, routes: dict[int, Route], fed: dict[int, int], automatic: bool) -> bool:
        """Whether less than the `fed` pieces may come back: for ratings, or as a transfer opens a switch among them."""
        if automatic and any(tie in self._changing_over for piece in fed for tie in routes[piece]):
            return True
        return self.rated and not self._surely_fits(outage, routes, fed)

    def _surely_fits(self, outage: Outage, routes: dict[int, Route], fed: dict[int, int]) -> bool:
        """Whether one tie feeds each piece from an untouched path, and could carry all the pieces by itself."""
        power = sum(self.layout.power_below[piece] for piece in fed)
        for piece in fed:
            if len(routes[piece]) != 1:
                return False
            (tie,) = routes[piece]
            entered = int(outage.pieces.piece_of(self.ways.ends[tie][1]) == piece)
            if self.assured[tie, entered] < power:
                return False
        return len(outage.routes) == 1

    def _plan(self, outage: Outage, failed: frozenset[int], automatic: bool, reachable: int) -> Plan:
        before, ties = self._headroom.steps, self._entries(outage, failed, automatic)
        plan = self._pickup.best(self._dark(outage, failed, automatic), ties)
        self.work.spend((self._headroom.steps - before) * self.strict)
        self.overloading.update(plan.overloading if plan.loads != reachable else ())
        if plan.loads != reachable and (plan.overloading or not automatic):
            self.limited = True
            self.unproved |= not self._pickup.proved
        return plan

    def _entries(self, outage: Outage, failed: frozenset[int], automatic: bool) -> list[int]:
        joins = (each for piece in outage.routes for each in outage.pieces.joins.get(piece, {}).items())
        ties = (tie for tie, other in joins if other not in outage.routes and self._is_usable(tie, failed, automatic))
        return sorted(ties, key=lambda tie: (self.ways.cost[tie], tie))

    def _dark(self, outage: Outage, failed: frozenset[int], automatic: bool) -> Dark:
        out = outage.pieces.out

        def is_live(zone: int) -> bool:
            return outage.pieces.piece_of(zone) in outage.routes

        def can_enter(zone: int, switch: int) -> bool:
            if self._pickup.closed[switch]:
                return zone not in out and ~switch not in out
            return zone not in out and self._is_usable(switch, failed, automatic) and not is_live(zone)

        places = [place for run in spans(Term(outage.lost)) for place in range(*run)]
        return Dark(places, is_live, can_enter, automatic)

    @cached_property
    def _headroom(self) -> Headroom:
        return Headroom(self.layout)

    @cached_property
    def _pickup(self) -> PickUp:
        return PickUp(self.layout, self._headroom)
