"""A read-only OPC UA server, from which a SCADA display takes the risk and the advice."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator
from datetime import UTC
from typing import Any

from asyncua import ua
from asyncua.crypto.permission_rules import USER_TYPES, SimpleRoleRuleset, User, UserRole
from asyncua.server.server import Server
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes

from ...kb.reading import Record
from ..access import is_loopback
from ..advising.short_form import step_lines
from ..live import Live
from .address import Address, LinkError
from .certificates import identity, trusted

NAMESPACE = "urn:gridsage:advice"
_TEXT, _FLAG, _COUNT, _NUMBER = (ua.VariantType[name] for name in ("String", "Boolean", "UInt32", "Double"))
_CHANGING = (ObjectIds.WriteRequest_Encoding_DefaultBinary, ObjectIds.CallRequest_Encoding_DefaultBinary)
_READING = {ua.NodeId(ua.Int32(request)) for request in USER_TYPES if request not in _CHANGING}
_SECURE = [kind for kind in ua.SecurityPolicyType if kind.name.endswith("AndEncrypt") and "Sha256" in kind.name]

logging.getLogger("asyncua").setLevel(logging.CRITICAL)

Values = dict[str, tuple[Any, ua.VariantType]]


class _ReadOnly(SimpleRoleRuleset):
    def check_validity(self, user: Any, action_type_id: Any, body: Any) -> bool:
        return user is not None and user.role == UserRole.User and action_type_id in _READING


class _Readers:
    """Nobody is an administrator. If there are certificates, only their holders are let in."""

    def __init__(self, certificates: list[bytes] | None) -> None:
        self._certificates = certificates

    def get_user(
        self, iserver: Any, username: Any = None, password: Any = None, certificate: Any = None
    ) -> User | None:
        return User(UserRole.User) if self._certificates is None or certificate in self._certificates else None


class Display:
    def __init__(self, address: Address) -> None:
        address.allow("certificate", "key", "trust")
        self._address, secure = address, address.options or not is_loopback(address.host)
        self._identity = identity(address) if secure else None
        self._readers: Any = _Readers(
            trusted(address, "or a folder, with the clients' certificates") if secure else None
        )
        self._folders: dict[str, Any] = {}
        self._shown: dict[str, dict[str, tuple[Any, int]]] = {}

    @contextlib.asynccontextmanager
    async def running(self, live: Live) -> AsyncIterator[None]:
        server = self._server = Server(user_manager=self._readers)
        await server.init()
        await server.set_application_uri(self._identity.uri if self._identity else "urn:gridsage")
        server.set_server_name("gridsage")
        server.set_endpoint(str(self._address))
        server.set_identity_tokens([ua.AnonymousIdentityToken])
        server.set_security_policy(_SECURE if self._identity else [ua.SecurityPolicyType.NoSecurity], _ReadOnly())
        if self._identity:
            await server.load_certificate(self._identity.certificate, "der")
            await server.load_private_key(self._identity.key, None, "der")
        self._namespace: Any = await server.register_namespace(NAMESPACE)
        try:
            await server.start()
        except OSError as error:
            raise LinkError(f"the display cannot listen on {self._address}: {error.strerror}") from None
        task = asyncio.create_task(self._follow(live))
        try:
            yield
        finally:
            task.cancel()
            await asyncio.gather(task, return_exceptions=True)
            await server.stop()

    async def _follow(self, live: Live) -> None:
        loop, states = asyncio.get_running_loop(), asyncio.Queue[Record | None]()

        def listen(state: Record | None) -> None:
            loop.call_soon_threadsafe(states.put_nowait, state)

        live.listeners.append(listen)
        try:
            for scheme in await asyncio.to_thread(live.schemes):
                await self._show(await asyncio.to_thread(live.state, scheme))
            while state := await states.get():
                await self._show(live.state(state["scheme"]))
        except Exception:
            logging.getLogger("gridsage.service").exception("the display has failed")
            await self._server.stop()  # No display is better than one that stands still.
        finally:
            live.listeners.remove(listen)

    async def _show(self, state: Record) -> None:
        scheme, shown = state["scheme"], self._shown.setdefault(state["scheme"], {})
        sound = StatusCodes.Uncertain if state["doubtful"] else StatusCodes.Good
        health = {"Error": (state["error"] or "", _TEXT), "Stale": (state["stale"], _FLAG)}
        health |= {"Doubtful": ([doubt["text"] for doubt in state["doubtful"]], _TEXT)}
        values = {name: (*each, StatusCodes.Good) for name, each in health.items()}
        if state["answer"]:
            values |= {name: (*each, sound) for name, each in _values(state).items()}
        # A risk that the answer no longer gives must not stay on the display.
        values |= dict.fromkeys(shown.keys() - values.keys(), (None, ua.VariantType.Null, StatusCodes.BadNoData))
        for name, (value, kind, status) in values.items():
            node = ua.NodeId(ua.String(f"{scheme}/{name}"), self._namespace)
            variant = ua.Variant(value, kind, is_array=isinstance(value, list))
            if name not in shown:
                folder = await self._folder(scheme, *name.split("/", 1)[:-1])
                await folder.add_variable(node, ua.QualifiedName(name.split("/", 1)[-1], self._namespace), variant)
            if shown.get(name) != (value, status):
                shown[name] = (value, status)
                data = ua.DataValue(variant, ua.StatusCode(ua.UInt32(status)), SourceTimestamp=ua.DateTime.now(UTC))
                await self._server.write_attribute_value(node, data)

    async def _folder(self, *path: str) -> Any:
        key = "/".join(path)
        if key not in self._folders:
            parent = await self._folder(*path[:-1]) if path[:-1] else self._server.nodes.objects
            node, name = ua.NodeId(ua.String(key), self._namespace), ua.QualifiedName(path[-1], self._namespace)
            self._folders[key] = await parent.add_folder(node, name)
        return self._folders[key]


def _values(state: Record) -> Values:
    answer = state["answer"]
    advice = [f"{each['text']} (doubtful data)" if each["doubtful"] else each["text"] for each in answer["advice"]]
    lasting = [each["text"] for each in state["incidents"] if not each["ended"]]
    # Work whose switches are reported closed has not begun.
    release = answer.get("network", {}).get("release")
    steps, fed = (release["steps"], set(release["still_fed"])) if release else (answer["plan"], set())
    values: Values = {
        "Advice": (advice, _TEXT),
        "TopAdvice": (advice[0] if advice else "", _TEXT),
        "Unacknowledged": (sum(not each["acknowledged"] for each in answer["advice"]), _COUNT),
        "Incident": (lasting[0] if lasting else "", _TEXT),
        "Plan": ([line for step in steps for line in step_lines(step)], _TEXT),
        "Tripped": (list(dict.fromkeys([*answer["tripped"], *state["tripped"]])), _TEXT),
        "Lost": ([load for load in answer["lost"] if load not in fed], _TEXT),
        "Suspects": ([each["component"] for each in answer["suspects"]], _TEXT),
    }
    return values | {f"Risk/{name}": (float(risk), _NUMBER) for name, risk in answer["risk"].items()}
