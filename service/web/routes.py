"""The routes under /api."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from importlib.metadata import version
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, HTTPException, Query, Request
from fastapi.responses import StreamingResponse

from ...advisor.json_text import to_json
from ...kb.lookup import count_rows
from ...kb.reading import KnowledgeBase, Record
from ...schemes.problems import suggestion
from ...solvers.errors import GridsageError
from ..live import Live
from ..telemetry.events import Event, EventError
from ..telemetry.watched_scheme import WatchedScheme
from ..times import PLAUSIBLE_YEARS
from . import bodies
from .strict import Json, StrictRoute

ALIVE_SECONDS = 5.0
MOST_STREAMS = 200
MOST_ROWS = 100_000

router = APIRouter(
    prefix="/api",
    route_class=StrictRoute,
    responses={"default": {"model": bodies.Error, "description": "The request is refused"}},
)


async def _live(request: Request) -> Live:
    return request.app.state.live


async def _kb(request: Request) -> KnowledgeBase:
    return request.app.state.live.advisor.kb


async def _may_write(request: Request) -> None:
    if request.state.right != "write":
        raise HTTPException(403, "this token may only read")


TheLive = Annotated[Live, Depends(_live)]
TheKb = Annotated[KnowledgeBase, Depends(_kb)]
Limit = Annotated[int, Query(ge=1, le=MOST_ROWS)]
Offset = Annotated[int, Query(ge=0, lt=2**62)]


@router.post("/ask", response_model=bodies.Answer)
def ask(live: TheLive, situation: Annotated[bodies.Situation, Body()]) -> Json:
    """Answer a situation. The live one is not changed."""
    return Json(live.advisor.ask(situation))


@router.get("/status", response_model=bodies.Status)
def status(live: TheLive, request: Request) -> Json:
    """The caller's right, the schemes that have a live situation, and each link's health."""
    about = {"version": version("gridsage"), "right": request.state.right}
    return Json(about | {"live_schemes": live.schemes(), "links": live.links()})


@router.get("/schemes", response_model=list[bodies.Scheme])
def schemes(kb: TheKb) -> Json:
    """The schemes in the knowledge base."""
    return Json(kb.schemes())


@router.get("/estimates", response_model=list[bodies.Estimate])
def estimates(
    kb: TheKb,
    scheme: str | None = None,
    subject: str | None = None,
    measure: str | None = None,
    limit: Limit = MOST_ROWS,
    offset: Offset = 0,
) -> Json:
    """The stored estimates, or those of one scheme, subject or measure. X-Total-Count tells how many there are."""
    if measure is None:
        return view(kb, "estimates", scheme, subject, limit, offset)
    rows = kb.rows("estimates", scheme, subject)
    measures = dict.fromkeys(row["measure"] for row in rows)
    if measure not in measures:
        raise GridsageError(f"none of these estimates has the measure {measure!r:.100}{suggestion(measure, measures)}")
    rows = [row for row in rows if row["measure"] == measure]
    return _page(rows[offset : offset + limit], len(rows))


@router.get("/views", response_model=list[str])
def views(kb: TheKb) -> Json:
    """The names of the knowledge base's views."""
    return Json(kb.views())


@router.get("/views/{view}", response_model=list[bodies.Object])
def view(
    kb: TheKb,
    view: str,
    scheme: str | None = None,
    subject: str | None = None,
    limit: Limit = MOST_ROWS,
    offset: Offset = 0,
) -> Json:
    """The rows of a view, such as cut_sets. X-Total-Count tells how many there are."""
    with kb.snapshot():
        return _page(kb.rows(view, scheme, subject, limit=limit, offset=offset), count_rows(kb, view, scheme, subject))


def _page(rows: list[Record], total: int) -> Json:
    return Json(rows, headers={"x-total-count": str(total)})


@router.get("/search", response_model=list[bodies.Object])
def search(kb: TheKb, q: str, limit: Limit = 200) -> Json:
    """The rules and clauses that hold every word, best first."""
    return Json(kb.search(q)[:limit])


@router.post("/events", response_model=bodies.Receipt, dependencies=[Depends(_may_write)])
def post_events(live: TheLive, posted: bodies.PostedEvents) -> Json:
    """Add events to the live situation. They are in the journal before the reply is sent. Needs the right to write."""
    watched, received = live.watched(posted.scheme), live.clock()
    events = [_event(watched, number, each, received) for number, each in enumerate(posted.events)]
    return Json({"stored": len(events), "last_event": live.post(watched.name, events)})


@router.get("/live", response_model=bodies.State)
def live_state(live: TheLive, scheme: str | None = None) -> Json:
    """The live situation with its answer, doubts, incidents and links."""
    return Json(live.state(scheme))


@router.post("/acknowledgements", response_model=bodies.Acknowledgement, dependencies=[Depends(_may_write)])
def acknowledge(live: TheLive, request: Request, posted: bodies.PostedAcknowledgement) -> Json:
    """Record that a person has seen a piece of advice, or an incident. Needs the right to write."""
    return Json(live.acknowledge(posted.scheme, posted.id, posted.by or request.state.user, posted.note))


@router.get("/journal", response_model=list[bodies.JournalEvent])
def journal(live: TheLive, scheme: str | None = None, after: Offset | None = None, limit: Limit = 200) -> Json:
    """The events that follow the one whose id is `after`, or else the latest; oldest first."""
    return Json(live.journal.events(live.watched(scheme).name, after, limit))


_STREAM: dict[int | str, dict[str, Any]] = {200: {"content": {"text/event-stream": {"schema": {"type": "string"}}}}}


@router.get("/stream", response_class=StreamingResponse, responses=_STREAM)
def stream(live: TheLive, scheme: str | None = None) -> StreamingResponse:
    """Server-sent events: `state`, as from /api/live, at once and on each change, and `alive` after 5 s without one.

    A slow reader skips to the newest state.
    """
    if len(live.listeners) >= MOST_STREAMS:
        raise HTTPException(503, f"the service already sends {MOST_STREAMS} streams")
    states = _states(live, live.state(scheme)["scheme"])
    return StreamingResponse(states, media_type="text/event-stream", headers={"x-accel-buffering": "no"})


async def _states(live: Live, scheme: str) -> AsyncIterator[str]:
    loop, changed = asyncio.get_running_loop(), asyncio.Event()

    def listen(state: Record | None) -> None:
        if state is None or state["scheme"] == scheme:
            loop.call_soon_threadsafe(changed.set)

    live.listeners.append(listen)
    changed.set()
    try:
        yield "retry: 1000\n\n"
        while True:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(changed.wait(), ALIVE_SECONDS)
            if live.stopped:
                return
            if changed.is_set():
                changed.clear()
                yield f"event: state\ndata: {to_json(live.state(scheme))}\n\n"
            else:
                yield "event: alive\ndata: {}\n\n"
    finally:
        live.listeners.remove(listen)


def _event(watched: WatchedScheme, number: int, posted: bodies.PostedEvent, received: float) -> Event:
    try:
        event = watched.posted(posted.point, posted.kind or "", posted.element, posted.value)
        if posted.time and posted.time.year not in PLAUSIBLE_YEARS:
            raise EventError(f"the time {posted.time} cannot be right")
    except GridsageError as error:
        raise EventError(f"events.{number}: {error}") from None
    time = posted.time.timestamp() if posted.time else None
    return event._replace(quality=posted.quality, time=time, received=received, snapshot=posted.snapshot)
