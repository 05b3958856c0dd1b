"""A one-line diagram as SVG. Every wire lies in the group of its node, so that a style sheet can show its state."""

import json
from collections import defaultdict
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from ....kb.network.stored import NamedGrid
from ....solvers.network.grid import BRANCH, NODE_KINDS, SWITCH_KINDS
from ..markup import tag
from .feeders import lay_out_feeders
from .figure import COLUMN, FONT, LABEL_OFFSET, MARK, ROW, PlacedBar, PlacedBay, label_cells, label_of, part_cells
from .geography import is_schematic, lay_out_map
from .neighbourhood import neighbourhood
from .routing import Wire, route
from .symbols import REACH, symbol
from .wiring import BRANCH_KINDS, Part, wiring_of

# Buses, branches and sources in all. Of a larger network, the surroundings of one element are drawn.
MOST_NODES = 2000

Point = tuple[float, float]


def draw_network(named: NamedGrid, labels: Mapping[str, str], layout: str = "", around: str = "") -> Element:
    """The diagram in its normal state. Coordinates serve only if most bars have them.

    The `layout` is "feeders" or "coordinates". Without one, schematic coordinates are followed, but a map gives way
    to feeders, which read better.
    """
    grid = named.grid
    whole = grid.nodes <= MOST_NODES
    shown = range(grid.nodes) if whole else neighbourhood(grid, _centre(named, around), MOST_NODES // 2)
    positions = {named.element_number[bus]: at for bus, at in named.positions.items()}
    wiring = wiring_of(named, shown)
    placed = [positions[bar] for bar in wiring.bays if bar in positions]
    mappable = 2 * len(placed) >= len(wiring.bays) > 0 and len({positions.get(node) for node in shown} - {None}) > 1
    mapped = mappable and (layout == "coordinates" or (not layout and is_schematic(placed)))
    sheet = lay_out_map(wiring_of(named, shown, positions), positions) if mapped else lay_out_feeders(wiring)

    canvas = _Canvas(named, labels)
    for bar in sheet.bars:
        canvas.bar(bar)
    for bay in sheet.bays:
        canvas.bay(bay)
    for wire in route(sheet, named.elements):
        canvas.wire(wire)
    # The console follows the wiring with these, also through buses that have no symbol.
    joints = [pair for pair in grid.joints.tolist() if pair[0] in shown or pair[1] in shown]
    names = {node: named.elements[node] for node in shown if named.elements[node]}
    chosen = ("coordinates" if mapped else "feeders") if mappable else None
    return canvas.svg(data_joints=json.dumps(joints), data_names=json.dumps(names), data_layout=chosen)


def _centre(named: NamedGrid, around: str) -> int:
    if around in named.load_number:
        return int(named.grid.load_node[named.load_number[around]])
    return named.grid.nodes_of(named.element_number.get(around, 0))[0]


class _Canvas:
    def __init__(self, named: NamedGrid, labels: Mapping[str, str]) -> None:
        self._named, self._labels = named, labels
        self._wires: dict[int, list[str]] = defaultdict(list)
        self._items: list[Element] = []
        self._corners: list[Point] = [(0, 0)]
        self._loose_ends: dict[PlacedBay, tuple[Point, Part]] = {}
        self._connectors = 0

    def bar(self, bar: PlacedBar) -> None:
        name, y = self._named.elements[bar.node], bar.row * ROW
        star = self._named.grid.node_kind[bar.node] == BRANCH
        overhang = 0 if bar.tap or star else COLUMN
        left, length = bar.left * COLUMN - overhang, (bar.right - bar.left) * COLUMN + 2 * overhang
        shapes = [tag("path.hit", d=f"M0 0h{length}"), tag("path.bar" if overhang else "path.wire", d=f"M0 0h{length}")]
        shapes += [] if overhang else symbol("star" if star else "bus")
        shapes.append(tag("text.name", label_of(name), x=length + LABEL_OFFSET - overhang // 2, y=FONT // 3))
        self._item(Part("busbar", name, bar.node, bar.node), (left, y), shapes)
        self._corners += [(left - MARK * COLUMN, y), ((bar.right + 1 + label_cells(name)) * COLUMN, y)]

    def bay(self, placed: PlacedBay) -> None:
        x, direction = placed.column * COLUMN, placed.direction
        y, last = placed.row * ROW, Part("busbar", "", placed.bay.bar, placed.bay.bar)
        for part, rows in placed.spans():
            centre = (rows[0] + rows[-1]) * ROW / 2 - 6 * direction * (part.kind == "load")
            reach = direction * REACH.get(part.kind, 0)
            self._wires[_between(last, part)].append(f"M{x} {y:g}V{centre - reach:g}")
            self._item(part, (x, centre), [*symbol(part.kind, direction), *_label(part)])
            self._corners += [(x - MARK * COLUMN, centre), (x + part_cells(part) * COLUMN, centre)]
            y, last = centre + reach, part
        self._loose_ends[placed] = (x, y), last

    def wire(self, wire: Wire) -> None:
        (start, before), (end, after) = self._loose_ends[wire.first], self._loose_ends[wire.second]
        node = _between(before, after.turned())
        if wire.cells:
            self._wires[node].append(_path(start, wire, end))
            self._corners += [(column * COLUMN, row * ROW) for column, row in wire.cells]
            return
        self._connectors += 1
        for (x, y), placed in (start, wire.first), (end, wire.second):
            tip = placed.tip[1] * ROW
            self._wires[node].append(f"M{x:g} {y:g}V{tip - 9 * placed.direction}")
            title = tag("title", f"Continues at {self._named.elements[placed.bay.other.bar]}")
            mark = tag("circle.ring", r=9), tag("text", str(self._connectors), y=3)
            self._items.append(tag("g.connector", title, mark, transform=f"translate({x:g} {tip})", data_node=node))
            self._corners.append((x, tip))

    def svg(self, **attributes: object) -> Element:
        xs, ys = zip(*self._corners, strict=True)
        box = min(xs) - ROW, min(ys) - 1.5 * ROW, max(xs) - min(xs) + 2 * ROW, max(ys) - min(ys) + 3 * ROW
        wires = [self._conductor(node, "".join(paths)) for node, paths in self._wires.items()]
        frame = {"viewBox": " ".join(f"{each:.0f}" for each in box), "width": round(box[2]), "height": round(box[3])}
        return tag("svg.oneline", wires, self._items, aria_label="One-line diagram", **frame, **attributes)

    def _conductor(self, node: int, path: str) -> Element:
        name, kind = self._named.elements[node], NODE_KINDS[self._named.grid.node_kind[node]]
        shapes = self._title(name), tag("path.hit", d=path), tag("path.wire", d=path)
        return tag("g.conductor", shapes, data_node=node, data_name=name or None, data_kind=kind)

    def _item(self, part: Part, at: Point, shapes: list[Element]) -> None:
        switch = part.kind in SWITCH_KINDS
        normal = ("closed" if part.closed else "open") if switch else None
        self._items.append(
            tag(
                f"g.item.{part.kind}",
                self._title(part.name),
                tag("rect.hit", x=-11, y=-11, width=22, height=22),
                shapes,
                transform=f"translate({at[0]:g} {at[1]:g})",
                data_name=part.name or None,
                data_kind=part.kind,
                data_node=None if switch else part.before,
                data_sides=f"{part.before} {part.after}" if switch else None,
                data_normal=normal,
                data_position=normal,
            )
        )

    def _title(self, name: str) -> Element:
        return tag("title", name + f": {self._labels.get(name)}" * bool(self._labels.get(name)))


def _between(before: Part, after: Part) -> int:
    """The node that the wire between two parts belongs to. A branch reaches right up to its bus."""
    return after.before if after.kind in BRANCH_KINDS and before.kind != "line" else before.after


def _label(part: Part) -> list[Element]:
    offset = 6 if part.kind == "line" else LABEL_OFFSET + 2 * (part.kind == "source")
    captions = part.caption.splitlines()
    top = FONT // 3 - 7 * len(captions) + 6 * (part.kind == "load")
    lines = (tag("text.caption", line, x=offset, y=top + 14 * row) for row, line in enumerate(captions, 1))
    return [tag("text.name", label_of(part.name), x=offset, y=top), *lines]


def _path(start: Point, wire: Wire, end: Point) -> str:
    """Where it crosses a wire or a bar, it hops over. An arc grows to fit its ends, so any small radius serves."""
    steps = [f"M{start[0]:g} {start[1]:g}"]
    cells = wire.cells if len(set(wire.cells)) > 2 or wire.first.column != wire.second.column else []
    for at, (column, row) in enumerate(cells):
        x, y = column * COLUMN, row * ROW
        before, after = cells[max(at - 1, 0)], cells[min(at + 1, len(cells) - 1)]
        if (column, row) in wire.crossings:
            across, down = 6 * (column - before[0]), 10 * (row - before[1])
            steps.append(f"L{x - across} {y - down}a1 1 0 0 {int(across + down > 0)} {2 * across} {2 * down}")
        elif at in (0, len(cells) - 1) or (before[0] != after[0] and before[1] != after[1]):
            steps.append(f"L{x} {y}")
    return "".join([*steps, f"L{end[0]:g} {end[1]:g}"])
