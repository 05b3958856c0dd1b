"""A stored stochastic Petri net as SVG."""

import math
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from ...rules.svg import FAINT, INK, RADIUS, Point, add, arrowhead, canvas, document, tokens, toward
from ...schemes.units import shown
from ...solvers.errors import BudgetError
from ..reading import KnowledgeBase, Record, takes_kb
from .reading import describe_petri

MOST_NODES_DRAWN = 400
_COLUMN, _ROW, _MARGIN = 130, 100, 80
_ARCS = ("take", "give", "unless")


@takes_kb
def draw_petri(kb: KnowledgeBase, scheme: str | None = None) -> str:
    """A scheme's net in its initial marking, as an SVG document.

    A timed transition is an open box and an immediate one a black bar. An inhibitor ends in a ring.
    """
    net = describe_petri(kb, scheme)
    if (size := len(net["places"]) + len(net["transitions"])) > MOST_NODES_DRAWN:
        raise BudgetError(f"the net has {size:,} places and transitions; the most that are drawn is {MOST_NODES_DRAWN}")
    points = _layout(net)
    root = canvas(*(max(axis) + _MARGIN for axis in zip(*points.values(), strict=True)))
    add(root, "title").text = "The Petri net of " + "".join(filter(str.isprintable, net["scheme"]))
    style = {"font_family": "sans-serif", "font_size": 11, "text_anchor": "middle"}
    arcs, nodes = add(root, "g", stroke=FAINT, fill=FAINT, **style), add(root, "g", **style)
    timed = any("rate" in transition for transition in net["transitions"])
    for transition in net["transitions"]:
        x, y = here = points[transition["transition"]]
        for kind in _ARCS:
            for place, weight in transition[kind].items():
                _arc(arcs, kind, points[place], here, weight)
        half, fill = (7, "white") if "rate" in transition else (3, INK)
        add(nodes, "rect", x=x - half, y=y - 11, width=2 * half, height=22, fill=fill, stroke=INK)
        _caption(nodes, here, transition["transition"], _remarks(transition) if timed else [])
    for place in net["places"]:
        here = points[place["place"]]
        add(nodes, "circle", cx=here[0], cy=here[1], r=RADIUS, fill="white", stroke=INK)
        tokens(nodes, here, place["tokens"], INK)
        _caption(nodes, here, place["place"], [f"at most {place['capacity']}"] * bool(place["capacity"]))
    return document(root)


def _remarks(transition: Record) -> list[str]:
    rate = transition.get("rate")
    if transition["varies"]:
        pace = "depends on the marking"
    elif rate is not None:
        servers = transition["servers"]
        pace = shown(rate, "/yr" if rate < 0.005 else "/h") + f" × {servers}" * (servers != 1)
    else:
        pace = ", ".join(f"{key} {transition[key]:g}" for key in ("weight", "priority") if transition[key] != 1)
    conditions = ["guarded" * transition["guarded"], transition["protection"] and f"by {transition['protection']}"]
    return [line for line in (pace, ", ".join(filter(None, conditions))) if line]


def _caption(parent: Element, point: Point, name: str, remarks: Iterable[str]) -> None:
    for row, line in enumerate([name, *remarks]):
        halo = {"stroke": "white", "stroke_width": 3, "paint_order": "stroke"}
        text = add(parent, "text", x=point[0], y=point[1] + 31 + 12 * row, fill="#5f5f5f" if row else INK, **halo)
        text.text = line if len(line) <= 24 else line[:23] + "…"
        if text.text != line:
            add(text, "title").text = line


def _arc(parent: Element, kind: str, place: Point, transition: Point, weight: int) -> None:
    """Arcs bend, so that those of one pair stay apart, and a long one misses the nodes in its line."""
    start, end = (transition, place) if kind == "give" else (place, transition)
    bend = toward(start, end, math.dist(start, end) / 2, 0.5 if kind == "unless" else 0.25)
    tail, tip = toward(start, bend, RADIUS), toward(end, bend, RADIUS + 4 * (kind == "unless"))
    add(parent, "path", d="M{:.0f},{:.0f} Q{:.0f},{:.0f} {:.0f},{:.0f}".format(*tail, *bend, *tip), fill="none")
    if kind == "unless":
        add(parent, "circle", cx=tip[0], cy=tip[1], r=4, fill="white")
    else:
        arrowhead(parent, tip, bend)
    if weight > 1:
        add(parent, "text", x=bend[0], y=bend[1], fill=INK, stroke="none").text = str(weight)


def _layout(net: Record) -> dict[str, Point]:
    """A net has cycles and no direction, so springs place its nodes. They then move to a grid, with room for text."""
    import networkx as nx
    import numpy as np
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    graph = nx.Graph()
    graph.add_nodes_from(
        [*(each["place"] for each in net["places"]), *(each["transition"] for each in net["transitions"])]
    )
    graph.add_edges_from(
        (each["transition"], place) for each in net["transitions"] for kind in _ARCS for place in each[kind]
    )
    hops = nx.floyd_warshall_numpy(graph)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() / 2 + 2
    distances = {node: dict(zip(graph, row, strict=True)) for node, row in zip(graph, hops, strict=True)}
    side = math.ceil(1.5 * math.sqrt(len(graph)))
    springs = np.array(list(nx.kamada_kawai_layout(graph, dist=distances, scale=(side - 1) / 2).values()))
    cells = np.indices((side, side)).reshape(2, -1).T
    chosen = cells[linear_sum_assignment(cdist(springs + (side - 1) / 2, cells, "sqeuclidean"))[1]]
    points = _MARGIN + (chosen - chosen.min(axis=0)) * (_COLUMN, _ROW)
    return dict(zip(graph, map(tuple, points.tolist()), strict=True))
