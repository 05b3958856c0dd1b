"""Fuzzy sets against fine grids, and inference against skfuzzy.control."""

from dataclasses import replace

import numpy as np
import pytest
import skfuzzy
from gridsage.rules.fuzzy import FuzzyRules
from gridsage.schemes import GridsageError
from gridsage.schemes.reader import read_scheme
from gridsage.solvers.fuzzy import Cuts, centroid, intersection, quick_centroid
from protection_support import LINE, write
from skfuzzy import control

GRID = np.linspace(0, 10, 100_001)
OWN = """
protections: {p: {safety: good}}
fuzzy:
  occurrence: {rare: [1e-6, 1e-6, 1e-5, 1e-1], often: [1e-4, 1e-2, 1, 1]}
  severity: {mild: [0, 0, 2, 9], harsh: [3, 10, 10]}
  safety: {bad: [0, 0, 1, 8], fair: [1, 4, 5, 10], good: [3, 9, 10, 10]}
  states: {sound: mild, degraded: mild, unavailable: [mild, harsh], critical: harsh}
  rules:
    a: {severity: mild, safety: good}
    b: {severity: harsh, occurrence: rare, safety: fair}
    c: {severity: harsh, occurrence: often, safety: bad}
"""


@pytest.fixture(scope="module", params=[LINE, OWN], ids=["bundled", "own"])
def base(request, tmp_path_factory):
    return read_scheme(write(tmp_path_factory.mktemp("fuzzy"), request.param)).protections.fuzzy


def crisp(scale, value):
    return scale.match(Cuts(np.ones(1), np.full((1, 1), value), np.full((1, 1), value)))


def sampled(base, degrees):
    terms = zip(base.safety.values(), degrees, strict=True)
    return np.max([np.minimum(skfuzzy.trapmf(GRID, corners), degree) for corners, degree in terms], axis=0)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_inference_agrees_with_skfuzzy_control(base):
    variables = {}
    for name, kind in (
        ("occurrence", control.Antecedent),
        ("severity", control.Antecedent),
        ("safety", control.Consequent),
    ):
        corners = np.unique(list(getattr(base, name).values()))
        universe = np.linspace(0, 10, 2001) if name == "safety" else corners
        variables[name] = variable = kind(universe, name)
        for term, shape in getattr(base, name).items():
            variable[term] = skfuzzy.trapmf(universe, shape)

    def any_of(name, terms):
        first, *others = (variables[name][term] for term in terms)
        return first | any_of(name, terms[1:]) if others else first

    peer = control.ControlSystem(
        [
            control.Rule(
                any_of("occurrence", r.occurrence) & any_of("severity", r.severity), variables["safety"][r.safety]
            )
            for r in base.rules
        ]
    )
    rules = FuzzyRules.of(base)
    for occurrence, severity in np.random.default_rng(6).uniform((-5, 0), (0, 10), (40, 2)):
        run = control.ControlSystemSimulation(peer, cache=False)
        run.inputs({"occurrence": occurrence, "severity": severity})
        run.compute()
        _, [safety] = rules.infer(crisp(rules.occurrence, occurrence), crisp(rules.severity, severity))
        assert centroid(rules.safety.union(safety)) == pytest.approx(run.output["safety"], abs=1e-5)


def test_unions_intersections_and_centroids_match_a_fine_grid(base):
    scale, random = FuzzyRules.of(base).safety, np.random.default_rng(1)
    for _ in range(30):
        sets = random.random((3, len(scale.terms))) * (random.random((3, len(scale.terms))) < 0.7)
        shape, expected = intersection(map(scale.union, sets)), np.min([sampled(base, each) for each in sets], axis=0)
        assert np.abs(shape.at(GRID) - expected).max() < 1e-12
        assert shape.empty == (expected.max() < 1e-12)
        if not shape.empty:
            middle = np.trapezoid(GRID * expected, GRID) / np.trapezoid(expected, GRID)
            assert centroid(shape) == pytest.approx(middle, abs=1e-5)
            assert quick_centroid(shape) == pytest.approx(centroid(shape), abs=1e-12)


def test_a_fuzzy_number_matches_a_term_by_the_height_of_their_intersection(base):
    scale, levels = FuzzyRules.of(base).severity, np.linspace(0, 1, 101)
    for low, peak, high in np.sort(np.random.default_rng(2).uniform(0, 10, (20, 3))):
        [found] = scale.match(Cuts(levels, (low + levels * (peak - low))[None], (high - levels * (high - peak))[None]))
        number = skfuzzy.trimf(GRID, (low, peak, high))
        expected = [np.minimum(number, skfuzzy.trapmf(GRID, shape)).max() for shape in base.severity.values()]
        assert found == pytest.approx(expected, abs=0.01)


def test_an_input_that_no_rule_covers_is_an_error(base):
    rules = FuzzyRules.of(replace(base, rules=base.rules[:-1]))
    with pytest.raises(GridsageError, match="no fuzzy rule covers the occurrence"):
        rules.infer(crisp(rules.occurrence, 0), crisp(rules.severity, 10))
    with pytest.raises(GridsageError, match="no fuzzy rule covers"):
        rules.infer(crisp(rules.occurrence, np.nan), crisp(rules.severity, 0))


def test_terms_that_only_touch_have_no_intersection_and_no_centroid():
    scale = FuzzyRules.of(read_scheme(LINE).protections.fuzzy).safety
    shape = intersection(scale.union(scale.degrees({term: 0.7})) for term in ("moderate", "high"))
    assert shape.empty
    with pytest.raises(GridsageError, match="no centroid"):
        centroid(shape)


def test_a_faint_set_keeps_its_centroid():
    scale = FuzzyRules.of(read_scheme(LINE).protections.fuzzy).safety
    assert centroid(scale.union(scale.degrees({"high": 1e-9}))) == pytest.approx((8.27 + 10) / 2)
