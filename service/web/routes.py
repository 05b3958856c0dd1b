"""The routes under /api."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from importlib.metadata import version
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, HTTPException, Query, Request
from fastapi.responses import StreamingResponse

from ...advisor.json_text import to_json
from ...solvers.errors import GridsageError
from ..journal import Record
from ..live import Live
from ..telemetry.events import Event, EventError
from ..telemetry.scheme_points import Plant
from . import bodies
from .strict_json import Json, StrictRoute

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


async def _may_write(request: Request) -> None:
    if request.state.right != "write":
        raise HTTPException(403, "this token may only read")


TheLive = Annotated[Live, Depends(_live)]
Limit = Annotated[int, Query(ge=1, le=MOST_ROWS)]
Offset = Annotated[int, Query(ge=0, lt=2**62)]


@router.post("/ask", response_model=bodies.Answer)
def ask(live: TheLive, situation: Annotated[bodies.Situation, Body()]) -> Json:
    """Answer a situation. The live one is not changed."""
    return Json(live.advisor.ask(situation))


@router.get("/status", response_model=bodies.Status)
def status(live: TheLive, request: Request) -> Json:
    """The caller's right, the schemes that have a live situation, and each link's health."""
    write = request.state.right == "write"
    return Json({"version": version("gridsage"), "write": write, "live": live.schemes(), "links": live.links()})


@router.get("/schemes", response_model=list[bodies.Scheme])
def schemes(live: TheLive) -> Json:
    """The schemes in the knowledge base."""
    with contextlib.suppress(GridsageError):
        live.advisor.kb.revision(None)  # This notices another file in the place of the one that is open.
    return Json(live.advisor.kb.schemes())


@router.get("/estimates", response_model=list[bodies.Estimate])
def estimates(
    live: TheLive, scheme: str | None = None, subject: str | None = None, limit: Limit = MOST_ROWS, offset: Offset = 0
) -> Json:
    """The stored estimates: all, those of a scheme, or those of one subject. X-Total-Count tells how many there are."""
    return view(live, "estimates", scheme, subject, limit, offset)


@router.get("/views", response_model=list[str])
def views(live: TheLive) -> Json:
    """The names of the knowledge base's views."""
    return Json(live.advisor.kb.views())


@router.get("/views/{view}", response_model=list[bodies.Object])
def view(
    live: TheLive,
    view: str,
    scheme: str | None = None,
    subject: str | None = None,
    limit: Limit = MOST_ROWS,
    offset: Offset = 0,
) -> Json:
    """The rows of a view, such as cut_sets. X-Total-Count tells how many there are."""
    with contextlib.suppress(GridsageError):
        live.advisor.kb.revision(scheme)
    rows = live.advisor.kb.rows(view, scheme, subject)
    return Json(rows[offset : offset + limit], headers={"x-total-count": str(len(rows))})


@router.get("/search", response_model=list[bodies.Object])
def search(live: TheLive, q: str, limit: Limit = 200) -> Json:
    """The rules and clauses that hold every word, best first."""
    return Json(live.advisor.kb.search(q)[:limit])


@router.post("/events", response_model=bodies.Receipt, dependencies=[Depends(_may_write)])
def post_events(live: TheLive, posted: bodies.PostedEvents) -> Json:
    """Add events to the live situation. They are in the journal before the reply is sent. Needs the right to write."""
    plant, received = live.plant(posted.scheme), live.clock()
    events = [_event(plant, number, each, received) for number, each in enumerate(posted.events)]
    return Json({"stored": len(events), "last": live.post(plant.name, events)})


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
    return Json(live.journal.events(live.plant(scheme).name, after, limit))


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


def _event(plant: Plant, number: int, posted: bodies.PostedEvent, received: float) -> Event:
    try:
        event = plant.posted(posted.point, posted.kind or "", posted.element, posted.value)
        if posted.time and not 1970 < posted.time.year < 3000:
            raise EventError(f"the time {posted.time} cannot be right")
    except GridsageError as error:
        raise EventError(f"events.{number}: {error}") from None
    return event._replace(quality=posted.quality, time=posted.time and posted.time.timestamp(), received=received)
