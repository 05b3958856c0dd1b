"""The web application: the API and the console, behind the guards."""

import asyncio
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from ...kb.file import KnowledgeBaseError
from ...solvers.errors import GridsageError
from ..access import Access
from ..console.routes import console_router
from ..journal import JournalError
from ..live import Live
from .guards import Guards
from .routes import router
from .strict import Json
from .warm_up import warm_up


def create_app(live: Live, access: Access) -> FastAPI:
    app = FastAPI(
        title="gridsage",
        summary="Advice for a dispatcher. Nothing here operates equipment.",
        version=version("gridsage"),
        lifespan=_answering,
        # The stock pages load their scripts from elsewhere.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers=dict.fromkeys([GridsageError, HTTPException, RequestValidationError, Exception], _refusal),
    )
    app.state.live = live
    app.add_middleware(Guards, access=access)
    app.include_router(router)
    app.include_router(console_router(live), include_in_schema=False)
    described = app.openapi
    app.openapi = lambda: _with_tokens(described())
    return app


@asynccontextmanager
async def _answering(app: FastAPI) -> AsyncIterator[None]:
    live: Live = app.state.live
    warm = await asyncio.to_thread(warm_up, live)

    async def warm_up_later() -> None:
        """A scheme that has a power flow may be built while the service runs."""
        while not (warm or await asyncio.to_thread(warm_up, live)):
            await asyncio.sleep(1)

    thread = threading.Thread(target=live.run, name="gridsage-answers", daemon=True)
    thread.start()
    warming = asyncio.create_task(warm_up_later())
    try:
        yield
    finally:
        warming.cancel()
        live.stop()
        await asyncio.to_thread(thread.join)


def _with_tokens(description: dict[str, Any]) -> dict[str, Any]:
    kinds = ("bearer", "basic")
    description["components"]["securitySchemes"] = {kind: {"type": "http", "scheme": kind} for kind in kinds}
    description["security"] = [{}, *({kind: []} for kind in kinds)]
    return description


async def _refusal(_: Request, error: Exception) -> Json:
    match error:
        case HTTPException():
            return Json({"error": error.detail}, error.status_code, error.headers)
        case RequestValidationError():
            return Json({"error": "; ".join(map(_mistake, error.errors()[:10]))}, 400)
        case JournalError() | KnowledgeBaseError():
            return Json({"error": str(error)}, 503)
        case GridsageError():
            return Json({"error": str(error)}, 400)
    return Json({"error": "the service has failed; its log has the details"}, 500)


def _mistake(error: dict[str, Any]) -> str:
    place = ".".join(map(str, error["loc"][1:] or error["loc"]))
    return f"{place:.200}: {'unknown key' if error['type'] == 'extra_forbidden' else error['msg']}"
