"""Following the points through events. It has no clock and does no input or output, so a replay equals a run."""

from collections import defaultdict

from .assessment import ALARMS, Assessment, Burst, assess
from .events import POSTED, Event
from .point_state import TRIP_WINDOW_SECONDS, PointState, together, usable
from .watched_scheme import WatchedScheme

# An indicator that has been on for this long with nothing tripped says nothing of the next trip.
_LEFT_OVER_SECONDS = 60.0
_OF_BREAKERS = ("position", "protection")


class PointTracker:
    """The points of one scheme. `touched` names those whose states have changed since they were stored."""

    def __init__(self, watched: WatchedScheme, states: dict[str, PointState]) -> None:
        self.states, self.touched, self._burst = states, set[str](), Burst()
        self._links_up: set[str] = set()
        self._last_tripped = 0.0
        # When the switches that have just opened, and the indicators that have just come on, did so.
        self._lately: dict[str, float] = {}
        self.adopt(watched)

    def adopt(self, watched: WatchedScheme) -> None:
        """Go on with another revision of the scheme."""
        self.watched, before, self.states = watched, self.states, {}
        for name, state in before.items():
            now_named = self._name_now(name, state)
            if now_named:
                self.states.setdefault(now_named, state)
            if now_named != name:
                self.touched.update(filter(None, (name, now_named)))
        for name, point in watched.points.items():
            self.states.setdefault(name, PointState(point.kind, point.subject))
        self._about: dict[tuple[str, str], dict[str, PointState]] = defaultdict(dict)
        for name, state in self.states.items():
            self._about[state.kind, state.element][name] = state

    def apply(self, event: Event) -> None:
        if event.kind == "failed" and not event.value and event.vouched:
            self._burst.cleared.add(event.element)
        if event.kind == "restart":
            for state in self.states.values():
                state.stale = True
            self.touched.update(self.states)
        elif event.kind == "link":
            self._link_changed(event.element, event.value)
        elif event.value is None and event.quality == "good":
            self._withdraw(event.point)
        else:
            self._report(event)

    def assess(self, now: float) -> Assessment:
        """The situation at this moment. The next assessment's burst starts here."""
        burst, self._burst = self._burst, Burst()
        return assess(self.watched, self.states, burst, now)

    def _name_now(self, name: str, state: PointState) -> str | None:
        """The name of a point in the present revision, or None if what was heard of it no longer counts.

        Under its old name, a posted value could never be changed again, and would contradict the new point for ever.
        """
        point = self.watched.points.get(name)
        if point and (point.kind, point.subject) == (state.kind, state.element):
            return name
        if state.source != POSTED or state.doubt == "never_received":
            return None
        name = self.watched.posted_name(state.kind, state.element)
        point = self.watched.points.get(name)
        return name if point is None or (point.kind, point.subject) == (state.kind, state.element) else None

    def _touch(self, kind: str, element: str) -> list[PointState]:
        self.touched.update(self._about[kind, element])
        return list(self._about[kind, element].values())

    def _link_changed(self, link: str, health: str) -> None:
        was_up = link in self._links_up
        self._links_up = self._links_up | {link} if health == "up" else self._links_up - {link}
        if health != "down":
            return
        for name, state in self.states.items():
            # What a person has confirmed was carried by the link too. What is posted in its absence stands.
            point = self.watched.points.get(name)
            carried = was_up and point and point.link == link and (point.iec104 or point.opcua)
            # What came back from the journal stays as it is, marked stale, until the link has something to say.
            if (state.source == link or carried) and not state.stale:
                state.doubt = "link_lost"
                self.touched.add(name)

    def _withdraw(self, name: str) -> None:
        if state := self.states.pop(name, None):
            del self._about[state.kind, state.element][name]
            if name in self.watched.points:
                self._state(name, state.kind, state.element)
            self.touched.add(name)
        self._release_indicators()

    def _state(self, name: str, kind: str, element: str) -> PointState:
        if name not in self.states:
            self.states[name] = self._about[kind, element][name] = PointState(kind, element)
        self.touched.add(name)
        return self.states[name]

    def _report(self, event: Event) -> None:
        state = self._state(event.point, event.kind, event.element)
        first, was_tripped = state.value is None, self._stands_tripped(event)
        changed = state.take(event)
        if event.kind == "position" and usable(state.doubt):
            self._moved(state, event, first=first, changed=changed)
        elif event.kind == "position":
            self._lost_from_sight(event)
        elif event.kind == "protection" and usable(state.doubt):
            self._protection(state, event, changed=changed)
        elif event.kind == "indicator":
            self._indicator(state, event, first=first, changed=changed)
        if was_tripped:
            self._last_tripped = event.received
        elif self._stands_tripped(event):
            self._set_aside_earlier_evidence(event)
        if changed and (event.kind, state.value) in (("position", "open"), ("indicator", True)):
            self._trip_by_indicators(event)
        if not changed or event.is_measurement:
            return
        if not event.snapshot and not first and state.count_change(event):
            self._burst.chattering[event.point] = None
        elif state.chatters(event.received) or (first and self._is_ordinary(state, event)):
            return
        self._add_to_burst(state, event.received)

    def _is_ordinary(self, state: PointState, event: Event) -> bool:
        """Whether a point's first value is no news."""
        if state.kind == "position":
            return not state.opening and (event.snapshot or state.value == self.watched.normal.get(state.element))
        return state.value is False

    def _add_to_burst(self, state: PointState, received: float) -> None:
        burst = self._burst
        burst.first, burst.last, burst.events = min(burst.first, received), received, burst.events + 1
        if state.kind == "position":
            burst.moved[state.element] = state.value
        elif state.kind == "indicator" and not state.left_over:
            burst.indicators[state.element] = burst.indicators.get(state.element) or state.value
        elif state.value is True and (state.kind in ALARMS or state.kind == "protection"):
            burst.alarms[state.element] = state.kind

    def _moved(self, position: PointState, event: Event, *, first: bool, changed: bool) -> None:
        was_tripped, protections = self._stands_tripped(event), self._touch("protection", position.element)
        if position.value == "closed":
            position.opening = ""
            for protection in protections:
                # A closing that follows a signal at once may be that onto a fault, whose trip is yet to be reported.
                if protection.operated and changed and not together(protection, position):
                    protection.operated = None
        elif changed or any(protection.opening for protection in protections):
            position.opening, position.unexplained = self._why_open(position, event, first=first), True
            if position.means_trip:
                self._trip(position, position.opening)
        elif event.vouched and position.opening != "tripped":
            position.opening = ""  # A person has confirmed that it is simply open.
        for protection in protections:
            protection.opening = ""
        if was_tripped and not position.means_trip:
            self._release_indicators()

    def _lost_from_sight(self, event: Event) -> None:
        """A breaker whose position goes just as its protection operates may well have opened."""
        for protection in self._touch("protection", event.element):
            if protection.operated and event.received - protection.operated[0] <= TRIP_WINDOW_SECONDS:
                protection.opening = "unconfirmed"

    def _why_open(self, position: PointState, event: Event, *, first: bool) -> str:
        """The position's `opening`, which is empty for a deliberate one."""
        device = self.watched.device.get(position.element)
        signals = list(self._about["protection", position.element].values())
        if any(each.opening or (each.operated and (event.snapshot or together(each, position))) for each in signals):
            return "tripped"
        if any(each.value for each in signals):
            return "standing"
        found_normal = (first or event.snapshot) and self.watched.normal.get(position.element) == "open"
        if event.point not in self.watched.points or found_normal:
            return ""
        if device == "fuse" and not signals:
            return "" if event.vouched else "tripped"  # Only a person can know that it was drawn.
        if device == "breaker" and event.snapshot:
            return "unseen"
        sound = signals and all(usable(each.doubt) for each in signals)
        return "no_protection" if device == "breaker" and not sound else ""

    def _protection(self, protection: PointState, event: Event, *, changed: bool) -> None:
        position = next(iter(self._about["position", protection.element].values()), None)
        if not protection.value:
            if event.vouched and not changed:  # A person has said that it did not operate.
                protection.operated, protection.opening = None, ""
            return
        if not (changed or event.vouched):
            return
        protection.operated = (event.received, event.time)
        if position is None or not usable(position.doubt):
            protection.opening = "unconfirmed"
            if not event.snapshot:
                self._burst.tripped[protection.element] = None
        elif position.value == "open":
            if position.opening or together(protection, position):
                self._trip(position, "tripped")
        elif position.unexplained and together(protection, position):
            self._burst.tripped[protection.element] = None  # Its report was overtaken by that of the reclosing.

    def _trip(self, position: PointState, opening: str) -> None:
        position.opening, position.unexplained = opening, False
        self._burst.tripped[position.element] = None
        self._touch("position", position.element)
        for protection in self._touch("protection", position.element):
            protection.operated = None

    def _indicator(self, indicator: PointState, event: Event, *, first: bool, changed: bool) -> None:
        """Many indicators reset themselves after a while, but the fault is still where they pointed."""
        if indicator.left_over and (event.vouched or (changed and (indicator.value or not self._tripped()))):
            indicator.left_over = False
        if event.quality == "substituted":
            indicator.held_for = []
        elif changed:
            indicator.held_for = [] if indicator.value or first or indicator.left_over else self._tripped()

    def _trip_by_indicators(self, event: Event) -> None:
        """A breaker whose protection cannot tell has tripped, if a fault indicator came on as it opened."""
        since = event.received - (_LEFT_OVER_SECONDS if event.snapshot else TRIP_WINDOW_SECONDS)
        for name, at in list(self._lately.items()):
            if at < event.received - _LEFT_OVER_SECONDS or name not in self.states:
                del self._lately[name]
        self._lately[event.point] = event.received
        lately = [self.states[name] for name, at in self._lately.items() if at >= since]
        if any(state.kind == "indicator" and state.value for state in lately):
            for position in filter(self._opened_untold, lately):
                self._trip(position, "indicated")
                self._set_aside_earlier_evidence(event._replace(element=position.element))

    def _opened_untold(self, state: PointState) -> bool:
        if state.kind != "position" or state.value != "open" or state.means_trip:
            return False
        watched, name = self.watched, state.element
        unwatched = watched.device.get(name) == "breaker" and not self._about["protection", name]
        return bool(state.opening) or (unwatched and watched.normal[name] == "closed")

    def _set_aside_earlier_evidence(self, trip: Event) -> None:
        """What was found after an earlier fault would point a new trip away from its cause."""
        for name, state in list(self.states.items()):
            if state.kind == "working" and name not in self.watched.points and self.watched.in_network(state.element):
                self._withdraw(name)
        # Some indicators stay on until a person resets them.
        before = trip.received - _LEFT_OVER_SECONDS
        if self._last_tripped < before and self._tripped() == [trip.element]:
            for name, state in self.states.items():
                if state.kind == "indicator" and state.value and state.changed < before:
                    state.left_over = True
                    self.touched.add(name)

    def _release_indicators(self) -> None:
        held = {name: state for name, state in self.states.items() if state.held_for or state.left_over}
        tripped = self._tripped() if held else []
        for name, state in held.items():
            state.held_for = [breaker for breaker in state.held_for if breaker in tripped]
            state.left_over = state.left_over and bool(state.value or tripped)
            self.touched.add(name)

    def _stands_tripped(self, event: Event) -> bool:
        """Whether the event is about a switch that stands tripped."""
        return event.kind in _OF_BREAKERS and any(
            state.means_trip for kind in _OF_BREAKERS for state in self._about[kind, event.element].values()
        )

    def _tripped(self) -> list[str]:
        return list(dict.fromkeys(state.element for state in self.states.values() if state.means_trip))
