"""What the tests of the service share."""

import datetime
import ipaddress
import socket
import time
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from conftest import optional
from gridsage.kb import build
from gridsage.service.server import live_of

# Two feeders with a tie. LA, LB and LC hang on the sections A, B and C of the first.
SCHEME = """
scheme: town
order: 1
types:
  line: {failure_rate: 0.1/yr/km, repair_time: 5 h, switching_time: 1 h}
components:
  pump: {probability: 0.01}
  spare: {probability: 0.1}
faults:
  dry: pump and spare
facts: {storm: yes/no, oil: °C}
network:
  sources: [{id: GRID, bus: BAR}]
  branches:
    - {id: A, from: BAR, to: a, type: line, length: 1 km}
    - {id: B, from: a, to: b, type: line, length: 3 km}
    - {id: C, from: b, to: c, type: line, length: 2 km}
    - {id: E, from: BAR, to: e, type: line, length: 1 km}
  switches:
    - {id: Q1, kind: breaker, branch: A, at: BAR, remote: yes}
    - {id: DB, kind: disconnector, branch: B, at: a}
    - {id: DC, kind: disconnector, branch: C, at: b}
    - {id: Q2, kind: breaker, branch: E, at: BAR, remote: yes}
    - {id: TIE, kind: switch, from: c, to: e, normal: open, remote: yes}
  loads:
    - {id: LA, bus: a, power: 100 kW}
    - {id: LB, bus: b, power: 200 kW}
    - {id: LC, bus: c, power: 300 kW}
    - {id: LE, bus: e, power: 400 kW}
rules:
  - {name: start-spare, when: failed(pump), advise: Start the spare pump.}
points:
  - {element: Q1, kind: position, iec104: "1:1", opcua: "ns=1;s=Q1"}
  - {element: DB, kind: position, iec104: "1:2", opcua: "ns=1;s=DB"}
  - {element: DC, kind: position, iec104: "1:3", opcua: "ns=1;s=DC"}
  - {element: Q2, kind: position, iec104: "1:4", opcua: "ns=1;s=Q2"}
  - {element: TIE, kind: position, iec104: "1:5", opcua: "ns=1;s=TIE"}
  - {element: Q1, kind: protection, iec104: "1:11", opcua: "ns=1;s=P1"}
  - {element: Q2, kind: protection, iec104: "1:12", opcua: "ns=1;s=P2"}
  - {element: DB, kind: indicator, iec104: "1:21", opcua: "ns=1;s=IB"}
  - {element: DC, kind: indicator, iec104: "1:22", opcua: "ns=1;s=IC"}
  - {element: pump, kind: failed, iec104: "1:31", opcua: "nsu=urn:station;s=pump", invert: yes}
  - {element: LC, kind: power, iec104: "1:41", opcua: "ns=1;s=LC", scale: 1 MW}
"""
# Each point's name at the stations, its object address, and its normal raw value.
POINTS = {
    **{name: (number, 2) for number, name in enumerate(["Q1", "DB", "DC", "Q2"], 1)},
    **{"TIE": (5, 1), "P1": (11, False), "P2": (12, False), "IB": (21, False), "IC": (22, False)},
    **{"pump": (31, True), "LC": (41, 0.25)},
}


def built(folder, scheme=SCHEME):
    (folder / "town.yaml").write_text(scheme, encoding="utf-8")
    [outcome] = build(folder / "town.yaml", folder / "town.db")
    assert not outcome.errors, outcome.errors
    return folder / "town.db"


@cache
def _town():
    with TemporaryDirectory() as folder:
        return built(Path(folder)).read_bytes()


def town(folder):
    (folder / "town.db").write_bytes(_town())
    return folder / "town.db"


def until(look, holds=bool, seconds=30):
    """What `look` gives, once it holds."""
    deadline = time.monotonic() + seconds
    while not holds(seen := look()):
        assert time.monotonic() < deadline, seen | {"answer": ...} if isinstance(seen, dict) else seen
        time.sleep(0.01)
    return seen


def state_where(service, holds):
    return until(lambda: live_of(service).state("town"), holds)


def sound(state):
    return state["links"][0]["state"] == "up" and not state["doubtful"]


def reasons(state):
    return {doubt["point"]: doubt["reason"] for doubt in state["doubtful"]}


def steps(state):
    return [f"{step['action']} {step['switch']}" for step in state["answer"]["plan"]]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def certificate(folder, name):
    """A self-signed certificate for loopback and the URI urn:NAME, and its key."""
    optional("cryptography")
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import rsa

    key, now = rsa.generate_private_key(65537, 2048), datetime.datetime.now(datetime.UTC)
    subject, day = x509.Name.from_rfc4514_string(f"CN={name}"), datetime.timedelta(days=1)
    names = [x509.UniformResourceIdentifier(f"urn:{name}"), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]
    uses = [x509.ExtendedKeyUsageOID.CLIENT_AUTH, x509.ExtendedKeyUsageOID.SERVER_AUTH]
    signed = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number(), now - day, now + day)
        .add_extension(x509.SubjectAlternativeName(names), False)
        .add_extension(x509.KeyUsage(True, True, True, True, False, True, False, False, False), True)
        .add_extension(x509.ExtendedKeyUsage(uses), False)
        .add_extension(x509.BasicConstraints(False, None), True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()), False)
        .sign(key, hashes.SHA256())
    )
    pem, files = serialization.Encoding.PEM, (folder / f"{name}.pem", folder / f"{name}-key.pem")
    files[0].write_bytes(signed.public_bytes(pem))
    files[1].write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
    return files
