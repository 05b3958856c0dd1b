"""GreatSPN's project files, with one uncoloured net of exponential and immediate transitions."""

import math
import re

from ...solvers.petri.net import places_in
from ..files import Source
from ..problems import SchemeError
from ..wording import some
from ..xml import Node, parse_xml
from .draft import ArcKind, Draft
from .foreign import Constants, refuse_others, required, set_timing
from .formulas import truth

_ATTRIBUTES = {
    "place": ("name", "marking", "type", "domain"),
    "transition": ("name", "type", "delay", "nservers", "weight", "priority", "guard"),
    "constant": ("name", "value", "consttype", "domain"),
    "template": ("name", "type", "last-binding"),
    "arc": ("head", "tail", "kind", "mult"),
}
# What only the editor uses, to draw, compose or partition a net.
_DRAWING = re.compile(
    r"x|y|.*-[xyk]|width|height|rotation|magnets|.*-magnet|broken|shape|alt-name-fn|shown-as|superposition-tags|partition"
)
_ARCS: dict[str, ArcKind] = {"INPUT": "take", "OUTPUT": "give", "INHIBITOR": "unless"}


def read_pnpro(source: Source, draft: Draft) -> None:
    net = _net(parse_xml(source))
    draft.reading.title = draft.reading.title or net.attributes.get("name", "")
    refuse_others(draft, net, "the net", [part.tag for part in net.children], ("nodes", "edges"))
    nodes = [node for part in net.children for node in part.children if node.tag != "text-box"]
    integers = [node for node in nodes if node.attributes.get("consttype", node.attributes.get("type")) == "INTEGER"]
    constants = Constants(draft, {node.attributes.get("name", "") for node in integers})
    declared = [node for node in nodes if _declare(node, draft, constants)]
    for node in declared:
        if node.tag == "place":
            with draft.checking(node.place, f"place {node.attributes['name']!r}: marking"):
                draft.mark(node.attributes["name"], constants.count(node.attributes.get("marking") or "0"))
        elif node.tag == "transition":
            _transition(node, draft, constants)
        elif node.tag == "arc":
            with draft.checking(node.place, "arc"):
                _arc(node, draft, constants)


def _net(root: Node) -> Node:
    if root.tag != "project":
        raise SchemeError.at(root.place, f"a PNPRO file starts with <project>, not <{root.tag}>")
    nets = [page for page in root.children if page.tag == "gspn"]
    if len(nets) != 1:
        names = some([repr(net.attributes.get("name", "")) for net in nets]) or "none"
        raise SchemeError.at(root.place, f"the project must hold exactly one <gspn> net, but has {names}")
    return nets[0]


def _declare(node: Node, draft: Draft, constants: Constants) -> bool:
    """Enter the node's name. False if it cannot be used."""
    given = node.attributes
    if node.tag not in _ATTRIBUTES:
        refuse_others(draft, node, "the net", [node.tag], _ATTRIBUTES)
        return False
    what = f"{node.tag} {given['name']!r}" if given.get("name") else node.tag
    refuse_others(draft, node, what, [key for key in given if not _DRAWING.fullmatch(key)], _ATTRIBUTES[node.tag])
    refuse_others(draft, node, what, [child.tag for child in node.children], ("point",))
    with draft.checking(node.place, what):
        if node.tag == "place":
            draft.add_place(required(node, "name"), node.place, "")
            if given.get("type", "DISCRETE") != "DISCRETE":
                raise ValueError(f"the type {given['type']!r} is not supported")
        elif node.tag == "transition":
            draft.add_transition(required(node, "name"), node.place, "")
        elif node.tag != "arc":
            constants.define(required(node, "name"), required(node, "value") if node.tag == "constant" else None, node)
        if given.get("domain"):
            raise ValueError(f"the colour domain {given['domain']!r} is not supported; unfold the net in GreatSPN")
        return True
    return False


def _transition(node: Node, draft: Draft, constants: Constants) -> None:
    given, name = node.attributes, node.attributes["name"]
    what, kind = f"transition {name!r}", given.get("type")
    if kind == "EXP":
        servers = 1
        with draft.checking(node.place, f"{what}: nservers"):
            text = given.get("nservers", "Infinite")
            servers = math.inf if text.lower() == "infinite" else constants.count(text, least=1)
        with draft.checking(node.place, f"{what}: delay"):
            rate = constants.formula(given.get("delay", "1"))
            if places_in(rate) and servers > 1:
                raise ValueError("one that depends on the marking needs a single server, as tools differ on the rest")
            set_timing(draft, name, rate, timed=True, servers=servers)
    elif kind == "IMM":
        with draft.checking(node.place, f"{what}: weight"):
            set_timing(draft, name, constants.formula(given.get("weight", "1")), timed=False)
        with draft.checking(node.place, f"{what}: priority"):
            draft.amend(name, priority=constants.count(given.get("priority", "1")))
    else:
        draft.reading.problems.add(node.place, f"{what}: the type {kind!r} is not supported, only 'EXP' and 'IMM'")
    if given.get("guard"):
        with draft.checking(node.place, f"{what}: guard"):
            draft.amend(name, guard=truth(constants.integral(given["guard"])))


def _arc(node: Node, draft: Draft, constants: Constants) -> None:
    kind, head, tail = (required(node, key) for key in ("kind", "head", "tail"))
    if kind not in _ARCS:
        raise ValueError(f"the kind {kind!r} is not supported, only {', '.join(_ARCS)}")
    place, transition = (head, tail) if kind == "OUTPUT" else (tail, head)
    for name, known, role in [(place, draft.places, "place"), (transition, draft.transitions, "transition")]:
        if name not in known:
            raise ValueError(f"this {kind} arc needs a {role} where it has {name!r}")
    weight = constants.count(node.attributes.get("mult") or "1", least=int(kind == "INHIBITOR"))
    draft.add_arc(transition, _ARCS[kind], place, weight)
