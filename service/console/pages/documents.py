"""Whole HTML documents: the console's pages, and the report."""

import base64
import hashlib
from collections.abc import Sequence
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from ....kb.comparison import compare
from ....kb.lookup import scheme_name
from ....kb.reading import KnowledgeBase, Record, takes_kb
from ....solvers.errors import GridsageError
from ..markup import Content, html, tag
from . import parts
from .estimates import comparison
from .tables import MOST_ROWS, Reader, address, sentence, table

_STATIC = Path(__file__).parent.parent / "static"
_STYLES = ("base.css", "diagram.css", "pages.css")


def index_document(kb: KnowledgeBase) -> str:
    rows = [row | {"name": _link(row["name"]), "built": _built(row)} for row in kb.schemes()]
    return _page(
        "Knowledge base",
        "browse",
        tag("h1", "Schemes"),
        table({key: key for key in ("name", "title", "built")}, rows, ["built"]),
    )


def scheme_document(kb: KnowledgeBase, scheme: str, part: str, subject: str) -> str:
    reader = Reader(kb, scheme_name(kb, scheme), linked=True)
    present = {key: each for key, each in parts.PARTS.items() if each.applies(reader)}
    part = "" if subject else part or "estimates"
    if part and part not in present:
        raise GridsageError(f"the scheme {reader.scheme!r} has no page {part!r:.200}")
    tabs = [
        tag(
            "a",
            each.title,
            href=address("browse", scheme=reader.scheme, part=key),
            aria_current="page" if key == part else None,
        )
        for key, each in present.items()
    ]
    tabs.append(
        tag(
            "a.aside",
            "Save as one file",
            href=address("report", scheme=reader.scheme),
            download=f"{reader.scheme}.html",
        )
    )
    kind = reader.kind(subject)
    body = (
        [tag("h2", f"{kind.capitalize()} ", reader.described(subject)), parts.subject(reader, subject)]
        if subject
        else present[part].content(reader)
    )
    title = f"{subject or present[part].title} · {reader.scheme}"
    return _page(title, "browse", _heading(reader), tag("nav.tabs", tabs), body, scheme=reader.scheme)


def search_document(kb: KnowledgeBase, text: str) -> str:
    box = tag("input", type="search", name="q", value=text, aria_label="Words", size=50, autofocus="")
    found: list[Content] = [tag("h1", "Search rules and clauses"), tag("form", box, " ", tag("button", "Search"))]
    if text.strip():
        alike: dict[tuple[str, str, str], list[str]] = {}
        for row in kb.search(text):
            alike.setdefault((row["kind"], row["title"], row["text"]), []).append(row["scheme"])
        shown = f" The first {MOST_ROWS} are shown." * (len(alike) > MOST_ROWS)
        found.append(tag("p.quiet", f"{len(alike):,} found.{shown}" if alike else "Nothing holds all of these words."))
        for (kind, title, words), schemes in list(alike.items())[:MOST_ROWS]:
            where = [[", " * bool(at), _link(name, part="rules")] for at, name in enumerate(schemes[:8])]
            more = f" and {len(schemes) - 8:,} more" * (len(schemes) > 8)
            found.append(
                tag("section", tag("h3", title), tag("p", words), tag("p.quiet", f"A {kind} of ", where, more))
            )
    return _page("Search", "search", found)


def comparison_document(kb: KnowledgeBase, schemes: Sequence[str], subject: str) -> str:
    def choice(row: Record) -> Content:
        ticked = "" if row["name"] in schemes else None
        return tag(
            "label", tag("input", type="checkbox", name="scheme", value=row["name"], checked=ticked), f" {row['name']}"
        )

    box = tag("label", "Only the subject ", tag("input", type="text", name="subject", value=subject, placeholder="any"))
    form = tag("form", tag("div.choices", map(choice, kb.schemes())), box, " ", tag("button", "Compare"))
    try:
        found = (
            comparison(compare(kb, schemes, subjects=[subject.strip()] * bool(subject.strip()))) if schemes else None
        )
    except GridsageError as error:
        found = _refusal(error)
    return _page("Compare", "compare", tag("h1", "Compare schemes"), form, found)


def error_document(error: GridsageError) -> str:
    return _page("Not shown", "", _refusal(error))


@takes_kb
def report(kb: KnowledgeBase, scheme: str | None = None) -> str:
    """All that is stored about a scheme, as one HTML document that needs no other file and holds no script.

    `scheme` may be left out if the knowledge base holds only one.
    """
    style = "".join((_STATIC / name).read_text(encoding="utf-8") for name in _STYLES)
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'sha256-{digest}'"
    head = tag("meta", http_equiv="Content-Security-Policy", content=policy), tag("style", style)
    with kb.snapshot():
        reader = Reader(kb, scheme_name(kb, scheme), linked=False)
        present = {key: part for key, part in parts.PARTS.items() if part.applies(reader)}
        contents = tag("nav.tabs", (tag("a", part.title, href=f"#{key}") for key, part in present.items()))
        chapters = ([tag("h2", part.title, id=key), part.content(reader)] for key, part in present.items())
        footer = tag(
            "p.quiet", f"Written by gridsage {version('gridsage')}. It advises, and is no certified safety system."
        )
        return _document(reader.scheme, head, tag("main", _heading(reader), contents, chapters, footer))


def _heading(reader: Reader) -> Content:
    [row] = reader.kb.query("select * from schemes where name = ?", [reader.scheme])
    return tag("h1", row["title"] or row["name"]), tag("p.quiet", f"Scheme {row['name']}, built {_built(row)}")


def _link(scheme: str, **query: str) -> Content:
    return tag("a", scheme, href=address("browse", scheme=scheme, **query))


def _refusal(error: GridsageError) -> Content:
    return tag("p.refusal", sentence(str(error)), role="alert")


def _built(row: Record) -> str:
    return f"{datetime.fromisoformat(row['built']):%Y-%m-%d %H:%M %Z}"


def _page(title: str, current: str, *content: Content, scheme: str = "") -> str:
    console = address("../", scheme=scheme) if scheme else "../"
    places = {console: "Console", "browse": "Knowledge base", "compare": "Compare", "search": "Search"}
    links = (
        tag("a", words, href=path, aria_current="page" if path == current else None) for path, words in places.items()
    )
    head = [tag("link", rel="stylesheet", href=f"static/{name}") for name in _STYLES]
    return _document(
        title, head, [tag("header.masthead", tag("strong", "gridsage"), tag("nav", links)), tag("main", content)]
    )


def _document(title: str, head: Content, body: Content) -> str:
    metas = tag("meta", charset="utf-8"), tag("meta", name="viewport", content="width=device-width, initial-scale=1")
    first = tag("head", metas, tag("title", f"{title} · gridsage"), head, tag("link", rel="icon", href="data:,"))
    return f"<!doctype html>\n{html(tag('html', first, tag('body', body), lang='en'))}\n"
