import csv
import io
import json
import os
import subprocess
import sys

import pytest
from conftest import ROOT, example
from gridsage.cli.options import split_pairs
from gridsage.schemes import examples, json_schema
from gridsage.schemes.reader import read_scheme
from jsonschema import Draft7Validator
from ruamel.yaml import YAML


def test_the_demo_works_through_its_crises(gridsage):
    output = gridsage("demo").stdout
    assert "Feed section 2 from the standby transformer." in output
    assert output.index("What happened") < output.index("What to do") < output.index("Risk now")


def test_a_new_scheme_passes_its_own_tests_and_is_never_overwritten(gridsage, tmp_path):
    gridsage("init")
    assert gridsage("test", "scheme.yaml").stdout == "scheme.yaml: 3 passed, 0 failed\n"
    assert json.loads((tmp_path / "gridsage.schema.json").read_text()) == json.loads(gridsage("schema").stdout)
    (tmp_path / "scheme.yaml").write_text("mine")
    assert "exists already" in gridsage("init", code=1).stderr
    assert (tmp_path / "scheme.yaml").read_text() == "mine"


def test_the_bundled_rules_pass_their_tests_and_all_fire(gridsage):
    [report] = json.loads(gridsage("test", ROOT / "schemes/rules/builtin-tests.yaml", "--json").stdout)
    assert report["results"] and report["unfired"] == []


@pytest.mark.parametrize("path", examples(), ids=lambda path: path.stem)
def test_an_example_fits_the_json_schema_and_passes_its_tests(gridsage, path):
    Draft7Validator(json_schema()).validate(YAML(typ="safe").load(path))
    if read_scheme(path).instructions.tests:
        assert "no test fired" not in gridsage("test", path).stdout


@pytest.mark.parametrize(
    "scheme",
    [
        {"titel": "x"},
        {"components": {"a": {"failure_rat": "1/yr"}}},
        {"rules": [{"name": "a", "wen": "x"}]},
        {"network": {"loads": [{"id": "a", "powr": "1 kW"}]}},
    ],
)
def test_the_json_schema_knows_the_keys_at_every_depth(scheme):
    assert not Draft7Validator(json_schema()).is_valid(scheme)


def test_build_stores_the_good_schemes_and_exits_with_1(gridsage, write):
    bad = write("components: {a: {probability: 2}}", "bad.yaml")
    assert f"{bad}:1: " in gridsage("check", bad, code=1).stdout
    assert f"{bad}:1: " in gridsage("build", bad, example("pumps"), code=1).stderr
    assert [row["name"] for row in json.loads(gridsage("show", "--json").stdout)] == ["pumps"]


def test_a_batch_answers_every_line_whatever_is_wrong_with_it(gridsage):
    gridsage("build", example("aux-bus"))
    lines = [
        b'{"failed": ["O3"]}',
        b"{",
        b"[]",
        b"null",
        b"\xff",
        b'{"failed": "O1", "failed": "O2"}',
        b"[" * 9999,
        b"{}",
    ]
    answers = list(map(json.loads, gridsage("ask", "--batch", stdin=b"\n".join(lines)).stdout.splitlines()))
    assert [list(answer) == ["error"] for answer in answers] == [False, *[True] * 6, False]
    assert answers[0]["occurred"] == ["O5"]


def test_a_batch_flushes_each_answer(gridsage):
    gridsage("build", example("aux-bus"))
    command = [sys.executable, "-c", "from gridsage.cli import main; main()", "ask", "--batch"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(b'{"failed": ["O4"]}\n')
        assert json.loads(process.stdout.readline())["risk"] == {"O5": 1}


def test_the_environment_names_the_knowledge_base(gridsage, monkeypatch):
    assert "no knowledge base at gridsage.db" in gridsage("ask", code=1).stderr
    gridsage("build", example("aux-bus"), "--kb", "other.db")
    monkeypatch.setenv("GRIDSAGE_KB", "other.db")
    assert json.loads(gridsage("ask", "--failed", "O1, O2", "--json").stdout)["occurred"] == ["section1_dead", "O5"]


def test_text_stays_text_in_terminals_and_spreadsheets(gridsage, write):
    gridsage("build", write('components: {"@a": {probability: 0.1, label: "=1+1\\e[2J"}}\nfaults: {top: "@a"}'))
    assert (
        "\x1b" not in gridsage("show", "--view", "elements").stdout + gridsage("ask", "--failed", "@a", "--why").stdout
    )
    row = next(csv.DictReader(io.StringIO(gridsage("show", "--view", "elements", "--csv").stdout)))
    assert (row["subject"], row["label"]) == ("'@a", "'=1+1\\x1b[2J")


def test_infinity_is_valid_json(gridsage, write):
    gridsage("build", write("components: {a: {probability: 0.1}}\nfaults: {top: a}"))
    [row] = json.loads(gridsage("show", "--view", "importances", "--json").stdout)
    assert row["reduction_worth"] == "inf"


def test_the_net_can_be_stepped_and_asked(gridsage):
    gridsage("build", example("aux-bus"))
    assert gridsage("net", "steps", "--failed", "O1,O2").stdout.splitlines()[-1].endswith("section1_dead, O5")
    assert gridsage("net", "reach", "--failed", "O1,O2", "--target", "O5").stdout.startswith("Yes: fire t1, ")
    assert gridsage("net", "reach", "--failed", "O1", "--target", "O5").stdout.startswith("No: ")


def test_an_exported_scheme_gives_the_same_risk(gridsage):
    gridsage("export", example("pumps"), "-o", "copy.xml")
    gridsage("build", example("pumps"), "copy.xml")
    original, copy = (json.loads(gridsage("ask", name, "--json").stdout)["risk"] for name in ("pumps", "copy"))
    assert copy["no_cooling"] == pytest.approx(original["no_cooling"], rel=1e-12)


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["biuld"], 2, "did you mean 'build'"),
        (["build", "nowhere.yaml"], 1, "no such file"),
        (["export", example("pumps"), "-o", "no/folder.xml"], 1, "No such file"),
        (["ask", "--fact", "storm"], 2, "NAME=VALUE"),
    ],
)
def test_a_slip_gets_a_message(gridsage, arguments, code, words):
    assert words in gridsage(*arguments, code=code).stderr


@pytest.mark.parametrize("command", ["ask", "sheet"])
def test_a_switch_that_was_last_seen_open_is_not_shown_as_open(gridsage, command):
    gridsage("build", example("rbts2"))
    output = gridsage(command, "--open", "D4", "--unknown", "D4").stdout
    assert "Position not known: D4 (last seen open)." in output and "Open: D4" not in output


@pytest.mark.parametrize("target", ["own.yaml", "town.json", "results"])
def test_an_output_never_replaces_a_scheme_or_a_knowledge_base(gridsage, write, tmp_path, target):
    write("{}", "town.json")
    gridsage("build", write("components: {a: {probability: 0.1}}\nfaults: {top: a}", "own.yaml"), "--kb", "results")
    before = (tmp_path / target).read_bytes()
    gridsage("net", "draw", "--kb", "results", "-o", target, code=2)
    assert (tmp_path / target).read_bytes() == before


def test_one_option_takes_several_pairs():
    given = "wind=20 m/s, crews=a,b,storm=yes", r"mill\, north=2 MW"
    assert split_pairs(given, "--fact") == {"wind": "20 m/s", "crews": "a,b", "storm": "yes", "mill, north": "2 MW"}


def test_csv_is_utf_8_whatever_the_terminal(gridsage, write):
    gridsage("build", write("components: {насос: {probability: 0.1}}\nfaults: {top: насос}"))
    command = [sys.executable, "-c", "from gridsage.cli import main; main()", "show", "--view", "elements", "--csv"]
    assert "насос".encode() in subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
