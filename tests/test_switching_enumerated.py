"""Suspects and worst failures on seeded networks in which any element can fail, against trying every fault."""

from collections import defaultdict

import pytest
from gridsage.kb.network.stored import named_grid
from gridsage.solvers.switching.crisis import Crisis
from gridsage.solvers.switching.planner import Planner, Response
from network_oracle import Oracle, random_network


def trips(oracle, name, failed):
    """The devices that open for a fault if the `failed` ones stick. None do if it reaches a source."""
    protective = {each for each, switch in oracle.switches.items() if switch.kind in ("breaker", "fuse")} - oracle.open
    stuck, opened = set(), set()
    while True:
        zone = oracle.flood([name], oracle.open | protective - stuck)
        fed = oracle.flood(oracle.network.sources.keys() - zone, oracle.open | zone)
        called = {each for each in protective & fed if oracle.near[each] & zone}
        opened |= called - failed
        if not called & failed:
            return frozenset(opened if zone.isdisjoint(oracle.network.sources) else ())
        stuck |= called & failed


def test_suspects_weigh_the_faults_of_switches_too_by_their_rates_and_the_devices_that_must_stick():
    switches = 0
    for seed in range(60):
        case = random_network(seed, 1, buses=8, loops=seed % 4, failing=25, automatic=False)
        named, oracle = named_grid(*case), Oracle(*case)
        planner, weights = Planner(named.grid), defaultdict(lambda: defaultdict(float))
        for name, component in case[1].items():
            for chance, failed in oracle.draws():
                weights[trips(oracle, name, failed)][name] += chance * component.failure_rate.value
        for tripped in filter(None, weights):
            crisis = Crisis(tripped=frozenset(map(named.element_number.get, tripped)))
            found = Response(planner, crisis).outage.diagnosis.suspects
            expected = {name: weight / sum(weights[tripped].values()) for name, weight in weights[tripped].items()}
            assert {named.elements[each]: found[each] for each in found} == pytest.approx(expected), (seed, tripped)
            switches += not expected.keys().isdisjoint(oracle.switches)
    assert switches > 100
