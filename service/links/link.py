"""What all links share: connecting again and again, and handing on what is heard, in its order."""

import asyncio
import logging
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from typing import Any

from ...kb.studies.points import PointRow
from ..live import Live
from ..telemetry.events import TRUSTED_QUALITIES, Event
from ..telemetry.watched_scheme import WatchedScheme
from .address import Address, LinkError

FIRST_RETRY_SECONDS, LAST_RETRY_SECONDS = 0.5, 10.0
# With this many events not yet stored, a link stops reading, and the station must wait.
_BACKLOG = 5000
# In a flood, events gather for this long, and share one write to the disk.
_GATHER_SECONDS = 0.02

log = logging.getLogger("gridsage.service")


class Link(ABC):
    """`points` holds, by the station's address, what each point means to each scheme."""

    def __init__(self, address: Address) -> None:
        self.address, self.name, self.state = address, address.name, "connecting"
        self.points: dict[str, list[tuple[WatchedScheme, PointRow]]] = {}
        self._schemes: list[str] = []
        self._waiting: dict[str, list[Event]] = defaultdict(list)
        self._heard, self._storing = asyncio.Event(), asyncio.Lock()

    @abstractmethod
    async def listen(self) -> None:
        """Connect, and report what the station says. It ends only with an error."""

    @asynccontextmanager
    async def running(self, live: Live) -> AsyncIterator[None]:
        self._live = live
        self.points = await asyncio.to_thread(self._map)
        await self.report("connecting")
        tasks = [asyncio.create_task(self._keep_up()), asyncio.create_task(self._keep_storing())]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await self.store()

    def hear(
        self, address: str, raw: Any, quality: str, time: float | None, *, snapshot: bool, pulse: bool = False
    ) -> None:
        """If a `pulse` means yes, it is reset at once."""
        for watched, point in self.points.get(address, ()):
            value = watched.reading(point, raw)
            judged = "invalid" if value is None and quality in TRUSTED_QUALITIES else quality
            event = Event(point.point, point.kind, point.subject, value, judged, time, self._live.clock(), self.name)
            self._waiting[watched.name].append(event._replace(snapshot=True) if snapshot else event)
            if pulse and value is True:
                self._waiting[watched.name].append(event._replace(value=False))
            self._heard.set()

    async def keep_pace(self) -> None:
        if sum(map(len, self._waiting.values())) >= _BACKLOG:
            await self.store()

    async def store(self) -> None:
        async with self._storing:
            waiting, self._waiting = self._waiting, defaultdict(list)
            if waiting:
                await asyncio.to_thread(self._post, waiting)

    async def report(self, state: str, detail: str = "") -> None:
        await self.store()
        if state != self.state:
            level = logging.WARNING if state == "down" else logging.INFO
            log.log(level, "the link %s is %s%s", self.name, state, detail and f": {detail}")
        self.state = state
        protocol = self.address.protocol
        await asyncio.to_thread(self._live.link_changed, self.name, protocol, state, detail, self._schemes)

    def _post(self, waiting: dict[str, list[Event]]) -> None:
        for scheme, events in waiting.items():
            self._live.post(scheme, events, must_store=False)

    async def _keep_storing(self) -> None:
        while await self._heard.wait():
            self._heard.clear()
            await asyncio.shield(self.store())
            await asyncio.sleep(min(_GATHER_SECONDS, self._live.settle / 4))

    async def _keep_up(self) -> None:
        delay = FIRST_RETRY_SECONDS
        while True:
            try:
                await until_one_fails(self.listen(), self._watch_points())
            except Exception as error:  # Whatever a station sends, the link must come back.
                delay = FIRST_RETRY_SECONDS if self.state == "up" else min(2 * delay, LAST_RETRY_SECONDS)
                await self.report("down", f"{self.address}: {_cause(error)}")
            await asyncio.sleep(delay)

    async def _watch_points(self) -> None:
        revisions = None
        while True:
            await asyncio.sleep(1)
            before, revisions = revisions, await asyncio.to_thread(self._revisions)
            if revisions != before:
                old, self.points = self.points, await asyncio.to_thread(self._map)
                if _rows(old) != _rows(self.points):
                    raise LinkError("its points have been rebuilt, so it connects anew")

    def _revisions(self) -> object:
        return self._live.advisor.kb.schemes(), [self._live.watched(name).stored.revision for name in self._schemes]

    def _map(self) -> dict[str, list[tuple[WatchedScheme, PointRow]]]:
        found = self._live.advisor.kb.query("select distinct scheme from points where link = ?", [self.name])
        self._schemes = [row["scheme"] for row in found]
        points = defaultdict(list)
        for watched in map(self._live.watched, self._schemes):
            for point in watched.points.values():
                if point.link == self.name and (address := getattr(point, self.address.protocol)):
                    points[address].append((watched, point))
        return dict(points)


async def until_one_fails(*work: Coroutine[Any, Any, None]) -> None:
    try:
        async with asyncio.TaskGroup() as group:
            for each in work:
                group.create_task(each)
    except ExceptionGroup as errors:
        raise errors.exceptions[0] from None


def _rows(points: dict[str, list[tuple[WatchedScheme, PointRow]]]) -> list[tuple[str, PointRow]]:
    return [(watched.name, point) for meanings in points.values() for watched, point in meanings]


def _cause(error: Exception) -> str:
    if isinstance(error, ConnectionRefusedError):
        return "the connection is refused"
    if isinstance(error, TimeoutError):
        return "the station does not answer"
    return str(error)[:300] or ("the connection is lost" if isinstance(error, ConnectionError) else repr(error))
