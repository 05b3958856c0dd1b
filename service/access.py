"""Who may ask, who may post, and under which names the service may be reached."""

import hmac
import ipaddress
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from ..solvers.errors import GridsageError

MIN_TOKEN = 16


@dataclass(frozen=True, kw_only=True)
class Access:
    """With no token, everyone may read and write. With either, every request needs one; `write_token` reads too.

    `hosts` are the names under which the service may be reached, beside localhost and plain addresses.
    """

    read_token: str | None = field(default=None, repr=False)
    write_token: str | None = field(default=None, repr=False)
    hosts: Sequence[str] = ()

    def __post_init__(self) -> None:
        tokens = [token for token in (self.read_token, self.write_token) if token is not None]
        if any(len(token) < MIN_TOKEN or not all("!" <= char <= "~" for char in token) for token in tokens):
            raise GridsageError(f"a token must have at least {MIN_TOKEN} ASCII letters, digits or signs, and no spaces")
        if len(set(tokens)) < len(tokens):
            raise GridsageError("the read token and the write token must differ")
        object.__setattr__(self, "hosts", (self.hosts,) if isinstance(self.hosts, str) else tuple(self.hosts))


def needs_token(access: Access) -> bool:
    return access.read_token is not None or access.write_token is not None


def right_of(access: Access, token: str) -> Literal["read", "write"] | None:
    def matches(wanted: str | None) -> bool:
        return wanted is not None and hmac.compare_digest(token.encode(), wanted.encode())

    if not needs_token(access) or matches(access.write_token):
        return "write"
    return "read" if matches(access.read_token) else None


def is_own_name(access: Access, host: str) -> bool:
    """A foreign page can point a name of its own at this service, but cannot give itself our address."""
    named = host in (each.lower() for each in access.hosts)
    return named or is_loopback(host) or (needs_token(access) and _address(host) is not None)


def is_loopback(host: str) -> bool:
    address = _address(host)
    return host == "localhost" or (address is not None and address.is_loopback)


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
