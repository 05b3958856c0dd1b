"""Finding a scheme, its artefacts and its rows in an open knowledge base. These serve gridsage itself."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from ..schemes.problems import suggestion
from ..schemes.wording import some
from ..solvers.errors import GridsageError
from .arguments import as_name, as_text
from .file import KnowledgeBaseError

if TYPE_CHECKING:
    from .reading import KnowledgeBase


class Selection(NamedTuple):
    """The parts of a query for some rows of a view, whose table is `r`, and whose scheme is `s`."""

    columns: str
    source: str
    parameters: list[str]


def scheme_name(kb: "KnowledgeBase", scheme: str | None) -> str:
    return revision_of(kb, scheme)[0]


def revision_of(kb: "KnowledgeBase", scheme: str | None) -> tuple[str, str]:
    """A scheme's name, and text that changes when it is rebuilt. None stands for the only scheme."""
    select = "select name, revision from stored_schemes"
    if scheme is None:
        found = kb.query(f"{select} limit 2")
    else:
        found = kb.query(f"{select} where name in (?, ?) limit 1", [scheme, as_name(scheme, "the scheme")])
    if len(found) == 1:
        return found[0]["name"], found[0]["revision"]
    names = [each["name"] for each in kb.schemes()]
    if not names:
        raise GridsageError(f"{kb.path} holds no schemes; add one with 'gridsage build'")
    if scheme is None:
        raise GridsageError(f"name the scheme{_among(names)}")
    raise GridsageError(f"unknown scheme {scheme!r}{suggestion(scheme, names) or _among(names)}")


@contextmanager
def loading(kb: "KnowledgeBase", scheme: str | None) -> Iterator[tuple[str, dict[str, Any]]]:
    """A snapshot with a scheme's name and artefacts. A failure to make sense of them is reported as damage.

    So the caller checks its own arguments first.
    """
    with kb.snapshot():
        name = scheme_name(kb, scheme)
        joined = "stored_artefacts a join stored_schemes s on s.id = scheme_id"
        stored = kb.query(f"select a.name, data from {joined} where s.name = ?", [name])
        try:
            yield name, {a["name"]: json.loads(a["data"]) if isinstance(a["data"], str) else a["data"] for a in stored}
        except (ValueError, LookupError, TypeError) as error:
            raise KnowledgeBaseError(f"{name!r} is damaged in {kb.path} ({error}); build it with --force") from None


def selection(kb: "KnowledgeBase", view: str, scheme: str | None, subject: str | None) -> Selection:
    if as_text(view, "the view") not in (views := kb.views()):
        raise GridsageError(f"unknown view {view!r}{suggestion(view, views) or _among(views)}")
    wanted = {"s.name = ?": scheme_name(kb, scheme)} if scheme is not None or subject is not None else {}
    columns = [row["name"] for row in kb.query("select name from pragma_table_info(?)", [view])][1:]
    if subject is not None:
        subject = _subject(kb, wanted["s.name = ?"], as_name(subject, "the subject"))
        wanted["subject = ?" if "subject" in columns else "null = ?"] = subject
    joined = f"stored_schemes s join {_quoted('stored_' + view)} r on r.scheme_id = s.id"
    return Selection(
        ", ".join(["s.name as scheme", *(f"r.{_quoted(column)}" for column in columns)]),
        f"{joined} where {' and '.join(wanted) or '1'}",
        list(wanted.values()),
    )


def count_rows(kb: "KnowledgeBase", view: str, scheme: str | None, subject: str | None = None) -> int:
    with kb.snapshot():
        _, source, parameters = selection(kb, view, scheme, subject)
        return kb.query(f"select count(*) as rows from {source}", parameters)[0]["rows"]


def _subject(kb: "KnowledgeBase", scheme: str, subject: str) -> str:
    known = "select subject from elements where scheme = ?1 union select subject from estimates where scheme = ?1"
    if not kb.query(f"select 1 from ({known}) where subject = ?2", [scheme, subject]):
        near = suggestion(subject, (row["subject"] for row in kb.query(known, [scheme])))
        raise GridsageError(f"the scheme {scheme!r} has no {subject!r}{near}")
    return subject


def _among(names: list[str]) -> str:
    return f"; choose from {some(names, 12)}"


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
