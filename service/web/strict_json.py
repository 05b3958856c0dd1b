"""JSON in and out, as strictly as on the command line."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute
from starlette.datastructures import MutableHeaders

from ...advisor.json_text import from_json, to_json


class Json(JSONResponse):
    def render(self, content: Any) -> bytes:
        return to_json(content).encode()


class _StrictRequest(Request):
    async def json(self) -> Any:
        try:
            return from_json(await self.body())
        except ValueError as error:
            raise HTTPException(400, f"the body is not valid JSON: {error}") from None


class StrictRoute(APIRoute):
    """It refuses a body that repeats a key: JSON would keep the last value, and lose a failure."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def strictly(request: Request) -> Response:
            # A body is JSON whatever it is called, as it is the check of Origin that keeps foreign pages out.
            MutableHeaders(scope=request.scope)["content-type"] = "application/json"
            return await handle(_StrictRequest(request.scope, request.receive))

        return strictly
