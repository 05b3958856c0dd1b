"""A sequence of events in a CSV or XLSX file, as a SCADA system or a person writes one."""

import re
from datetime import tzinfo
from pathlib import Path
from typing import get_args

from pydantic import Field

from ...schemes.document import Node
from ...schemes.entries import Entry, Filled, Text, validate
from ...schemes.imports import Files
from ...schemes.problems import Place, Problems, suggestion
from ...schemes.tables import read_table
from ...solvers.errors import GridsageError
from ..telemetry.events import TRUSTED_QUALITIES, Event, EventError, Quality
from ..telemetry.watched_scheme import WatchedScheme
from .table_times import TableTimes

_FLAGS = {"": "good", "ok": "good", "iv": "invalid", "bad": "invalid", "nt": "not_topical", "bl": "blocked"}
_QUALITIES = _FLAGS | {"sb": "substituted"} | {quality: quality for quality in get_args(Quality)}
# The comma of 1,234 is left, since it is ambiguous and must be refused.
_DECIMAL_COMMA = re.compile(r"^(-?\d+),(\d{1,2}|\d{4,})(?!\d)")
_MOST_PROBLEMS = 50


class EventEntry(Entry):
    """An event. It names a point, or an element and a kind."""

    time: Filled = Field(description="When it happened")
    point: Text = Field("", description="The point's name")
    element: Text = Field("", description="The element or fact")
    kind: Text = Field("", description="What the event tells of it")
    value: Text = Field("", description="The new value")
    quality: Text = Field("", description="By default good")


def read_event_table(path: Path, watched: WatchedScheme, zone: tzinfo) -> list[Event]:
    """The events in the order of their times. Raises SchemeError with every mistake."""
    problems, events = Problems(), list[Event]()
    named = Node({"file": Node(path.name, Place(str(path)))}, Place(str(path)))
    rows = read_table(named, EventEntry, "events", Files(watched.name), problems, notes=[])
    times = TableTimes((text for row in rows if isinstance(text := row.find("time").value, str)), zone)
    for row in rows:
        entry, sound = validate(EventEntry, row, "", problems)
        try:
            if entry and sound:
                events.append(
                    _event(entry, watched, times.seconds(entry.time, events[-1].received if events else None))
                )
        except GridsageError as error:
            problems.add(row.place, str(error))
        if len(problems.found) >= _MOST_PROBLEMS:
            break
    if not (events or problems.found):
        problems.add(Place(str(path)), "the table holds no events")
    problems.raise_if_any()
    return sorted(events, key=lambda event: event.received)


def _event(entry: EventEntry, watched: WatchedScheme, time: float) -> Event:
    quality = _QUALITIES.get(entry.quality.lower().replace(" ", "_"))
    if quality is None:
        raise EventError(f"there is no quality {entry.quality!r}{suggestion(entry.quality, get_args(Quality))}")
    if not entry.value and quality in TRUSTED_QUALITIES:
        raise EventError("the value is missing")
    value = _DECIMAL_COMMA.sub(r"\1.\2", entry.value) or None
    event = watched.posted(entry.point, entry.kind.lower(), entry.element, value)
    return event._replace(quality=quality, time=time, received=time)
