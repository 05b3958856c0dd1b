"""A fault tree as SVG, with the usual gates. Of a large tree the upper part is drawn, and triangles mark the rest."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from ...rules.chains import Chains
from ...rules.svg import INK, add, canvas, document

MOST_BOXES, MOST_INPUTS = 90, 16

_WIDTH, _HEIGHT, _GAP, _GATE, _LETTERS = 176, 58, 14, 30, 26
_LEVEL = _HEIGHT + _GATE + 44
_SMALL, _INDENT = 16, 22
_OR = "M-15 30Q0 20 15 30Q15 10 0 0Q-15 10-15 30z"
_AND = "M-15 26V15a15 15 0 0 1 30 0V26z"


@dataclass
class _Box:
    """`literal` is None for the box that stands for `left_out` further inputs."""

    literal: int | None
    inputs: list["_Box"] = field(default_factory=list)
    left_out: int = 0
    repeated: bool = False


def draw_fault_tree(chains: Chains, top: str, captions: Mapping[str, str] | None = None) -> str:
    """The tree under an event, as an SVG document. A caption, such as a label, goes under its name."""
    return document(fault_tree_figure(chains, top, captions or {}))


def fault_tree_figure(chains: Chains, top: str, captions: Mapping[str, str], most: int = MOST_BOXES) -> Element:
    """The same as an element. Each named box has data-name and data-kind, and data-more if its tree is cut off."""
    boxes = _grown(chains, 2 * chains.nodes[top], most)
    drawing = _Drawing(chains, captions, stacked=2 if len(boxes) > _SMALL else 5)
    width = drawing.tree(boxes[0], _GAP, _GAP)[0] + _GAP
    root = canvas(width, drawing.bottom + _GAP)
    root.attrib |= {"width": f"{width:.0f}", "height": f"{drawing.bottom + _GAP:.0f}", "aria-label": "Fault tree"}
    root.append(drawing.group)
    return root


def _grown(chains: Chains, top: int, most: int) -> list[_Box]:
    """Level by level, so that it is the deepest part that is left out. A gate is opened only once."""
    boxes, opened = [_Box(top)], set()
    for box in boxes:
        if box.literal is None or not chains.circuit.is_gate(node := box.literal >> 1):
            continue
        inputs = chains.circuit.gate(node).inputs
        box.repeated = node in opened and node in chains.names
        shown = inputs if len(inputs) <= MOST_INPUTS else inputs[: MOST_INPUTS - 1]
        if not box.repeated and len(boxes) + len(shown) <= most:
            opened.add(node)
            box.inputs = [_Box(literal) for literal in shown]
            box.inputs += [_Box(None, left_out=len(inputs) - len(shown))] * (len(shown) < len(inputs))
            boxes += box.inputs
    return boxes


class _Drawing:
    """A gate's inputs with nothing under them stand in a column, to save width, if there are at least `stacked`."""

    def __init__(self, chains: Chains, captions: Mapping[str, str], stacked: int) -> None:
        self._chains, self._captions, self._stacked = chains, captions, stacked
        self.group = Element("g", {"font-family": "sans-serif", "font-size": "11", "text-anchor": "middle"})
        self.bottom = 0.0

    def tree(self, box: _Box, left: float, top: float) -> tuple[float, float]:
        """Draw from a corner, and return the right edge and the middle of the upper box."""
        lower, right, stems = top + _LEVEL, left - _GAP, []
        rail = lower - 18
        leaves = [inner for inner in box.inputs if not inner.inputs]
        if stack := len(leaves) >= self._stacked:
            stems.append(left + _GAP / 2)
            for row, leaf in enumerate(leaves):
                y = lower + row * (_HEIGHT + 26)
                self._box(leaf, left + _INDENT + _WIDTH / 2, y)
                self._line(f"M{stems[0]:.0f} {rail:.0f}V{y + _HEIGHT / 2:.0f}H{left + _INDENT:.0f}")
            right = left + _INDENT + _WIDTH
        for inner in (inner for inner in box.inputs if inner.inputs or not stack):
            right, middle = self.tree(inner, right + _GAP, lower)
            stems.append(middle)
            self._line(f"M{middle:.0f} {rail:.0f}V{lower:.0f}")
        middle = max((stems[0] + stems[-1]) / 2 if stems else 0, left + _WIDTH / 2)
        if stems:
            ends = min(stems[0], middle), max(stems[-1], middle)
            self._line(f"M{middle:.0f} {top + _HEIGHT:.0f}V{rail:.0f}M{ends[0]:.0f} {rail:.0f}H{ends[1]:.0f}")
        self._box(box, middle, top)
        return max(right, middle + _WIDTH / 2), middle

    def _line(self, path: str) -> None:
        add(self.group, "path", d=path, stroke=INK, fill="none")

    def _box(self, box: _Box, x: float, y: float) -> None:
        node = (box.literal or 0) >> 1
        name, gate = self._chains.names.get(node, ""), self._chains.circuit.is_gate(node)
        group = add(self.group, "g", transform=f"translate({x:.0f} {y:.0f})")
        caption = self._captions.get(name, "")
        if name:
            group.attrib |= {"class": "box", "data-name": name, "data-kind": "event" if gate else "component"}
            add(group, "title").text = name + f": {caption}" * bool(caption)
        heading = self._heading(box, name)
        if heading:
            add(group, "rect", x=-_WIDTH / 2, width=_WIDTH, height=_HEIGHT, fill="white", stroke=INK)
            lines = [
                line
                for part in caption.split("\n")
                for line in textwrap.wrap(part, _LETTERS, max_lines=2, placeholder="…")
            ][:3]
            first = _HEIGHT / 2 + 4 - 6.5 * len(lines)
            cut = heading if len(heading) <= _LETTERS - 4 else heading[: _LETTERS - 5] + "…"
            add(group, "text", y=first, font_weight="bold").text = cut
            for row, line in enumerate(lines, 1):
                add(group, "text", y=first + 13 * row).text = line
        else:
            add(group, "path", d=f"M0 0V{_HEIGHT}", stroke=INK)
        if node:
            self._symbol(group, box, node)
        self.bottom = max(self.bottom, y + _HEIGHT + _GATE)

    def _heading(self, box: _Box, name: str) -> str:
        if box.literal is None:
            return f"and {box.left_out:,} more"
        return ("never", "always")[box.literal] if box.literal < 2 else ("NOT " * (box.literal & 1) + name).strip()

    def _symbol(self, group: Element, box: _Box, node: int) -> None:
        symbol = add(group, "g", transform=f"translate(0 {_HEIGHT})", fill="white", stroke=INK)
        words = add(group, "text", y=_HEIGHT + 29, font_size=9)
        if not self._chains.circuit.is_gate(node):
            add(symbol, "circle", cy=9, r=9)
        elif not box.inputs:
            add(symbol, "path", d="M0 0L11 18H-11z")
            group.attrib |= {} if box.repeated else {"data-more": ""}
            words.attrib |= {"x": "16", "y": f"{_HEIGHT + 15}", "text-anchor": "start"}
            words.text = "drawn elsewhere" if box.repeated else "goes on"
        elif len(inputs := self._chains.circuit.gate(node).inputs) > 1:
            needed = self._chains.circuit.gate(node).needed
            add(symbol, "path", d=_AND if needed == len(inputs) else _OR, transform="translate(0 8)")
            words.text = "AND" if needed == len(inputs) else "OR" if needed == 1 else f"{needed}/{len(inputs)}"
