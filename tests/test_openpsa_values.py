"""Expressions, failure laws, deviates and units."""

import math
import random

import pytest
from gridsage.schemes import check
from gridsage.schemes.reader import read_scheme
from gridsage.solvers.errors import GridsageError
from openpsa_support import as_printed, by_scram, define, event, exactly, probabilities, save, tag, top

MISSION = "<system-mission-time/>"
TRUE, FALSE = '<bool value="true"/>', '<bool value="false"/>'


def read(folder, expression, *definitions):
    return read_scheme(save(folder, top(event("a"), define("basic-event", "a", expression), *definitions)))


def outage(scheme):
    return scheme.components["a"].outage(scheme.mission_time)


def separate_tops(folder, expressions):
    gates = [define("gate", f"g{n}", event(f"e{n}")) for n in range(len(expressions))]
    data = [define("basic-event", f"e{n}", expression) for n, expression in enumerate(expressions)]
    return save(folder, define("fault-tree", "tree", *gates, *data))


def whether(condition):
    return tag("ite", condition, 0.25, 0.5)


CLOSED_FORMS = [
    (tag("exponential", 1e-5, MISSION), 1 - math.exp(-0.0876)),
    (tag("exponential", 1e-3, 24), 1 - math.exp(-0.024)),
    (tag("GLM", 0.1, 1e-3, 4e-3, 200), 0.2 - 0.1 * math.exp(-1)),
    (tag("Weibull", 1000, 2, 100, 600), 1 - math.exp(-0.25)),
    (tag("Weibull", 1000, 2, 700, 600), 0),
    (tag("periodic-test", 1e-4, 720, 360, 300), 1 - math.exp(-0.03)),
    (tag("periodic-test", 1e-4, 720, 360, 1200), 1 - math.exp(-0.012)),
    (tag("periodic-test", 1e-4, 720, 360, 1080), 1 - math.exp(-0.072)),
    (
        tag("periodic-test", 1e-3, 2e-3, 720, 100, 600),
        1 - math.exp(-0.6) - (1 - math.exp(-0.1)) * 2 * (math.exp(-0.5) - math.exp(-1)),
    ),
    (tag("uniform-deviate", 0.1, 0.4), 0.25),
    (tag("normal-deviate", 0.3, 0.01), 0.3),
    (tag("lognormal-deviate", 0.003, 3, 0.95), 0.003),
    (tag("lognormal-deviate", -7, 0.5), math.exp(-7 + 0.125)),
    (tag("gamma-deviate", 2, 0.001), 0.002),
    (tag("beta-deviate", 1, 99), 0.01),
    (tag("histogram", 0, tag("bin", 0.2, 3), tag("bin", 0.4, 1)), 0.15),
    (tag("add", 0.1, 0.2, tag("neg", 0.05)), 0.25),
    (tag("sub", 1, 0.5, 0.125), 0.375),
    (tag("div", tag("mul", 2, 3), 4, 5), 0.3),
    (tag("div", tag("mod", 17, 5), tag("pi")), 2 / math.pi),
    (tag("div", tag("floor", 2.7), tag("ceil", 4.2)), 0.4),
    (tag("mean", tag("min", 0.1, 0.2), tag("max", 0.1, 0.5), tag("abs", -0.3)), 0.3),
    (tag("pow", 0.5, 3), 0.125),
    (tag("exp", -1), 1 / math.e),
    (tag("log", 2), math.log(2)),
    (tag("log10", 2), math.log10(2)),
    *[(tag(name, 0.6), getattr(math, name)(0.6)) for name in ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan")],
    (tag("div", tag("sinh", 0.6), tag("cosh", 0.6), tag("tanh", 0.6), 2), 0.5),
    *[(whether(tag(name, 1, 2)), 0.25) for name in ("lt", "leq", "df")],
    *[(whether(tag(name, 1, 2)), 0.5) for name in ("gt", "geq", "eq")],
    (whether(tag("and", TRUE, tag("not", FALSE), tag("or", FALSE, TRUE))), 0.25),
    (tag("switch", tag("case", FALSE, 0.1), tag("case", TRUE, 0.2), tag("case", TRUE, 0.3), 0.4), 0.2),
    (tag("switch", tag("case", FALSE, 0.1), 0.4), 0.4),
]


def test_a_histogram_of_values_has_the_mean_that_the_specification_gives(tmp_path):
    shares = tag("histogram", 0, tag("bin", 0.25, 0.02), tag("bin", 1, 0.06))
    rates = tag("histogram", 100, tag("bin", 160, 1e-4), tag("bin", 180, 5e-4))
    path = separate_tops(tmp_path, [shares, tag("exponential", rates, 500)])
    assert probabilities(path) == exactly({"g0": 0.05, "g1": -math.expm1(-0.1)})


@pytest.mark.parametrize(
    ("bins", "means"), [([(10, 1), (20, 3)], "2 if .* 12.5 if"), ([(0.2, 0.1), (0.4, 0.3)], "0.2 if .* 0.25 if")]
)
def test_a_histogram_that_can_be_read_in_two_ways_is_refused(tmp_path, bins, means):
    with pytest.raises(GridsageError, match=f"has the mean {means} they are weights"):
        read(tmp_path, tag("histogram", 0, *(tag("bin", *pair) for pair in bins)))


def test_closed_forms(tmp_path):
    expressions, expected = zip(*CLOSED_FORMS, strict=True)
    assert probabilities(separate_tops(tmp_path, expressions)) == exactly({f"g{n}": p for n, p in enumerate(expected)})


def test_scram_reads_them_alike(tmp_path, scram):
    # SCRAM judges a probability by the whole range of a function such as <tan>, so that must be clipped.
    path = separate_tops(tmp_path, [tag("min", 1, tag("max", 0, expression)) for expression, _ in CLOSED_FORMS])
    assert probabilities(path) == as_printed(by_scram(scram, path))


def test_random_laws_agree_with_scram(tmp_path, scram):
    rng, laws = random.Random(1), []
    for _ in range(60):
        rate, in_test, repair = (10 ** rng.uniform(-5, -2) for _ in range(3))
        caused, detected, restart = (rng.random() for _ in range(3))
        interval, first = rng.randint(50, 900), rng.randint(0, 500)
        duration = rng.randint(1, 49)
        time = rng.choice([rng.uniform(0, 5000), first + 3 * interval, first + 2 * interval + duration / 2])
        test = (caused, duration, rng.choice([TRUE, FALSE]), detected, restart)
        laws += [
            tag("GLM", caused, rate, repair, time),
            tag("Weibull", 1 / rate, rng.uniform(0.5, 2), first, time),
            tag("periodic-test", rate, interval, first, time),
            tag("periodic-test", rate, repair, interval, first, time),
            tag("periodic-test", rate, in_test, repair, interval, first, *test, time),
        ]
    path = separate_tops(tmp_path, laws)
    assert probabilities(path) == as_printed(by_scram(scram, path))


@pytest.mark.parametrize(
    "law",
    [
        tag("exponential", 1e-20, 100),
        tag("GLM", 0, 1e-20, 0, 100),
        tag("Weibull", 1e11, 2, 0, 100),
        tag("periodic-test", 1e-20, 1000, 500, 2600),
        tag("periodic-test", 1e-20, 10, 1000, 500, 2600),
        tag("periodic-test", 1e-20, 1e-20, 10, 1000, 500, 0, 5, TRUE, 1, 0, 2605),
    ],
)
def test_tiny_probabilities_keep_their_digits(tmp_path, law):
    assert outage(read(tmp_path, law)).probability.value == exactly(1e-18)


@pytest.mark.parametrize(
    "law",
    [
        ("exponential", 1e-3),
        ("GLM", 0.1, 1e-3, 4e-3),
        ("Weibull", 1000, 2.5, 100),
        ("periodic-test", 1e-4, 250, 30),
        ("periodic-test", 1e-3, 2e-2, 250, 30),
    ],
)
def test_failures_less_repairs_are_the_slope_of_the_probability(tmp_path, law):
    before, now, after = (outage(read(tmp_path, tag(*law, time))) for time in (599.99, 600, 600.01))
    slope = (after.probability.value - before.probability.value) / 0.02
    assert now.failures.value - now.repairs.value == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize(("rate", "unit"), [(0.876, "years-1"), (1e5, "fit"), (1e-4, "hours-1")])
def test_declared_units_are_converted_with_a_note(tmp_path, rate, unit):
    law = tag("exponential", tag("parameter", name="rate"), MISSION)
    scheme = read(tmp_path, law, define("parameter", "rate", rate, unit=unit))
    assert outage(scheme).probability.value == exactly(1 - math.exp(-0.876))
    assert any("converted to hours" in note for note in scheme.notes) == (unit != "hours-1")


def overridden(folder, unit, text):
    law = tag("exponential", tag("parameter", name="rate"), MISSION)
    read(folder, law, define("parameter", "rate", 1e-3, **({"unit": unit} if unit else {})))
    (folder / "plant.yaml").write_text(f"import: [model.xml]\nparameters: {{rate: {text}}}")
    return folder / "plant.yaml"


@pytest.mark.parametrize(("unit", "text"), [("", "1e-4"), ("", "0.876/yr"), ("hours-1", "1e-4"), ("fit", "0.876/yr")])
def test_a_scheme_replaces_a_parameter(tmp_path, unit, text):
    assert probabilities(overridden(tmp_path, unit, text)) == exactly({"top": 1 - math.exp(-0.876)})


@pytest.mark.parametrize(("unit", "text"), [("years-1", "0.876"), ("hours-1", "5 h"), ("", "often")])
def test_a_replacement_must_fit_the_declared_unit(tmp_path, unit, text):
    (problem,) = check(overridden(tmp_path, unit, text))
    assert str(problem).startswith(f"{tmp_path / 'plant.yaml'}:2: parameter 'rate': {text!r}")


def test_a_mean_says_that_it_is_one(tmp_path):
    (note,) = read(tmp_path, tag("uniform-deviate", 0.1, 0.3)).notes
    assert "replaced by their means" in note


def test_only_the_chosen_alternative_is_evaluated(tmp_path):
    assert outage(read(tmp_path, tag("ite", FALSE, tag("div", 1, 0), 0.5))).probability.value == 0.5
