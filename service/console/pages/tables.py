"""Rows of the knowledge base as tables, and the reader of one scheme that every page is given."""

import base64
import json
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from urllib.parse import urlencode
from xml.etree.ElementTree import Element, fromstring

from ....kb.protections.drawing import terms_in_words
from ....kb.reading import KnowledgeBase, Record
from ....solvers.errors import GridsageError
from ..markup import Content, figure_text, tag

MOST_ROWS = 200
_WIDEST_FITTED = 1900

_NAMES = ("subject", "component", "block")
_JSON = ("components", "elements", "down", "failed", "not_called", "occurrence", "severity", "safety", "upgrades")
_JSON += ("protections",)
_YES_NO = ("available", "chosen", "proved", "holds", "bounded", "sustained", "invert")
_HEADINGS = {
    "subject": "name",
    "fussell_vesely": "Fussell-Vesely",
    "birnbaum": "Birnbaum",
    "saifi": "SAIFI (/yr)",
    "saidi": "SAIDI (h/yr)",
    "ens": "ENS (MWh/yr)",
    "power": "power (kW)",
    "frequency": "frequency (/yr)",
    "frequency_limit": "frequency limit (/yr)",
    "outage_time": "outage time (h/yr)",
    "outage_time_limit": "outage time limit (h/yr)",
    "time": "time (h)",
    "duration": "duration (h)",
    "max_age": "greatest age (h)",
    "iec104": "IEC 104",
    "opcua": "OPC UA",
}


@dataclass(frozen=True)
class Reader:
    """One scheme's results. Names are `linked` to their own pages in the console, but not in a report."""

    kb: KnowledgeBase
    scheme: str
    linked: bool

    @cached_property
    def elements(self) -> dict[str, Record]:
        return {row["subject"]: row for row in self.rows("elements")}

    @cached_property
    def views(self) -> list[str]:
        return self.kb.views()

    def rows(self, view: str, subject: str | None = None) -> list[Record]:
        """A knowledge base that an earlier version built may lack a view."""
        return self.kb.rows(view, self.scheme, subject) if view in self.views else []

    def has(self, *views: str) -> bool:
        present = (view for view in views if view in self.views)
        return any(self.kb.query(f"select 1 from {view} where scheme = ? limit 1", [self.scheme]) for view in present)

    def kind(self, name: str) -> str:
        return self.elements[name]["kind"] if name in self.elements else ""

    def of_kind(self, kind: str) -> list[str]:
        return [name for name, row in self.elements.items() if row["kind"] == kind]

    def name(self, name: str) -> Content:
        if name not in self.elements:
            return name
        link = address("browse", scheme=self.scheme, subject=name) if self.linked else None
        return tag("a" if link else "span", name, href=link, title=self.elements[name]["label"] or None)

    def described(self, name: str) -> Content:
        label = self.elements.get(name, {}).get("label")
        return [self.name(name), label and tag("span.quiet", f" {label}")]

    def view(
        self, view: str, title: str, remark: str = "", *, subject: str | None = None, without: Collection[str] = ()
    ) -> Content:
        """A view under its title, or nothing if it has no rows."""
        rows = self.rows(view, subject)
        return rows and section(title, remark, self.table(rows, view, [*without, *["subject"] * bool(subject)]))

    def table(self, rows: Sequence[Record], view: str, without: Collection[str] = (), most: int = MOST_ROWS) -> Content:
        """The first rows, without their empty columns."""
        shown = rows[:most]
        keys = [key for key in rows[0] if key != "scheme" and key not in without] if rows else []
        keys = [key for key in keys if any(row[key] not in (None, "", "[]", "{}", []) for row in shown)]
        if all(row.get("low") == row.get("high") for row in shown):
            keys = [key for key in keys if key not in ("low", "high")]
        numeric = [
            key for key in keys if key not in _YES_NO and all(isinstance(row[key], int | float | None) for row in shown)
        ]
        headings = {key: _HEADINGS.get(key, key.replace("_", " ")) for key in keys}
        cells = [{key: self._cell(key, row[key]) for key in keys} for row in shown]
        return [table(headings, cells, numeric), self.more(len(shown), len(rows), view)]

    def more(self, shown: int, count: int, view: str) -> Content:
        if shown >= count:
            return None
        command = tag("code", f"gridsage show {self.scheme} --view {view}")
        return tag("p.quiet", f"These are {shown:,} of the {count:,} that are stored. ", command, " lists them.")

    def _cell(self, key: str, value: Any) -> Content:
        if key in _YES_NO and value is not None:
            return "yes" if value else "no"
        if key in _JSON and isinstance(value, str) and value.startswith(("[", "{")):
            with suppress(ValueError):
                value = json.loads(value)
        if isinstance(value, dict):
            return terms_in_words(value)
        if isinstance(value, list):
            return [[", " * bool(at), self.name(str(name))] for at, name in enumerate(value)]
        if key.startswith("year") and value is not None:
            return str(value)
        if isinstance(value, int | float | None):
            return figure_text(value)
        return self.name(value) if key in _NAMES else value


def address(path: str, **query: str) -> str:
    return f"{path}?{urlencode(query)}"


def section(title: Content, remark: str, *content: Content) -> Element:
    return tag("section", tag("h3", title), tag("p.quiet", remark) if remark else None, content)


def table(headings: Mapping[str, str], rows: Sequence[Mapping[str, Content]], numeric: Collection[str] = ()) -> Element:
    head = tag("tr", (tag("th" + ".number" * (key in numeric), heading) for key, heading in headings.items()))
    body = (tag("tr", (tag("td" + ".number" * (key in numeric), row[key]) for key in headings)) for row in rows)
    return tag("div.scroll", tag("table", tag("thead", head), tag("tbody", body)))


def image(draw: Callable[[], str], description: str) -> Element:
    """An SVG document as an image, in which nothing can run or load. One that cannot be drawn gives the reason."""
    try:
        document = draw().encode()
    except GridsageError as error:
        return tag("p.quiet", f"{description} is not drawn: {error}.")
    width = fromstring(document).attrib["viewBox"].split()[2]
    source = f"data:image/svg+xml;base64,{base64.b64encode(document).decode()}"
    return framed(tag("img", src=source, alt=description, width=width))


def framed(drawing: Element) -> Element:
    """A drawing shrinks to the page's width if it can still be read then, and otherwise scrolls."""
    return tag("figure.scroll" + ".fitted" * (float(drawing.attrib["width"]) <= _WIDEST_FITTED), drawing)


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + "." * (text[-1:] not in ".?")
