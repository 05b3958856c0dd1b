"""The drawings of a scheme: its one-line diagram, and the fault tree of any of its events."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from ...kb.faults.drawing import fault_tree_figure
from ...kb.lookup import loading, scheme_name
from ...kb.network.stored import load_grid
from ...kb.reading import KnowledgeBase, Record
from ...rules.chains import Chains
from ...solvers.errors import GridsageError
from .markup import figure_text
from .oneline.drawing import MOST_NODES, draw_network

MOST_LISTED = 100
_LAYOUTS = {"feeders": "Diagram by feeders", "coordinates": "Diagram by coordinates"}
_TREE = "tree:"
# A tree that cannot be drawn whole is better read one screen at a time.
_BOXES_OF_A_PART = 32


class Picture(NamedTuple):
    """`key` is "feeders", "coordinates" or "tree:EVENT". `others` has the key and title of each choice, its own too."""

    svg: Element | None
    key: str
    others: dict[str, str]
    note: str = ""


def picture_of(kb: KnowledgeBase, scheme: str, key: str = "", around: str = "") -> Picture:
    """Without a key it is the one-line diagram, or failing that the first fault tree, or failing that nothing."""
    with loading(kb, scheme) as (scheme, artefacts):
        named = load_grid(artefacts) if "grid" in artefacts else None
        chains = Chains.from_data(artefacts["chains"]) if "chains" in artefacts else None
        labelled = kb.query("select subject, label from elements where scheme = ? and label != ''", [scheme])
        labels = {row["subject"]: row["label"] for row in labelled}
        trees = {_TREE + top: f"Fault tree of {top}" for top in chains.with_role("top")[:MOST_LISTED]} if chains else {}
        key = key or ("" if named else next(iter(trees), ""))
        if chains and key.startswith(_TREE) and (event := key.removeprefix(_TREE)) in chains.events:
            captions = _captions(kb, scheme, labels)
            svg = fault_tree_figure(chains, event, captions)
            if cut := svg.find(".//*[@data-more]") is not None:
                svg = fault_tree_figure(chains, event, captions, _BOXES_OF_A_PART)
            svg.set("class", "tree")
            others = ({"": "One-line diagram"} if named else {}) | trees | {key: f"Fault tree of {event}"}
            return Picture(svg, key, others, "Only the upper part of this tree is drawn." * cut)
    if key and not (named and key in _LAYOUTS):
        raise GridsageError(f"the scheme {scheme!r} has no drawing {key!r:.200}")
    if named is None:
        return Picture(None, "", {})
    svg = draw_network(named, labels, key, around)
    layout = svg.get("data-layout", "")
    note = f"The network has over {MOST_NODES:,} buses and branches, so only a part of it is drawn."
    others = (_LAYOUTS if layout else {"": "One-line diagram"}) | trees
    return Picture(svg, layout, others, note * (named.grid.nodes > MOST_NODES))


def find_elements(kb: KnowledgeBase, scheme: str, text: str, most: int) -> list[Record]:
    """The elements whose name or label holds the text, whatever its case; one with just that name comes first."""
    rows = kb.query(
        "select * from elements where scheme = ? and subject = ?", [scheme := scheme_name(kb, scheme), text]
    )
    if len(rows) < most:
        words = text.casefold()
        others = [row for row in kb.rows("elements", scheme) if row["subject"] != text]
        holding = [row for row in others if words in f"{row['subject']}\n{row['label']}".casefold()]
        rows += sorted(holding, key=lambda row: row["subject"].casefold() != words)[: most - len(rows)]
    return [_described(row, json.loads(row["attributes"])) for row in rows]


def _described(row: Record, attributes: Mapping[str, Any]) -> Record:
    detail = attributes.get("kind") or attributes.get("type") or row["kind"]
    trips = attributes.get("kind") in ("breaker", "fuse")
    return {"name": row["subject"], "kind": row["kind"], "label": row["label"], "detail": detail, "trips": trips}


def _captions(kb: KnowledgeBase, scheme: str, labels: Mapping[str, str]) -> dict[str, str]:
    chances = {row["subject"]: f"P = {figure_text(row['probability'])}" for row in kb.rows("components", scheme)}
    for row in kb.query("select * from estimates where scheme = ? and measure = 'probability'", [scheme]):
        chances[row["subject"]] = f"P {'≤' if 'upper bound' in row['method'] else '='} {figure_text(row['value'])}"
    return {name: f"{labels.get(name, '')}\n{chances.get(name, '')}".strip() for name in {*labels, *chances}}
