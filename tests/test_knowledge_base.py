import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from conftest import example
from gridsage.advisor import Advisor
from gridsage.kb import KnowledgeBase, KnowledgeBaseError, build, compare, file, reading, remove
from gridsage.kb.building import store
from gridsage.kb.building.store import Store
from gridsage.solvers.errors import GridsageError
from random_chains import RandomChains
from sqlite_utils import Migrations

SCHEME = "components: {a: {probability: %s}}\nfaults: {top: a}"


@pytest.fixture
def kb(tmp_path):
    return tmp_path / "kb.db"


def sql(kb, query):
    with closing(sqlite3.connect(kb)) as db, db:
        return db.execute(query).fetchall()


def probabilities(kb):
    return dict(sql(kb, "select scheme, value from estimates where measure = 'probability'"))


@pytest.mark.parametrize("seed", range(20))
def test_stored_results_agree_with_truth_tables(kb, write, seed):
    chains = RandomChains(seed)
    build(write(chains.text()), kb)
    with KnowledgeBase(kb) as stored:
        for event in chains.events:
            table, rows = chains.tables[event], stored.rows("estimates", subject=event)
            estimates, total = {row["measure"]: row["value"] for row in rows}, chains.weights({}) @ chains.tables[event]
            assert estimates["probability"] == pytest.approx(total, rel=1e-10)
            true = [frozenset(name for name in chains.down if chains.tables[name][s]) for s in table.nonzero()[0]]
            minimal = {cut for cut in true if not any(other < cut for other in true)}
            listed = [frozenset(json.loads(row["components"])) for row in stored.rows("cut_sets", subject=event)]
            assert (estimates["cut_sets"], set(listed)) == (len(minimal), minimal)
            for row in stored.rows("importances", subject=event):
                down, up = (chains.weights({row["component"]: state}) @ table for state in (True, False))
                assert row["birnbaum"] == pytest.approx(down - up, rel=1e-8, abs=1e-14)
                assert not total or row["achievement_worth"] == pytest.approx(down / total, rel=1e-8, abs=1e-14)


def test_the_frequency_of_two_parallel_units_has_its_closed_form(kb, write):
    unit = "{failure_rate: 2/yr, repair_time: 87.6 h}"
    build(write(f"components: {{a: {unit}, b: {unit}}}\nfaults: {{top: a and b}}"), kb)
    down = 0.02 / 1.02
    assert sql(kb, "select value, unit from estimates where measure = 'frequency'") == [
        (pytest.approx(down**2 * 200), "/yr")
    ]
    assert sql(kb, "select reduction_worth from importances") == [(float("inf"),)] * 2


def test_only_what_has_changed_is_solved_again(kb, write):
    write("types: {unit: {probability: 0.1}}", "data.yaml")
    files = [write("import: data.yaml\ncomponents: {a: {type: unit}}\nfaults: {top: a}"), example("pumps")]
    assert [each.status for each in build(files, kb)] == ["built", "built"]
    write("types: {unit: {probability: 0.3}}", "data.yaml")
    assert [each.status for each in build(files, kb)] == ["built", "unchanged"]
    assert probabilities(kb)["scheme"] == 0.3


def test_a_failing_scheme_leaves_its_predecessor_and_the_others(kb, write):
    build(write(SCHEME % 0.1, "one.yaml"), kb)
    outcomes = build([write(SCHEME % 7, "one.yaml"), write(SCHEME % 0.2, "two.yaml")], kb)
    assert [each.status for each in outcomes] == ["failed", "built"]
    assert probabilities(kb) == {"one": 0.1, "two": 0.2}


def test_two_files_cannot_claim_one_name(kb, write):
    outcomes = build([write(SCHEME % 0.1, "one.yaml"), write(SCHEME % 0.2, "one.yml")], kb)
    assert "named 'one' too" in outcomes[1].errors[0]
    assert probabilities(kb) == {"one": 0.1}


def test_taking_the_name_of_another_files_scheme_is_noted(kb, write):
    build(first := write(SCHEME % 0.1, "one.yaml"), kb)
    assert str(first) in build(write(SCHEME % 0.2, "one.yml"), kb)[0].notes[0]


def test_a_build_that_is_killed_while_writing_leaves_the_old_results(kb, write):
    build(write(SCHEME % 0.1), kb)
    program = f"""
import os
from gridsage.kb import build
from gridsage.kb.building.store import Store
insert = Store._insert
def dying(store, table, *rest):
    store._db.execute("pragma cache_spill = on")  # So that the file is half written, as it is during a commit.
    store._db.execute("pragma cache_size = 1")
    insert(store, table, *rest)
    if table == "stored_artefacts":
        os._exit(9)
Store._insert = dying
build({str(write(SCHEME % 0.2))!r}, {str(kb)!r})
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 9
    with Advisor(kb) as advisor:
        assert advisor.ask()["risk"] == {"top": 0.1}


def test_a_reader_is_not_kept_waiting_while_a_large_scheme_is_written(kb, write, monkeypatch):
    build(write(SCHEME % 0.1), kb)
    insert, seen = Store._insert, []

    def watched(store, table, *rest):
        insert(store, table, *rest)
        with closing(sqlite3.connect(kb, timeout=0)) as reader:
            seen.extend(reader.execute("select value from estimates where measure = 'probability'"))

    monkeypatch.setattr(Store, "_insert", watched)
    build(write(f"title: {'x' * 5_000_000}\n{SCHEME % 0.2}"), kb)
    assert set(seen) == {(0.1,)}


@pytest.fixture
def format_2(monkeypatch):
    """Make this a later gridsage, whose format 2 is reached by the given function."""

    def later(migration):
        both = Migrations("gridsage")
        both()(store.format_1), both()(migration)
        monkeypatch.setattr(store, "migrations", both)
        for module in file, reading, store:
            monkeypatch.setattr(module, "FORMAT", 2)

    return later


def test_a_reader_migrates_an_older_format(kb, write, format_2):
    build(write(SCHEME % 0.1), kb)
    format_2(lambda db: db.table("stored_schemes").add_column("owner", str))
    with Advisor(kb) as advisor:
        assert advisor.ask()["risk"] == {"top": 0.1}
    assert sql(kb, "select owner, user_version from stored_schemes, pragma_user_version") == [(None, 2)]


def test_a_migration_that_fails_changes_nothing(kb, write, format_2):
    build(write(SCHEME % 0.1), kb)
    before = kb.read_bytes()
    format_2(lambda db: (db.table("stored_estimates").delete_where(), db.execute("select nothing")))
    with pytest.raises(KnowledgeBaseError):
        KnowledgeBase(kb)
    assert kb.read_bytes() == before


def test_a_knowledge_base_and_its_file_stand_for_each_other(kb, write):
    build([write(SCHEME % 0.1, "one.yaml")], kb)
    with KnowledgeBase(kb) as stored:
        build(write(SCHEME % 0.2, "two.yaml"), stored)
        assert compare(stored, ["one", "two"], subjects="top") == compare(kb, ["one", "two"], subjects=["top"]) != []
        with Advisor(stored) as advisor:
            assert advisor.ask("two")["risk"] == {"top": 0.2}
            with pytest.raises(GridsageError, match="both in the situation and as a keyword"):
                advisor.ask({"scheme": "two", "failed": ["a"]}, failed=[])


def test_a_full_disk_leaves_the_old_results(kb, write, monkeypatch):
    build(write(SCHEME % 0.1), kb)
    replace = Store.replace

    def cramped(store, *arguments):
        store._db.execute("pragma max_page_count = 1")
        replace(store, *arguments)

    monkeypatch.setattr(Store, "replace", cramped)
    with pytest.raises(KnowledgeBaseError, match="disk is full"):
        build(write(f"title: {'long ' * 20_000}\n{SCHEME % 0.2}"), kb)
    assert probabilities(kb) == {"scheme": 0.1}


def test_builds_that_run_at_once_all_land_and_a_reader_sees_whole_schemes(kb, write):
    command = [sys.executable, "-c", "from gridsage.cli import main; main()", "build", "--force", "--kb", kb]
    files = [[write(SCHEME % 0.5, f"{group}{k}.yaml") for k in range(6)] for group in "ab"]
    build(files[0][0], kb)
    builds = [subprocess.Popen([*command, *group], stderr=subprocess.DEVNULL) for group in files]
    with Advisor(kb) as advisor:
        while any(each.poll() is None for each in builds):
            assert advisor.ask(scheme="a0")["risk"] == {"top": 0.5}
    assert [each.returncode for each in builds] == [0, 0]
    assert len(probabilities(kb)) == 12


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda kb: kb.write_text("Not a database, but someone's notes."), "not a knowledge base"),
        (lambda kb: sql(kb, "pragma application_id = 5"), "another program"),
        (lambda kb: sql(kb, "pragma user_version = 99"), "upgrade"),
        (lambda kb: kb.write_bytes(kb.read_bytes()[:5000]), "damaged"),
    ],
)
def test_a_file_that_cannot_be_used_is_left_untouched(kb, write, spoil, words):
    build(write(SCHEME % 0.1), kb)
    spoil(kb)
    before = kb.read_bytes()
    for use in (lambda: build(write(SCHEME % 0.2), kb)), (lambda: Advisor(kb).ask()):
        with pytest.raises(KnowledgeBaseError, match=words):
            use()
    assert kb.read_bytes() == before


def test_a_damaged_diagram_is_not_used(kb):
    build(example("pumps"), kb)
    sql(kb, "update stored_artefacts set data = substr(data, 1, length(data) - 3) where name = 'diagram'")
    with Advisor(kb) as advisor, pytest.raises(KnowledgeBaseError, match="--force"):
        advisor.ask()


def test_a_query_cannot_write_and_a_removed_scheme_leaves_nothing(kb):
    build([example("aux-bus"), example("pumps")], kb)
    remove("aux-bus", kb)
    with KnowledgeBase(kb) as stored:
        with pytest.raises(KnowledgeBaseError, match="read-only"):
            stored.query("delete from stored_schemes")
        for query in "pragma QUERY_ONLY = off", f"attach '{kb}-2' as other", f"vacuum into '{kb}-2'", "select typo":
            with pytest.raises(KnowledgeBaseError, match=r"cannot answer this query|read-only"):
                stored.query(query)
        assert list(kb.parent.glob("kb.db*")) == [kb]
        assert {row["scheme"] for view in stored.views() for row in stored.rows(view)} == {"pumps"}
        assert stored.search("section") == []
        with pytest.raises(GridsageError, match="did you mean 'no_cooling'"):
            stored.rows("estimates", "pumps", "no cooling")
    assert sql(kb, "select count(distinct scheme_id) from stored_artefacts") == [(1,)]
