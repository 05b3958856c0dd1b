"""Which elements and attributes may stand where. The other modules rely on what has passed these checks."""

import re
import sys
from typing import NamedTuple

from ..expressions import MAX_NESTING
from ..problems import Problems
from ..wording import plural
from ..xml import Node

_MANY = sys.maxsize


class _Slot(NamedTuple):
    """Room for so many children of one kind."""

    kind: str
    least: int = 1
    most: int = 1


class _Shape(NamedTuple):
    required: tuple[str, ...]
    allowed: frozenset[str]
    slots: tuple[_Slot, ...]


def _shapes(tags: str, attributes: str = "", *slots: _Slot) -> dict[str, _Shape]:
    """One shape for several tags. An attribute that ends in "?" is optional."""
    required = tuple(name for name in attributes.split() if not name.endswith("?"))
    return dict.fromkeys(tags.split(), _Shape(required, frozenset(attributes.replace("?", "").split()), slots))


def _expressions(least: int, most: int = 0) -> _Slot:
    return _Slot("expression", least, most or least)


_FORMULAS = _Slot("formula", 1, _MANY)
_INSTRUCTIONS = _Slot("instruction", 0, _MANY)
_BRANCH = (_INSTRUCTIONS, _Slot("fork or end state"))
_DATA = {
    **_shapes("define-basic-event", "name role?", _expressions(0, 1)),
    **_shapes("define-house-event", "name role?", _Slot("constant", 0)),
    **_shapes("define-parameter", "name role? unit?", _expressions(1)),
}
_GROUP = _shapes(
    "define-CCF-group", "name model role?", _Slot("list of members"), _Slot("distribution"), _Slot("list of factors")
)
_FACTOR = _shapes("factor", "level?", _expressions(1))

_KINDS: dict[str, dict[str, _Shape]] = {
    "document": _shapes("opsa-mef", "name?"),
    "opsa-mef": {
        **_shapes("define-fault-tree define-event-tree", "name"),
        **_shapes("model-data"),
        **_shapes("define-initiating-event", "name event-tree?"),
        **_shapes("define-rule", "name", _Slot("instruction", 1, _MANY)),
        **_GROUP,
    },
    "model-data": _DATA,
    "define-fault-tree": {
        **_shapes("define-gate", "name role?", _Slot("formula")),
        **_shapes("define-component", "name role?"),
        **_DATA,
        **_GROUP,
    },
    "define-event-tree": {
        **_shapes("define-functional-event", "name"),
        **_shapes("define-sequence", "name", _INSTRUCTIONS),
        **_shapes("define-branch", "name", *_BRANCH),
        **_shapes("initial-state", "", *_BRANCH),
    },
    "formula": {
        **_shapes("gate basic-event house-event", "name"),
        **_shapes("event", "name type?"),
        **_shapes("constant", "value"),
        **_shapes("and or xor iff nand nor", "", _FORMULAS),
        **_shapes("not", "", _Slot("formula")),
        **_shapes("imply", "", _Slot("formula", 2, 2)),
        **_shapes("atleast", "min", _FORMULAS),
        **_shapes("cardinality", "min max", _FORMULAS),
    },
    "expression": {
        **_shapes("float int bool", "value"),
        **_shapes("parameter", "name unit?"),
        **_shapes("system-mission-time", "unit?"),
        **_shapes("pi"),
        **_shapes("neg abs acos asin atan cos cosh exp log log10 sin sinh tan tanh", "", _expressions(1)),
        **_shapes("sqrt ceil floor not", "", _expressions(1)),
        **_shapes("add mul min max mean and or", "", _expressions(1, _MANY)),
        **_shapes("sub div", "", _expressions(2, _MANY)),
        **_shapes("mod pow eq df lt gt leq geq exponential", "", _expressions(2)),
        **_shapes("ite", "", _expressions(3)),
        **_shapes("switch", "", _Slot("case", 0, _MANY), _expressions(1)),
        **_shapes("GLM Weibull", "", _expressions(4)),
        **_shapes("periodic-test", "", _expressions(1, _MANY)),
        **_shapes("uniform-deviate normal-deviate gamma-deviate beta-deviate", "", _expressions(2)),
        **_shapes("lognormal-deviate", "", _expressions(2, 3)),
        **_shapes("histogram", "", _expressions(1), _Slot("bin", 1, _MANY)),
        **_shapes("test-initiating-event", "name"),
        **_shapes("test-functional-event", "name state"),
    },
    "instruction": {
        **_shapes("set-house-event", "name direction?", _Slot("constant")),
        **_shapes("collect-formula", "", _Slot("formula")),
        **_shapes("collect-expression", "", _expressions(1)),
        **_shapes("if", "", _expressions(1), _Slot("instruction", 1, 2)),
        **_shapes("block", "", _INSTRUCTIONS),
        **_shapes("rule event-tree", "name"),
    },
    "fork or end state": {
        **_shapes("fork", "functional-event", _Slot("path", 1, _MANY)),
        **_shapes("sequence branch", "name"),
    },
    "path": _shapes("path", "state", *_BRANCH),
    # The specification's grammar sets a house event by <constant>, and its examples by <bool>.
    "constant": _shapes("constant bool", "value"),
    "case": _shapes("case", "", _expressions(2)),
    "bin": _shapes("bin", "", _expressions(2)),
    "list of members": _shapes("members", "", _Slot("member", 2, _MANY)),
    "member": _shapes("basic-event", "name"),
    "distribution": _shapes("distribution", "", _expressions(1)),
    "list of factors": {**_shapes("factors", "", _Slot("factor", 1, _MANY)), **_FACTOR},
    "factor": _FACTOR,
    "description": {**_shapes("label"), **_shapes("attributes", "", _Slot("attribute", 0, _MANY))},
    "attribute": _shapes("attribute", "name value type?"),
}
_KINDS["define-component"] = _KINDS["define-fault-tree"]

CONTAINERS = frozenset({"opsa-mef", "model-data", "define-fault-tree", "define-component", "define-event-tree"})

_UNSUPPORTED = {
    tag: remedy
    for tags, remedy in [
        ("define-substitution", "write its effect into the gates"),
        ("define-alignment define-mission define-phase", "build a scheme for each phase, with its own `parameters`"),
        ("define-extern-library define-extern-function extern-function", "no code is run; write the value instead"),
        ("include {http://www.w3.org/2001/XInclude}include", "list all the files under `import` in a scheme"),
        ("set-gate set-basic-event set-parameter", "use set-house-event to choose between alternatives"),
        ("define-initiating-event-group", "give each initiating event its event-tree"),
        ("define-consequence define-consequence-group", "join the sequences with `or` under `faults` in a scheme"),
    ]
    for tag in tags.split()
}


def _one_of(words: str) -> tuple[re.Pattern[str], str]:
    return re.compile(words.replace(" ", "|")), " or ".join(words.split())


_NAME = (re.compile(r"[^\s,\x7f-\x9f]+"), "a name without spaces or commas")
_COUNT = (re.compile(r"\+?[0-9]{1,9}"), "a whole number that is not negative")
_VALUES = {
    "name": _NAME,
    "state": _NAME,
    "event-tree": _NAME,
    "functional-event": _NAME,
    "min": _COUNT,
    "max": _COUNT,
    "level": _COUNT,
    "role": _one_of("public private"),
    "type": _one_of("gate basic-event house-event"),
    "model": _one_of("beta-factor MGL alpha-factor phi-factor"),
    "unit": _one_of("bool int float hours hours-1 years years-1 fit demands"),
    "direction": (re.compile("forward"), "forward, the only direction that is supported"),
}
_LITERALS = {
    "float": (re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?"), "a number such as 0.5 or 1e-3"),
    "int": (re.compile(r"[+-]?[0-9]+"), "a whole number"),
    "bool": _one_of("true false 1 0"),
    "constant": _one_of("true false 1 0"),
}
# The specification's grammar and its example disagree on the order of a group's parts.
_ANY_ORDER = frozenset({"define-CCF-group"})
_FREE_TEXT = frozenset({"opsa-mef", "attribute"})


def body(node: Node) -> list[Node]:
    """The children of a definition, without its label and attributes."""
    return [child for child in node.children if child.tag not in _KINDS["description"]]


def label(node: Node) -> str:
    return " ".join(word for child in node.children if child.tag == "label" for word in child.text.split())


def truth(node: Node) -> bool:
    """The value of a <constant> or a <bool>."""
    return node.attributes["value"] in ("true", "1")


def belongs(node: Node, container: Node, problems: Problems) -> bool:
    """Whether `container` may hold such an element; if not, that is reported."""
    known = _KINDS[container.tag]
    if node.tag not in known:
        _refuse_element(node, container, list(known), problems)
    return node.tag in known


def check(node: Node, kind: str, problems: Problems) -> bool:
    """Whether an element is sound; what is not is reported. A container's definitions are left to the caller."""
    before = len(problems.found)
    _check(node, _KINDS[kind][node.tag], 0, problems)
    return len(problems.found) == before


def _check(node: Node, shape: _Shape, depth: int, problems: Problems) -> None:
    _check_attributes(node, shape, problems)
    if node.text and node.tag != "label":
        problems.add(node.place, f"<{node.tag}> holds the stray text {node.text[:40]!r}")
    if not node.children and not shape.slots:
        return
    if depth > MAX_NESTING:
        problems.add(node.place, f"<{node.tag}> is nested deeper than the limit of {MAX_NESTING}; name some parts")
        return
    children = node.children
    if depth == 0:
        children = body(node)
        for child in node.children:
            if description := _KINDS["description"].get(child.tag):
                _check(child, description, 1, problems)
    if node.tag not in CONTAINERS:
        _check_children(node, children, shape.slots, depth, problems)


def _check_attributes(node: Node, shape: _Shape, problems: Problems) -> None:
    for key, value in node.attributes.items():
        if key not in shape.allowed:
            problems.unknown(node.place, f"<{node.tag}> has the unknown attribute {key!r}", key, shape.allowed)
        elif node.tag not in _FREE_TEXT:
            pattern, wanted = _LITERALS[node.tag] if key == "value" else _VALUES[key]
            if not pattern.fullmatch(value):
                problems.add(node.place, f"<{node.tag}> has {key}={value!r}; write {wanted}")
    for key in shape.required:
        if key not in node.attributes:
            problems.add(node.place, f"<{node.tag}> needs the attribute {key!r}")


def _check_children(node: Node, children: list[Node], slots: tuple[_Slot, ...], depth: int, problems: Problems) -> None:
    counts, reached, all_known = [0] * len(slots), 0, True
    for child in children:
        for position, slot in enumerate(slots):
            if shape := _KINDS[slot.kind].get(child.tag):
                if position < reached and node.tag not in _ANY_ORDER:
                    problems.add(child.place, f"<{child.tag}> must stand before the {slots[reached].kind}")
                counts[position] += 1
                reached = max(reached, position)
                _check(child, shape, depth + 1, problems)
                break
        else:
            all_known = False
            _refuse_element(child, node, [tag for slot in slots for tag in _KINDS[slot.kind]], problems)
    for count, slot in zip(counts, slots, strict=True):
        if all_known and not slot.least <= count <= slot.most:
            problems.add(node.place, f"<{node.tag}> takes {_amount(slot)}, but has {count}")


def _amount(slot: _Slot) -> str:
    if slot.most == _MANY:
        return f"at least {plural(slot.least, slot.kind)}"
    number = slot.least if slot.least == slot.most else f"{slot.least} or {slot.most}"
    return f"{number} {slot.kind}{'s' * (slot.most > 1)}"


def _refuse_element(node: Node, parent: Node, known: list[str], problems: Problems) -> None:
    if node.tag in _UNSUPPORTED:
        problems.add(node.place, f"<{node.tag}> is not supported; {_UNSUPPORTED[node.tag]}")
    elif parent.tag == "define-initiating-event":
        message = "a sequence's probability is given that its initiating event has occurred"
        problems.add(node.place, f"<{node.tag}> in an initiating event is not supported; {message}")
    elif any(node.tag in shapes for shapes in _KINDS.values()):
        problems.add(node.place, f"<{node.tag}> cannot stand in <{parent.tag}>")
    else:
        problems.unknown(node.place, f"unknown element <{node.tag}> in <{parent.tag}>", node.tag, known)
