"""The checks of a request's host, origin, token and size, before any route is reached."""

import base64
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..access import Access, is_own_name, right_of
from .strict import Json

MAX_BODY_BYTES = 4 * 2**20

_HEADERS = {
    "content-security-policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'self'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}
_TOO_LARGE = f"a request may hold at most {MAX_BODY_BYTES // 2**20} MiB"


class Guards:
    """Middleware. It leaves the caller's `right` and `user` in the request's state."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send) if scope["type"] == "lifespan" else None
        size = 0

        async def receive_little() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > MAX_BODY_BYTES:
                raise HTTPException(413, _TOO_LARGE)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        try:
            self._admit(scope)
        except HTTPException as refusal:
            response = Json({"error": refusal.detail}, refusal.status_code, refusal.headers)
            return await response(scope, receive, send_with_headers)
        return await self._app(scope, receive_little, send_with_headers)

    def _admit(self, scope: Scope) -> None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if not is_own_name(self._access, _host_name(host)):
            raise HTTPException(421, f"this service is not known as {host!r:.100}; add the name with --allow-host")
        origin = headers.get("origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise HTTPException(403, "pages from elsewhere may not use this service")
        user, token = _credentials(headers.get("authorization", ""))
        if not (right := right_of(self._access, token)):
            challenge = {"www-authenticate": 'Basic realm="gridsage: your name, and a token", charset="UTF-8"'}
            raise HTTPException(401, "send a valid token, as in 'Authorization: Bearer TOKEN'", challenge)
        scope["state"] = {**scope.get("state", {}), "right": right, "user": user}
        length = headers.get("content-length", "0")
        if len(length) > 12 or (length.isdecimal() and int(length) > MAX_BODY_BYTES):
            raise HTTPException(413, _TOO_LARGE)


def _host_name(host: str) -> str:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _credentials(authorization: str) -> tuple[str, str]:
    """The user and the token. A browser sends the token as a password."""
    scheme, _, given = authorization.partition(" ")
    if scheme.lower() != "basic":
        return "", given.strip() if scheme.lower() == "bearer" else ""
    try:
        user, _, token = base64.b64decode(given).decode().partition(":")
    except ValueError:
        return "", ""
    return user[:200], token
