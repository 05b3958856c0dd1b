"""The network solver against enumeration, closed forms and its own promises about ranges and bounds."""

import random
from dataclasses import replace
from itertools import combinations, product

import networkx
import numpy as np
import pytest
from gridsage.kb.network.stored import named_grid
from gridsage.schemes.network.model import Branch, Bus, Load, Network, Source, Switch
from gridsage.solvers.errors import BudgetError
from gridsage.solvers.interval import Interval
from gridsage.solvers.network import analysis, zones
from gridsage.solvers.network.analysis import analyse
from gridsage.solvers.network.grid import Grid
from gridsage.solvers.network.indices import Reliability
from gridsage.solvers.network.states import States
from network_oracle import YEAR, Duty, Oracle, component, exactly, markov_chain, random_network
from network_support import network_reliability

MEASURES = ("probability", "frequency", "momentary_frequency", "down_time", "up_time", "damage", "caidi")


def nominal(found):
    return np.array([found.probability[:, 1], found.frequency[:, 1], found.momentary_frequency[:, 1]])


def network(branches, switches, loads, order=1, sources=None):
    buses = dict.fromkeys((bus for branch in branches.values() for bus in branch.ends), Bus())
    return Network(buses, sources or {"GRID": Source("S")}, branches, switches, loads, order)


@pytest.mark.parametrize(
    ("order", "seeds", "shape"),
    [
        (1, range(60), {}),
        (1, range(30), {"buses": 12, "loops": 0, "failing": 25}),
        (2, [*range(20), 94, 126, 152, 188], {}),
        (2, [1032, 1063, 1098], {"buses": 11, "loops": 0, "ties": 3, "failing": 14}),
        (3, [11, 14, 27, 29, 39, 49], {"buses": 3, "failing": 6, "loops": 6, "doubtful": 1, "switched": 1}),
    ],
)
def test_random_networks_agree_with_enumeration(order, seeds, shape):
    largest = 0
    for seed in seeds:
        case = random_network(seed, order, **shape)
        found, oracle = network_reliability(*case), Oracle(*case)
        expected = oracle.first_order() if order == 1 else oracle.by_cuts()
        np.testing.assert_allclose(nominal(found), expected, rtol=1e-8, atol=1e-18, err_msg=f"seed {seed}")
        largest = max(largest, (found.analysis.modes.members >= 0).sum(axis=1).max(initial=0))
    assert largest == order


@pytest.mark.parametrize("seed", range(12))
def test_the_sum_of_cuts_is_near_the_chain_of_the_whole_network(seed):
    case = random_network(seed, 3, failing=3, doubtful=2, automatic=False)
    oracle = Oracle(*case)
    shares, _ = markov_chain(list(oracle.figures.values()))
    exact = sum(
        share
        * chance
        * oracle.down([each for each in zip(oracle.figures, state, strict=True) if each[1] != "n"], failed)[0]
        for state, share in shares.items()
        for chance, failed in oracle.draws()
    )
    np.testing.assert_allclose(network_reliability(*case).probability[:, 1], exact, rtol=4 * (1 - max(shares.values())))


@pytest.mark.parametrize("seed", range(25))
def test_zones_agree_with_flooding(seed):
    case = random_network(seed, 1)
    named, oracle = named_grid(*case), Oracle(*case)
    grid = Grid.from_bytes(named.grid.to_bytes())
    for name in case[1]:
        element = named.element_number[name]
        trip, tripped = zones.trip(grid, grid.closed, [element]), oracle.tripped(name, frozenset())
        assert [node in trip.dark for node in grid.load_node] == oracle.cut_off(tripped | oracle.open).tolist()
        fed = oracle.flood(case[0].sources.keys() - tripped, tripped | oracle.open)
        assert {named.switches[s] for s in trip.tripped} == {s for s in fed if oracle.near[s] & tripped}
        isolated = {named.elements[node] for node in zones.isolation_zone(grid, [element]).nodes} - {""}
        assert isolated == {each for each in oracle.isolated(name) if isinstance(each, str)} - case[0].switches.keys()


def widened(grid, share):
    return replace(
        grid,
        figures=grid.figures * [1 - share, 1, 1 + share],
        demand_failure=grid.demand_failure * [1 - share, 1, 1 + share],
    )


def at_point(grid, pick):
    figures, failures = (pick(each)[..., None].repeat(3, axis=-1) for each in (grid.figures, grid.demand_failure))
    return Reliability(analyse(replace(grid, figures=figures, demand_failure=failures)))


@pytest.mark.parametrize(("order", "seed"), [*product([1], range(12)), *product([2], range(4))])
def test_ranges_hold_the_values_at_any_corner(order, seed):
    scheme, components, duties = random_network(seed, order, failing=6)
    scheme = replace(
        scheme, switches={n: replace(s, protection="") if s.closed else s for n, s in scheme.switches.items()}
    )
    grid, chance = widened(named_grid(scheme, components, duties).grid, 0.19), np.random.default_rng(seed)
    ranges = Reliability(analyse(grid))
    for _ in range(10):
        point = at_point(grid, lambda each: np.where(chance.random(each.shape[:-1]) < 0.5, each[..., 0], each[..., 2]))
        for measure in MEASURES:
            ends, value = getattr(ranges, measure), getattr(point, measure)[..., 1]
            assert not ((value < ends[..., 0] * (1 - 1e-9)) | (value > ends[..., 2] * (1 + 1e-9))).any(), measure


@pytest.mark.parametrize(("kind", "tie"), [("disconnector", 0.3), ("fuse", 0.0)])
def test_first_order_ranges_are_those_of_all_corners(kind, tie):
    """One fault is a short outage for one load and a long one for the other, or either, as the tie or fuse works."""
    branches = {"L1": Branch(("S", "A")), "L2": Branch(("A", "B"))}
    switches = {
        "Q": Switch("breaker", ("L1", "S")),
        "D": Switch(kind, ("L2", "A"), demand_failure=exactly(0.3 - tie)),
        "T": Switch("switch", ("B", "S"), False, demand_failure=exactly(tie)),
    }
    loads = {"a": Load("A", 1, category=3), "b": Load("B", 1, customers=3)}
    components = {"L1": component(0.2, 5, 1), "L2": component(0.3, 8, 1)}
    grid = widened(named_grid(network(branches, switches, loads), components, {}).grid, 0.3)
    ranges = Reliability(analyse(grid))
    corners = []
    for last, *bits in product((0, 2), repeat=7):
        ends = np.zeros((2, 5, 1), int)
        ends[:, [0, 2, 3], 0] = np.reshape(bits, (2, 3))
        figures = np.take_along_axis(grid.figures, ends, 2)[..., 0]
        corners.append(at_point(grid, lambda each, at=figures, end=last: at if each.ndim == 3 else each[:, end]))
    for measure in ("probability", "frequency", "down_time", "up_time", "caidi"):
        values = np.array([getattr(corner, measure)[..., 1] for corner in corners])
        ends = np.stack([values.min(axis=0), values.max(axis=0)], axis=-1)
        np.testing.assert_allclose(getattr(ranges, measure)[..., ::2], ends, rtol=1e-12, err_msg=measure)


@pytest.mark.parametrize("seed", [*range(30), 293])
def test_the_bound_on_backup_paths_holds(seed):
    case = random_network(seed, 2, buses=9, loops=seed % 2, ties=3, failing=12)
    listed, bounded = network_reliability(*case), network_reliability(*case, quick=True)
    for measure in "probability", "frequency":
        low, value, _ = getattr(bounded, measure).T
        exact = getattr(listed, measure)[:, 1]
        assert (low <= exact * (1 + 1e-9)).all()
        assert (exact <= value * (1 + 1e-9)).all()
        # With an automatic transfer little but overlaps is left, so only there may the bound be far off.
        assert listed.analysis.layout.automatic.any() or (value <= exact * 1.2 + 1e-4 * exact.max()).all()


def rated_feeder(seed, ties):
    """A tree under L0, which fails, and ties to it from the end of a healthy feeder."""
    chance = random.Random(seed)
    branches = {"L0": Branch(("S", "B0")), "H": Branch(("S", "helper"), chance.randint(5, 30) * 100.0)}
    switches = {
        "Q": Switch("breaker", ("L0", "S")),
        "D0": Switch("switch", ("L0", "B0")),
        "QH": Switch("breaker", ("H", "S")),
    }
    loads = {"own": Load("helper", 300.0)}
    for at in range(7):
        loads[f"P{at}"] = Load(f"B{at}", chance.randint(1, 8) * 100.0, category=chance.choice([1, 2, 3]))
        if at:
            branches[f"L{at}"] = Branch((f"B{chance.randrange(at)}", f"B{at}"))
            if chance.random() < 0.8:
                switches[f"D{at}"] = Switch("switch", (f"L{at}", f"B{at}"))
    for tie in range(ties):
        switches[f"T{tie}"] = Switch(
            "switch", ("helper", f"B{chance.randrange(7)}"), False, rating=chance.randint(4, 25) * 100.0
        )
    graph = networkx.Graph(branch.ends for branch in branches.values())
    for name in chance.sample([f"L{at}" for at in range(1, 7)], 3):
        below = networkx.descendants(networkx.bfs_tree(graph, "S"), branches[name].ends[1]) | {branches[name].ends[1]}
        carried = sum(load.power for load in loads.values() if load.bus in below)
        branches[name] = replace(branches[name], rating=carried + chance.randint(0, 5) * 100)
    return network(branches, switches, loads)


def feasible_pickups(scheme):
    """Each set of loads that some radial positions of the switches feed within the ratings."""
    movable = [name for name in scheme.switches if name[0] in "DT" and name != "D0"]
    for size in range(len(movable) + 1):
        for opened in combinations(movable, size):
            graph = networkx.MultiGraph()
            for name, branch in scheme.branches.items():
                if name != "L0" and f"D{name[1:]}" not in opened:
                    graph.add_edge(*branch.ends, rating=branch.rating)
            for name in (name for name in movable if name[0] == "T" and name not in opened):
                graph.add_edge(*scheme.switches[name].sides, rating=scheme.switches[name].rating)
            tree = networkx.bfs_tree(graph, "S")
            power = {bus: sum(load.power for load in scheme.loads.values() if load.bus == bus) for bus in tree}
            flows = {edge: sum(power[bus] for bus in networkx.bfs_tree(tree, edge[1])) for edge in tree.edges}
            radial = graph.subgraph(tree).number_of_edges() == len(flows)
            if radial and all(flow <= (graph.edges[*edge, 0]["rating"] or np.inf) for edge, flow in flows.items()):
                yield frozenset(name for name, load in scheme.loads.items() if load.bus in tree)


@pytest.mark.parametrize(("seed", "ties"), [*product(range(24), [1, 2]), *product(range(8), [3])])
def test_ties_pick_up_the_best_that_fits(seed, ties):
    scheme = rated_feeder(seed, ties)
    found = network_reliability(scheme, {"L0": component(1, 10, 1)})
    fed = frozenset(name for name, down in zip(scheme.loads, found.probability[:, 1], strict=True) if down < 5 / YEAR)

    def worth(names):
        return tuple(
            sum(scheme.loads[n].power for n in names if scheme.loads[n].category in c) for c in ([1], [1, 2, 3])
        )

    feasible = set(feasible_pickups(scheme))
    assert fed in feasible
    assert worth(fed) == max(map(worth, feasible))
    assert ties > 2 or not found.analysis.pickup_unproved


@pytest.mark.parametrize("seed", range(24))
def test_planning_every_pickup_changes_nothing(seed, monkeypatch):
    """Ample ratings must give what no ratings do, and the short cut for ties that surely fit what their plans do."""
    grid = named_grid(*random_network(seed, 1, buses=9, loops=seed % 2, ties=3, failing=14)).grid
    chance = np.random.default_rng(seed)
    ample = replace(grid, rating=np.full(len(grid.rating), 1e6))
    tight = replace(grid, rating=chance.choice([1500, 3000, 9000, np.inf, np.inf, np.inf], len(grid.rating)))
    expected = [nominal(Reliability(analyse(each))) for each in (grid, tight)]
    monkeypatch.setattr(States, "assured", np.full((len(grid.sides), 2), -1.0))
    # In a mesh that is overloaded to begin with, a plan is more cautious than the short cut.
    for rated, figures in zip([ample] if seed % 2 else [ample, tight], expected, strict=False):
        np.testing.assert_allclose(nominal(Reliability(analyse(rated))), figures, rtol=1e-9, atol=1e-18)


def transfer_network(power, ratings=(None, None), **tie):
    """The load at B has a tie to the bus C, which two parallel lines feed and which has a load of 1,200 kW."""
    branches = {"L": Branch(("S", "B")), "I": Branch(("S", "C"), ratings[0]), "K": Branch(("S", "C"), ratings[1])}
    switches = {
        f"{line}{bus}": Switch("breaker", (line, bus)) for line, branch in branches.items() for bus in branch.ends
    }
    loads = {"P": Load("B", power), "own": Load("C", 1200.0)}
    return network(branches, switches | {"T": Switch("breaker", ("B", "C"), False, **tie)}, loads)


@pytest.mark.parametrize(("power", "growth", "hours"), [(800, 1, 1), (801, 1, 10), (800, 1.1, 10)])
def test_parallel_lines_share_what_a_tie_picks_up(power, growth, hours):
    found = network_reliability(transfer_network(power, (1000.0, 1000.0)), {"L": component(1, 10, 1)}, growth=growth)
    assert found.probability[0, 1] * YEAR == pytest.approx(hours)


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        (1 / 3600, (0.1 * 10, 0.1, 0.9)),
        (5 / 60, (0.1 * 10, 0.1, 0.9)),
        (0.25, (1 + 0.9 * 0.25, 1, 0)),
        (None, (1.9, 1, 0)),
    ],
)
def test_an_automatic_transfer_is_momentary_up_to_five_minutes(time, expected):
    duties = {"ats": Duty(exactly(0.1), time and exactly(time))}
    found = network_reliability(transfer_network(1.0, protection="ats"), {"L": component(1, 10, 1)}, duties)
    assert nominal(found)[:, 0] * YEAR == pytest.approx(expected)
    assert found.system["maifi"][1] * YEAR == pytest.approx(expected[2] / 2)


def test_a_transfer_takes_its_own_time_where_no_switching_time_is_given():
    duties = {"ats": Duty(exactly(0.1), exactly(0.25))}
    found = network_reliability(transfer_network(1.0, protection="ats"), {"L": component(1, 10)}, duties)
    assert nominal(found)[:, 0] * YEAR == pytest.approx((1 + 0.9 * 0.25, 1, 0))


def test_switching_within_five_minutes_leaves_only_the_overlaps_sustained():
    scheme = transfer_network(1.0)
    switches = {name: each for name, each in scheme.switches.items() if name != "T"}
    lines = {"I": component(0.1, 20, 0.001, 2, 8), "K": component(0.2, 10, 0.001)}
    with_breakers = network_reliability(replace(scheme, switches=switches, order=2), lines)
    switches |= {name: replace(switches[name], kind="switch") for name in ("IC", "KC")}
    found = network_reliability(replace(scheme, switches=switches, order=2), lines)
    assert nominal(found)[:2, 1] == pytest.approx(nominal(with_breakers)[:2, 1], rel=1e-3)
    assert found.momentary_frequency[1, 1] * YEAR == pytest.approx(0.3, rel=2e-3)


def test_damage_spares_short_outages_at_each_end_of_their_range():
    scheme = transfer_network(100.0, demand_failure=exactly(0.2))
    load = Load("B", 100.0, damage_rate=Interval(1, 2, 3), allowed_outage=1.0)
    line = replace(component(1, 10), switching_time=Interval(0.5, 0.75, 1.0))
    found = network_reliability(replace(scheme, loads=scheme.loads | {"P": load}), {"L": line})
    assert found.damage[0] * YEAR == pytest.approx([100 * 2, 200 * 2, 300 * (2 + 0.8)])
    assert np.isnan(found.damage[1]).all()


def test_a_safe_load_keeps_its_digits_beside_a_weak_one():
    scheme = replace(transfer_network(1.0), order=2)
    lines = {"I": component(1e-4, 1, 0.5), "K": component(1e-4, 1, 0.5)}
    beside = network_reliability(scheme, lines | {"L": component(500, 5, 1)}).probability[1, 1]
    # While both lines are in repair, the tie feeds the load.
    assert beside == pytest.approx((1.5**2 - 1) * (1e-4 / YEAR) ** 2, rel=1e-6, abs=0)


def test_pickups_past_the_limit_are_bounded(monkeypatch):
    monkeypatch.setattr(analysis, "PICKUP_STEPS", -1e9)
    found = network_reliability(transfer_network(800.0, (1000.0, 1000.0)), {"L": component(1, 10, 1)})
    assert found.analysis.pickup_bounded
    assert found.probability[0] * YEAR == pytest.approx([1, 10, 10])


def test_overlaps_past_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr(analysis, "MESH_STEPS_PER_ZONE", 0)
    monkeypatch.setattr(analysis, "MESH_STEPS", 500)
    with pytest.raises(BudgetError, match="set 'order: 1'"):
        network_reliability(*random_network(3, 2, loops=4, ties=0, failing=20))
