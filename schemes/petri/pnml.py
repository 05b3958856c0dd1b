"""PNML: the standard's place/transition nets, and PIPE's stochastic ones. Nodes go by their ids; names are labels."""

import math
import re
from collections.abc import Iterator

from ..files import Source
from ..problems import SchemeError
from ..xml import Node, parse_xml
from .draft import Draft
from .foreign import Constants, refuse_others, required, set_timing
from .formulas import MAX_FORMULA_CHARACTERS

_ANYWHERE = ("name", "graphics", "toolspecific")
_LABELS = {
    "place": ("initialMarking", "capacity"),
    "transition": ("rate", "timed", "infiniteServer", "priority", "orientation"),
    "arc": ("inscription", "type", "arctype", "arcpath", "tagged"),
    "referencePlace": (),
    "referenceTransition": (),
    "definition": (),
}
_ATTRIBUTES = {"arc": ("id", "source", "target", "type"), "place": ("id",), "transition": ("id",)}
# Captions, PIPE's list of colours (their use is checked), and questions that other tools ask about a net.
_NO_PART_OF_THE_NET = ("name", "graphics", "labels", "token", "tokenclass", "stategroup", "finalmarkings")
_REFERENCES = {"referencePlace": "place", "referenceTransition": "transition"}
_LONGEST_CHAIN = 100
_NET_TYPE = re.compile(r"|P/T net|.*\b(ptnetb?|inhibitorptnet|pnmlcoremodel)(\.\w+)?", re.IGNORECASE)
_HARMLESS_TOOLS = ("PIPE", "nupn", "org.pnml.tool")
_TIMING = re.compile(r"rate|delay|distribution|priority|weight|inhibit|guard|interval|stochastic|capacity", re.I)


def read_pnml(source: Source, draft: Draft) -> None:
    net = _net(parse_xml(source))
    draft.reading.title = draft.reading.title or _text(net, "name") or ""
    reader = _Reader(draft, standard="pnml.org" in net.attributes.get("type", ""))
    nodes = [node for node in _objects(net) if reader.declare(node)]
    readers = {"place": reader.place, "transition": reader.transition, "arc": reader.arc}
    readers |= dict.fromkeys(_REFERENCES, reader.reference)
    for node in nodes:
        if read := readers.get(node.tag):
            with draft.checking(node.place, _called(node)):
                read(node)
    _check_tools(net, draft)
    kinds = {_child(node, "timed") is None for node in nodes if node.tag == "transition"}
    if len(kinds) > 1:
        draft.reading.notes.append(f"In {source.path.name}, transitions without <timed> are immediate by default.")


class _Reader:
    """A `standard` net declares one of the standard's types, and is held to its grammar where PIPE is lenient."""

    def __init__(self, draft: Draft, *, standard: bool) -> None:
        self._draft, self._constants, self._standard = draft, Constants(draft), standard
        self._references: dict[str, Node] = {}
        self._arcs: set[tuple[str, str, str, str]] = set()
        self._colour: str | None = None

    def declare(self, node: Node) -> bool:
        """Enter the node's id. False if it cannot be used."""
        draft, what = self._draft, _called(node)
        if node.tag not in _LABELS:
            refuse_others(draft, node, "the net", [node.tag], _LABELS)
            return False
        refuse_others(draft, node, what, [child.tag for child in node.children], _LABELS[node.tag] + _ANYWHERE)
        refuse_others(draft, node, what, node.attributes, _ATTRIBUTES.get(node.tag, node.attributes))
        with draft.checking(node.place, what):
            if node.tag in ("place", "transition"):
                name, label = required(node, "id"), _text(node, "name") or ""
                add = draft.add_place if node.tag == "place" else draft.add_transition
                add(name, node.place, "" if label == name else label)
            elif node.tag == "definition":
                name = node.attributes.get("name") or required(node, "id")
                self._constants.define(name, required(node, "expression"), node)
            elif node.tag in _REFERENCES:
                required(node, "ref")
                if (first := self._references.setdefault(required(node, "id"), node)) is not node:
                    raise ValueError(f"its id is already that of the reference at {first.place}")
            return True
        return False

    def reference(self, node: Node) -> None:
        draft, name, wanted = self._draft, node.attributes["id"], _REFERENCES[node.tag]
        if name in draft.places or name in draft.transitions:
            raise ValueError(f"its id is already that of the node at {draft.reading.elements[name].place}")
        if (end := self._resolved(name)) not in (draft.places if wanted == "place" else draft.transitions):
            raise ValueError(f"it must lead to a {wanted}, and {end!r} is none")

    def place(self, node: Node) -> None:
        defined = _definition(node, "markingDefinition")
        tokens = self._tokens(defined or _text(node, "initialMarking") or "0")
        self._draft.mark(node.attributes["id"], tokens, self._constants.count(_text(node, "capacity") or "0") or None)

    def transition(self, node: Node) -> None:
        name, timed, rate = node.attributes["id"], _flag(node, "timed"), _text(node, "rate")
        defined = _definition(node, "rateDefinition")
        if external := _definition(node, "externalClass"):
            raise ValueError(f"it runs the external class {external[:80]!r}, which is not supported")
        if timed and not (rate or defined):
            raise ValueError("it is timed, but has no <rate>")
        if (rate or defined) and _child(node, "timed") is None:
            raise ValueError("it has a <rate>, so it needs <timed> to say whether that is a rate or a weight")
        formula = self._constants.named(defined) if defined else self._constants.formula(rate or "1")
        servers = math.inf if timed and _flag(node, "infiniteServer") else 1
        set_timing(self._draft, name, formula, timed=timed, servers=servers)
        self._draft.amend(name, priority=self._constants.count(_text(node, "priority") or "1"))

    def arc(self, node: Node) -> None:
        draft = self._draft
        source, target = (self._resolved(required(node, end)) for end in ("source", "target"))
        kind = node.attributes.get("type") or _text(node, "type") or _text(node, "arctype") or "normal"
        weight = self._tokens(_text(node, "inscription") or "1")
        place, transition = (source, target) if source in draft.places else (target, source)
        if place not in draft.places or transition not in draft.transitions:
            raise ValueError(f"it must join a place and a transition, not {source!r} and {target!r}")
        if self._standard and not weight:
            raise ValueError("its <inscription> must be 1 or more")
        # Parallel arcs add up, so a copy would silently double the weight.
        if "id" in node.attributes:
            if (identity := (node.attributes["id"], source, target, kind)) in self._arcs:
                raise ValueError("it is in the file twice")
            self._arcs.add(identity)
        if kind == "normal":
            draft.add_arc(transition, "take" if place == source else "give", place, weight)
        elif kind not in ("inhibitor", "inhibition"):
            raise ValueError(f"the type {kind!r} is not supported, only 'normal' and 'inhibitor'")
        elif place != source or not weight:
            raise ValueError("an inhibitor leads from a place to a transition, and has a weight of 1 or more")
        else:
            draft.add_arc(transition, "unless", place, weight)

    def _tokens(self, text: str) -> int:
        """PIPE writes a count, or pairs of colour and count. A net in one colour is an ordinary net."""
        parts = [part.strip() for part in re.split(r",(?![^(]*\))", text[: MAX_FORMULA_CHARACTERS + 1])]
        if len(parts) % 2:
            return self._constants.count(text.removeprefix("+"))
        total = 0
        for colour, count in zip(parts[::2], map(self._constants.count, parts[1::2]), strict=True):
            if not colour or colour.isdecimal():
                raise ValueError(f"{text[:80]!r} is neither a whole number nor a colour with one")
            if count:
                self._colour = self._colour or colour
                if colour != self._colour:
                    raise ValueError(f"tokens of several colours ({self._colour!r}, {colour!r}) are not supported")
            total += count
        return total

    def _resolved(self, name: str) -> str:
        for _ in range(_LONGEST_CHAIN + 2):
            if name not in self._references:
                return name
            name = self._references[name].attributes["ref"]
        raise ValueError(f"the reference {name!r} leads round in a circle, or through over {_LONGEST_CHAIN} others")


def _net(root: Node) -> Node:
    if root.tag != "pnml":
        raise SchemeError.at(root.place, f"a PNML file starts with <pnml>, not <{root.tag}>")
    nets = [child for child in root.children if child.tag == "net"]
    if len(nets) != 1:
        raise SchemeError.at(root.place, f"the file must hold exactly one <net>, but has {len(nets)}")
    if not _NET_TYPE.fullmatch(kind := nets[0].attributes.get("type", "")[:300]):
        message = f"the net type {kind!r} is not supported; only place/transition nets are, with or without inhibitors"
        raise SchemeError.at(nets[0].place, message)
    return nets[0]


def _objects(page: Node) -> Iterator[Node]:
    for node in page.children:
        if node.tag == "page":
            yield from _objects(node)
        elif node.tag not in (*_NO_PART_OF_THE_NET, "toolspecific"):
            yield node


def _check_tools(net: Node, draft: Draft) -> None:
    """The standard lets a reader skip what is specific to a tool, but tools keep timing there, so that is refused."""
    skipped: dict[str, None] = {}
    for node in net.walk():
        if node.tag == "toolspecific" and (tool := node.attributes.get("tool", "")) not in _HARMLESS_TOOLS:
            words = (
                word.rpartition("}")[2]  # A tool may have a namespace of its own.
                for part in node.walk()
                for word in (part.tag, *part.attributes, part.attributes.get("key", ""))
            )
            if found := next(filter(_TIMING.match, words), None):
                draft.reading.problems.add(node.place, f"{found!r} of the tool {tool!r} is not supported")
                return
            skipped[tool] = None
    draft.reading.notes += [f"What the PNML file holds for the tool {tool!r} alone is not read." for tool in skipped]


def _called(node: Node) -> str:
    return f"{node.tag} {node.attributes['id']!r}" if node.attributes.get("id") else node.tag


def _child(node: Node, tag: str) -> Node | None:
    found = [child for child in node.children if child.tag == tag]
    if len(found) > 1:
        raise SchemeError.at(found[1].place, f"{_called(node)} has <{tag}> twice")
    return found[0] if found else None


def _text(node: Node, tag: str) -> str | None:
    """A label's content, which the standard puts in <text>, and PIPE in <value> or in an attribute."""
    if (label := _child(node, tag)) is None:
        return None
    for child in label.children:
        if child.tag not in ("text", "value", *_ANYWHERE):
            raise SchemeError.at(child.place, f"{_called(node)}: <{child.tag}> in <{tag}> is not supported")
    inner = _child(label, "text") or _child(label, "value")
    return inner.text if inner else label.attributes.get("value", label.text)


def _flag(node: Node, tag: str) -> bool:
    text = (_text(node, tag) or "false").lower()
    if text not in ("true", "false"):
        raise ValueError(f"<{tag}> is true or false, not {text[:80]!r}")
    return text == "true"


def _definition(node: Node, key: str) -> str | None:
    """What PIPE has bound to a node, such as the constant for its rate."""
    return next((child.attributes[key] for child in node.children if key in child.attributes), None)
