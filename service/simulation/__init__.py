"""A simulated station with the service beside it, to watch a fault happen and the advice arrive."""

import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from os import PathLike
from pathlib import Path
from typing import Self

from ... import schemes
from ...advisor import Advisor
from ...kb import build
from ...solvers.errors import GridsageError
from ..links.address import installed
from ..live import SETTLE
from ..server import Service
from ..telemetry.events import Event
from .station import Change, Station

EXAMPLE = Path(schemes.__file__).parent / "examples" / "rbts2-live.yaml"
_FEED_SECONDS = 20


class Simulation:
    """Use it in a `with` statement. All is on loopback, and its files are temporary.

    `file` is a scheme with a network and points; by default a bundled one. The station speaks IEC 104 if that extra
    is installed and each point has such an address; otherwise its events are handed straight to the service.
    """

    def __init__(self, file: str | PathLike[str] | None = None, *, port: int = 0, settle: float = SETTLE) -> None:
        self._file, self._port, self._settle = Path(file or EXAMPLE), port, settle
        self._ended = threading.Event()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            kb = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gridsage-"))) / "simulation.db"
            [built] = build(self._file, kb)
            if built.errors:
                raise GridsageError("\n".join(built.errors))
            self._send: Callable[[list[Change]], object] = self._hand_over
            self.station = Station(stack.enter_context(Advisor(kb)), None, lambda changes: self._send(changes))
            plant = self.station.plant
            if not (plant.points and plant.normal):
                raise GridsageError(f"{self._file} needs a network and points to be simulated")
            links = self._start_outstation(stack)
            self.protocol = "iec104" if links else ""
            self.service = stack.enter_context(Service(kb, port=self._port, links=links, settle=self._settle))
            self.url, self.scheme = self.service.url, plant.name
            if not links:
                self._start_feeding(stack)
            self._wait_for_link()
            self._resources = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._resources.close()

    def play(self, tell: Callable[[str], object] = print, speed: float = 1.0) -> None:
        """Let faults happen and be dealt with, until the program is interrupted or the simulation ends."""
        for seconds, text in self.station.story():
            tell(text)
            if self._ended.wait(seconds / speed):
                return
        self._ended.wait()

    def _start_outstation(self, stack: ExitStack) -> list[str]:
        points = self.station.plant.points.values()
        if not (installed("iec104") and all(point.iec104 for point in points)):
            return []
        if len({point.iec104 for point in points}) < len(points):  # Several links, which one server cannot play.
            return []
        from .outstation import Outstation

        outstation = stack.enter_context(closing(Outstation(lambda: self.station.values.items())))
        self._send = outstation.send
        return [f"{link}={outstation.address}" for link in dict.fromkeys(point.link for point in points)]

    def _start_feeding(self, stack: ExitStack) -> None:
        def refresh() -> None:
            while not self._ended.wait(_FEED_SECONDS):
                self.station.repeat()

        self.station.repeat()
        for link in dict.fromkeys(point.link for point in self.station.values):
            self.service.live.link_changed(link, "simulated", "up", "", [self.scheme])
        thread = threading.Thread(target=refresh, name="gridsage-station", daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(self._ended.set)

    def _hand_over(self, changes: list[Change]) -> None:
        events = []
        for point, value in changes:
            shown = f"{value:g} kW" if point.scale else ("open", "closed")[value] if point.kind == "position" else value
            events.append(Event(point.point, point.kind, point.subject, shown, time=time.time(), source=point.link))
        self.service.live.post(self.scheme, events)

    def _wait_for_link(self) -> None:
        deadline = time.monotonic() + 30
        while any(link["state"] != "up" for link in self.service.live.state(self.scheme)["links"]):
            if time.monotonic() > deadline:
                raise GridsageError("the simulated station does not answer")
            time.sleep(0.02)
