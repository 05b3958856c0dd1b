"""Component models against closed forms and a Markov chain."""

import math
import random
from decimal import Decimal, localcontext

import numpy as np
import pytest
from gridsage.solvers import components
from gridsage.solvers.interval import ZERO, Interval
from truth_tables import close, encloses

exactly, between = Interval.exactly, Interval.between


def test_a_given_probability_with_and_without_rates():
    assert components.given(exactly(0.2))[1:] == (exactly(0.2), None, None)
    outage = components.given(between(0.1, 0.3), between(1, 3), between(2, 6))
    assert outage.failures == pytest.approx((0.7, 1.6, 2.7))
    assert outage.repairs == pytest.approx((0.1 / 6, 0.05, 0.15))
    assert components.given(exactly(0.2), exactly(1)).repairs == ZERO
    assert components.given(exactly(0.2), exactly(1), between(0, 4)).repairs == pytest.approx([0.8] * 3)


def test_without_repair():
    outage = components.unrepaired(between(0.01, 0.19), 20)
    assert outage.probability == pytest.approx([1 - math.exp(-exposure) for exposure in (0.2, 2, 3.8)])
    # The density is greatest inside the range, where the rate is one over the mission time.
    assert outage.failures == pytest.approx((0.19 * math.exp(-3.8), 0.1 * math.exp(-2), 0.05 / math.e))
    assert outage.repairs == ZERO
    assert components.unrepaired(exactly(1e-20), 10).probability.value == close(1e-19)
    assert components.unrepaired(between(1, 3), 0)[1:3] == (ZERO, between(1, 3))


def test_with_repair():
    outage = components.repaired(exactly(0.01), exactly(5))
    assert outage.probability == pytest.approx([0.05 / 1.05] * 3)
    assert outage.failures == outage.repairs == pytest.approx([0.01 / 1.05] * 3)


def test_four_states_against_the_markov_chain():
    rng = random.Random(1)
    for _ in range(20):
        rate, repair, switching, planned, duration = data = [10 ** rng.uniform(-2, 1) for _ in range(5)]
        moves = np.zeros((4, 4))
        moves[[0, 1, 2, 0, 3], [1, 2, 0, 3, 0]] = rate, 1 / switching, 1 / repair, planned, 1 / duration
        balance = (moves - np.diag(moves.sum(axis=1))).T
        steady = np.linalg.solve(np.vstack([np.ones(4), balance[1:]]), [1, 0, 0, 0])
        outage = components.repaired(*map(exactly, data))
        assert outage.probability.value == close(steady[1:].sum())
        assert outage.failures.value == close(steady[0] * moves[0].sum())
        assert outage.repairs.value == close(steady @ moves[:, 0])


@pytest.mark.parametrize("exposure", [1e-15, 1e-8, 0.00999, 0.01001, 1, 50])
def test_hidden_failures_keep_their_relative_accuracy(exposure):
    with localcontext(prec=60):
        expected = 1 - (1 - (-Decimal(exposure)).exp()) / Decimal(exposure)
    assert components.standby_unavailability(exposure, 1, 0, 0, 0) == close(expected, 1e-13)


def test_a_tested_element_is_best_inside_the_range_of_intervals():
    outage = components.tested(exactly(1e-6), between(500, 8500), exactly(2), exactly(10), exactly(1e-3))
    simple = [1e-3 + 2 / interval + 1e-5 + 1e-6 * interval / 2 for interval in (2000, 4500, 8500)]
    assert outage.probability == pytest.approx(simple, rel=3e-3)
    assert components.tested(ZERO, exactly(100)).probability == ZERO


def test_the_range_of_a_tested_element_reaches_its_ends():
    low, _, high = components.tested(exactly(1e-4), between(100, 300)).probability
    assert [low, high] == [components.standby_unavailability(1e-4, interval, 0, 0, 0) for interval in (100, 300)]


@pytest.mark.parametrize(
    ("model", "scales"),
    [
        (components.given, (0.1, 1e-3, 10)),
        (lambda rate: components.unrepaired(rate, 1000), (1e-3,)),
        (components.repaired, (1e-2, 10, 1, 1e-2, 50)),
        (components.tested, (1e-5, 1000, 2, 10, 1e-3)),
    ],
)
def test_ranges_enclose_every_choice_of_data(model, scales):
    rng = random.Random(2)
    for _ in range(30):
        data = [between(*sorted(scale * rng.uniform(0.2, 5) for _ in range(2))) for scale in scales]
        ranges = model(*data)[1:]
        assert all(low <= value <= high for low, value, high in ranges)
        for _ in range(20):
            point = model(*(exactly(rng.choice([low, high, rng.uniform(low, high)])) for low, _, high in data))[1:]
            assert all(encloses(low, at.value, high) for (low, _, high), at in zip(ranges, point, strict=True))
