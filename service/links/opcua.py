"""An OPC UA client. It reads and subscribes, and never writes or calls a method."""

import asyncio
import contextlib
import logging
import time
from datetime import UTC
from typing import Any
from urllib.parse import unquote

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto import security_policies
from asyncua.crypto.uacrypto import CertProperties
from asyncua.ua.status_codes import StatusCodes

from ...schemes.wording import some
from ..access import is_loopback
from ..telemetry.watched_scheme import max_age_seconds
from ..times import PLAUSIBLE_YEARS
from .address import Address, LinkError
from .certificates import identity, trusted
from .link import Link, until_one_fails

MODES = ("None", "Sign", "SignAndEncrypt")
POLICIES = ("Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss")
_PUBLISH_MS, _QUEUE, _BATCH = 50, 1000, 500
_TIMEOUT_SECONDS, _CHECK_SECONDS = 5.0, 1.0
_EDITED = [code for name, code in vars(StatusCodes).items() if name.startswith("GoodEdited")]
_SUBSTITUTED = (StatusCodes.GoodLocalOverride, StatusCodes.UncertainSubstituteValue, *_EDITED)
_NOT_TOPICAL = (StatusCodes.UncertainLastUsableValue, StatusCodes.UncertainNoCommunicationLastUsableValue)

# It logs a traceback for every lost connection, which the link reports in its own way.
logging.getLogger("asyncua").setLevel(logging.CRITICAL)


class OpcUaLink(Link):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        address.allow("security", "policy", "certificate", "key", "trust", "user", "password_file")
        plain = is_loopback(address.host) and not {"certificate", "key", "trust", "policy"} & address.options.keys()
        self._mode = address.choice("security", MODES, "None" if plain else "SignAndEncrypt")
        self._policy = address.choice("policy", POLICIES, POLICIES[0])
        if self._mode != "None":
            if "certificate" not in address.options:
                raise LinkError(f"{address}: add certificate, key and trust, or else security=None")
            self._identity, self._trusted = identity(address), trusted(address, "the server's certificate")
            if len(self._trusted) != 1:
                raise LinkError(f"{address}: trust names one certificate, that of the server")
        if {"user", "password_file"} & address.options.keys():
            if "user" not in address.options or self._mode == "None":
                raise LinkError(f"{address}: a password needs a user, and security=Sign or SignAndEncrypt")
            file = address.file("password_file", "which holds the user's password")
            self._password = file.read_text("utf-8-sig", "replace").rstrip("\r\n")

    async def listen(self) -> None:
        # Its own reconnection would not tell us of the gap, in which every point is unknown.
        # The watchdog's interval is also how long it waits for a reply.
        client = Client(str(self.address), _TIMEOUT_SECONDS, watchdog_intervall=_TIMEOUT_SECONDS)
        client.name = client.description = "gridsage"
        client.application_uri, client.session_timeout = "urn:gridsage", 30_000
        await self._secure(client)
        self._addresses: dict[ua.NodeId, list[str]] = {}
        self._latest: dict[ua.NodeId, ua.DataValue] = {}
        self._changes: list[tuple[ua.NodeId, ua.DataValue]] = []
        self._changed, self._trouble = asyncio.Event(), ""
        try:
            await self._connect(client)
            await self.report("interrogating")
            subscription, missing = await self._subscribe(client)
            await until_one_fails(self._hand_on(), self._check(client, subscription, missing))
        finally:
            self._hear_changes()
            with contextlib.suppress(Exception):
                await asyncio.wait_for(client.disconnect(), 1)
            client.disconnect_socket()

    def datachange_notification(self, node: Any, val: Any, data: Any) -> None:
        self._changes.append((node.nodeid, data.monitored_item.Value))
        self._changed.set()

    def status_change_notification(self, status: ua.StatusChangeNotification) -> None:
        self._trouble = f"the subscription has ended: {status.Status.name}"

    async def _connect(self, client: Client) -> None:
        try:
            await client.connect()
        except ua.UaError as error:
            check = "the security mode" if self._mode == "None" else "that each side trusts the other's certificate"
            raise LinkError(f"the server refuses the session ({error}); check the user, and {check}") from None

    async def _secure(self, client: Client) -> None:
        if self._mode != "None":
            client.application_uri = self._identity.uri
            await client.set_security(
                getattr(security_policies, f"SecurityPolicy{self._policy}"),
                CertProperties(self._identity.certificate, "der"),
                CertProperties(self._identity.key, "der"),
                server_certificate=CertProperties(self._trusted[0], "der"),
                mode=ua.MessageSecurityMode[self._mode],
            )
        if "user" in self.address.options:
            client.set_user(self.address.options["user"])
            client.set_password(self._password)

    async def _subscribe(self, client: Client) -> tuple[Any, list[str]]:
        """The subscription, and the addresses that the server does not have."""
        namespaces = await client.get_namespace_array()
        for address in self.points:
            with contextlib.suppress(ValueError, ua.UaError):
                self._addresses.setdefault(_node_id(address, namespaces), []).append(address)
        parameters = ua.CreateSubscriptionParameters(
            RequestedPublishingInterval=_PUBLISH_MS,
            RequestedLifetimeCount=1200,
            RequestedMaxKeepAliveCount=20,
            MaxNotificationsPerPublish=0,
            PublishingEnabled=True,
        )
        subscription: Any = await client.create_subscription(parameters, self)
        # After a pause of 1.5 s asyncua would replace it unasked, losing its queue and hiding the gap.
        subscription.is_stale = lambda margin: False
        nodes = [client.get_node(node) for node in self._addresses]
        for start in range(0, len(nodes), _BATCH):
            batch = nodes[start : start + _BATCH]
            # Sampling, or a queue of one, would hide a trip that is followed by a quick reclosing.
            results = await subscription.subscribe_data_change(batch, queuesize=_QUEUE, sampling_interval=0)
            for node, result in zip(batch, results, strict=True):
                if isinstance(result, ua.StatusCode):
                    del self._addresses[node.nodeid]
        found = {address for addresses in self._addresses.values() for address in addresses}
        return subscription, [address for address in self.points if address not in found]

    async def _hand_on(self) -> None:
        while await self._changed.wait():
            self._changed.clear()
            await asyncio.sleep(0)
            self._hear_changes()

    def _hear_changes(self) -> None:
        """A server sends changes node by node. Each node's order stands, and the nodes are merged by their times."""
        changes, self._changes = self._changes, []
        reached: dict[ua.NodeId, float] = {}
        order = []
        for number, (node, value) in enumerate(changes):
            reached[node] = max(reached.get(node, 0.0), _time(value) or 0.0)
            order.append((reached[node], number))
        for _, number in sorted(order):
            node, value = changes[number]
            self._hear_value(node, value, snapshot=node not in self._latest)
            self._latest[node] = value

    def _hear_value(self, node: ua.NodeId, value: ua.DataValue, *, snapshot: bool) -> None:
        raw = value.Value.Value if value.Value else None
        quality = _quality(value.StatusCode.value if value.StatusCode else 0)
        for address in self._addresses.get(node, ()):
            self.hear(address, raw, quality, _time(value), snapshot=snapshot)

    async def _check(self, client: Client, subscription: Any, missing: list[str]) -> None:
        """An unchanged point is silent, so only a server that answers, and keeps the subscription, vouches for it."""
        for address in missing:
            self.hear(address, None, "invalid", None, snapshot=True)
        detail = f"the server does not have {some(missing)}" if missing else ""
        started = refreshed = time.monotonic()
        ages = [age for each in self.points.values() for _, point in each if (age := max_age_seconds(point))]
        while True:
            await asyncio.sleep(_CHECK_SECONDS if self.state == "up" else _PUBLISH_MS / 1000)
            if (state := await client.nodes.server_state.read_value()) != ua.ServerState.Running:
                raise LinkError(f"the server's state is {ua.ServerState(state).name}")
            if self._trouble or time.monotonic() - (subscription.last_publish_at or started) > 6 * _TIMEOUT_SECONDS:
                raise LinkError(self._trouble or "the subscription has fallen silent")
            if self.state != "up" and (self._addresses.keys() <= self._latest.keys() or time.monotonic() > started + 5):
                await self.report("up", detail)
            if ages and time.monotonic() - refreshed > min(ages) / 3:
                refreshed = time.monotonic()
                await self._refresh(client)

    async def _refresh(self, client: Client) -> None:
        """A steady value is not sent unasked, and would grow old. A change of state is left to the subscription."""
        points = {node: self.points[address] for node, (address, *_) in self._addresses.items()}
        aging = [node for node, meanings in points.items() if any(point.max_age for _, point in meanings)]
        for start in range(0, len(aging), _BATCH):
            batch = aging[start : start + _BATCH]
            before = [self._latest.get(node) for node in batch]
            values = await client.read_attributes([client.get_node(node) for node in batch])
            for node, old, value in zip(batch, before, values, strict=True):
                if self._latest.get(node) is old and (points[node][0][1].scale or (old and old.Value == value.Value)):
                    self._hear_value(node, value, snapshot=True)


def _node_id(address: str, namespaces: list[str]) -> ua.NodeId:
    if address.startswith("nsu="):
        uri, _, identifier = address.removeprefix("nsu=").partition(";")
        # The standard has the URI percent-encoded, but people copy it from the server as it stands.
        address = f"ns={namespaces.index(uri if uri in namespaces else unquote(uri))};{identifier}"
    return ua.NodeId.from_string(address)


def _time(value: ua.DataValue) -> float | None:
    stamp = value.SourceTimestamp
    return stamp.replace(tzinfo=UTC).timestamp() if stamp and stamp.year in PLAUSIBLE_YEARS else None


def _quality(status: int) -> str:
    """By the severity in the top two bits. The low sixteen only inform."""
    code = status & 0xFFFF0000
    if code in _SUBSTITUTED or code in _NOT_TOPICAL:
        return "substituted" if code in _SUBSTITUTED else "not_topical"
    return ("good", "uncertain", "invalid", "invalid")[status >> 30]
