"""The points table, addresses, decoding, the display server and the simulated station."""

import asyncio
import random
import re
import sys
from datetime import UTC, datetime
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest
from conftest import ROOT, optional
from gridsage.advisor import Advisor
from gridsage.kb import KnowledgeBase, build
from gridsage.schemes.reader import read_scheme
from gridsage.service import Service, Simulation
from gridsage.service.advising.short_form import step_lines
from gridsage.service.server import live_of
from gridsage.service.telemetry.watched_scheme import WatchedScheme
from gridsage.solvers.errors import GridsageError
from service_support import SCHEME, certificate, free_port, sound, steps, town, until


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("{element: Q11, kind: position}", "has no 'Q11'; did you mean 'Q1'"),
        ("{element: LA, kind: position}", "names a switch"),
        ("{element: DB, kind: protection}", "name the breaker"),
        ("{element: Q1, kind: position, id: other}", "position point of 'Q1' is already given"),
        ("{element: Q1, kind: protection}", "give one of them an id"),
        ("{element: A, kind: failed, iec104: '01:1'}", "the address 1:1 on the link 'town' is already given"),
        ("{element: A, kind: failed, iec104: 17}", "as in 1:2001"),
        ("{element: A, kind: failed, iec104: '65535:1'}", "as in 1:2001"),
        ("{element: A, kind: failed, opcua: Bay1.Q0}", "not a node id"),
        ("{element: A, kind: failed, scale: 1 MW}", "only an analogue point"),
        ("{element: A, kind: failed, max_age: 10}", "needs a unit"),
        ("{element: A, kind: faild}", "'faild' is not"),
        ("{element: LA, kind: power}", "needs a scale"),
        ("{element: LA, kind: power, scale: 1 kV}", "not in kW"),
        ("{element: LA, kind: power, scale: 0 kW}", "cannot be zero"),
        ("{element: oil, kind: fact}", "such as 1 °C"),
        ("{element: strom, kind: fact}", "did you mean 'storm'"),
    ],
)
def test_a_wrong_point_is_refused_with_its_line(tmp_path, row, says):
    (tmp_path / "s.yaml").write_text(f"{SCHEME}  - {row}\n", encoding="utf-8")
    with pytest.raises(GridsageError, match=rf"s\.yaml:{SCHEME.count(chr(10)) + 1}: .*{re.escape(says)}"):
        read_scheme(tmp_path / "s.yaml")


def test_raw_values_are_never_guessed(tmp_path):
    with Advisor(town(tmp_path)) as advisor:
        watched = WatchedScheme(advisor.kb, None)

    def read(point, *raws):
        return [watched.reading(watched.points[point], raw) for raw in raws]

    assert read("Q1.position", 0, 1, 2, 3, False, True) == ["transit", "open", "closed", "faulty", "open", "closed"]
    assert read("pump.failed", 0, 1, 2, 3, False, True) == [None, True, False, None, True, False]
    assert read("Q1.position", 4, 1.0, "2", None, [1]) == [None] * 5
    assert read("LC.power", 0.5, 2, -1.0, float("nan"), 1e308, True) == ["500 kW", "2000 kW", None, None, None, None]


@pytest.mark.parametrize(
    ("link", "says"),
    [
        ("127.0.0.1:2404", "is not an address"),
        ("iec104://127.0.0.1:port", "is not an address"),
        ("twon=iec104://127.0.0.1", "did you mean 'town'"),
        ("iec104://127.0.0.1?zon=UTC", "did you mean 'zone'"),
        ("iec104://127.0.0.1?zone=Europe/Helsinky", "did you mean 'Europe/Helsinki'"),
        ("iec104://127.0.0.1?interrogate=5", "needs a unit"),
        ("opc.tcp://me:secret@127.0.0.1", "holds no user or password"),
        ("opc.tcp://station.test", "or else security=None"),
        ("opc.tcp://127.0.0.1?security=Sign", "add certificate"),
        ("opc.tcp://127.0.0.1?user=me", "a password needs"),
    ],
)
def test_a_wrong_link_is_refused_before_anything_connects(tmp_path, link, says):
    optional("asyncua" if "opc" in link else "hat")
    with pytest.raises(GridsageError, match=says):
        Service(town(tmp_path), port=0, links=[link])


@pytest.mark.parametrize(("link", "extra"), [("iec104://127.0.0.1", "iec104"), ("opc.tcp://127.0.0.1", "opcua")])
def test_a_missing_extra_is_named(tmp_path, monkeypatch, link, extra):
    for module in "hat.drivers", "asyncua":
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(GridsageError, match=re.escape(f"pip install '.[{extra}]'")):
        Service(town(tmp_path), port=0, links=[link])


def test_the_links_have_no_way_to_command():
    source = {path.name: path.read_text("utf-8") for path in (ROOT / "service" / "links").glob("*.py")}
    assert set(re.findall(r"iec104\.(\w+Msg)\(\s*\w", source["iec104.py"])) == {"InterrogationMsg"}
    assert source["iec104.py"].count(".send(") == 1
    assert not re.search(r"\.(write\w*|set_value|set_attribute|call\w*)\(", source["opcua.py"])


def test_time_tags_and_sequences_of_iec_104():
    optional("hat")
    from gridsage.service.links.asdu import decode
    from gridsage.service.links.iec104 import source_time

    def utc(hour, summer, **changed):
        tag = {"years": 26, "months": 10, "day_of_month": 25, "minutes": 30, "milliseconds": 0, "invalid": False}
        time = source_time(
            SimpleNamespace(**tag | changed, hours=hour, summer_time=summer), ZoneInfo("Europe/Helsinki")
        )
        return time and datetime.fromtimestamp(time, UTC).hour

    assert [utc(3, True), utc(3, False), utc(12, False)] == [0, 1, 10]
    assert [utc(3, True, invalid=True), utc(3, True, months=13)] == [None, None]
    sequence = bytes.fromhex("1f 82 14 00 01 00 07 00 00  02 e5 3e 16 0f 15 0c 1a  81 e6 3e 16 0f 15 0c 1a")
    found = [(each.io_address, each.data.value.value, each.data.quality.invalid) for each in decode(sequence)]
    assert found == [(7, 2, False), (8, 1, True)]
    assert decode(bytes.fromhex("c8 01 03 00 01 00 07 00 00 01")) == []
    with pytest.raises(GridsageError, match="cannot be read"):
        decode(sequence[:-1])


def test_the_common_messages_are_read_as_hat_drivers_reads_them():
    optional("hat")
    from gridsage.service.links.asdu import decode
    from hat.drivers.iec104.encoder import Encoder

    chance = random.Random(1)
    for kind, size in {1: 1, 3: 1, 9: 3, 11: 3, 13: 5, 30: 8, 31: 8, 34: 10, 35: 10, 36: 12}.items():
        for cause in 1, 3, 20, 50, 0x83:
            packed = kind < 30 and cause == 20
            body = chance.randbytes(3 + 2 * size if packed else 2 * (3 + size))
            asdu = bytes([kind, 2 | 0x80 * packed, cause]) + chance.randbytes(3) + body
            assert repr(decode(asdu)) == repr(list(Encoder().decode(asdu)))


def test_what_hat_drivers_cannot_read_is_not_lost():
    optional("hat")
    from gridsage.service.links.asdu import decode

    def found(text):
        return [(m.io_address, m.data.value.value, m.data.quality.invalid) for m in decode(bytes.fromhex(text))]

    events = "".join(f"0{7 + state} 00 00  0{state} 28 00  e5 3e 16 0f 15 0c 1a " for state in (0, 1, 2))
    assert found(f"26 03 03 00 01 00 {events}") == [(7, 1, True), (8, 1, False), (9, 2, False)]
    assert found("04 02 03 00 01 00  07 00 00 01 e5 3e 16  09 00 00 82 e5 3e 16") == [(7, 1, False), (9, 2, True)]
    assert found("0e 01 03 00 01 00  07 00 00 00 00 c0 3f 00 e5 3e 16") == [(7, 1.5, False)]


def heard_over_iec_104(tmp_path, *asdus, invert=False):
    """The point, value, quality and time of each event that the town's link makes of these messages."""
    optional("hat")
    from gridsage.service.links.address import parse_address
    from gridsage.service.links.asdu import decode
    from gridsage.service.links.iec104 import Iec104Link

    link = Iec104Link(parse_address("iec104://127.0.0.1"))
    with KnowledgeBase(town(tmp_path)) as kb:
        watched = WatchedScheme(kb, "town")
    link.points = {point.iec104: [(watched, point._replace(invert=invert))] for point in watched.points.values()}
    link._live, link._seen = SimpleNamespace(clock=float), set()
    for asdu in asdus:
        for message in decode(bytes.fromhex(asdu)):
            link._take(message)
    return [(event.point, event.value, event.quality, event.time) for event in link._waiting["town"]]


@pytest.mark.parametrize(
    "asdu",
    [
        "7e 01 03 00 01 00  0b 00 00  01 00 10 00 00 00  e5 3e 16 0f 15 0c 1a",  # A directory of files.
        "78 01 0d 00 01 00  0b 00 00  01 00 10 00 00 00",  # A file is ready.
        "79 01 0d 00 01 00  0b 00 00  01 00 01 10 00 00 00",  # A section is ready.
        "7d 01 0d 00 01 00  0b 00 00  01 00 01 02 aa bb",  # A segment.
    ],
)
def test_the_offer_of_a_disturbance_record_does_not_cost_the_link(tmp_path, asdu):
    opening = "03 01 03 00 01 00  01 00 00 01"
    assert heard_over_iec_104(tmp_path, asdu, opening) == [("Q1.position", "open", "good", None)]


@pytest.mark.parametrize(
    "asdu", ["11 01 03 00 01 00  0b 00 00  02 28 00  e5 3e 16", "13 01 03 00 01 00  0b 00 00  01 00 28 00  e5 3e 16"]
)
def test_a_protection_event_with_a_short_time_tag_is_a_pulse(tmp_path, asdu):
    assert heard_over_iec_104(tmp_path, asdu) == [("Q1.protection", on, "good", None) for on in (True, False)]


@pytest.mark.parametrize("invert", [False, True])
@pytest.mark.parametrize(
    ("kind", "state", "on"), [("26", "02", True), ("26", "01", False), ("28", "01 00", True), ("28", "00 00", False)]
)
def test_a_protection_event_never_leaves_a_standing_signal(tmp_path, kind, state, on, invert):
    asdu = f"{kind} 01 03 00 01 00  0b 00 00  {state} 28 00  e5 3e 16 0f 15 0c 1a"
    values = [value for _, value, *_ in heard_over_iec_104(tmp_path, asdu, invert=invert)]
    assert values == ([True, False] if on != invert else [False])


def test_a_normalised_value_is_a_share_of_two_to_the_fifteenth(tmp_path):
    half = "09 01 03 00 01 00  29 00 00  00 40 00"
    assert heard_over_iec_104(tmp_path, half) == [("LC.power", "500 kW", "good", None)]


@pytest.mark.parametrize(
    ("status", "quality"),
    [
        (0x0000_0480, "good"),  # The queue has overflowed.
        (0x0096_0000, "substituted"),  # GoodLocalOverride
        (0x00DC_0000, "substituted"),  # GoodEdited
        (0x0118_0400, "substituted"),  # GoodEdited_DominantValueChanged_DependentValueChanged
        (0x4090_0000, "not_topical"),  # UncertainLastUsableValue
        (0x4092_0000, "uncertain"),  # UncertainInitialValue
        (0x8031_0000, "invalid"),  # BadNoCommunication
    ],
)
def test_status_codes_of_opc_ua(status, quality):
    optional("asyncua")
    from gridsage.service.links.opcua import _quality

    assert _quality(status) == quality


@pytest.mark.parametrize(
    ("address", "node"),
    [
        ("s=a;b=c", (0, "a;b=c")),
        ("ns=3;s= a;i=1 ", (3, " a;i=1 ")),
        ("nsu=urn:bay%3B1;i=17", (1, 17)),
        ("nsu=urn:bay%202;s=Q%3B", (2, "Q%3B")),
        ("nsu=urn:bay%25202;b=AQI=", (2, b"\x01\x02")),
    ],
)
def test_node_ids_of_opc_ua(address, node):
    optional("asyncua")
    from gridsage.service.links.opcua import _node_id

    found = _node_id(address, ["http://opcfoundation.org/UA/", "urn:bay;1", "urn:bay%202"])
    assert (found.NamespaceIndex, found.Identifier) == node


def test_the_plan_on_the_display_keeps_its_checks(tmp_path):
    with Advisor(town(tmp_path)) as advisor:
        plan = advisor.ask(failed=["B"], open=["DB"], unknown=["DB"])["plan"]
    lines = [line for step in plan for line in step_lines(step | {"doubtful": step["switch"] == "TIE"})]
    assert (lines[0], "close TIE (doubtful data)" in lines, "open DB" in lines) == ("check open DB", True, False)


def test_a_switch_that_must_stand_open_for_work_is_not_also_to_be_confirmed_as_closed(tmp_path):
    with Advisor(town(tmp_path)) as advisor:
        plan = advisor.ask(maintenance=["B"], unknown=["DB"])["plan"]
    lines = [line for step in plan for line in step_lines(step | {"doubtful": []})]
    assert [line for line in lines if line.endswith(" DB")] == ["check open DB"]


def test_a_power_flow_is_run_before_anything_waits_for_one(tmp_path, monkeypatch):
    pandapower, runs = optional("pandapower"), []
    net = pandapower.create_empty_network()
    pandapower.create_buses(net, 2, 20)
    pandapower.create_ext_grid(net, 0)
    pandapower.create_line(net, 0, 1, 1, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pandapower.create_load(net, 1, 0.5)
    pandapower.to_json(net, str(tmp_path / "net.json"))
    run = pandapower.runpp
    monkeypatch.setattr(pandapower, "runpp", lambda *given, **options: runs.append(run(*given, **options)))
    with Service(kb := town(tmp_path), port=0):
        assert build(tmp_path / "net.json", kb)[0].status == "built"
        until(lambda: len(runs) >= 2)
    runs.clear()
    with Service(kb, port=0):
        assert runs


def test_the_display_shows_the_advice_and_cannot_be_written(tmp_path):
    asyncua, url = optional("asyncua"), f"opc.tcp://127.0.0.1:{free_port()}"

    async def look(service):
        async with asyncua.Client(url, 30) as client:
            namespace = await client.get_namespace_index("urn:gridsage:advice")
            risk, advice = (client.get_node(f"ns={namespace};s=town/{name}") for name in ("Risk/dry", "Advice"))
            live_of(service).post("town", [live_of(service).watched("town").posted("pump.failed", "", "", True)])
            async with asyncio.timeout(30):
                while (shown := await risk.read_data_value(False)).Value.Value != pytest.approx(0.1):
                    await asyncio.sleep(0.01)
            assert shown.StatusCode.name == "Uncertain"  # No position has been received.
            assert "Start the spare pump. (doubtful data)" in (await advice.read_data_value(False)).Value.Value
            lost = client.get_node(f"ns={namespace};s=town/Risk/LB")
            for failed, status in (True, "Uncertain"), (False, "BadNoData"), (True, "Uncertain"):
                live_of(service).post("town", [live_of(service).watched("town").posted("", "failed", "B", failed)])
                async with asyncio.timeout(30):
                    while (await lost.read_data_value(False)).StatusCode.name != status:
                        await asyncio.sleep(0.01)
            assert (await lost.read_data_value(False)).Value.Value == 1
            for change in risk.write_value(0.0), client.delete_nodes([risk]):
                with pytest.raises(asyncua.ua.uaerrors.BadUserAccessDenied):
                    await change

    with Service(town(tmp_path), port=0, display=url, settle=0) as service:
        asyncio.run(look(service))


def test_a_secure_display_admits_only_known_clients(tmp_path):
    asyncua, url = optional("asyncua"), f"opc.tcp://127.0.0.1:{free_port()}"
    # pytest parses anyio's modules as they load, which Python 3.11 cannot do safely beside other threads.
    assert optional("anyio").open_file
    files = {name: certificate(tmp_path, name) for name in ("advisor", "scada", "other")}

    async def read(name):
        client = asyncua.Client(url, 30)
        if name:
            client.application_uri = f"urn:{name}"
            await client.set_security_string("Basic256Sha256,SignAndEncrypt,{},{}".format(*files[name]))
        async with client:
            return await client.get_node("ns=2;s=town/Stale").read_value()

    options = "?certificate={}&key={}&trust={}".format(*files["advisor"], files["scada"][0])
    with Service(town(tmp_path), port=0, display=url + options):
        assert asyncio.run(read("scada")) is False
        for name in "other", None:
            with pytest.raises(asyncua.ua.UaError):
                asyncio.run(read(name))


@pytest.mark.parametrize("protocol", ["iec104", "simulated"])
def test_the_simulated_station_goes_from_a_fault_to_its_repair(monkeypatch, protocol):
    if protocol == "iec104":
        optional("hat")
    else:
        monkeypatch.setattr("gridsage.service.simulation.installed", lambda _: False)
    with Simulation() as simulation:

        def state(holds):
            return until(lambda: simulation._live.state(None), holds)

        story = simulation._station.story()
        assert (next(story)[1], state(sound)["incidents"]) == ("All is normal.", [])
        assert state(sound)["links"][0]["protocol"] == protocol
        element = next(story)[1].split()[3]
        seen = state(lambda state: state["answer"]["lost"] and state["incidents"][0]["cause"] == element)
        for step in steps(seen):
            assert next(story)[1] == "The crew {}s {}.".format(*step.split())
            state(lambda state, step=step: step not in steps(state))
        assert state(bool)["answer"]["lost"] == seen["answer"]["unrestored"]
        assert "repaired" in [next(story), next(story)][1][1]
        state(lambda state: sound(state) and state["situation"].keys() == {"scheme", "measured"})
