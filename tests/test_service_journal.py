"""The journal, and replay from it or from a table."""

import gzip
import json
import re
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import httpx
import pytest
from click.testing import CliRunner
from conftest import ROOT
from gridsage.advisor import Advisor
from gridsage.cli import main
from gridsage.service import JournalError, replay
from gridsage.service.journal import Journal
from gridsage.service.telemetry.events import Event
from gridsage.solvers.errors import GridsageError
from service_support import town, until
from test_service_live import CLOSED, OPEN, Rig

TABLE = """time,element,kind,value,quality
2026-10-25 03:59:59.900,Q1,protection,yes,
2026-10-25 03:00:00.000,Q1,position,open,good
2026-10-25 03:00:07.000,LC,power,0.25 MW,IV
"""


@contextmanager
def process_serving(kb):
    command = [sys.executable, "-c", "from gridsage.cli import main; main()", "serve", "--kb", kb, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = re.search(r"http://[\d.:]+", process.stderr.readline())[0]
            with httpx.Client(base_url=url, trust_env=False, timeout=30) as client:
                yield process, client
        finally:
            process.kill()


def test_what_was_acknowledged_survives_a_kill(tmp_path):
    kb = town(tmp_path)
    events = [{"point": "Q1.protection", "value": True}, {"point": "Q1.position", "value": "open"}]
    with process_serving(kb) as (process, client):
        client.post("/api/events", json={"events": events}).raise_for_status()
        process.kill()
    with process_serving(kb) as (process, client):
        state = client.get("/api/live").json()
        assert (state["answer"]["tripped"], state["stale"]) == (["Q1"], True)
        assert [each["tripped"] for each in state["incidents"]] == [["Q1"]]
        client.post("/api/events", json={"events": events})
        until(lambda: not client.get("/api/live").json()["stale"])
        with client.stream("GET", "/api/stream"):
            process.terminate()
            assert (process.wait(30), process.stderr.read()) == (0, "")


def damaged(path):
    with closing(Journal(path)) as journal, journal.writing():
        journal.add_events("town", [(n, Event("p", "failed", "pump", True)) for n in range(1, 999)])
    data = path.read_bytes()
    path.write_bytes(data[:-20_000] + b"\xff" * 20_000)


def newer(path):
    Journal(path).close()
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("pragma user_version = 99")


@pytest.mark.parametrize(
    ("make", "says"),
    [
        (lambda path: path.write_text("Not a database, but notes. " * 50), "not a journal"),
        (lambda path: town(path.parent).rename(path), "not a journal"),
        (damaged, "is damaged"),
        (newer, "upgrade"),
    ],
)
@pytest.mark.parametrize("write", [True, False])
def test_an_unfit_file_is_left_untouched(tmp_path, make, says, write):
    make(path := tmp_path / "j.db")
    before = path.read_bytes()
    with pytest.raises(JournalError, match=says):
        Journal(path, write=write)
    assert path.read_bytes() == before


def test_a_journal_of_format_1_still_opens(tmp_path):
    (tmp_path / "j.db").write_bytes(gzip.decompress((ROOT / "tests" / "data" / "journal-format-1.db.gz").read_bytes()))
    with Advisor(town(tmp_path)) as advisor, closing(Journal(tmp_path / "j.db")) as journal:
        state = Rig(advisor, journal).wait(60)
    assert (state["situation"]["failed"], state["situation"]["open"], state["stale"]) == (["B"], ["DB"], True)
    assert (state["incidents"][0]["acknowledged"]["by"], state["history"][1]["lost_count"]) == ("day shift", 3)
    assert list(replay(tmp_path / "j.db", tmp_path / "town.db"))[-1]["situation"]["failed"] == ["B"]


def test_a_journal_serves_one_service_and_any_readers(tmp_path):
    with closing(Journal(tmp_path / "j.db")):
        Journal(tmp_path / "j.db", write=False).close()
        with pytest.raises(JournalError, match="in use"):
            Journal(tmp_path / "j.db")
    Journal(tmp_path / "j.db").close()


def test_with_a_full_disk_advice_goes_on_and_the_events_are_stored_later(tmp_path):
    with Advisor(town(tmp_path)) as advisor, closing(Journal(tmp_path / "j.db")) as journal:
        rig = Rig(advisor, journal)
        journal.query("pragma max_page_count = 1")
        with pytest.raises(JournalError, match="disk is full"):
            rig.send(*[("LC", 0.1)] * 500, ("pump", False))
        state = rig.wait(1)
        assert (state["situation"]["failed"], journal.last_event()) == (["pump"], 0)
        assert "nothing is being stored" in state["error"]
        journal.query("pragma max_page_count = 100000")
        rig.live.follow_rebuilds_and_retry()
        rig.wait(1)
        assert (rig.wait(1)["error"], journal.last_event()) == (None, 501)


def test_a_replay_gives_the_answers_of_the_run(tmp_path):
    with Advisor(town(tmp_path)) as advisor, closing(Journal(tmp_path / "j.db")) as journal:
        rig = Rig(advisor, journal)
        rig.interrogate()
        rig.send(("P1", True), ("Q1", OPEN), ("IB", True), ("P1", False))
        for change in ("DB", OPEN), ("Q1", CLOSED), ("LC", 0.1):
            rig.send(change)
        rig.link("down")
        recorded = [json.loads(row["answer"]) for row in journal.query("select answer from advice")]
    replayed = list(replay(tmp_path / "j.db", tmp_path / "town.db"))
    keys = ("time", "situation", "answer", "doubtful", "incidents")
    assert [[each[key] for key in keys] for each in replayed] == [
        [each[key] for key in keys] for each in rig.published[1:]
    ]
    assert recorded[1]["plan"] == replayed[1]["answer"]["plan"] != []


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.encode(),
        TABLE.replace(",", ";")
        .replace(".", ",")
        .replace("2026-10-25", "25.10.2026")
        .upper()
        .replace("YES", "1")
        .encode("utf-16"),
    ],
    ids=["plain", "european"],
)
def test_a_table_is_replayed_across_the_end_of_summer_time(tmp_path, saved):
    (tmp_path / "e.csv").write_bytes(saved)
    first, *_, last = replay(tmp_path / "e.csv", town(tmp_path), zone="Europe/Helsinki")
    assert (first["time"], first["answer"]["tripped"]) == ("2026-10-25T01:00:00.150000+00:00", ["Q1"])
    assert ("LC.power", "invalid") in [(each["point"], each["reason"]) for each in last["doubtful"]]


def test_the_mistakes_of_a_table_come_together(tmp_path):
    (tmp_path / "e.csv").write_text(TABLE.replace("Q1,p", "Q7,p", 1).replace("2026-10-25 03:00:07", "03/04/26 3:00:07"))
    with pytest.raises(GridsageError, match=r"(?s)e.csv:2: .*no switch 'Q7'.*e.csv:4: .*is not a time"):
        list(replay(tmp_path / "e.csv", town(tmp_path)))


def test_a_missing_record_is_named(tmp_path):
    with pytest.raises(GridsageError, match=r"none\.csv: No such file"):
        list(replay(tmp_path / "none.csv", town(tmp_path)))


def test_the_command_tells_what_is_new(tmp_path):
    (tmp_path / "e.csv").write_text(TABLE)
    result = CliRunner().invoke(main, ["replay", str(tmp_path / "e.csv"), "--kb", str(town(tmp_path)), "--zone", "EET"])
    assert result.output.count("Incident: Q1 tripped") == 1
