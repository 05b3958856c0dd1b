"""Who may ask and who may post, checked before any route is reached."""

import base64
import hmac
import ipaddress
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...solvers.errors import GridsageError
from .strict_json import Json

MAX_BODY = 4 * 2**20
MIN_TOKEN = 16

_HEADERS = {
    "content-security-policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'self'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}
_TOO_LARGE = f"a request may hold at most {MAX_BODY // 2**20} MiB"


@dataclass(frozen=True)
class Access:
    """With no token, everyone may read and write. With either, every request needs one; `write_token` reads too.

    `hosts` are the names under which the service may be reached, beside localhost and plain addresses.
    """

    read_token: str | None = field(default=None, repr=False)
    write_token: str | None = field(default=None, repr=False)
    hosts: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        tokens = [token for token in (self.read_token, self.write_token) if token is not None]
        if any(len(token) < MIN_TOKEN or not all("!" <= char <= "~" for char in token) for token in tokens):
            raise GridsageError(f"a token must have at least {MIN_TOKEN} ASCII letters, digits or signs, and no spaces")
        if len(set(tokens)) < len(tokens):
            raise GridsageError("the read token and the write token must differ")


def is_open(access: Access) -> bool:
    return access.read_token is None and access.write_token is None


def _right(access: Access, token: str) -> str | None:
    for right, wanted in ("write", access.write_token), ("read", access.read_token):
        if is_open(access) or (wanted and hmac.compare_digest(token.encode(), wanted.encode())):
            return right
    return None


def _knows(access: Access, host: str) -> bool:
    """A foreign page can point a name of its own at this service, but cannot give itself our address."""
    named = host in (each.lower() for each in access.hosts)
    return named or is_loopback(host) or (not is_open(access) and _address(host) is not None)


def is_loopback(host: str) -> bool:
    address = _address(host)
    return host == "localhost" or (address is not None and address.is_loopback)


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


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
            if size > MAX_BODY:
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
        if not _knows(self._access, _host_name(host)):
            raise HTTPException(421, f"this service is not known as {host!r:.100}; add the name with --allow-host")
        if (origin := headers.get("origin")) is not None and origin.lower() not in (
            f"http://{host}",
            f"https://{host}",
        ):
            raise HTTPException(403, "pages from elsewhere may not use this service")
        user, token = _credentials(headers.get("authorization", ""))
        if not (right := _right(self._access, token)):
            challenge = {"www-authenticate": 'Basic realm="gridsage: your name, and a token", charset="UTF-8"'}
            raise HTTPException(401, "send a valid token, as in 'Authorization: Bearer TOKEN'", challenge)
        scope["state"] = {**scope.get("state", {}), "right": right, "user": user}
        length = headers.get("content-length", "0")
        if len(length) > 12 or (length.isdecimal() and int(length) > MAX_BODY):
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
