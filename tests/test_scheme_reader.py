import codecs
import random

import pytest
from conftest import example
from gridsage.schemes import check
from gridsage.schemes.expressions import written
from gridsage.schemes.parser import parse
from gridsage.schemes.reader import read_scheme
from gridsage.schemes.units import RATE_PER_LENGTH, parse_quantity

PUMP = "components: {pump: {%s}}"
CHAIN = "components: {a: {probability: 0.1}, b: {probability: 0.2}}\nfaults:\n  top: "


def test_all_mistakes_come_at_once_with_their_lines(write):
    path = write("""
        titel: A plant
        types:
          pump: {failure_rate: 0.8}
        components:
          P1: {type: pmp}
          P2: {probability: 1.2}
          P3: {failure_rate: [2/yr, 1/yr]}
          P3: {probability: 0.1}
        faults:
          top: P1 and P22
    """)
    found = [(problem.place.line, problem.message) for problem in check(path)]
    expected = [
        (1, "did you mean 'title'"),
        (3, "'0.8' needs a unit"),
        (5, "did you mean 'pump'"),
        (6, "'1.2' is above 1"),
        (7, "is reversed"),
        (8, "'P3'"),
        (10, "did you mean 'P2'"),
    ]
    assert [line for line, _ in found] == [line for line, _ in expected]
    assert all(words in message for (_, message), (_, words) in zip(found, expected, strict=True))
    assert {problem.place.file for problem in check(path)} == {str(path)}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("title: Nothing", "nothing to solve"),
        ("components: {a: {probability: 0.1}", "line|bracket|closed|YAML"),
        (PUMP % "probability: .nan", "is not a plain number"),
        (PUMP % "failure_rate: -1/yr", "negative"),
        (PUMP % "failure_rate: 5 h", "is not a rate"),
        (PUMP % "failure_rate: 1/yeer", "did you mean 'year'"),
        (PUMP % "failure_rate: 1/yr, repair_time: 5 год", "a year in Russian and an hour in Ukrainian"),
        ("network: {sources: [{id: S, bus: A}], loads: [{id: P, bus: A, power: 6 mW}]}", "milliwatt"),
        ("network: {sources: [{id: S, bus: A}], loads: [{id: P, bus: A, power: 6 kVA}]}", "apparent power"),
        ("network: {sources: [{id: S, bus: A}], loads: [{id: P, bus: A, power: 1 W, customers: 2.000}]}", "ambiguous"),
        (PUMP % "failure_rate: 1/yr/km", "needs a length"),
        (PUMP % "failure_rate: 0,5/yr", "decimal points"),
        (PUMP % "repair_time: 5 h", "needs a probability or a failure_rate"),
        (CHAIN + "a and", "ends|end"),
        (CHAIN + "a b", "'and' or 'or' is missing"),
        (CHAIN + "at_least(3, a, b)", "3"),
        (CHAIN + "a or loop\n  loop: b and top", "top → loop → top"),
        (CHAIN + "a\n  b: a", "already defined"),
        (CHAIN + "(" * 500 + "a or b" + ") and a" * 500, "limit"),
        ("import: scheme.yaml", "cycle"),
        ("import: nowhere.yaml", "no such file"),
        ("title: !!python/object/apply:os.getcwd []", "tag"),
        ("title: " + "[" * 100 + "]" * 100, "limit"),
        ("a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}, *a{k}]\n" for k in range(30)), "limit"),
    ],
    ids=lambda value: value[-30:],
)
def test_wrong_data_is_refused(write, text, words):
    with pytest.raises(Exception, match=words) as raised:
        read_scheme(write(text))
    assert raised.value.problems


@pytest.mark.parametrize(
    "rate",
    ["0.02/yr/km", "0.02 f/yr.km", "0.02 1/(km·a)", "0.02 km^-1 yr⁻¹", "2 failures per 100 km-year", "0.02 1/км·рік"],
)
def test_the_usual_spellings_of_a_rate_are_read(rate):
    assert parse_quantity(rate, RATE_PER_LENGTH).value == pytest.approx(0.02 / 8760)


def test_yaml_does_not_reinterpret_names(advisor_of):
    advisor = advisor_of("""
        components: {NO: {probability: 1e-5}, on: {probability: 0.5}, 007: {probability: 10%}, Ввод 1: {probability: 1}}
        faults: {1.10: NO and on and 007 and Ввод 1}
    """)
    assert advisor.ask()["risk"] == pytest.approx({"1.10": 5e-7})


def test_uncertainty_widens_each_figure_as_written_and_nothing_else(write):
    scheme = read_scheme(
        write("""
            mission_time: 30 d
            uncertainty: 10%
            types: {line: {failure_rate: 0.5/yr/km, repair_time: 10 h}}
            components:
              plain: {type: line, length: 2000 m}
              ranged: {type: line, length: 1 km, repair_time: [1 h, 180 min], uncertainty: 50%}
        """)
    )
    plain, ranged = scheme.components.values()
    assert scheme.mission_time == 720
    assert [rate * 8760 for rate in plain.failure_rate] == pytest.approx([0.9, 1, 1.1])
    assert plain.repair_time == pytest.approx((9, 10, 11))
    assert [rate * 8760 for rate in ranged.failure_rate] == pytest.approx([0.25, 0.5, 0.75])
    assert ranged.repair_time == pytest.approx((1, 2, 3))


def test_a_file_that_is_imported_twice_counts_once_and_the_importer_sets_the_settings(write):
    write("mission_time: 1 h\ntypes: {pump: {failure_rate: 1/yr}}", "data.yaml")
    write("import: data.yaml\ncomponents: {a: {type: pump}}", "part.yaml")
    scheme = read_scheme(write("scheme: plant\nmission_time: 2 h\nimport: [part.yaml, data.yaml]\nfaults: {top: a}"))
    assert (scheme.name, scheme.mission_time, list(scheme.elements)) == ("plant", 2, ["a", "top"])


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: ("# coding: cp1251\n" + text).encode("cp1251"),
        lambda text: text.encode("cp1251"),
    ],
)
def test_encodings_and_line_ends_change_nothing(tmp_path, saved):
    (path := tmp_path / "plant.yaml").write_bytes(saved("components:\n  Насос: {probability: 0.25}\n"))
    assert read_scheme(path).components["Насос"].probability.value == 0.25


@pytest.mark.parametrize("text", ['"pump 1" and not (a or b)', "at_least(2, a, b and c, xor(d, e))", "(a and b) or c"])
def test_an_expression_is_written_as_it_is_read(text):
    assert written(parse(text)) == text


@pytest.mark.parametrize("name", ["pumps", "aux-bus"])
def test_a_damaged_file_never_raises(write, name):
    rng, text = random.Random(name), example(name).read_text(encoding="utf-8").replace("documents:", "#")
    refused = 0
    for _ in range(150):
        at, pieces = rng.randrange(len(text)), [*"{}[]:,-&*?!#'\"\n\t() ", "", "not ", "null", "1e999", "?x"]
        refused += bool(check(write(text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 5, 9999]) :])))
    assert 30 < refused < 150
