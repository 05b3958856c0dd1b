"""The links, each against an independent station on loopback: c104 for IEC 104, and node-opcua for OPC UA."""

import json
import shutil
import signal
import subprocess
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest
from conftest import optional, require
from gridsage.service import Service
from gridsage.service.server import live_of
from service_support import (
    POINTS,
    SCHEME,
    built,
    certificate,
    free_port,
    reasons,
    sound,
    state_where,
    steps,
    town,
    until,
)

NODE_STATION = Path(__file__).parent / "opcua_station"
INTERROGATION = 100


class C104Station:
    def __init__(self, folder):
        optional("hat")
        self.c104, self.port, self.requests = optional("c104"), free_port(), set()
        self.url = f"iec104://127.0.0.1:{self.port}"

    def start(self, **changed):
        c104 = self.c104
        self.server = c104.Server(ip="127.0.0.1", port=self.port, tick_rate_ms=50)
        station, self.points = self.server.add_station(common_address=1), {}
        kinds = {bool: c104.Type.M_SP_TB_1, int: c104.Type.M_DP_TB_1, float: c104.Type.M_ME_TF_1}
        for name, (address, value) in POINTS.items():
            self.points[name] = station.add_point(io_address=address, type=kinds[type(value)])
            self._set(name, changed.get(name, value))

        def received(server: c104.Server, data: bytes) -> None:
            if len(data) > 6:  # Shorter frames only keep the connection.
                self.requests.add(data[6])

        self.server.on_receive_raw(received)
        self.server.start()

    def stop(self):
        self.server.stop()

    def send(self, *changes, time=None):
        for change in changes:
            self._set(*change, time=time)
            assert self.points[change[0]].transmit(self.c104.Cot.SPONTANEOUS)

    def _set(self, name, value, quality=None, time=None):
        c104 = self.c104
        flags = {"invalid": "Invalid", "not_topical": "NonTopical", "substituted": "Substituted", "blocked": "Blocked"}
        given = {"quality": getattr(c104.Quality, flags[quality]) if quality else c104.Quality()}
        given["recorded_at"] = time or datetime.now(UTC)
        if type(value) is float:
            self.points[name].info = c104.ShortInfo(value, **given)
        else:
            info = (
                c104.SingleInfo(value, **given) if type(value) is bool else c104.DoubleInfo(c104.Double(value), **given)
            )
            self.points[name].info = info

    def confirm_no_control(self):
        assert self.requests <= {INTERROGATION}


class NodeStation:
    def __init__(self, folder):
        optional("asyncua")
        require(shutil.which("node") and (NODE_STATION / "node_modules").is_dir(), f"'npm install' in {NODE_STATION}")
        self.folder, self.port, self.requests = folder, free_port(), set()
        self.certificate, self.key = certificate(folder, "station")
        self.url = f"opc.tcp://127.0.0.1:{self.port}"

    def start(self, **changed):
        settings = {key: str(getattr(self, key)) for key in ("folder", "certificate", "key")} | {"port": self.port}
        settings["points"] = {name: value for name, (_, value) in POINTS.items()} | changed
        command = ["node", NODE_STATION / "station.js", json.dumps(settings)]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._reply()

    def stop(self):
        if self.process.poll() is None:
            self.send()
            self.process.kill()
            self.process.communicate()

    def send(self, *changes):
        codes = {"invalid": "BadSensorFailure", "not_topical": "UncertainLastUsableValue"}
        codes |= {"substituted": "GoodLocalOverride", "uncertain": "UncertainSensorNotAccurate"}
        print(
            json.dumps([[*each[:2], *map(codes.get, each[2:])] for each in changes]),
            file=self.process.stdin,
            flush=True,
        )
        self._reply()

    def _reply(self):
        reply = json.loads(next(line for line in self.process.stdout if line.startswith("station "))[8:])
        self.requests.update(reply["requests"])
        self.modes = reply["modes"]

    def confirm_no_control(self):
        self.send()
        reading = "CreateSession ActivateSession CloseSession Read CreateSubscription ModifySubscription Publish"
        reading += " CreateMonitoredItems DeleteSubscriptions CloseSecureChannel"
        assert self.requests <= {f"{name}Request" for name in reading.split()}


def started(kind, folder):
    station = kind(folder)
    station.start()
    yield station
    try:
        station.confirm_no_control()
    finally:
        station.stop()


@pytest.fixture(params=["iec104", "opcua"])
def any_station(request):
    return request.getfixturevalue(f"{request.param}_station")


@pytest.fixture
def iec104_station(tmp_path):
    yield from started(C104Station, tmp_path)


@pytest.fixture(scope="module")
def opcua_station(tmp_path_factory):
    yield from started(NodeStation, tmp_path_factory.mktemp("station"))


@pytest.fixture
def linked(any_station, tmp_path):
    with Service(town(tmp_path), port=0, links=[any_station.url], settle=0.1) as service:
        state_where(service, sound)
        any_station.send()
        assert any_station.requests & {INTERROGATION, "PublishRequest"}  # The station does record what it gets.
        yield any_station, service
        any_station.send(*((name, value) for name, (_, value) in POINTS.items()))


def test_an_interrogation_is_a_snapshot_and_no_incident(linked):
    _, service = linked
    state = live_of(service).state("town")
    assert state["situation"] == {"scheme": "town", "measured": {"LC": "250 kW"}}
    assert state["incidents"] == []
    assert all(each["snapshot"] for each in live_of(service).journal.events("town", 0, 99) if each["kind"] != "link")


def test_a_trip_brings_its_plan_and_an_opening_does_not(linked):
    station, service = linked
    station.send(("Q2", 0), ("Q2", 1))
    state = state_where(service, lambda state: state["answer"]["lost"])
    assert (state["situation"]["open"], state["answer"]["tripped"]) == (["Q2"], [])
    station.send(("Q2", 2), ("P1", True), ("IB", True), ("Q1", 0), ("Q1", 1), ("P1", False), ("pump", False))
    state = state_where(service, lambda state: "failed" in state["situation"])
    assert state["answer"]["tripped"] == ["Q1"]
    assert [each["component"] for each in state["answer"]["suspects"]] == ["B"]
    assert sorted(steps(state)) == ["close Q1", "close TIE", "open DB", "open DC"]


def test_a_quick_trip_and_reclose_is_seen(linked):
    station, service = linked
    station.send(("P1", True), ("Q1", 1), ("P1", False), ("Q1", 2))
    state = state_where(service, lambda state: [each["kind"] for each in state["incidents"]] == ["reclosed"])
    assert (state["incidents"][0]["tripped"], state["incidents"][0]["event_count"]) == (["Q1"], 4)
    assert (state["answer"]["lost"], state["doubtful"]) == ([], [])


def test_bad_quality_is_unknown_and_never_open(linked):
    station, service = linked
    station.send(("Q1", 1, "invalid"), ("DB", 3), ("DC", 1, "not_topical"), ("TIE", 2, "substituted"))
    station.send(("LC", 9.5, "invalid"))
    state = state_where(service, lambda state: len(state["doubtful"]) == 5)
    assert list(reasons(state).values()) == ["invalid", "faulty", "not_topical", "substituted", "invalid"]
    assert state["situation"] == {"scheme": "town", "unknown": ["Q1", "DB", "DC"], "closed": ["TIE"]}


def test_a_restart_of_the_station_is_survived(linked):
    station, service = linked
    station.stop()
    state = state_where(service, lambda state: state["links"][0]["state"] == "down")
    assert state["situation"] == {"scheme": "town", "unknown": ["Q1", "DB", "DC", "Q2", "TIE"]}
    assert state["stale"]
    station.start(Q1=1, P1=True)
    state = state_where(service, sound)
    assert (state["answer"]["tripped"], state["stale"]) == (["Q1"], False)
    station.send(("P1", False), ("Q1", 2))
    state_where(service, lambda state: not state["answer"]["lost"])


def test_a_pause_of_the_server_costs_neither_the_link_nor_its_subscription(opcua_station, tmp_path):
    with Service(town(tmp_path), port=0, links=[opcua_station.url], settle=0) as service:
        state_where(service, sound)
        before = live_of(service).journal.last_event()
        opcua_station.process.send_signal(signal.SIGSTOP)
        time.sleep(2.5)
        opcua_station.process.send_signal(signal.SIGCONT)
        time.sleep(1)
        assert live_of(service).journal.events("town", before, 99) == []


def test_a_steady_status_with_an_age_limit_stays_fresh(opcua_station, tmp_path):
    kb = built(tmp_path, SCHEME.replace('opcua: "ns=1;s=DB"', 'opcua: "ns=1;s=DB", max_age: 3 s'))
    with Service(kb, port=0, links=[opcua_station.url], settle=0) as service:
        state_where(service, sound)
        before = live_of(service).journal.last_event()
        until(lambda: "DB.position" in [each["point"] for each in live_of(service).journal.events("town", before, 99)])


def test_a_protection_signal_that_the_station_drops_is_doubted(iec104_station, tmp_path):
    with Service(town(tmp_path), port=0, links=[f"{iec104_station.url}?interrogate=1s"], settle=0) as service:
        state_where(service, sound)
        assert iec104_station.server.get_station(1).remove_point(POINTS["P1"][0])
        assert reasons(state_where(service, reasons)) == {"Q1.protection": "not_topical"}


def test_a_time_tag_is_read_in_the_zone_of_the_link(iec104_station, tmp_path):
    with Service(town(tmp_path), port=0, links=[f"{iec104_station.url}?zone=Asia/Tokyo"], settle=0) as service:
        state_where(service, sound)
        iec104_station.send(("Q2", 1), time=datetime(2026, 7, 1, 12, 0, 1, 500_000, UTC))
        state_where(service, lambda state: "open" in state["situation"])
        assert live_of(service).journal.events("town", None, 1)[0]["time"] == "2026-07-01T03:00:01.500000+00:00"


def test_rebuilt_points_are_picked_up_and_a_missing_one_is_named(any_station, tmp_path):
    with Service(town(tmp_path), port=0, links=[any_station.url], settle=0) as service:
        state_where(service, sound)
        built(tmp_path, SCHEME.replace('"1:5", opcua: "ns=1;s=TIE"', '"1:99", opcua: "ns=1;s=99"'))
        state = state_where(service, lambda state: state["links"][0]["state"] == "up" and state["links"][0]["detail"])
        assert "99" in state["links"][0]["detail"]
        assert state["situation"]["unknown"] == ["TIE"]


@pytest.mark.parametrize(
    ("mode", "policy"),
    [("Sign", "Basic256Sha256"), ("SignAndEncrypt", "Aes128Sha256RsaOaep"), ("SignAndEncrypt", "Aes256Sha256RsaPss")],
)
def test_the_secure_modes_of_opc_ua(opcua_station, tmp_path, mode, policy):
    ours, key = certificate(tmp_path, "advisor")
    opcua_station.send()
    (tmp_path / "password").write_text("sesame\n")
    url = f"{opcua_station.url}?security={mode}&policy={policy}&certificate={ours}&key={key}"
    url += f"&trust={opcua_station.certificate}&user=advisor&password_file={tmp_path / 'password'}"
    with Service(town(tmp_path), port=0, links=[url], settle=0) as service:
        state_where(service, sound)
    opcua_station.send()
    assert opcua_station.modes == [mode]


def test_a_server_with_another_certificate_is_not_believed(opcua_station, tmp_path):
    ours, key = certificate(tmp_path, "advisor")
    url = f"{opcua_station.url}?certificate={ours}&key={key}&trust={ours}"
    with Service(town(tmp_path), port=0, links=[url], settle=0) as service:
        state = state_where(service, lambda state: state["links"][0]["state"] != "connecting")
    assert state["links"][0]["state"] == "down"
    assert set(reasons(state).values()) == {"never_received"}
