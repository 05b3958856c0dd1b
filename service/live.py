"""The live situations of a knowledge base's schemes: events come in, are stored, and lead to published answers."""

import contextlib
import copy
import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from ..advisor import Advisor
from ..kb.lookup import revision_of, scheme_name
from ..kb.reading import Record
from ..schemes.wording import joined
from ..solvers.errors import GridsageError
from .advising.live_answer import LiveAnswer
from .journal import Journal, JournalError
from .telemetry.assessment import Assessment
from .telemetry.events import Event
from .telemetry.point_state import PointState
from .telemetry.point_tracker import PointTracker
from .telemetry.watched_scheme import WatchedScheme
from .times import to_iso

SETTLE_SECONDS, MOST_SETTLE_SECONDS = 0.25, 60
_REBUILD_CHECK_SECONDS = 1.0
# While the journal cannot be written, so many of the newest wait in memory.
MOST_UNSTORED_EVENTS, MOST_UNSTORED_ANSWERS = 1_000_000, 1000

log = logging.getLogger("gridsage.service")


@dataclass
class _Feed:
    """One scheme. `due` is when the events that wait are answered, and `early` holds assessments that need not wait.

    `kept` is what the journal has of the answer, and `trouble` why the journal cannot be written.
    """

    tracker: PointTracker
    answer: LiveAnswer
    last_event: int
    due: float = math.inf
    settling: bool = False
    early: list[tuple[Assessment, int]] = field(default_factory=list)
    unstored: list[tuple[int, Event]] = field(default_factory=list)
    kept: Record = field(default_factory=dict)
    trouble: str = ""
    state: Record = field(default_factory=dict)


class Live:
    """Threads may share it. Answers come from `run`, in a thread of its own, or from calls of `publish_due`.

    A change of state is answered `settle` seconds after the first event of its burst.
    """

    def __init__(
        self,
        advisor: Advisor,
        journal: Journal | None = None,
        *,
        settle: float = SETTLE_SECONDS,
        clock: Callable[[], float] = time.time,
    ) -> None:
        if not 0 <= settle <= MOST_SETTLE_SECONDS:
            raise GridsageError(f"the settling time must be from 0 to {MOST_SETTLE_SECONDS} seconds")
        self.advisor, self.journal, self.settle, self.clock = advisor, journal or Journal(), settle, clock
        # Taken in this order, and the last only briefly, so that neither an answer nor the disk holds up events.
        self._answering, self._storing, self._lock = threading.RLock(), threading.Lock(), threading.RLock()
        self._wake, self.stopped = threading.Event(), False
        self._feeds: dict[str, _Feed] = {}
        self._links: dict[str, Record] = {}
        self._last_event = self.journal.last_event()
        self.listeners: list[Callable[[Record | None], object]] = []
        known = {each["name"] for each in advisor.kb.schemes()}
        for scheme in known.intersection(self.journal.schemes()):
            self.post(scheme, [Event("", "restart", "", None, source="gridsage")], must_store=False)

    def watched(self, scheme: str | None) -> WatchedScheme:
        """The present revision of a scheme."""
        return self._feed(scheme).tracker.watched

    def post(self, scheme: str, events: Sequence[Event], *, must_store: bool = True) -> int:
        """Take events, and return the number of the last once they are on the disk.

        If they cannot be stored they count all the same, and are stored later; `must_store` raises JournalError then.
        """
        feed = self._feed(scheme)
        with self._lock:
            now = self.clock()
            if not feed.settling and not all(event.is_measurement for event in events):
                # A wait that measurements began could end between a breaker's opening and its protection's signal.
                if feed.due < math.inf and feed.state:
                    feed.early.append((feed.tracker.assess(now), feed.last_event))
                feed.due, feed.settling = math.inf, True
            for event in events:
                event = event if event.received else event._replace(received=now)
                feed.tracker.apply(event)
                feed.due = min(feed.due, min(event.received, now) + self.settle)
                self._last_event += 1
                feed.unstored.append((self._last_event, event))
            feed.last_event = last = self._last_event if events else feed.last_event
            self._wake.set()
        try:
            self._store(feed)
        except JournalError as error:
            if must_store:
                raise JournalError(f"the events count, but are not stored: {error}") from None
        return last

    def state(self, scheme: str | None) -> Record:
        """What was last published."""
        feed = self._feed(scheme)
        if not feed.state:
            self._publish(feed)
        return feed.state

    def acknowledge(self, scheme: str | None, subject: str, by: str, note: str) -> Record:
        """Record that a person has seen a piece of advice, or an incident."""
        self.state(scheme)
        feed = self._feed(scheme)
        with self._answering:
            given = {"by": by, "time": to_iso(self.clock()), "note": note}
            stored = {"scheme": feed.answer.scheme, "subject": subject, "text": feed.answer.text_of(subject)} | given
            with self.journal.writing():
                self.journal.add("acknowledgements", stored)
                feed.answer.acknowledge({"id": subject} | given)
                self.journal.keep(feed.answer.scheme, "answer", feed.answer.kept())
            self._announce(feed)
        return {"id": subject} | given

    def link_changed(self, link: str, protocol: str, state: str, detail: str, schemes: Iterable[str]) -> None:
        """Take note of a link's health, for the `schemes` whose points it carries."""
        before = self._links.get(link, {})
        since = before["since"] if before.get("state") == state else to_iso(self.clock())
        self._links[link] = {"name": link, "protocol": protocol, "state": state, "since": since, "detail": detail}
        if before == self._links[link]:
            return
        for scheme in schemes:
            changes = [Event("", "link", link, state, source=link)] if before.get("state") != state else []
            self.post(scheme, changes, must_store=False)
            with self._lock:
                self._feeds[scheme].due = min(self._feeds[scheme].due, self.clock() + self.settle)
                self._wake.set()

    def links(self) -> list[Record]:
        return list(self._links.values())

    def schemes(self) -> list[str]:
        """The schemes that have had events or have points; first those with a link."""
        mapped = self.advisor.kb.query("select distinct scheme, link from points order by 1")
        linked = [row["scheme"] for row in mapped if row["link"] in self._links]
        fed = [name for name, feed in list(self._feeds.items()) if feed.last_event]
        return list(dict.fromkeys([*linked, *fed, *(row["scheme"] for row in mapped)]))

    def publish_due(self) -> float:
        """Publish every answer whose time has come, and return when the next one's will."""
        for feed in list(self._feeds.values()):
            if self.clock() + self.settle + 1 < feed.due < math.inf:  # The clock has been set back.
                feed.due = -math.inf
            if feed.early or self.clock() >= min(feed.due, feed.answer.expires):
                self._publish(feed)
        return min((min(feed.due, feed.answer.expires) for feed in list(self._feeds.values())), default=math.inf)

    def run(self) -> None:
        """Publish answers as they fall due, until `stop`."""
        checked = 0.0
        while not self.stopped:
            self._wake.clear()
            wait = _REBUILD_CHECK_SECONDS
            try:
                if time.monotonic() - checked >= _REBUILD_CHECK_SECONDS:
                    checked = time.monotonic()
                    self.follow_rebuilds_and_retry()
                wait = min(self.publish_due() - self.clock(), wait)
            except Exception:  # Were this thread to end, the console would stand still and look healthy.
                log.exception("answering has failed, and goes on")
            self._wake.wait(max(wait, 0))

    def stop(self) -> None:
        """End `run`, and tell the listeners with None."""
        self.stopped = True
        self._wake.set()
        for listener in list(self.listeners):
            listener(None)

    def _feed(self, scheme: str | None) -> _Feed:
        name = scheme if scheme in self._feeds else scheme_name(self.advisor.kb, scheme)
        if name not in self._feeds:
            watched = WatchedScheme(self.advisor.kb, name)
            with self._lock, self.journal.making_sense():
                kept = self.journal.kept(name, "point")
                states = {point: PointState(**data | {"stale": True}) for point, data in kept.items()}
                answer = LiveAnswer(self.advisor, name, self.journal)
                self._feeds.setdefault(
                    name, _Feed(PointTracker(watched, states), answer, self.journal.last_event(name))
                )
        return self._feeds[name]

    def follow_rebuilds_and_retry(self) -> None:
        """Follow rebuilt schemes, and try a journal that has failed again."""
        for name, feed in list(self._feeds.items()):
            try:
                if revision_of(self.advisor.kb, name) != feed.tracker.watched.stored.revision:
                    watched = WatchedScheme(self.advisor.kb, name)
                    with self._lock:
                        feed.tracker.adopt(watched)
                        feed.due = -math.inf
                elif feed.state.get("error") or feed.trouble:
                    feed.answer.expires = -math.inf
            except GridsageError:  # The scheme has gone, and the answer will say so.
                feed.answer.expires = -math.inf

    def _publish(self, feed: _Feed) -> None:
        with self._answering:
            with self._lock:
                now, assessments, feed.early = self.clock(), feed.early, []
                if now >= feed.due or not (assessments or (feed.settling and feed.state)):
                    assessments.append((feed.tracker.assess(now), feed.last_event))
                    feed.due, feed.settling = math.inf, False
            if not assessments:  # What time has changed is published with the burst that is settling.
                feed.answer.expires = math.inf
            for assessed, last_event in assessments:
                self._advise(feed, assessed, now, last_event)
                self._announce(feed)
            with contextlib.suppress(JournalError):  # The next state tells of it.
                self._store(feed, with_answer=True)

    def _advise(self, feed: _Feed, assessed: Assessment, now: float, last_event: int) -> None:
        try:
            feed.answer.advise(feed.tracker.watched, assessed, now, last_event)
        except Exception as error:  # The last answer must not stay on the screen as if it still held.
            log.exception("no answer for %s", feed.answer.scheme)
            feed.answer.fail(assessed, now, last_event, f"the advisor has failed: {error!r}")

    def _announce(self, feed: _Feed) -> None:
        named = dict.fromkeys(
            point.link for point in feed.tracker.watched.points.values() if point.iec104 or point.opcua
        )
        absent = {"protocol": "", "state": "absent", "since": None, "detail": "the service was started without it"}
        state = feed.answer.shown()
        state["links"] = [self._links.get(name) or {"name": name} | absent for name in named]
        if feed.trouble:
            state["error"] = joined(state["error"], f"nothing is being stored: {feed.trouble}")
        feed.state = state
        for listener in list(self.listeners):
            listener(state)

    def _store(self, feed: _Feed, *, with_answer: bool = False) -> None:
        """Advice goes on when the journal is slow, or fails: in a crisis it matters more than the record."""
        scheme, tracker = feed.answer.scheme, feed.tracker
        records, kept = (feed.answer.unstored, feed.answer.kept()) if with_answer and feed.last_event else ([], {})
        with self._storing:
            with self._lock:
                events = list(feed.unstored)
                if not (events or records or (kept and kept != feed.kept)):
                    return
                touched, tracker.touched = tracker.touched, set()
                states = {name: (state := tracker.states.get(name)) and dict(vars(state)) for name in touched}
            try:
                with self.journal.writing():
                    self.journal.add_events(scheme, events)
                    self.journal.keep(scheme, "point", states)
                    self.journal.keep(scheme, "answer", kept)
                    for record in records:
                        self.journal.add("advice", record)
            except JournalError as error:
                with self._lock:
                    feed.trouble = str(error)
                    tracker.touched |= touched
                    del feed.unstored[:-MOST_UNSTORED_EVENTS], records[:-MOST_UNSTORED_ANSWERS]
                raise
            with self._lock:
                feed.answer.expires = -math.inf if feed.trouble else feed.answer.expires
                feed.trouble, feed.kept = "", copy.deepcopy(kept) or feed.kept
                del feed.unstored[: len(events)], records[:]
