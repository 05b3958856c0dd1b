"""Running a recorded sequence of events through the advisor, on the clock of the record."""

import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from ...advisor import Advisor
from ...kb.lookup import scheme_name
from ...schemes.wording import some
from ...solvers.errors import GridsageError
from ..journal import Journal
from ..live import SETTLE_SECONDS, Live
from ..telemetry.events import Event
from ..times import zone_named
from .event_table import read_event_table


def replay(
    file: str | PathLike[str],
    kb: str | PathLike[str] | None = None,
    *,
    scheme: str | None = None,
    zone: str = "UTC",
    settle: float = SETTLE_SECONDS,
) -> Iterator[dict[str, Any]]:
    """Each state that the service would have published, for a journal or for a table of events in CSV or XLSX.

    `zone` is that of a table's times, where they have no offset. The answers come from the knowledge base as it is
    now, so a change of rules can be tried on past incidents. The file is only read. `settle` is in seconds.
    """
    path = Path(file)
    try:
        with path.open("rb") as opened:
            is_journal = opened.read(16) == b"SQLite format 3\0"
    except OSError as error:
        raise GridsageError(f"{path}: {error.strerror}") from None
    with Advisor(kb) as advisor, closing(Journal()) as scratch:
        run = _Run(advisor, scratch, settle)
        if not is_journal:
            watched = run.live.watched(scheme)
            yield from run.through(watched.name, read_event_table(path, watched, zone_named(zone)))
            return
        with closing(Journal(path, write=False)) as journal:
            held = journal.schemes()
            if scheme is None and len(held) > 1:
                raise GridsageError(f"{path} holds several schemes; choose from {some(held, 12)} with --scheme")
            name = scheme_name(advisor.kb, scheme or next(iter(held), None)) if held else ""
            if name not in held:
                raise GridsageError(f"{path} holds no events of {name!r}" if name else f"{path} holds no events")
            yield from run.through(name, journal.all_events(name))


class _Run:
    """A live situation whose clock is moved from one event, or one answer that falls due, to the next."""

    def __init__(self, advisor: Advisor, scratch: Journal, settle: float) -> None:
        self._now, self._states = 0.0, list[Any]()
        self.live = Live(advisor, scratch, settle=settle, clock=lambda: self._now)
        self.live.listeners.append(self._states.append)

    def through(self, scheme: str, events: Iterable[Event]) -> Iterator[dict[str, Any]]:
        due = math.inf
        for event in events:
            yield from self._until(due, event.received)
            self._now = max(self._now, event.received)
            if event.kind == "link":
                self.live.link_changed(event.element, "", event.value, "", [scheme])
            else:
                self.live.post(scheme, [event])
            due = self.live.publish_due()
        # What only the passing of time would bring is not in the record.
        yield from self._until(due, self._now + self.live.settle)

    def _until(self, due: float, end: float) -> Iterator[dict[str, Any]]:
        while due <= end:
            self._now = max(self._now, due)
            due = self.live.publish_due()
        yield from self._states
        self._states.clear()
