"""The drawn network must be the real one, and no label may lie on anything."""

import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from conftest import example
from diagram_geometry import as_drawn, clashes, origin
from gridsage.kb.network.stored import named_grid
from gridsage.schemes.network.model import Branch, Bus, Load, Network, Source, Switch
from gridsage.schemes.reader import read_scheme
from gridsage.service.console.markup import text_width
from gridsage.service.console.oneline import drawing, routing

SUBSTATIONS = [f"substation-{layout}" for layout in ("single-bus", "sectionalised", "ring", "breaker-and-a-half")]
KINDS = ("breaker", "fuse", "switch", "disconnector")


def draw(network, layout="", around=""):
    return drawing.draw_network(named_grid(network, {}, {}), {}, layout, around)


def as_given(network):
    """The same as `as_drawn`, from the scheme."""
    metal, sides, inner = nx.Graph(), {}, {}
    for name, switch in network.switches.items():
        sides[name] = switch.sides
        if switch.sides[0] in network.branches:
            sides[name] = ("beyond", name), inner.get(switch.sides, switch.sides[1])
            inner[switch.sides] = sides[name][0]
        metal.add_nodes_from(sides[name])
    metal.add_nodes_from(network.buses)
    metal.add_edges_from((name, each.bus) for name, each in (*network.loads.items(), *network.sources.items()))
    metal.add_edges_from(
        (name, inner.get((name, bus), bus)) for name, each in network.branches.items() for bus in each.ends
    )
    part = {member: number for number, members in enumerate(nx.connected_components(metal)) for member in members}
    return part, {name: [part[end] for end in ends] for name, ends in sides.items()}


def fingerprints(parts, sides, names):
    """Each piece of metal, as the names on it and the switches that end at it."""
    held = {}
    for name, number in [*((name, parts[name]) for name in names), *((n, end) for n in sides for end in sides[n])]:
        held.setdefault(number, []).append(name)
    return Counter(tuple(sorted(names)) for names in held.values())


def labels_of(svg):
    for item in (each for each in svg if each.get("class").startswith("item")):
        for text in (each for each in item.findall("text") if each.get("class") in ("name", "caption")):
            size = 13 if text.get("class") == "name" else 11
            x, y = origin(item) + np.array([text.get("x"), text.get("y")], float)
            yield text.text, (x, y - 0.8 * size, x + size * text_width(text.text), y + 0.2 * size)


def check(network, svg):
    drawn, drawn_sides = as_drawn(svg)
    assert drawn_sides.keys() == network.switches.keys()
    assert drawn.keys() >= {*network.branches, *network.sources, *network.loads}
    assert fingerprints(drawn, drawn_sides, drawn) == fingerprints(*as_given(network), drawn)
    assert clashes(svg, list(labels_of(svg))) == []


def random_network(seed):
    """Feeders, meshes, switchyards, islands, parallel runs and three-winding transformers, with or without places."""
    chance = random.Random(seed)
    names = [f"bus {'W' * chance.randrange(8)}{at}" for at in range(chance.randint(2, 28))]
    pairs = [
        (chance.choice(names[max(0, at - 4) : at]), names[at]) for at in range(1, len(names)) if chance.random() < 0.95
    ]
    pairs += [tuple(chance.sample(names, 2)) for _ in range(chance.choice([0, 1, 3, 9]))]
    branches, switches, yard = {}, {}, chance.choice([0.1, 0.5, 1])

    def add_switch(*sides):
        switches[f"Q{len(switches)}"] = Switch(chance.choice(KINDS), sides, closed=chance.random() < 0.85)

    for at, pair in enumerate(pairs):
        if chance.random() < yard:
            add_switch(*pair)
            continue
        ends = tuple({*pair, chance.choice(names)} - {*pair}) if chance.random() < 0.1 else ()
        branches[f"L{at}"] = Branch(pair + ends, transformer=bool(ends) or chance.random() < 0.2)
        for bus in (bus for bus in pair + ends for _ in range(chance.choice([0, 0, 1, 2]))):
            add_switch(f"L{at}", bus)
    place = chance.choice(
        [lambda: None, lambda: (chance.random(), chance.random()), lambda: (chance.randrange(6), chance.randrange(6))]
    )
    buses = {name: Bus(place() if chance.random() < 0.9 else None) for name in names}
    sources = {f"G{at}": Source(chance.choice(names)) for at in range(chance.randint(1, 3))}
    loads = {
        f"Нагрузка {at}": Load(chance.choice(names), 1500, category=at % 3 or None)
        for at in range(chance.randrange(len(names)))
    }
    return Network(buses, sources, branches, switches, loads)


@pytest.mark.parametrize("name", ["rbts2", *SUBSTATIONS])
def test_examples_are_drawn_truly_and_without_crossings(name):
    network = read_scheme(example(name)).network
    svg = draw(network)
    check(network, svg)
    assert not [path for path in svg.iterfind("g/path[@class='wire']") if "a" in path.get("d")]
    assert svg.find("g[@class='connector']") is None


@pytest.mark.parametrize("layout", ["feeders", "coordinates"])
@pytest.mark.parametrize("name", ["mv_oberrhein", "cigre_mv", "example_multivoltage"])
def test_pandapower_networks_are_drawn_truly(shared, name, layout):
    network = read_scheme(shared / "outside" / "pandapower" / f"{name}.json").network
    svg = draw(network, layout)
    check(network, svg)
    assert svg.find("g[@class='connector']") is None


@pytest.mark.parametrize("seed", range(30))
def test_random_networks_are_drawn_truly(seed):
    network = random_network(seed)
    check(network, draw(network, "coordinates"))


@pytest.mark.parametrize(
    ("power", "caption"), [("999.6 kW", "999.6 kW"), ("1500 kW", "1.5 MW"), ("12 GW", "12,000 MW")]
)
def test_a_loads_power_is_written_without_an_exponent(write, power, caption):
    text = f"network: {{sources: [{{id: G, bus: A}}], loads: [{{id: L, bus: A, power: {power}}}]}}"
    svg = draw(read_scheme(write(text)).network)
    assert [each.text for each in svg.iter("text") if each.get("class") == "caption"] == [caption]


def test_a_wire_that_finds_no_way_ends_in_two_numbered_connectors(monkeypatch):
    monkeypatch.setattr(routing, "_MOST_STEPS_IN_ALL", 0)
    network = read_scheme(example("rbts2")).network
    svg = draw(network)
    check(network, svg)
    assert [each.text for each in svg.iterfind("g[@class='connector']/text")] == ["1", "1", "2", "2"]


def places(svg):
    return {item.get("data-name"): origin(item) for item in svg if item.get("class").startswith("item")}


def test_a_breaker_and_a_half_has_its_diameters_between_the_two_busbars():
    at = places(draw(read_scheme(example("substation-breaker-and-a-half")).network))
    for diameter in ("Q1", "Q2", "Q3"), ("Q4", "Q5", "Q6"):
        assert len({at[name][0] for name in diameter}) == 1
        heights = [at[name][1] for name in ("A", *diameter, "B")]
        assert heights == sorted(heights)


def test_schematic_coordinates_are_followed_unless_feeders_are_asked_for():
    given = {"A": (0, 0), "B": (5, 0), "C": (5, 9), "D": (-3, 9)}
    branches = {one + other: Branch((one, other)) for one, other in ("AB", "BC", "CD")}
    loads = {f"at {bus}": Load(bus, 1) for bus in given}
    network = Network({bus: Bus(at) for bus, at in given.items()}, {"G": Source("A")}, branches, {}, loads)
    at = places(draw(network))
    assert at["D"][0] < at["A"][0] < at["B"][0]
    assert at["C"][1] == at["D"][1] < at["A"][1] == at["B"][1]
    at = places(draw(network, "feeders"))
    assert at["A"][1] < at["B"][1] < at["C"][1]


def test_of_a_large_network_the_surroundings_are_drawn_with_their_way_to_the_source(monkeypatch):
    monkeypatch.setattr(drawing, "MOST_NODES", 100)
    ends = {f"L{f}.{at}": (f"B{f}.{at - 1}" if at else "S", f"B{f}.{at}") for f in range(10) for at in range(20)}
    buses = {bus: Bus() for pair in ends.values() for bus in pair}
    loads = {f"at {bus}": Load(bus, 1) for bus in buses}
    svg = draw(
        Network(buses, {"G": Source("S")}, {name: Branch(pair) for name, pair in ends.items()}, {}, loads),
        around="at B7.19",
    )
    assert {"G", "L7.0", "at B7.19"} <= places(svg).keys()
    assert "L3.10" not in places(svg)
    assert svg.find("g[@data-kind='more']") is not None
