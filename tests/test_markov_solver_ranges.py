import csv
from pathlib import Path

import numpy as np
import pytest
from gridsage.solvers.errors import BudgetError, GridsageError
from gridsage.solvers.markov import objective
from gridsage.solvers.markov.chain import chain_of, move_rates
from gridsage.solvers.markov.objective import MEASURES, Objective
from gridsage.solvers.markov.search import search
from gridsage.solvers.markov.study import WAYS, find_range
from markov_oracle import generators, measures

YEAR = 8760
ELEMENTS = np.array(
    [
        [0.01 / YEAR, 2.2 / YEAR, 2, 11.39, 7.96],
        [0.04 / YEAR, 1 / YEAR, 2, 2.19, 7],
        [0.02 / YEAR, 6.3 / YEAR, 2, 219, 11.82],
    ]
)
with (Path(__file__).parent / "data" / "corners.csv").open() as file:
    STUDIES = list(csv.DictReader(file))


def published(down, spread=0.1):
    return ELEMENTS[: len(down[0]), :, None] * [1 - spread, 1, 1 + spread]


def ends(found):
    return [found.lowest.value, found.highest.value]


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study["states"])
def test_default_finds_the_listed_corners_within_the_published_solves(study):
    down = study["states"].split("+")
    found = find_range(published(down), down)
    assert (found.lowest.corner, found.highest.corner) == (study["lowest"], study["highest"])
    for measure in MEASURES:
        assert find_range(published(down), down, measure).solves <= 8 + 20 * len(down[0])


def balanced(rates):
    """The steady states by LU, as multiples of the first state's. That keeps its digits where outages are rare."""
    balance = rates.sum(axis=2)[:, :, None] * np.eye(rates.shape[1]) - rates.transpose(0, 2, 1)
    shares = np.insert(np.linalg.solve(balance[:, 1:, 1:], rates[:, 0, 1:, None])[..., 0], 0, 1, axis=1)
    return shares / shares.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("elements", [1, 2, 3])
def test_default_matches_all_corners(elements):
    downs = [down for study in STUDIES if len((down := study["states"].split("+"))[0]) == elements]
    # One steady state at each corner serves every study of these elements.
    low, _, high = np.moveaxis(published(downs[0]), 2, 0)
    bits = (np.arange(2**low.size)[:, None] >> np.arange(low.size) & 1).reshape(-1, elements, 5)
    points, chain = np.where(bits, high, low), chain_of(elements)
    shares = np.vstack([balanced(generators(part)) for part in np.array_split(points, 32)])
    flows = shares[:, chain.source] * move_rates(points)[:, chain.move]
    for down in downs:
        weights = chain.weights(down)
        frequency = flows @ (weights[chain.source] * (1 - weights[chain.target]))
        values = {
            "probability": shares @ weights,
            "frequency": frequency,
            "down_time": shares @ weights / frequency,
            "up_time": shares @ (1 - weights) / frequency,
        }
        for measure in MEASURES:
            expected = [values[measure].min(), values[measure].max()]
            assert ends(find_range(published(down), down, measure)) == close(expected, 1e-11), (down, measure)


def test_reference_figures(shared):
    with (shared / "cases" / "markov" / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["input"] == "three-elements.yaml"]
    downs = dict(zip(dict.fromkeys(row["subject"] for row in rows), STUDIES, strict=True))
    for row in rows:
        down = downs[row["subject"]]["states"].split("+")
        found = np.array(find_range(published(down), down, row["measure"]).interval)
        expected = [float(row[key]) for key in ("low", "value", "high")]
        assert found * (YEAR if row["measure"] == "frequency" else 1) == close(expected, 2e-9)


@pytest.mark.parametrize("way", [way for way in WAYS if way != "monte-carlo"])
def test_each_way_reaches_the_published_bounds(way):
    down = ["rm", "rr", "mr"]
    found = find_range(published(down), down, way=way)
    assert found.interval == close((9.855221017e-09, 1.56909118871e-08, 2.384120166e-08), 2e-9)
    assert (found.lowest.corner, found.highest.corner) == ("0001100011", "1110011100")


@pytest.mark.parametrize("way", WAYS)
def test_the_count_is_that_of_the_solves_made(way, monkeypatch):
    made, solve = [], objective.solve

    def counting(points, weights, rows, ratio):
        made.append(len(points) * (2 if ratio else 1))
        return solve(points, weights, rows, ratio)

    monkeypatch.setattr(objective, "solve", counting)
    found = find_range(published(["sr"]), ["sr"], way=way, samples=50)
    assert found.solves == sum(made) - (way != "gradient")
    assert found.solves == {"corners": 1024, "monte-carlo": 50}.get(way, found.solves)


def test_monte_carlo_is_seeded_and_inside():
    one, again, other = (find_range(published(["r"]), ["r"], way="monte-carlo", seed=seed) for seed in (1, 1, 2))
    exact = find_range(published(["r"]), ["r"])
    assert ends(one) == ends(again) != ends(other)
    assert exact.lowest.value < one.lowest.value < one.nominal < one.highest.value < exact.highest.value
    assert one.lowest.corner is None


def test_a_peak_inside_the_box_is_found_and_flagged():
    figures = published(["mr"], spread=0)
    figures[1, 0] = np.array([100, 10050, 20000]) / YEAR
    found = find_range(figures, ["mr"])
    assert found.interval == close((2.88350125215e-05, 0.000122893921774, 0.00019271614526), 1e-9)
    assert (found.lowest.corner, found.highest.corner) == ("0000000000", None)
    assert found.highest.inside == ((1, "failure_rate"),)
    assert measures(found.highest.point, ["mr"])["probability"] == close(found.highest.value, 1e-12)
    assert find_range(figures, ["mr"], way="corners").highest.value < 0.9 * found.highest.value


def random_boxes(seed, count, elements, width, rates):
    random = np.random.default_rng(seed)
    exponents = random.uniform([rates[0]] * 2 + [-0.5] * 3, [rates[1]] * 2 + [2] * 3, (count, elements, 5))
    spread = width ** (random.random(exponents.shape) / 2)
    low, high = 10**exponents / spread, 10**exponents * spread
    states = chain_of(elements).states[1:]
    downs = [random.choice(states, random.integers(1, 4), replace=False).tolist() for _ in range(count)]
    return np.stack([low, (low + high) / 2, high], axis=-1), downs


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(("width", "rates"), [(1.3, (-7, -4)), (2, (-7, -4)), (2, (-4, 0))])
def test_no_corner_of_a_narrow_box_beats_the_default(width, rates, measure):
    for figures, down in zip(*random_boxes(2, 40, 2, width, rates), strict=True):
        found, corners = find_range(figures, down, measure), find_range(figures, down, measure, "corners")
        assert found.lowest.value <= corners.lowest.value * (1 + 1e-10)
        assert found.highest.value >= corners.highest.value * (1 - 1e-10)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("from_zero", [False, True])
def test_a_dense_search_of_a_wide_box_does_not_beat_the_default(from_zero, measure):
    random, inside = np.random.default_rng(5), 0
    for figures, down in zip(*random_boxes(3, 10, 2, 1000, (-4, 0)), strict=True):
        figures[random.random((2, 5)) < 0.2 * from_zero, 0] = 0
        found = find_range(figures, down, measure)
        inside += bool(found.lowest.inside or found.highest.inside)
        box = Objective(figures[None], chain_of(2).weights(down)[None], measure)
        for sense, extreme in (-1, found.lowest), (1, found.highest):
            best = shrinking_search(box, sense, random)
            assert sense * extreme.value >= sense * best * (1 - sense * 1e-9)
            assert ((figures[..., 0] <= extreme.point) & (extreme.point <= figures[..., 2])).all()
            assert measures(extreme.point, down)[measure] == close(extreme.value, 1e-11)
    assert inside


def shrinking_search(box, sense, random):
    """The best of ever closer clouds of random points, with no use of gradients."""
    best, group = np.full(10, 0.5), np.zeros(500, int)
    for reach in 2 * 0.6 ** np.arange(14):
        cloud = np.vstack([best, (best + reach * random.uniform(-1, 1, (499, 10))).clip(0, 1)])
        scores = box.scores(group, box.points(group, cloud))
        best = cloud[np.nanargmax(sense * scores)]
    return box.values(scores[np.nanargmax(sense * scores)])


def test_a_switching_time_from_zero_makes_the_frequency_jump():
    figures = np.array([[[0.01] * 3, [0] * 3, [0, 1, 2], [10] * 3, [0] * 3]])
    found = find_range(figures, ["s"], "frequency")
    assert found.interval == close((0, 0.01 / 1.11, 0.01 / 1.1), 1e-11)
    assert (found.lowest.corner, found.highest.inside) == ("00100", ((0, "switching_time"),))


def test_a_rate_from_zero():
    figures = np.array([[[0, 0.01, 0.02], [0] * 3, [0] * 3, [5, 10, 15], [0] * 3]])
    assert find_range(figures, ["r"]).interval == close((0, 0.1 / 1.1, 0.3 / 1.3), 1e-13)
    down_time = find_range(figures, ["r"], "down_time")
    assert down_time.interval == close((5, 10, 15), 1e-13)
    assert down_time.lowest.inside == down_time.highest.inside == ()
    assert find_range(figures, ["r"], "up_time").interval == close((50, 100, np.inf), 1e-13)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", WAYS)
def test_a_group_that_is_never_down_or_has_no_ranges(way):
    figures = published(["m"]) * np.array([1, 0, 1, 1, 1])[:, None]
    found = {measure: find_range(figures, ["m"], measure, way, samples=5).interval for measure in MEASURES}
    assert found["probability"] == found["frequency"] == (0, 0, 0)
    assert np.isnan(found["down_time"]).all() and found["up_time"] == (np.inf,) * 3
    assert len(set(find_range(published(["m"], spread=0), ["m"], way=way, samples=5).interval)) == 1


def batch(figures, weights, measure):
    groups = Objective(figures, weights, measure)
    return groups.values(search(groups).scores)


@pytest.mark.parametrize("elements", [1, 2, 3])
def test_a_batch_agrees_with_its_studies(elements):
    figures, downs = random_boxes(4, 12, elements, 3, (-7, -4))
    figures[0] = figures[0, ..., 1:2]
    figures[1, 0, 1] = figures[2, 0, 2] = figures[3, 0, 0, 0] = 0
    weights = np.array([chain_of(elements).weights(down) for down in downs])
    for measure in "probability", "frequency":
        expected = [find_range(*study, measure).interval for study in zip(figures, downs, strict=True)]
        assert batch(figures, weights, measure) == close(np.array(expected), 1e-11)


def test_a_stuck_breaker_scales_both_measures():
    figures, weights = published(["sr"])[None], chain_of(2).weights(["sr", "ss", "sm"])[None]
    for measure in "probability", "frequency":
        assert batch(figures, 0.02 * weights, measure) == close(0.02 * batch(figures, weights, measure), 1e-12)


def test_bad_requests_are_refused():
    figures = published(["rr"])
    for message, arguments in {
        "'mm' is not a state": (figures, ["mm"]),
        "not a measure": (figures, ["rr"], "saidi"),
        "not a way": (figures, ["rr"], "probability", "guess"),
        "failure_rate of element 1 is -": (-figures, ["rr"]),
        "is nan": (figures * np.nan, ["rr"]),
        "outside its range": (figures[..., ::-1], ["rr"]),
        "at most 5 elements": (np.ones((6, 5, 3)), ["rrrrrr"]),
    }.items():
        with pytest.raises(GridsageError, match=message):
            find_range(*arguments)
    with pytest.raises(BudgetError, match="33,554,432 corners"):
        find_range(np.ones((5, 5, 1)) * [1, 2, 3], ["rrrrr"], way="corners")
