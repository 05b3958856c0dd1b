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
from ..server import Service, live_of
from ..telemetry.events import Event
from .station import Change, Station, event_value

EXAMPLE = Path(schemes.__file__).parent / "examples" / "rbts2-live.yaml"
_FEED_SECONDS = 20


class Simulation:
    """Use it in a `with` statement. All is on loopback, and its files are temporary.

    `file` is a scheme with a network and points; by default a bundled one. The station speaks IEC 104 if that extra
    is installed and each point has such an address; otherwise its events are handed straight to the service.

    Inside the statement, `url` is where the service listens, and `scheme` the scheme's name.
    """

    def __init__(self, file: str | PathLike[str] | None = None, *, port: int = 0) -> None:
        self._file, self._port = Path(file or EXAMPLE), port
        self._ended = threading.Event()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            kb = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gridsage-"))) / "simulation.db"
            [built] = build(self._file, kb)
            if built.errors:
                raise GridsageError("\n".join(built.errors))
            self._send: Callable[[list[Change]], object] = self._hand_over
            self._station = Station(stack.enter_context(Advisor(kb)), None, lambda changes: self._send(changes))
            watched = self._station.watched
            if not (watched.points and watched.normal):
                raise GridsageError(f"{self._file} needs a network and points to be simulated")
            links = self._start_outstation(stack)
            service = stack.enter_context(Service(kb, port=self._port, links=links))
            self.url, self.scheme, self._live = service.url, watched.name, live_of(service)
            if not links:
                self._start_feeding(stack)
            self._wait_for_link()
            self._resources = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._resources.close()

    def play(self, *, tell: Callable[[str], object] = print, speed: float = 1.0) -> None:
        """Let faults happen and be dealt with, until the program is interrupted or the simulation ends.

        `tell` is given a sentence about each thing that happens.
        """
        if not speed > 0:
            raise GridsageError("the speed must be above zero")
        for seconds, text in self._station.story():
            tell(text)
            if self._ended.wait(seconds / speed):
                return
        self._ended.wait()

    def _start_outstation(self, stack: ExitStack) -> list[str]:
        points = self._station.watched.points.values()
        if not (installed("iec104") and all(point.iec104 for point in points)):
            return []
        if len({point.iec104 for point in points}) < len(points):  # Several links, which one server cannot play.
            return []
        from .outstation import Outstation

        outstation = stack.enter_context(closing(Outstation(lambda: self._station.values.items())))
        self._send = outstation.send
        return [f"{link}={outstation.address}" for link in dict.fromkeys(point.link for point in points)]

    def _start_feeding(self, stack: ExitStack) -> None:
        def refresh() -> None:
            """Or steady readings would grow old."""
            while not self._ended.wait(_FEED_SECONDS):
                self._station.repeat()

        self._station.repeat()
        for link in dict.fromkeys(point.link for point in self._station.values):
            self._live.link_changed(link, "simulated", "up", "", [self.scheme])
        thread = threading.Thread(target=refresh, name="gridsage-station", daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(self._ended.set)

    def _hand_over(self, changes: list[Change]) -> None:
        events = []
        for point, value in changes:
            shown = event_value(point, value)
            events.append(Event(point.point, point.kind, point.subject, shown, time=time.time(), source=point.link))
        self._live.post(self.scheme, events)

    def _wait_for_link(self) -> None:
        deadline = time.monotonic() + 30
        while any(link["state"] != "up" for link in self._live.state(self.scheme)["links"]):
            if time.monotonic() > deadline:
                raise GridsageError("the simulated station does not answer")
            time.sleep(0.02)
