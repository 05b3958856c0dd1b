"""The substation examples against a seeded simulation of their faults, switching, repairs and maintenance."""

import heapq
import random
from functools import cache

import numpy as np
import pytest
from conftest import example
from gridsage.schemes.reader import read_scheme
from network_oracle import YEAR, Oracle
from network_support import network_reliability
from scipy.stats import t as student

BATCHES, YEARS = 20, 4000


def simulate(oracle, chance, hours):
    """The share of the time that each load is down, and how often it goes down."""
    down = cache(lambda state, failed: tuple(oracle.down(state, failed)[0].tolist()))
    agenda = [
        (chance.expovariate(rate), name, event)
        for name, figures in oracle.figures.items()
        for event, rate in (("fault", figures[0]), ("works", figures[3]))
        if rate
    ]
    heapq.heapify(agenda)
    state, failed, before = {}, frozenset(), (False,) * len(oracle.loads)
    times, counts = [0.0] * len(before), [0] * len(before)
    while (now := agenda[0][0]) < hours or state:
        _, name, event = heapq.heappop(agenda)
        rate, switching, repair, planned, works = oracle.figures[name]
        if event in ("fault", "works"):
            heapq.heappush(agenda, (now + chance.expovariate(rate if event == "fault" else planned), name, event))
            if name in state or (event == "works" and state):
                continue
            if not state:
                failed = frozenset(device for device, q in oracle.doubt.items() if chance.random() < q)
        letter, mean, then = {
            "fault": ("s", switching, "isolated"),
            "isolated": ("r", repair, "back"),
            "works": ("m", works, "back"),
        }.get(event, ("n", 0, ""))
        state.pop(name, None)
        if then:
            state[name] = letter
            heapq.heappush(agenda, (now + chance.expovariate(1 / mean), name, then))
        after = down(frozenset(state.items()), failed)
        for load, (was, is_down) in enumerate(zip(before, after, strict=True)):
            times[load] += now * (was - is_down)
            counts[load] += is_down > was
        before = after
    return np.array([times, counts]) / hours


@pytest.mark.parametrize("layout", ["single-bus", "sectionalised", "ring", "breaker-and-a-half"])
def test_substations_agree_with_a_simulation(layout):
    scheme = read_scheme(example(f"substation-{layout}"))
    oracle, chance = Oracle(scheme.network, scheme.components, {}), random.Random(1)
    batches = np.array([simulate(oracle, chance, YEARS * YEAR) for _ in range(BATCHES)])
    # With 16 comparisons in all, each gets a 99.9% interval.
    margin = student.ppf(0.9995, BATCHES - 1) * batches.std(axis=0, ddof=1) / np.sqrt(BATCHES)
    found = network_reliability(scheme.network, scheme.components)
    solved = np.array([found.probability[:, 1], found.frequency[:, 1]])
    assert (margin < 0.2 * solved).all()
    assert (abs(batches.mean(axis=0) - solved) < margin).all()
