"""The console's addresses. They serve its own pages, and are no public interface."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import HTMLResponse

from ...advisor.json_text import from_json
from ...advisor.network.sheet import switching_sheet
from ...kb.lookup import revision_of
from ...kb.reading import KnowledgeBase, Record
from ...solvers.errors import GridsageError
from ..live import Live
from .drawings import MOST_LISTED, find_elements, picture_of
from .markup import html
from .pages import documents

_HERE = Path(__file__).parent
_TYPES = {".css": "text/css", ".js": "text/javascript"}
_CLOSED = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'"
_POLICY = f"{_CLOSED}; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; form-action 'self'"
_HEADERS = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache"}
# The switching sheet carries its style with it, and can run nothing.
_SHEET_HEADERS = {"Content-Security-Policy": f"{_CLOSED}; style-src 'unsafe-inline'", "Cache-Control": "no-store"}
_CACHED_DRAWINGS, _MOST_FOUND = 16, 20


def console_router(live: Live) -> APIRouter:
    """The console at /, with its files, drawings and pages under /console/."""
    routes, advisor = APIRouter(), live.advisor
    files = {path.name: path for path in (_HERE / "static").iterdir() if path.suffix in _TYPES}

    def reading() -> KnowledgeBase:
        """A connection of its own, so that a slow page never holds up an answer."""
        return KnowledgeBase(advisor.kb.path)

    def page(document: Callable[..., str], *arguments: object) -> HTMLResponse:
        with reading() as kb, kb.snapshot():
            try:
                return HTMLResponse(document(kb, *arguments), headers=_HEADERS)
            except GridsageError as error:
                return HTMLResponse(documents.error_document(error), 400, _HEADERS)

    @lru_cache(_CACHED_DRAWINGS)
    def drawn(revision: tuple[str, str], key: str, around: str) -> Record:
        with reading() as kb, kb.snapshot():
            picture = picture_of(kb, revision[0], key, around)
            return {
                "svg": None if picture.svg is None else html(picture.svg),
                "picture": picture.key,
                "pictures": list(picture.others.items()),
                "note": picture.note,
                "elements": find_elements(kb, revision[0], "", MOST_LISTED) if picture.svg is None else [],
                "revision": revision[1],
            }

    @routes.get("/")
    def console() -> HTMLResponse:
        return HTMLResponse((_HERE / "templates" / "console.html").read_bytes(), headers=_HEADERS)

    @routes.get("/console/static/{name}")
    def static(name: str) -> Response:
        if name not in files:
            raise HTTPException(404, "the console has no such file")
        return Response(files[name].read_bytes(), headers=_HEADERS, media_type=_TYPES[files[name].suffix])

    @routes.get("/console/drawing")
    def drawing(scheme: str | None = None, picture: str = "", around: str = "") -> Record:
        return drawn(revision_of(advisor.kb, scheme), picture, around)

    @routes.get("/console/revision")
    def revision(scheme: str) -> str:
        return revision_of(advisor.kb, scheme)[1]

    @routes.get("/console/elements")
    def elements(scheme: str, text: str = "", most: Annotated[int, Query(ge=1, le=_MOST_FOUND)] = 1) -> list[Record]:
        with reading() as kb:
            return find_elements(kb, scheme, text, most)

    @routes.get("/console/browse")
    def browse(scheme: str = "", part: str = "", subject: str = "") -> HTMLResponse:
        return page(documents.scheme_document, scheme, part, subject) if scheme else page(documents.index_document)

    @routes.get("/console/search")
    def search(q: str = "") -> HTMLResponse:
        return page(documents.search_document, q)

    @routes.get("/console/compare")
    def compare(scheme: Annotated[list[str] | None, Query()] = None, subject: str = "") -> HTMLResponse:
        return page(documents.comparison_document, scheme or [], subject)

    @routes.get("/console/report")
    def report(scheme: str | None = None) -> HTMLResponse:
        with reading() as kb:
            return HTMLResponse(documents.report(kb, scheme), headers={"Content-Disposition": "attachment"})

    @routes.get("/console/sheet")
    def sheet(scheme: str, supposed: str = "") -> HTMLResponse:
        if supposed:
            situation = _situation(supposed) | {"scheme": scheme}
            answer = advisor.ask(situation) | {"scheme": f"{scheme} (WHAT IF, not the live network)"}
        else:
            state = live.state(scheme)
            situation, answer = state["situation"], state["answer"]
            if answer is None:
                raise GridsageError(f"there is no plan: {state['error']}")
        return HTMLResponse(switching_sheet(situation, answer, form="html"), headers=_SHEET_HEADERS)

    return routes


def _situation(text: str) -> Record:
    with suppress(ValueError, RecursionError):
        if isinstance(situation := from_json(text.encode()), dict):
            return situation
    raise GridsageError("what is supposed must be a situation, as a JSON object")
