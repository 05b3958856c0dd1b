"""Requests and responses, read and written as strictly as on the command line."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute
from starlette.datastructures import MutableHeaders

from ...advisor.json_text import from_json, to_json
from ...schemes.problems import suggestion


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
    """It refuses what would silently change the question: a key that is given twice, and an unknown parameter."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def strictly(request: Request) -> Response:
            self._check_query(request)
            # A body is JSON whatever its content type says, as it is the check of Origin that keeps foreign pages out.
            MutableHeaders(scope=request.scope)["content-type"] = "application/json"
            return await handle(_StrictRequest(request.scope, request.receive))

        return strictly

    def _check_query(self, request: Request) -> None:
        known = [parameter.alias for parameter in self.dependant.query_params]
        for name in request.query_params:
            if name not in known:
                remedy = suggestion(name, known) or (
                    f"; choose from {', '.join(known)}" if known else "; it takes none"
                )
                raise HTTPException(400, f"{self.path} has no query parameter {name!r:.100}{remedy}")
            if len(request.query_params.getlist(name)) > 1:
                raise HTTPException(400, f"the query parameter {name!r} is given twice")
