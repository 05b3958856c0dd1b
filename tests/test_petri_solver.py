"""The chain solvers, against closed forms."""

import numpy as np
import pytest
from gridsage.solvers.errors import BudgetError, GridsageError
from gridsage.solvers.petri import elimination, steady, transient
from gridsage.solvers.petri.iteration import Iteration
from gridsage.solvers.petri.ranges import envelope
from markov_oracle import steady_state
from petri_support import close, exchanging, independent, line, ring
from scipy import sparse, stats

HARD_CHAINS = {
    "rings of 10,000": lambda: exchanging(ring(10_000)),
    "lines of 10,000": lambda: exchanging(line(10_000, 1, 1)),
    "tori of 10,000": lambda: exchanging(independent(*(ring(10, rate) for rate in (1.0, 2.0, 3.0, 4.0))), 1e-15),
    "grids of 10,000": lambda: exchanging(independent(*(line(10, up, 2) for up in (1, 2, 3, 4)))),
    "joined by unlikely states": lambda: exchanging(independent(*[line(7, 1, 4)] * 4), 1.0, at=7**4 - 1),
    "512 clusters": lambda: independent(*(line(2, 1e-7 * n, 1e-5) for n in range(1, 10)), ring(5), line(3, 1, 2)),
    "eight time scales": lambda: independent(*(line(3, 10.0**-n, 2 * 10.0**-n) for n in range(8))),
    "down to 1e-74": lambda: independent(*[line(2, 1e-6, 0.5)] * 13),
    "underflow at the end": lambda: line(3000, 1, 1000),
    "underflow at the start": lambda: line(3000, 1000, 1),
    "underflow, dense": lambda: line(300, 1000, 1),
}


@pytest.mark.parametrize("name", HARD_CHAINS)
def test_every_probability_keeps_its_relative_accuracy(name):
    rates, expected = HARD_CHAINS[name]()
    found, clear = steady.balance(rates)[0], expected > 1e-140
    np.testing.assert_allclose(found[clear], expected[clear], rtol=1e-10)
    assert (found[~clear] < 1e-139).all()


@pytest.mark.parametrize("size", [1, 2, 97, 98, 450])
def test_elimination_agrees_with_the_plain_one(size):
    random = np.random.default_rng(size)
    rates = (
        10 ** random.uniform(-9, 3, (size, size)) * (random.random((size, size)) < 3 / size) + ring(size)[0].toarray()
    )
    np.fill_diagonal(rates, 0)
    assert elimination.eliminate(sparse.csr_array(rates)) == close(steady_state(rates))


def test_sweeps_that_have_stalled_are_not_taken_for_converged():
    rates, _ = exchanging(independent(*[ring(5)] * 4), 1e-15)
    assert Iteration(rates).run(300, aggregate=False) is None


def test_an_iteration_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(elimination, "_MOST_ENTRIES", 0)
    monkeypatch.setattr(elimination, "DENSE_LIMIT", 0)
    monkeypatch.setattr(steady, "_MOST_WORK", 0)
    with pytest.raises(BudgetError, match="did not converge"):
        steady.balance(line(20_000, 1, 1)[0])


@pytest.mark.parametrize("depth", [150, 1500])
def test_two_wells_with_a_barrier_past_the_range_of_floats_are_right_or_refused(depth):
    rates, expected = exchanging(line(depth, 1, 1000), 1.0, at=depth - 1)
    try:
        found = steady.balance(rates)[0]
    except GridsageError as error:
        assert "so rarely" in str(error)
    else:
        assert found[0] == close(expected[0])


def test_gamblers_ruin_has_its_chances_and_duration():
    size, start = 3001, 1000
    rates = line(size, 1, 1)[0].tolil()
    rates[0, 1] = rates[-1, -2] = 0
    found = steady.long_run(rates.tocsr(), np.eye(1, size, start)[0])
    assert found.probabilities[[0, -1]] == close([2 / 3, 1 / 3])
    assert (found.classes, found.settling_time) == (2, close(start * (size - 1 - start) / 2))


def test_a_goal_that_may_be_missed_takes_for_ever():
    rates, initial = sparse.csr_array([[0, 1.0, 3], [0, 0, 0], [0, 0, 0]]), np.array([1.0, 0, 0])
    times = [steady.time_to_reach(rates, initial, np.array(goal, bool)) for goal in ([0, 1, 0], [0, 1, 1], [1, 0, 0])]
    assert times == [np.inf, close(0.25), 0]


def units(pairs, times):
    """Independent two-state units that start up: their chain, its limit, P(t), and L(t) of the first being down."""
    rates, limit = independent(*(line(2, *pair) for pair in pairs))
    times, expected = np.array(times)[:, None], np.ones((len(times), 1))
    for failure, repair in pairs:
        down = -np.expm1(-(failure + repair) * times) * failure / (failure + repair)
        expected = (expected[:, :, None] * np.hstack([1 - down, down])[:, None, :]).reshape(len(times), -1)
    failure, total = pairs[0][0], sum(pairs[0])
    return rates, limit, expected, (failure / total * (times + np.expm1(-total * times) / total)).ravel()


@pytest.mark.parametrize(
    ("pairs", "times", "method"),
    [
        ([(1e-9, 1e-7), (3600, 7200), *[(1e-6, 0.5)] * 4], [0, 1e3, 8760, 1e7, 1e12], transient.SQUARED),
        ([(1e-6, 0.5)] * 10, [0, 0.01, 1, 30, 8760, 1e12], transient.UNIFORMISED),
        ([(1e-9, 1e-7), (3600, 7200), *[(1e-3, 0.5)] * 7], [1e3, 1e7], transient.SQUARED),
    ],
)
def test_transients_keep_their_relative_accuracy(pairs, times, method):
    rates, limit, expected, time_down = units(pairs, times)
    found = transient.course(rates, np.eye(1, len(limit))[0], times, limit)
    assert found.method == method
    np.testing.assert_allclose(found.probabilities, expected, rtol=1e-9)
    np.testing.assert_allclose(found.spent[:, len(limit) // 2 :].sum(axis=1), time_down, rtol=1e-9)
    np.testing.assert_allclose(found.spent.sum(axis=1), times, rtol=1e-12)


def test_a_long_series_of_stages_follows_poisson():
    rates = sparse.diags_array([np.full(299, 2.0)], offsets=[1]).tocsr()
    found = transient.squared(rates, np.eye(1, 300)[0], [20.0])
    np.testing.assert_allclose(found.probabilities[0, :250], stats.poisson.pmf(np.arange(250), 40), rtol=1e-9)


def test_implicit_steps_follow_a_stiff_chain():
    times = [0, 1, 8760, 1e7, 1e9]
    rates, limit, expected, time_down = units([(3e-9, 1e-9), (3600, 7200), *[(0.1, 0.5)] * 7], times)
    found = transient.implicit(rates, np.eye(1, len(limit))[0], times)
    assert abs(found.probabilities - expected).sum(axis=1).max() < 1e-9
    assert (abs(found.spent[:, len(limit) // 2 :].sum(axis=1) - time_down) <= 1e-9 * np.array(times)).all()


def test_implicit_steps_follow_a_wave():
    rates, initial = ring(100)[0], np.eye(1, 100)[0]
    expected = stats.poisson.pmf(np.arange(1500), 300).reshape(15, -1).sum(axis=0)
    assert abs(transient.implicit(rates, initial, [300.0]).probabilities[0] - expected).sum() < 1e-9


def test_the_range_finds_an_extreme_inside_the_box():
    found = envelope(lambda x: np.array([1 - (x[0] - 0.3) ** 2 + x[1:].sum()]), 9, 5000)
    assert found.finished
    assert (found.low[0], found.high[0]) == (close(0.51), close(9, 1e-6))
    assert not envelope(lambda x: x, 9, 20).finished
