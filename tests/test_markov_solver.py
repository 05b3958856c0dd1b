from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from gridsage.solvers.markov.chain import chain_of
from gridsage.solvers.markov.elimination import DOWN, TOTAL, solve
from gridsage.solvers.markov.objective import MEASURES, Objective
from markov_oracle import generators, measures, steady_state


def close(expected, rel=1e-13):
    return pytest.approx(expected, rel=rel, abs=0)


def exact_steady_state(states, rates):
    """Gauss-Jordan elimination of the balance equations, in fractions."""
    rows = [[Fraction(0)] * (len(states) + 1) for _ in states]
    for (source, target), rate in rates.items():
        rows[states.index(target)][states.index(source)] += rate
        rows[states.index(source)][states.index(source)] -= rate
    rows[-1] = [Fraction(1)] * (len(states) + 1)
    for column in range(len(states)):
        pivot = [entry / rows[column][column] for entry in rows[column]]
        rows = [[a - row[column] * b for a, b in zip(row, pivot, strict=True)] if row[column] else row for row in rows]
        rows[column] = pivot
    return {state: row[-1] for state, row in zip(states, rows, strict=True)}


def exact_model(point):
    """The state probabilities and the flows, written out from the definition of the model."""
    states = ["".join(state) for state in product("nsrm", repeat=len(point)) if state.count("m") < 2]
    rates = {}
    for state, (element, figures) in product(states, enumerate(point)):
        failure, maintenance, *times = map(Fraction, figures)
        switching, repair, back = (1 / time for time in times)
        moves = {"n": {"s": failure}, "s": {"r": switching}, "r": {"n": repair}, "m": {"n": back}}[state[element]]
        if set(state) == {"n"}:
            moves["m"] = maintenance
        for letter, rate in moves.items():
            rates[state, state[:element] + letter + state[element + 1 :]] = rate
    shares = exact_steady_state(states, rates)
    return shares, {move: shares[move[0]] * rate for move, rate in rates.items()}


def exact_measures(model, down):
    shares, flows = model
    probability = sum(shares[state] for state in down)
    frequency = sum(flow for (source, target), flow in flows.items() if source in down and target not in down)
    return dict(
        zip(MEASURES, (probability, frequency, probability / frequency, (1 - probability) / frequency), strict=True)
    )


def state_probabilities(points):
    """The solver's steady state (B, states): each state in turn is the only one that is down."""
    points = np.asarray(points, float)
    size = len(chain_of(points.shape[1]).states)
    sums = solve(np.repeat(points, size, axis=0), np.eye(size), np.tile(np.arange(size), len(points))).sums
    return (sums[:, DOWN] / sums[:, TOTAL]).reshape(-1, size)


def test_the_dense_elimination_agrees_with_fractions_on_stiff_chains():
    for generator in 2.0 ** np.random.default_rng(0).integers(-60, 20, (6, 6, 6)):
        rates = {move: Fraction(generator[move]) for move in np.ndindex(6, 6)}
        assert steady_state(generator) == close(list(map(float, exact_steady_state(range(6), rates).values())))


def test_numbers_of_states():
    assert [len(chain_of(elements).states) for elements in range(1, 6)] == [4, 15, 54, 189, 648]


@pytest.mark.parametrize("elements", [1, 2, 3])
def test_measures_agree_with_fractions_down_to_1e_30_and_near_1(elements):
    point = [[2.0**-40, 2.0**-12, 2, 8, 4], [2.0**-36, 2.0**-13, 0.5, 2, 8], [2.0**-38, 2.0**-10, 1, 256, 16]][
        :elements
    ]
    model, states = exact_model(point), chain_of(elements).states
    assert state_probabilities([point])[0] == close([float(model[0][state]) for state in states])
    rarest = "s" * elements
    for down in [rarest], states[1::3], [state for state in states if state != rarest]:
        expected = {name: float(value) for name, value in exact_measures(model, down).items()}
        assert measures(point, down) == close(expected)


@pytest.mark.parametrize("elements", [4, 5])
def test_large_groups_agree_with_the_dense_elimination(elements):
    points, chain = 10 ** np.random.default_rng(1).uniform(-3, 1, (1, elements, 5)), chain_of(elements)
    [expected] = steady_state(generators(points))
    for first in range(0, len(expected), len(expected) // 5):
        down = chain.states[first : first + 3]
        assert measures(points[0], down)["probability"] == close(expected[first : first + 3].sum(), 1e-12)


def test_without_maintenance_the_elements_are_independent():
    point = [[0.01, 0, 2, 10, 0], [0.2, 0.5, 0, 3, 0], [0.03, 0, 4, 0, 7]]
    alone = [{"n": 1, "s": rate * switching, "r": rate * repair, "m": 0} for rate, _, switching, repair, _ in point]
    expected = [
        np.prod([own[letter] / sum(own.values()) for own, letter in zip(alone, state, strict=True)])
        for state in chain_of(3).states
    ]
    assert state_probabilities([point])[0] == close(expected)


def test_zeros_are_the_limit_of_small_figures_and_flows_balance():
    random = np.random.default_rng(2)
    points = 10 ** random.uniform(-2, 1, (300, 2, 5)) * (random.random((300, 2, 5)) < 0.7)
    found = state_probabilities(points)
    assert found == pytest.approx(state_probabilities(np.maximum(points, 1e-18)), rel=1e-12, abs=1e-14)
    assert found[:20] == close(np.vstack([state_probabilities(point[None]) for point in points[:20]]))
    flows = found[:, :, None] * generators(points)
    assert flows.sum(axis=2) == close(flows.sum(axis=1))


def test_a_state_that_takes_no_time_is_no_outage():
    point = [[0.01, 0, 0, 10, 0]]
    assert list(measures(point, ["s"]).values())[:2] == [0, 0]
    assert list(measures(point, ["s", "r"]).values()) == close([0.1 / 1.1, 0.01 / 1.1, 10, 100])
    # Nor does it end one: the outage runs on from n to r.
    assert measures(point, ["n", "r"])["frequency"] == 0


@pytest.mark.parametrize("measure", MEASURES)
def test_gradients_agree_with_differences_in_fractions(measure):
    point, down = np.array([[2.0**-10, 2.0**-5, 2, 8, 4], [0.25, 2.0**-7, 0.5, 2, 16]]), ["sm", "rr", "mr"]
    objective = Objective(point[None, :, :, None] * [0.5, 1, 2], chain_of(2).weights(down)[None], measure)
    slopes = objective.slopes(np.zeros(1, int), objective.nominal)[1].reshape(2, 5)

    def ratio(figures):
        value = exact_measures(exact_model(figures), down)[measure]
        return value / (1 - value) if measure == "probability" else value

    step, base = 2.0**-45, ratio(point)
    for index in np.ndindex(2, 5):
        nudged = point.copy()
        nudged[index] *= 1 + step
        assert slopes[index] / np.log(4) == pytest.approx(float(ratio(nudged) / base - 1) / step, abs=1e-12)
