"""The links to SCADA. They listen to stations and offer advice to a display; none can command anything."""

from collections.abc import Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import replace
from typing import Protocol

from ...kb.reading import KnowledgeBase
from ...schemes.problems import suggestion
from ...schemes.wording import some
from ..live import Live
from ..telemetry.events import POSTED
from .address import Address, LinkError, parse_address


class Part(Protocol):
    """A link, or the display."""

    def running(self, live: Live) -> AbstractAsyncContextManager[None]: ...


def prepare(kb: KnowledgeBase, links: Sequence[str], display: str | None) -> list[Part]:
    """Check the addresses, and make what they name. Nothing connects yet."""
    addresses = [_named(parse_address(text), kb) for text in links]
    names = [address.name for address in addresses]
    if twice := [name for name in names if names.count(name) > 1]:
        raise LinkError(f"the link {twice[0]!r} is given twice")
    parts = [_link(address) for address in addresses]
    if display:
        address = parse_address(display)
        if address.protocol != "opcua" or address.name:
            raise LinkError("the display's address is one such as opc.tcp://127.0.0.1:4840")
        from .display import Display

        parts.append(Display(address))
    return parts


def _named(address: Address, kb: KnowledgeBase) -> Address:
    carried = f"select distinct link from points where {address.protocol} != '' order by 1"
    known = [row["link"] for row in kb.query(carried)]
    if not known:
        raise LinkError(f"no scheme in {kb.path} has a point with an {address.protocol} address; add a points table")
    if not address.name and len(known) > 1:
        raise LinkError(f"name the link, as in {known[0]}={address}; choose from {some(known, 12)}")
    if address.name and address.name not in known:
        near = suggestion(address.name, known) or f"; choose from {some(known, 12)}"
        raise LinkError(f"no {address.protocol} point is on the link {address.name!r}{near}")
    if (name := address.name or known[0]) == POSTED:
        raise LinkError(f"{POSTED!r} stands for posted events; give the points another name in the column link")
    return replace(address, name=name)


def _link(address: Address) -> Part:
    if address.protocol == "iec104":
        from .iec104 import Iec104Link

        return Iec104Link(address)
    from .opcua import OpcUaLink

    return OpcUaLink(address)
