import signal
import subprocess
import sys

import psutil
import pytest
from conftest import example, optional
from gridsage.kb import KnowledgeBase, build
from gridsage.kb.building.tasks import Task, perform, with_scheme
from gridsage.rules import register_predicate
from gridsage.schemes.rules.vocabulary import REGISTERED
from random_chains import RandomChains

ENDLESS = """
petri:
  state_limit: 100000000
  places: {a: 400, b: 0, c: 0, d: 0}
  transitions:
    one: {take: [a], give: [b], rate: 1/h}
    two: {take: [b], give: [c], rate: 1/h}
    three: {take: [c], give: [d], rate: 1/h}
    four: {take: [d], give: [a], rate: 1/h}
"""


@pytest.fixture
def files(write):
    chains = [write(RandomChains(seed).text(), f"s{seed}.yaml") for seed in range(12)]
    return [
        *chains,
        write("components: {a: {probability: 2}}", "bad.yaml"),
        example("rbts2"),
        example("line-protection"),
    ]


def contents(kb):
    with KnowledgeBase(kb) as stored:
        artefacts = (
            "select s.name, a.name as part, data from stored_artefacts a join stored_schemes s on s.id = scheme_id"
        )
        return [stored.query(f"{artefacts} order by 1, 2"), *map(stored.rows, stored.views())]


def test_workers_store_what_this_process_does(files, tmp_path):
    assert build(files, tmp_path / "workers.db", jobs=2) == build(files, tmp_path / "here.db")
    assert contents(tmp_path / "workers.db") == contents(tmp_path / "here.db")
    assert not [child for child in psutil.Process().children() if "workers import serve" in " ".join(child.cmdline())]


@pytest.mark.parametrize(
    ("limit", "words"), [({"time_limit": 0.01}, "--time-limit"), ({"memory_limit": 0.2}, "--memory-limit")]
)
def test_a_scheme_that_passes_a_limit_fails_alone(write, tmp_path, limit, words):
    endless, other = build([write(ENDLESS), example("pumps")], tmp_path / "kb.db", jobs=1, **limit)
    assert words in endless.errors[0]
    assert other.status == ("built" if "memory_limit" in limit else "failed")


def test_workers_can_build_rules_with_a_registered_predicate(write, tmp_path):
    register_predicate("always", lambda: True)
    try:
        path = write("components: {a: {probability: 0.1}}\nrules: [{name: r, when: always, advise: Go.}]")
        assert build(path, tmp_path / "kb.db", jobs=1)[0].status == "built"
    finally:
        del REGISTERED["always"]


def test_a_killed_build_leaves_no_worker_and_goes_on_where_it_stopped(files, write, tmp_path):
    good, kb = files[:4], tmp_path / "kb.db"
    command = [sys.executable, "-c", "from gridsage.cli import main; main()", "build", "--kb", kb, "--jobs", "1"]
    with subprocess.Popen([*command, *good[:2], write(ENDLESS), *good[2:]], stderr=subprocess.PIPE) as process:
        assert [process.stderr.readline().split()[0] for _ in range(2)] == [b"built"] * 2
        assert len(psutil.Process(process.pid).children()) == 1
        process.send_signal(signal.SIGKILL)
        assert process.stderr.read() == b""  # The pipe closes when the worker has ended too.
    assert [each.status for each in build(good, kb)] == ["unchanged"] * 2 + ["built"] * 2


def test_a_cluster_stores_the_same_although_a_worker_is_killed(files, tmp_path):
    distributed = optional("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    expected = build(files, tmp_path / "here.db")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, local_directory=str(tmp_path), **options
    ) as cluster:
        done, victim = [], cluster.workers[0].pid

        def progress(built):
            done.append(built)
            if len(done) == 3:
                psutil.Process(victim).kill()

        outcomes = build(files, tmp_path / "cluster.db", scheduler=cluster.scheduler_address, progress=progress)
    assert outcomes == expected
    assert contents(tmp_path / "cluster.db") == contents(tmp_path / "here.db")


def test_a_task_that_holds_its_scheme_needs_no_file(write):
    task = with_scheme(Task(path := write(RandomChains(0).text()), 1000))
    path.unlink()
    assert perform(task).name == "scheme"
