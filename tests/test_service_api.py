"""The HTTP API and its guards, as a client sees them."""

import json
import ssl

import httpx
import jsonschema
import pytest
from gridsage.advisor import Advisor
from gridsage.service import Access, Service
from gridsage.service.web.guards import MAX_BODY_BYTES
from gridsage.solvers.errors import GridsageError
from service_support import SCHEME, built, certificate, town, until

READ, WRITE = "r" * 20, "w" * 20
TRIP = [
    {"element": "Q1", "kind": "protection", "value": True, "time": "2026-03-14T11:30:05.12+02:00"},
    {"point": "Q1.position", "value": "open"},
    {"element": "pump", "kind": "failed", "value": True},
]


def serving(folder, **options):
    with (
        Service(town(folder), port=0, settle=0.01, **options) as service,
        httpx.Client(base_url=service.url, trust_env=False, timeout=30) as client,
    ):
        client.kb = folder / "town.db"
        yield client


@pytest.fixture
def client(tmp_path):
    yield from serving(tmp_path)


@pytest.fixture(scope="module")
def unchanging(tmp_path_factory):
    yield from serving(tmp_path_factory.mktemp("api"))


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    yield from serving(
        tmp_path_factory.mktemp("api"), access=Access(read_token=READ, write_token=WRITE, hosts="Advisor.test")
    )


def states(response):
    return (json.loads(line[6:]) for line in response.iter_lines() if line.startswith('data: {"'))


def test_ask_answers_as_the_library_does(unchanging):
    with Advisor(unchanging.kb) as advisor:
        assert unchanging.post("/api/ask", json={"failed": ["B"]}).json() == advisor.ask(failed=["B"])
    assert unchanging.post("/api/ask", content='{"failed": ["pump"]}').json()["risk"]["dry"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("route", "body", "says"),
    [
        ("ask", '{"failed": ["pomp"]}', "did you mean 'pump'"),
        ("ask", '{"failed": ["pump"], "failed": []}', "given twice"),
        ("ask", '{"failed": [', "not valid JSON"),
        ("ask", "[" * 100_000, "not valid JSON"),
        ("ask", b"\xff\xfe\xfd", "not valid JSON"),
        ("ask", "[]", "a situation is an object"),
        ("ask", '{"scheme": "\\ud800"}', "not valid JSON"),
        ("ask", "", "body"),
        ("events", '{"event": []}', "event: unknown key"),
        ("events", '{"events": [{"point": "Q1.positon", "value": "open"}]}', "did you mean 'Q1.position'"),
        ("events", '{"events": [{"point": "Q1.position", "value": 1}]}', "open, closed, transit or faulty"),
        ("events", '{"events": [{"point": "Q1.position", "value": true}]}', "open, closed, transit or faulty"),
        ("events", '{"events": [{"point": "Q1.position"}]}', "events.0.value"),
        ("events", '{"events": [{"point": "LC.power", "value": 3}]}', "needs a unit"),
        ("events", '{"events": [{"point": "LC.power", "value": NaN}]}', "events.0"),
        ("events", '{"events": [{"element": "DB", "kind": "protection", "value": true}]}', "name the breaker"),
        ("events", '{"events": [{"element": "LA", "kind": "position", "value": "open"}]}', "no switch 'LA'"),
        ("events", '{"events": [{"point": "pump.failed", "value": 1, "time": "2026-03-14T09:30"}]}', "timezone"),
        ("events", '{"events": [{"point": "pump.failed", "value": true}, {"value": true}]}', "events.1"),
        ("acknowledgements", '{"id": "incident-7"}', "no advice or incident"),
        ("acknowledgements", '{"id": "incident-7", "note": "\\ud800"}', ""),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_a_bad_request_is_explained_and_changes_nothing(unchanging, route, body, says):
    response = unchanging.post(f"/api/{route}", content=body)
    assert response.status_code == 400
    assert says in response.json()["error"]
    assert unchanging.get("/api/journal").json() == []


def test_posted_events_are_stored_and_streamed(client):
    with client.stream("GET", "/api/stream") as response:
        stream = states(response)
        assert next(stream)["last_event"] == 0
        assert client.post("/api/events", json={"events": TRIP}).json() == {"stored": 3, "last_event": 3}
        assert client.get("/api/journal?after=0&limit=1").json()[0]["time"] == "2026-03-14T09:30:05.120000+00:00"
        state = next(stream)
        assert (state["last_event"], state["answer"]["tripped"]) == (3, ["Q1"])
        client.post("/api/acknowledgements", json={"id": state["incidents"][0]["id"], "by": "night shift"})
        assert next(stream)["incidents"][0]["acknowledged"]["by"] == "night shift"


def test_openapi_describes_every_route_and_what_it_returns(client):
    description = client.get("/openapi.json").json()
    client.post("/api/events", json={"events": TRIP})
    until(lambda: client.get("/api/live").json()["last_event"])
    bodies = {"ask": {"tripped": ["Q1"]}, "events": {"events": TRIP}, "acknowledgements": {"id": "incident-1"}}
    assert len(description["paths"]) == 12
    for path, methods in description["paths"].items():
        [(method, operation)] = methods.items()
        if path != "/api/stream":
            body, url = bodies.get(path[5:]), path.replace("{view}", "points")
            response = client.request(method, url, json=body, params={"q": "spare"} if "search" in url else None)
            assert response.status_code == 200
            assert response.json()
            for data, part in (response.json(), operation["responses"]["200"]), (body, operation.get("requestBody")):
                if part:
                    schema = part["content"]["application/json"]["schema"]
                    jsonschema.validate(data, schema | {"components": description["components"]})
    assert client.get("/docs").status_code == 404


def test_views_are_read_in_pages(unchanging):
    whole = unchanging.get("/api/estimates?scheme=town&subject=LA").json()
    page = unchanging.get("/api/views/estimates?scheme=town&subject=LA&offset=1&limit=2")
    assert (page.json(), page.headers["x-total-count"]) == (whole[1:3], str(len(whole)))
    assert "unknown view" in unchanging.get("/api/views/sqlite_master").json()["error"]


def test_estimates_are_chosen_by_measure(unchanging):
    [row] = unchanging.get("/api/estimates?subject=LA&measure=frequency").json()
    assert row["value"] == pytest.approx(0.1 * (1 + 3 + 2))


@pytest.mark.parametrize(
    ("request_line", "says"),
    [
        ("GET /api/estimates?schema=town", "did you mean 'scheme'"),
        ("GET /api/estimates?measure=frequncy", "did you mean 'frequency'"),
        ("GET /api/live?scheme=town&scheme=city", "given twice"),
        ("POST /api/ask?scheme=town", "it takes none"),
    ],
)
def test_a_query_parameter_is_never_ignored(unchanging, request_line, says):
    response = unchanging.request(*request_line.split(), json={})
    assert (response.status_code, says in response.json()["error"]) == (400, True)


def test_a_rebuilt_knowledge_base_is_picked_up(client, tmp_path):
    client.post("/api/events", json={"events": TRIP[2:]})
    until(lambda: client.get("/api/live").json()["last_event"])
    built(tmp_path, SCHEME.replace("probability: 0.1}", "probability: 0.4}"))
    assert client.post("/api/ask", json={"failed": ["pump"]}).json()["risk"]["dry"] == pytest.approx(0.4)
    until(lambda: client.get("/api/live").json()["answer"]["risk"]["dry"] == pytest.approx(0.4))


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"host": "localhost:9"}, 200),
        ({"host": "elsewhere.test"}, 421),
        ({"host": "localhost.elsewhere.test"}, 421),
        ({"origin": "http://elsewhere.test"}, 403),
        ({"origin": "null"}, 403),
        ({"host": "localhost:9", "origin": "http://localhost:10"}, 403),
        ({"host": "localhost:9", "origin": "http://localhost:9"}, 200),
    ],
)
def test_host_and_origin_are_checked(unchanging, headers, status):
    assert unchanging.post("/api/ask", json={}, headers=headers).status_code == status


@pytest.mark.parametrize("chunked", [False, True])
def test_a_large_request_is_refused(unchanging, chunked):
    body = b"{}".ljust(MAX_BODY_BYTES + 1)
    assert unchanging.post("/api/ask", content=iter([body]) if chunked else body).status_code == 413
    assert unchanging.post("/api/ask", content=body[:-1]).status_code == 200


@pytest.mark.parametrize(("token", "statuses"), [("x" * 20, (401, 401)), (READ, (200, 403)), (WRITE, (200, 200))])
def test_tokens_have_their_rights(guarded, token, statuses):
    for options in {"headers": {"authorization": f"Bearer {token}"}}, {"auth": ("night shift", token)}:
        assert guarded.post("/api/ask", json={}, **options).status_code == statuses[0]
        assert guarded.post("/api/events", json={"events": []}, **options).status_code == statuses[1]


def test_with_tokens_every_page_needs_one(guarded):
    assert {guarded.get(path).status_code for path in ("/", "/openapi.json", "/api/stream", "/nothing")} == {401}
    assert guarded.get("/api/status", auth=("", READ), headers={"host": "advisor.test"}).json()["right"] == "read"
    assert guarded.post("/api/acknowledgements", json={"id": "incident-1"}, auth=("", READ)).status_code == 403


def test_weak_settings_are_refused_before_anything_is_opened(tmp_path):
    # There is no knowledge base, so nothing could start listening even if the check were missing.
    with pytest.raises(GridsageError, match="needs a token"):
        Service(tmp_path / "none.db", host="advisor.test")
    for read, write in ("short", None), (READ, READ), ("", None):
        with pytest.raises(GridsageError, match="token"):
            Access(read_token=read, write_token=write)
    with pytest.raises(GridsageError, match="TLS needs"):
        Service(tmp_path / "none.db", certificate=tmp_path / "none.pem")


def test_tls(tmp_path):
    public, key = certificate(tmp_path, "advisor")
    with Service(town(tmp_path), port=0, certificate=public, key=key) as service:
        trusting = ssl.create_default_context(cafile=public)
        assert service.url.startswith("https://127.0.0.1:")
        assert httpx.get(f"{service.url}/api/schemes", verify=trusting, trust_env=False).json()[0]["name"] == "town"


def test_a_port_that_is_taken_is_explained(unchanging, tmp_path):
    with pytest.raises(GridsageError, match="--port"):
        Service(town(tmp_path), port=unchanging.base_url.port)
