"""YAML and JSON as plain data with line numbers.

Every scalar stays text, and the key that holds it decides its meaning. So `NO`, `on`, `007` and `1e-5` are never
misread.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from .files import Source, clean_text
from .problems import Place, Problems, SchemeError

MAX_YAML_BYTES = 16 * 2**20
MAX_DEPTH = 40
MAX_ALIASED_VALUES = 2_000_000

_NULLS = ("", "~", "null", "Null", "NULL")

Key: TypeAlias = str | int


@dataclass
class Node:
    """A value (text, None, or a list or dict of nodes) and the place of its key."""

    value: Any
    place: Place
    size: int = field(default=1, repr=False)
    depth: int = field(default=0, repr=False)

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        return [node.plain() for node in self.value] if isinstance(self.value, list) else self.value

    def find(self, *path: Key) -> "Node":
        """The node at the path, or the last one on the way to it."""
        node = self
        for key in path:
            inner: Any = node.value
            if key not in (inner if isinstance(inner, dict) else range(len(inner) if isinstance(inner, list) else 0)):
                break
            node = node.value[key]
        return node


def read_yaml(source: Source, problems: Problems) -> Node:
    """The one document of a file. Repeated keys go to `problems`; bad syntax raises SchemeError."""
    if len(source.data) > MAX_YAML_BYTES:
        raise SchemeError.at(source.place(), f"the file is larger than the limit of {MAX_YAML_BYTES >> 20} MiB")
    text = source.text()
    if source.path.suffix.lower() == ".json":
        text = text.replace("\t", " ")  # JSON has tabs only between its values, where YAML may forbid them.
    try:
        return _Composer(source, YAML(typ="safe", pure=True).parse(text), problems).document()
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise SchemeError.at(
            source.place(line), f"the control character {chr(error.character)!r} is not allowed"
        ) from None
    except MarkedYAMLError as error:
        raise _syntax_error(source, text, error) from None
    except (YAMLError, ValueError, AssertionError, OverflowError) as error:  # ruamel asserts on a bad %YAML line.
        raise SchemeError.at(source.place(), f"this is not valid YAML: {error}") from None


def _syntax_error(source: Source, text: str, error: MarkedYAMLError) -> SchemeError:
    mark = error.problem_mark or error.context_mark
    line, problem = mark.line if mark else 0, str(error.problem)
    if "\\t" in problem:
        problem = "a tab is used where YAML needs spaces"
    elif "mapping values are not allowed" in problem:
        problem = "unexpected ':'; check the indentation, and put text that holds ': ' in quotes"
    elif error.context_mark and error.context_mark.line != line:
        problem += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    if "\u00a0" in "".join(text.split("\n")[max(line - 1, 0) : line + 1]):
        problem += "; there is a no-break space here, where YAML needs a plain one"
    return SchemeError.at(source.place(line + 1), f"this is not valid YAML: {problem}")


class _Composer:
    def __init__(self, source: Source, stream: Iterator[Any], problems: Problems) -> None:
        self._source, self._stream, self._problems = source, stream, problems
        self._anchors: dict[str, Node] = {}
        self._aliased = 0

    def document(self) -> Node:
        found = Node(None, self._source.place())
        for event in self._stream:
            if isinstance(event, events.DocumentStartEvent):
                node = self._node(next(self._stream), 0)
                if node.value is not None and found.value is not None:
                    raise SchemeError.at(self._place(event), "a second document starts here; a file holds one scheme")
                found = found if node.value is None else node
        return found

    def _node(self, event: Any, depth: int) -> Node:
        place = self._place(event)
        if isinstance(event, events.AliasEvent):
            return self._alias(event.anchor, place, depth)
        if depth > MAX_DEPTH:
            raise SchemeError.at(place, f"the file is nested deeper than the limit of {MAX_DEPTH}")
        if event.tag and not str(event.tag).endswith((":str", ":int", ":float", ":map", ":seq")):
            raise SchemeError.at(place, f"the YAML tag {str(event.tag)!r} is not supported; for negation write 'not'")
        if isinstance(event, events.ScalarEvent):
            node = Node(None if event.value in _NULLS and not event.style else _text(event), place)
        else:
            is_list = isinstance(event, events.SequenceStartEvent)
            value = [self._node(item, depth + 1) for item in self._items()] if is_list else self._mapping(depth + 1)
            inner = value if isinstance(value, list) else value.values()
            node = Node(value, place, 1 + sum(n.size for n in inner), 1 + max((n.depth for n in inner), default=0))
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _items(self) -> Iterator[Any]:
        while not isinstance(event := next(self._stream), events.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, Node]:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for event in self._items():
            if not isinstance(event, events.ScalarEvent):
                raise SchemeError.at(self._place(event), "a key must be a name; put text with brackets in quotes")
            key, node = _text(event), self._node(next(self._stream), depth)
            node = Node(node.value, self._place(event), node.size, node.depth)
            if key == "<<" and not event.style:
                for base in reversed(node.value) if isinstance(node.value, list) else [node]:
                    if not isinstance(base.value, dict):
                        raise SchemeError.at(node.place, "'<<' can only merge mappings")
                    merged.update(base.value)
            elif key in own:
                self._problems.add(node.place, f"{key!r} is given twice; the first is on line {own[key].place.line}")
            else:
                own[key] = node
        return merged | own

    def _alias(self, anchor: str, place: Place, depth: int) -> Node:
        if anchor not in self._anchors:
            raise SchemeError.at(place, f"the alias *{anchor} has no anchor before it")
        node = self._anchors[anchor]
        self._aliased += node.size
        if self._aliased > MAX_ALIASED_VALUES or depth + node.depth > MAX_DEPTH:
            raise SchemeError.at(
                place, f"aliases expand past the limit of {MAX_ALIASED_VALUES:,} values, {MAX_DEPTH} deep"
            )
        return node

    def _place(self, event: Any) -> Place:
        return self._source.place(event.start_mark.line + 1)


def _text(event: Any) -> str:
    """A scalar without spaces around it. JSON's escapes can split a character in two, or leave it decomposed."""
    return clean_text(event.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace"))
