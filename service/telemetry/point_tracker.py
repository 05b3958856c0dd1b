"""Following the points through events. It has no clock and does no input or output, so a replay equals a run."""

from collections import defaultdict

from .assessment import ALARMS, Burst, Picture, picture_of
from .events import POSTED, Event
from .point_state import LEFT_OVER, TRIP_WINDOW, Signal, together, usable
from .scheme_points import Plant

_OF_BREAKERS = ("position", "protection")


class Tracker:
    """The points of one scheme. `touched` names those whose signals have changed since they were stored."""

    def __init__(self, plant: Plant, signals: dict[str, Signal]) -> None:
        self.signals, self.touched, self._burst = signals, set[str](), Burst()
        self._links_up: set[str] = set()
        self._last_tripped = 0.0
        self.adopt(plant)

    def adopt(self, plant: Plant) -> None:
        """Go on with another revision of the scheme."""
        self.plant = plant
        for name, signal in list(self.signals.items()):
            unmapped = name not in plant.points and (signal.source != POSTED or signal.fault == "never_received")
            point = plant.points.get(name)
            if unmapped or (point and (point.kind, point.subject) != (signal.kind, signal.element)):
                del self.signals[name]
                self.touched.add(name)
        self._about: dict[tuple[str, str], dict[str, Signal]] = defaultdict(dict)
        for name, point in plant.points.items():
            self.signals.setdefault(name, Signal(point.kind, point.subject))
        for name, signal in self.signals.items():
            self._about[signal.kind, signal.element][name] = signal

    def apply(self, event: Event) -> None:
        if event.kind == "failed" and not event.value and event.quality == "good" and event.source == POSTED:
            self._burst.cleared.add(event.element)
        if event.kind == "restart":
            for name, signal in self.signals.items():
                signal.stale = True
                self.touched.add(name)
        elif event.kind == "link":
            self._link_changed(event.element, event.value)
        elif event.value is None and event.quality == "good":
            self._withdraw(event)
        else:
            self._report(event)

    def picture(self, now: float) -> Picture:
        """The situation at this moment. The next picture's burst starts here."""
        burst, self._burst = self._burst, Burst()
        return picture_of(self.plant, self.signals, burst, now)

    def _position(self, switch: str) -> Signal | None:
        return next(iter(self._about["position", switch].values()), None)

    def _touch(self, kind: str, element: str) -> list[Signal]:
        self.touched.update(self._about[kind, element])
        return list(self._about[kind, element].values())

    def _link_changed(self, link: str, state: str) -> None:
        was_up = link in self._links_up
        self._links_up = self._links_up | {link} if state == "up" else self._links_up - {link}
        for name, signal in self.signals.items() if state == "down" else ():
            # What a person has confirmed was watched by the link too. What is posted in its absence stands.
            point = self.plant.points.get(name)
            watched = was_up and point and point.link == link and (point.iec104 or point.opcua)
            # What came back from the journal stays as it is, marked stale, until the link has something to say.
            if (signal.source == link or watched) and not signal.stale:
                signal.fault = "link_lost"
                self.touched.add(name)

    def _withdraw(self, event: Event) -> None:
        self.signals.pop(event.point, None)
        self._about[event.kind, event.element].pop(event.point, None)
        self.touched.add(event.point)
        if event.point in self.plant.points:
            self._signal(event)
        self._release_indicators()

    def _signal(self, event: Event) -> Signal:
        if event.point not in self.signals:
            self.signals[event.point] = Signal(event.kind, event.element)
            self._about[event.kind, event.element][event.point] = self.signals[event.point]
        self.touched.add(event.point)
        return self.signals[event.point]

    def _report(self, event: Event) -> None:
        signal = self._signal(event)
        first, tripped = signal.value is None, self._has_tripped(event)
        changed = signal.take(event)
        if event.kind == "position" and usable(signal.fault):
            self._moved(signal, event, changed=changed)
        elif event.kind == "position":
            # A breaker that is lost from sight just as its protection operates may well have opened.
            for protection in self._touch("protection", event.element):
                if protection.operated and event.received - protection.operated[0] <= TRIP_WINDOW:
                    protection.opening = "unconfirmed"
        elif event.kind == "protection" and usable(signal.fault):
            self._protection(signal, event, changed=changed)
        elif event.kind == "indicator":
            self._indicator(signal, first=first, changed=changed)
        if tripped:
            self._last_tripped = event.received
        elif self._has_tripped(event) and set(self._tripped()) <= {event.element}:
            self._leave_out_indicators(event.received - LEFT_OVER)
        if not changed or is_measurement(event):
            return
        if not event.snapshot and not first and signal.count_change(event):
            self._burst.chattering[event.point] = None
        elif signal.chatters(event.received) or (first and self._ordinary(signal, event)):
            return
        self._note(signal, event.received)

    def _ordinary(self, signal: Signal, event: Event) -> bool:
        """Whether a point's first value is no news."""
        if signal.kind == "position":
            return not signal.opening and (event.snapshot or signal.value == self.plant.normal.get(signal.element))
        return signal.value is False

    def _note(self, signal: Signal, received: float) -> None:
        burst = self._burst
        burst.first, burst.last, burst.events = min(burst.first, received), received, burst.events + 1
        if signal.kind == "position":
            burst.moved[signal.element] = signal.value
        elif signal.kind == "indicator" and not signal.left_over:
            burst.indicators[signal.element] = burst.indicators.get(signal.element) or signal.value
        elif signal.value is True and (signal.kind in ALARMS or signal.kind == "protection"):
            burst.alarms[signal.element] = signal.kind

    def _moved(self, position: Signal, event: Event, *, changed: bool) -> None:
        protections = self._touch("protection", position.element)
        if position.value == "closed":
            position.opening = ""
            for protection in protections:
                # A closing that follows a signal at once may be that onto a fault, whose trip is yet to be reported.
                if protection.operated and changed and not together(protection, position):
                    protection.operated = None
            if changed:
                self._release_indicators()
        elif changed or any(protection.opening for protection in protections):
            position.opening, position.unexplained = self._why_open(position, event), True
            if position.opening in ("tripped", "standing"):
                self._trip(position, position.opening)
        elif event.source == POSTED and position.opening != "tripped":
            position.opening = ""  # A person has confirmed that it is simply open.
        for protection in protections:
            protection.opening = ""

    def _why_open(self, position: Signal, event: Event) -> str:
        device, protections = self.plant.device.get(position.element), self._about["protection", position.element]
        signals = list(protections.values())
        if any(each.opening or (each.operated and (event.snapshot or together(each, position))) for each in signals):
            return "tripped"
        if any(each.value for each in signals):
            return "standing"
        mapped = event.point in self.plant.points and not (event.source == POSTED and not signals and device == "fuse")
        if not mapped or (event.snapshot and self.plant.normal.get(position.element) == "open"):
            return ""
        if device == "fuse" and not signals:
            return "tripped"
        if device == "breaker" and event.snapshot:
            return "unseen"
        sound = signals and all(usable(each.fault) for each in signals)
        return "no_protection" if device == "breaker" and not sound else ""

    def _protection(self, protection: Signal, event: Event, *, changed: bool) -> None:
        position, posted = self._position(protection.element), event.source == POSTED
        if not protection.value:
            if posted and not changed:  # A person has said that it did not operate.
                protection.operated, protection.opening = None, ""
            return
        if not (changed or posted):
            return
        protection.operated = (event.received, event.time)
        if position is None or not usable(position.fault):
            protection.opening = "unconfirmed"
            self._burst.tripped |= {} if event.snapshot else {protection.element: None}
        elif position.value == "open":
            if position.opening or together(protection, position):
                self._trip(position, "tripped")
        elif position.unexplained and together(protection, position):
            self._burst.tripped[protection.element] = None  # Its report was overtaken by that of the reclosing.

    def _trip(self, position: Signal, opening: str) -> None:
        position.opening, position.unexplained = opening, False
        self._burst.tripped[position.element] = None
        self._touch("position", position.element)
        for protection in self._touch("protection", position.element):
            protection.operated = None

    def _indicator(self, indicator: Signal, *, first: bool, changed: bool) -> None:
        """Many indicators reset themselves after a while, but the fault is still where they pointed."""
        posted = indicator.source == POSTED
        if indicator.left_over and (posted or (changed and (indicator.value or not self._tripped()))):
            indicator.left_over = False
        if changed:
            indicator.held_for = [] if indicator.value or first or posted or indicator.left_over else self._tripped()

    def _leave_out_indicators(self, before: float) -> None:
        """Others stay on until a person resets them, and would point a new trip at the old fault's place."""
        for name, signal in self.signals.items() if self._last_tripped < before else ():
            if signal.kind == "indicator" and signal.value and signal.changed < before:
                signal.left_over = True
                self.touched.add(name)

    def _release_indicators(self) -> None:
        held = {name: signal for name, signal in self.signals.items() if signal.held_for or signal.left_over}
        tripped = self._tripped() if held else []
        for name, signal in held.items():
            signal.held_for = [breaker for breaker in signal.held_for if breaker in tripped]
            signal.left_over = signal.left_over and bool(signal.value or tripped)
            self.touched.add(name)

    def _has_tripped(self, event: Event) -> bool:
        """Whether the event is about a switch that stands tripped."""
        kinds = _OF_BREAKERS if event.kind in _OF_BREAKERS else ()
        signals = (signal for kind in kinds for signal in self._about[kind, event.element].values())
        return any(signal.opening in ("tripped", "standing", "unconfirmed") for signal in signals)

    def _tripped(self) -> list[str]:
        return [signal.element for signal in self.signals.values() if signal.opening in ("tripped", "standing")]


def is_measurement(event: Event) -> bool:
    return event.kind == "power" or (event.kind == "fact" and not isinstance(event.value, bool))
