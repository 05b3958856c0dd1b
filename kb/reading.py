"""Reading a knowledge base. This is the way of every query, so it imports nothing that is slow to load."""

import sqlite3
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import wraps
from os import PathLike
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeVar

from ..solvers.errors import GridsageError
from .arguments import as_count, as_text
from .file import FORMAT, KnowledgeBaseError, connect, explained, kb_path
from .lookup import loading, selection
from .search import search_query

if TYPE_CHECKING:
    from ..rules.net import ProductionNet

Record = dict[str, Any]
_FAULTS_OF_A_QUERY = (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_AUTH)
_Rest = ParamSpec("_Rest")
_Result = TypeVar("_Result")


class KnowledgeBase:
    """A knowledge base, open for reading. Threads may share it. Close it, or use it in a `with` statement."""

    def __init__(self, path: str | PathLike[str] | None = None) -> None:
        self.path = kb_path(path)
        self._lock = threading.RLock()
        self._open()

    def __fspath__(self) -> str:
        """So it can be given wherever a knowledge base's file is asked for."""
        return str(self.path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def schemes(self) -> list[Record]:
        """The name, title and time of building of each scheme."""
        return self.query("select * from schemes order by name")

    def views(self) -> list[str]:
        """The names of the views that hold results."""
        names = "select name from sqlite_master"
        listed = f"{names} where type = 'view' and name != 'schemes' and 'stored_' || name in ({names}) order by name"
        return [view["name"] for view in self.query(listed)]

    def rows(
        self,
        view: str,
        scheme: str | None = None,
        subject: str | None = None,
        *,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[Record]:
        """The rows of a view such as `estimates` or `cut_sets`: all, or those of a scheme, or of one subject in it.

        They come in a fixed order, so that `limit` and `offset` can page through them.
        """
        with self.snapshot():
            columns, source, parameters = selection(self, view, scheme, subject)
            page = [-1 if limit is None else as_count(limit, "the limit"), as_count(offset, "the offset")]
            return self.query(
                f"select {columns} from {source} order by s.name, r.rowid limit ? offset ?", [*parameters, *page]
            )

    def search(self, text: str) -> list[Record]:
        """The rules and clauses that hold every word of the text, whatever the case and accents, best first."""
        return self.query(*search_query(as_text(text, "what to search for")))

    def net(self, scheme: str | None = None) -> "ProductionNet":
        """The Petri net of a scheme's fault chains."""
        from ..rules.chains import Chains
        from ..rules.net import ProductionNet

        with loading(self, scheme) as (name, artefacts):
            if "chains" not in artefacts:
                raise GridsageError(f"the scheme {name!r} has no fault chains")
            return ProductionNet(Chains.from_data(artefacts["chains"]))

    def query(self, sql: str, parameters: Sequence[Any] | Mapping[str, Any] = ()) -> list[Record]:
        """The rows of any SQL query. It cannot change the file, or open another."""
        with self._lock, explained(self.path):
            if not self._connection.in_transaction and self._identity() not in (self._opened, None):
                self._open()
            try:
                cursor = self._connection.execute(sql, parameters)
            except sqlite3.Error as error:
                if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) not in _FAULTS_OF_A_QUERY:
                    raise
                raise KnowledgeBaseError(f"{self.path} cannot answer this query: {error}") from None
            except UnicodeEncodeError as error:
                raise GridsageError(
                    f"{error.object!r:.200} is not valid text; check the encoding of the input"
                ) from None
            names = [column[0] for column in cursor.description or ()]
            return [dict(zip(names, row, strict=True)) for row in cursor]

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """In a `with` statement, all that is read sees the file as it was at one moment. Builds wait for its end."""
        with self._lock:
            outermost = not self._connection.in_transaction
            self.query("begin" if outermost else "")
            try:
                yield
            finally:
                self.query("rollback" if outermost and self._connection.in_transaction else "")

    def _open(self) -> None:
        identity = self._identity()
        connection, version = connect(self.path, create=False)
        if version < FORMAT:
            connection.close()
            if not version:
                raise KnowledgeBaseError(f"{self.path} holds no schemes; add one with 'gridsage build'")
            from .building.store import Store

            Store(self.path).close()  # Opening it for writing migrates it.
            connection, _ = connect(self.path, create=False)
        connection.execute("pragma query_only = on")
        connection.set_authorizer(_only_reading)
        if hasattr(self, "_connection"):
            self.close()
        self._connection, self._opened = connection, identity

    def _identity(self) -> tuple[int, int] | None:
        """This changes when another file is moved into the place of this one."""
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_dev, status.st_ino


def takes_kb(
    function: Callable[Concatenate[KnowledgeBase, _Rest], _Result],
) -> Callable[Concatenate[KnowledgeBase | str | PathLike[str], _Rest], _Result]:
    """Let a function that reads an open knowledge base take its file too."""

    @wraps(function)
    def opening(kb: KnowledgeBase | str | PathLike[str], *arguments: _Rest.args, **keywords: _Rest.kwargs) -> _Result:
        with nullcontext(kb) if isinstance(kb, KnowledgeBase) else KnowledgeBase(kb) as opened:
            return function(opened, *arguments, **keywords)

    return opening


def _only_reading(action: int, first: str | None, second: str | None, *_: str | None) -> int:
    """Deny the ways around `query_only`: switching it off, attaching a file, and changing the journal's mode."""
    setting = str(first).lower() if action == sqlite3.SQLITE_PRAGMA and second is not None else ""
    denied = setting in ("query_only", "journal_mode") or action == sqlite3.SQLITE_ATTACH
    return sqlite3.SQLITE_DENY if denied else sqlite3.SQLITE_OK
