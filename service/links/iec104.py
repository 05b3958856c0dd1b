"""An IEC 60870-5-104 client. The only message that it ever sends is the station interrogation."""

import asyncio
import contextlib
from datetime import datetime, tzinfo
from typing import Any

from hat.drivers import iec104, net
from hat.drivers.iec104.encoder import Encoder
from hat.drivers.iec60870 import apci

from ...schemes.units import parse_in
from ...schemes.wording import some
from ..times import zone_named
from .address import Address, LinkError
from .asdu import decode
from .link import Link, until_one_fails

_STATION_INTERROGATION = 20
# The defaults of `interrogate` and `timeout`. The timeout is t1, and also how long an interrogation may stall.
_PERIOD_SECONDS, _TIMEOUT_SECONDS = 120.0, 15.0
_EVENT_CAUSES = {iec104.DataResCause[name] for name in ("SPONTANEOUS", "REMOTE_COMMAND", "LOCAL_COMMAND")}
# The worst first. A value that has overflowed is not the true one.
_FLAGS = {"invalid": "invalid", "overflow": "invalid", "not_topical": "not_topical", "blocked": "blocked"}
_ENCODER = Encoder()


class Iec104Link(Link):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        address.allow("zone", "interrogate", "timeout")
        self._zone = zone_named(address.options.get("zone", "UTC"))
        # A protection's pulse need not be in an interrogation. These addresses have been, so their absence is a fault.
        self._repeated: set[str] = set()
        self._period = self._seconds("interrogate", _PERIOD_SECONDS)
        self._timeout = self._seconds("timeout", _TIMEOUT_SECONDS)

    async def listen(self) -> None:
        async with asyncio.timeout(self._timeout):
            connection = await apci.connect(
                net.TcpAddress(self.address.host, self.address.port),
                response_timeout=self._timeout,
                supervisory_timeout=self._timeout / 3,
                test_timeout=self._timeout / 3,
                # It divides the usual window of 12 frames, so that a station may send all of them at each turn.
                receive_window_size=6,
            )
        self._restarted, self._seen = asyncio.Event(), set[str]()
        self._ends: dict[int, asyncio.Future[bool]] = {}
        try:
            await self.report("interrogating")
            await until_one_fails(self._receive(connection), self._interrogate(connection))
        finally:
            await connection.async_close()

    async def _receive(self, connection: apci.Connection) -> None:
        while True:
            for message in decode(bytes(await connection.receive())):
                if not message.is_test:
                    self._take(message)
            await self.keep_pace()

    def _take(self, message: iec104.Msg) -> None:
        match message:
            case iec104.DataMsg():
                address = f"{message.asdu_address}:{message.io_address}"
                if address in self.points:
                    self._seen.add(address)
                    self._data(address, message)
            case iec104.InitializationMsg():
                self._restarted.set()
            case iec104.InterrogationMsg() if (end := self._ends.get(message.asdu_address)) and not end.done():
                if message.is_negative_confirm or message.cause != iec104.CommandResCause.ACTIVATION_CONFIRMATION:
                    ended = message.cause == iec104.CommandResCause.ACTIVATION_TERMINATION
                    end.set_result(ended and not message.is_negative_confirm)

    def _data(self, address: str, message: iec104.DataMsg) -> None:
        analogue = bool(self.points[address][0][1].scale)
        raw, time = _raw(message.data, analogue=analogue), source_time(message.time, self._zone)
        quality, snapshot = _quality(message.data.quality), message.cause not in _EVENT_CAUSES
        # Events of protection equipment have no state: no interrogation repeats them, and no reset need follow.
        pulse = isinstance(message.data, iec104.ProtectionData | iec104.ProtectionCommandData)
        self.hear(address, raw, quality, time, snapshot=snapshot, pulse=pulse)
        if snapshot:
            self._repeated.add(address)

    async def _interrogate(self, connection: apci.Connection) -> None:
        """At the start, when a station has restarted, and now and then, as a steady reading is not sent unasked."""
        while True:
            self._restarted.clear()
            self._seen.clear()
            stations = sorted({int(address.partition(":")[0]) for address in self.points})
            silent = [str(station) for station in stations if not await self._interrogated(connection, station)]
            if silent == [str(station) for station in stations] and not self._seen:
                raise LinkError(f"the interrogation of common address {some(silent)} is refused or unanswered")
            missing = {address: each[0][1] for address, each in self.points.items() if address not in self._seen}
            for address, point in missing.items():
                if point.kind != "protection" or address in self._repeated:
                    self.hear(address, None, "not_topical", None, snapshot=True)
            names = [f"{point.point} ({address})" for address, point in missing.items()]
            await self.report("up", f"the interrogation did not bring {some(names)}" if names else "")
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._restarted.wait(), self._period)

    async def _interrogated(self, connection: apci.Connection, station: int) -> bool:
        end = self._ends[station] = asyncio.get_running_loop().create_future()
        request = iec104.InterrogationMsg(
            is_test=False,
            originator_address=0,
            asdu_address=station,
            request=_STATION_INTERROGATION,
            is_negative_confirm=False,
            cause=iec104.CommandReqCause.ACTIVATION,
        )
        [asdu] = _ENCODER.encode([request])
        await connection.send(asdu)
        seen = -1  # The wait goes on for as long as points keep coming.
        while not end.done() and seen < len(self._seen):
            seen = len(self._seen)
            await asyncio.wait([end], timeout=self._timeout)
        return end.done() and end.result()

    def _seconds(self, key: str, default: float) -> float:
        try:
            seconds = parse_in(self.address.options.get(key, f"{default} s"), "s") * 3600
        except ValueError as error:
            raise LinkError(f"{self.address}: {key}: {error}") from None
        if seconds < 0.99:
            raise LinkError(f"{self.address}: {key} must be at least 1 s")
        return seconds


def _raw(data: iec104.Data, *, analogue: bool) -> Any:
    """The value as `WatchedScheme.reading` takes it, or None if its type does not suit the point."""
    match data:
        case iec104.SingleData() if not analogue:
            return data.value == iec104.SingleValue.ON
        case iec104.DoubleData() | iec104.ProtectionData() if not analogue:
            return data.value.value
        case iec104.ProtectionCommandData() if not analogue:
            return any(data.value)
        case iec104.NormalizedData() if analogue:
            return round(data.value.value * 0x7FFF) / 0x8000  # hat-drivers takes full scale for 2¹⁵ − 1, not 2¹⁵.
        case iec104.ScaledData() | iec104.FloatingData() if analogue:
            return float(data.value.value)
        case iec104.StepPositionData() if analogue and not data.value.transient:
            return float(data.value.value)
    return None


def _quality(flags: object) -> str:
    worst = next((quality for flag, quality in _FLAGS.items() if getattr(flags, flag, False)), None)
    return worst or ("substituted" if getattr(flags, "substituted", False) else "good")


def source_time(tag: Any, zone: tzinfo) -> float | None:
    """A seven-byte time tag, which carries no zone. Its summer-time bit settles the hour that comes twice."""
    if tag is None or tag.invalid:
        return None
    try:
        minute = datetime(2000 + tag.years, tag.months, tag.day_of_month, tag.hours, tag.minutes, tzinfo=zone)
    except ValueError:
        return None
    repeated = minute.timestamp() < minute.replace(fold=1).timestamp()
    return minute.replace(fold=int(repeated and not tag.summer_time)).timestamp() + tag.milliseconds / 1000
