"""The curve of cost against reliability, as SVG."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ...rules.svg import FAINT, INK, Point, add, canvas, document
from ...solvers.errors import GridsageError
from ..reading import KnowledgeBase, Record, takes_kb
from .reading import PROBLEMS, describe_optima

_WIDTH, _HEIGHT = 760, 448
_LEFT, _RIGHT, _TOP, _BOTTOM = 110, 730, 76, 380
_GRID, _CHOSEN = "#e2e2e0", "#1f5fa8"
_SUMS = {
    "discounted_total": ("total", "none"),
    "discounted_damage": ("damage", "7 4"),
    "discounted_outlay": ("investment and upkeep", "2 3"),
}


class _Axis(NamedTuple):
    """The first tick is at the origin, and the last at the far end."""

    title: str
    ticks: dict[float, str]

    def share(self, value: float) -> float:
        first, *_, last = self.ticks
        return (value - first) / (last - first)


@takes_kb
def draw_cost_curve(kb: KnowledgeBase, scheme: str | None = None, problem: str | None = None) -> str:
    """The curve of a stored planning problem as an SVG document. The `problem` must be named if there are several."""
    found = describe_optima(kb, scheme, problem)
    problem, *others = (posed for posed in PROBLEMS if posed in found)
    if others:
        raise GridsageError(f"{found['scheme']!r} poses several problems; name one of {', '.join([problem, *others])}")
    root, points = canvas(_WIDTH, _HEIGHT), found[problem]["curve"]
    root.attrib |= {"role": "img", "font-family": "sans-serif", "font-size": "12", "fill": INK}
    title = f"{found['scheme']}: cost against reliability ({problem})"
    add(root, "title").text = title
    add(root, "text", x=20, y=24, font_weight="bold", font_size="14").text = title
    remark = " The other points may pass the budgets." * (problem == "upgrades")
    remark += "" if all(point["proved"] for point in points) else " Hollow points are not proved best."
    add(root, "text", x=20, y=44).text = "The diamond is the chosen one." + remark
    (_upgrades if problem == "upgrades" else _reliability)(root, points)
    return document(root)


def _reliability(root: Element, points: list[Record]) -> None:
    """Reliability is drawn by its number of nines. A system that cannot fail stands one above the rest."""
    nines = [-math.log10(point["unreliability"]) for point in points if point["unreliability"]]
    low, high = math.floor(min(nines, default=0)), math.floor(max(nines, default=0)) + 1
    step = math.ceil((high - low) / 8)
    ticks = {float(n): f"{1 - 10.0**-n:.{n}f}" if n < 7 else f"1 − 1e-{n}" for n in range(low, high + step, step)}
    top = max(ticks) + step
    ticks |= {top: "1"} if len(nines) < len(points) else {}
    plot = _Plot(
        root, _Axis("cost", _ticks([point["cost"] for point in points])), _Axis("reliability, by its nines", ticks)
    )
    places = [(p["cost"], -math.log10(p["unreliability"]) if p["unreliability"] else top) for p in points]
    plot.line(places)
    for place, point in zip(places, points, strict=True):
        plot.mark(place, point, f"cost {point['cost']:,.6g}, unreliability {point['unreliability']:.4g}")


def _upgrades(root: Element, points: list[Record]) -> None:
    falling = dict(reversed(_ticks([point["last_year_ens"] for point in points]).items()))
    across = _Axis("energy not supplied in the last year, MWh (more reliable to the right)", falling)
    plot = _Plot(root, across, _Axis("discounted sum", _ticks([0, *(point["discounted_total"] for point in points)])))
    ordered = sorted((point for point in points if not point["chosen"]), key=lambda point: -point["last_year_ens"])
    for at, (key, (name, dashes)) in enumerate(_SUMS.items()):
        plot.line([(point["last_year_ens"], point[key]) for point in ordered], dashes)
        left = 350 + 100 * at
        add(root, "line", x1=left, x2=left + 26, y1=_TOP - 14, y2=_TOP - 14, stroke=INK, stroke_dasharray=dashes)
        add(root, "text", x=left + 32, y=_TOP - 10).text = name
    if bounded := sum(point["bounded"] for point in points):
        which = "All points" if bounded == len(points) else "Ringed points"
        remark = f"{which} show upper bounds on damage and energy not supplied, which can be far too high."
        add(root, "text", x=20, y=_HEIGHT - 7, font_weight="bold").text = remark
    for point in sorted(points, key=lambda point: point["chosen"]):
        place, total = (
            (point["last_year_ens"], point["discounted_total"]),
            "total at most" if point["bounded"] else "total",
        )
        if point["bounded"] and bounded < len(points):
            plot.ring(place)
        words = f"{total} {point['discounted_total']:,.0f}: {', '.join(point['upgrades']) or 'no upgrade'}"
        plot.mark(place, point, words)


class _Plot:
    def __init__(self, root: Element, across: _Axis, up: _Axis) -> None:
        self._root, self._across, self._up = root, across, up
        for value, label in across.ticks.items():
            x = self._at((value, 0))[0]
            add(root, "line", x1=x, x2=x, y1=_TOP, y2=_BOTTOM, stroke=_GRID)
            add(root, "text", x=x, y=_BOTTOM + 18, text_anchor="middle").text = label
        for value, label in up.ticks.items():
            y = self._at((0, value))[1]
            add(root, "line", x1=_LEFT, x2=_RIGHT, y1=y, y2=y, stroke=_GRID)
            add(root, "text", x=_LEFT - 8, y=y + 4, text_anchor="end").text = label
        add(root, "rect", x=_LEFT, y=_TOP, width=_RIGHT - _LEFT, height=_BOTTOM - _TOP, fill="none", stroke=FAINT)
        add(root, "text", x=(_LEFT + _RIGHT) / 2, y=_BOTTOM + 42, text_anchor="middle").text = across.title
        add(root, "text", x=20, y=_TOP - 10).text = up.title

    def line(self, places: Sequence[Point], dashes: str = "none") -> None:
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in map(self._at, places))
        add(self._root, "polyline", points=path, fill="none", stroke=INK, stroke_dasharray=dashes)

    def mark(self, place: Point, point: Record, words: str) -> None:
        (x, y), ink = self._at(place), _CHOSEN if point["chosen"] else INK
        style = {"stroke": ink, "fill": ink if point["proved"] else "white"}
        if point["chosen"]:
            mark = add(self._root, "path", d=f"M{x - 8:.1f},{y:.1f}l8,-8l8,8l-8,8z", stroke_width="2", **style)
        else:
            mark = add(self._root, "circle", cx=x, cy=y, r=3, **style)
        add(mark, "title").text = words

    def ring(self, place: Point) -> None:
        x, y = self._at(place)
        add(self._root, "circle", cx=x, cy=y, r=11, fill="none", stroke=INK, stroke_dasharray="2 2")

    def _at(self, place: Point) -> Point:
        across, up = self._across.share(place[0]), self._up.share(place[1])
        return _LEFT + across * (_RIGHT - _LEFT), _BOTTOM - up * (_BOTTOM - _TOP)


def _ticks(values: Sequence[float]) -> dict[float, str]:
    """Round figures that enclose the values."""
    low, high = min(values), max(values)
    span = max(high - low, 1e-6 * high) or 1.0
    decade = 10.0 ** math.floor(math.log10(span / 6))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor * 6 >= span)
    first = math.floor(low / step)
    return {n * step: f"{n * step:,.10g}" for n in range(first, max(math.ceil(high / step), first + 1) + 1)}
