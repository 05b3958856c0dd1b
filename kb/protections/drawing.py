"""Pictures of a stored protection, as SVG: its event tree, and the membership functions behind its safety."""

import unicodedata
from collections.abc import Iterable, Mapping
from itertools import groupby
from xml.etree import ElementTree

import numpy as np

from ...rules.fuzzy import FuzzyRules
from ...solvers.errors import GridsageError
from ...solvers.fuzzy import Scale
from ..lookup import loading
from ..reading import KnowledgeBase, Record, takes_kb
from .reading import describe_protection

DRAWN_BRANCHES = 128

_GROUND, _INK, _QUIET, _FILL, _ALARM = "#f4f4f2", "#222222", "#6b6b6b", "#c9d3dc", "#b3261e"
_MARGIN, _ROW, _LETTER = 20, 20, 7.4
_PLOT_LEFT, _PLOT_WIDTH, _PLOT_HEIGHT = 50, 800, 90


@takes_kb
def draw_event_tree(kb: KnowledgeBase, scheme: str | None = None, protection: str | None = None) -> str:
    """A protection's event tree as an SVG document. Of a large tree, only the likeliest branches are drawn."""
    found = describe_protection(kb, scheme, protection)
    if not found["branches"]:
        raise GridsageError(f"{found['protection']!r} is not given by blocks, so it has no event tree")
    likeliest = sorted(found["branches"], key=lambda branch: -branch["probability"])[:DRAWN_BRANCHES]
    branches = sorted(likeliest, key=lambda branch: branch["branch"])
    canvas = _Canvas(f"Event tree of {found['protection']}", found)
    legend = "At each fork the block works (straight on) or fails (down, ×). A dotted stretch: it is not called on."
    if len(branches) < len(found["branches"]):
        legend += f" Only the {len(branches)} likeliest of {len(found['branches']):,} branches are drawn."
    canvas.text(_MARGIN, canvas.bottom + _ROW, legend, fill=_QUIET)
    top = canvas.bottom + 2 * _ROW
    left = _forks(canvas, [block["block"] for block in found["blocks"]], branches, top)
    _outcomes(canvas, branches, left + 10, top)
    return canvas.document()


@takes_kb
def draw_memberships(kb: KnowledgeBase, scheme: str | None = None, protection: str | None = None) -> str:
    """The scales, with a protection's general safety and its centroid, as an SVG document."""
    with loading(kb, scheme) as (scheme, artefacts):
        found = describe_protection(kb, scheme, protection)
        rules = FuzzyRules.from_data(artefacts["protections"]["rules"])
    if not found["general_safety"]:
        raise GridsageError(f"{found['protection']!r} is given by its probability alone, so it has no safety")
    canvas = _Canvas(f"Fuzzy safety of {found['protection']}", found)
    if found["branches"]:
        decades = range(0, int(rules.occurrence.x[0]) - 1, -1)
        ticks = {float(power): f"{10.0**power:g}" for power in decades[:: 1 + len(decades) // 14]}
        _Plot(canvas, "Occurrence (GA): the probability of a branch", rules.occurrence).terms(ticks)
        _Plot(canvas, "Severity (SV)", rules.severity).terms()
    plot = _Plot(canvas, "Safety (SG), with the general safety (SGgen) shaded", rules.safety)
    general = rules.safety.union(rules.safety.degrees(found["general_safety"]))
    canvas.line([plot.point(0, 0), *map(plot.point, *general), plot.point(10, 0)], fill=_FILL)
    plot.terms()
    [safety] = (row["value"] for row in found["estimates"] if row["measure"] == "safety")
    x, y = plot.point(safety, 0)
    canvas.line([plot.point(safety, 1), (x, y + _ROW)], **{"stroke-width": "2"})
    canvas.text(x, y + 1.7 * _ROW, f"centroid {safety:.2f}", centred=True)
    return canvas.document()


def terms_in_words(degrees: Mapping[str, float]) -> str:
    """
    >>> terms_in_words({"high": 1.0, "very_high": 0.5478})
    'high 1, very_high 0.55'
    """
    return ", ".join(f"{term} {degree:.2g}" for term, degree in degrees.items())


class _Canvas:
    """A drawing that grows to hold what is put on it. It is headed by the protection's probability and safety."""

    def __init__(self, title: str, found: Record) -> None:
        self._root = ElementTree.Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "role": "img"})
        self._root.attrib |= {"font-family": "monospace", "font-size": "12"}
        ElementTree.SubElement(self._root, "title").text = title
        ElementTree.SubElement(self._root, "rect", width="100%", height="100%", fill=_GROUND)
        self.right = self.bottom = 0.0
        self.text(_MARGIN, _MARGIN + 6, title, bold=True)
        for row in found["estimates"]:
            if row["measure"] in ("probability", "safety"):
                self.text(_MARGIN, self.bottom + _ROW, f"{row['measure']} {row['value']:.4g} ({row['method']})")

    def text(
        self, x: float, y: float, words: str, fill: str = _INK, *, centred: bool = False, bold: bool = False
    ) -> None:
        style = ({"text-anchor": "middle"} if centred else {}) | ({"font-weight": "bold"} if bold else {})
        ElementTree.SubElement(self._root, "text", style, x=f"{x:.1f}", y=f"{y:.1f}", fill=fill).text = words
        self._reach(x + _width(words) / (1 + centred), y)

    def line(self, points: list[tuple[float, float]], stroke: str = _INK, fill: str = "none", **style: str) -> None:
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        ElementTree.SubElement(self._root, "polyline", style, points=path, stroke=stroke, fill=fill)
        for point in points:
            self._reach(*point)

    def document(self) -> str:
        width, height = (f"{extent + _MARGIN:.0f}" for extent in (self.right, self.bottom))
        self._root.attrib |= {"width": width, "height": height, "viewBox": f"0 0 {width} {height}"}
        return ElementTree.tostring(self._root, encoding="unicode") + "\n"

    def _reach(self, x: float, y: float) -> None:
        self.right, self.bottom = max(self.right, x), max(self.bottom, y)


class _Plot:
    """A panel for one scale, below all that is on the canvas."""

    def __init__(self, canvas: _Canvas, title: str, scale: Scale) -> None:
        self._canvas, self._scale = canvas, scale
        canvas.text(_MARGIN, canvas.bottom + 2 * _ROW, title, bold=True)
        self._floor = canvas.bottom + 2 * _ROW + _PLOT_HEIGHT

    def point(self, x: float, degree: float) -> tuple[float, float]:
        across = np.interp(x, self._scale.x[[0, -1]], (_PLOT_LEFT, _PLOT_LEFT + _PLOT_WIDTH))
        return float(across), self._floor - degree * _PLOT_HEIGHT

    def terms(self, ticks: Mapping[float, str] | None = None) -> None:
        canvas, scale = self._canvas, self._scale
        for index, (term, corners) in enumerate(zip(scale.terms, scale.corners, strict=True)):
            canvas.line(list(map(self.point, corners, (0, 1, 1, 0))), _QUIET)
            x, y = self.point(corners[1:3].mean(), 1)
            # Neighbouring peaks can be close, so their names take turns on two lines.
            canvas.text(max(x, _width(term) / 2), y - 10 - 13 * (index % 2), term, centred=True)
        canvas.line([self.point(scale.x[0], 0), self.point(scale.x[-1], 0)])
        for at, label in (ticks or {mark: str(mark) for mark in range(11)}).items():
            canvas.text(self.point(at, 0)[0], self._floor + 15, label, _QUIET, centred=True)
        for degree in (0, 1):
            canvas.text(_PLOT_LEFT - 15, self.point(0, degree)[1] + 4, str(degree), _QUIET)


def _forks(canvas: _Canvas, blocks: list[str], branches: list[Record], top: float) -> float:
    """Draw the tree, a column for each block, and return where it ends. A path runs on its first branch's row."""
    heights = [top + _ROW * (row + 1) - 4 for row in range(len(branches))]
    left = _MARGIN + _width("fault") + 10
    canvas.text(_MARGIN, top, "fault", bold=True)
    canvas.line([(_MARGIN, heights[0]), (left, heights[0])])
    paths = [list(range(len(branches)))]
    for block in blocks:
        right, forked = left + max(_width(block) + 14, 40), []
        canvas.text(left + 4, top, block, bold=True)
        for path in paths:
            for failed, rows in groupby(path, key=lambda row, block=block: block in branches[row]["failed"]):
                forked.append(list(rows))
                y = heights[forked[-1][0]]
                if failed:
                    canvas.line([(left, heights[path[0]]), (left, y), (right, y)], _ALARM)
                    canvas.text(left + 4, y - 3, "×", _ALARM)
                elif block in branches[path[0]]["not_called"]:
                    canvas.line([(left, y), (right, y)], _QUIET, **{"stroke-dasharray": "2 3"})
                else:
                    canvas.line([(left, y), (right, y)])
        left, paths = right, forked
    return left


def _outcomes(canvas: _Canvas, branches: list[Record], left: float, top: float) -> None:
    columns: dict[str, Iterable[str]] = {
        "no.": (str(branch["branch"]) for branch in branches),
        "state": (branch["state"] for branch in branches),
        "probability": (f"{branch['probability']:.3g}" for branch in branches),
        "occurrence (GA)": (terms_in_words(branch["occurrence"]) for branch in branches),
        "severity (SV)": (terms_in_words(branch["severity"]) for branch in branches),
        "safety (SG)": (terms_in_words(branch["safety"]) for branch in branches),
    }
    for heading, column in columns.items():
        cells = list(column)
        canvas.text(left, top, heading, bold=True)
        for row, cell in enumerate(cells, 1):
            canvas.text(left, top + _ROW * row, cell, _ALARM if cell in ("unavailable", "critical") else _INK)
        left += max(map(_width, [heading, *cells])) + 18


def _width(words: str) -> float:
    return _LETTER * sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in words)
