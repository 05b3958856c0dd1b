"""The journal: events, advice and acknowledgements, in a SQLite file of their own."""

import json
import sqlite3
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from sqlite_utils import Database, Migrations

from ..kb.file import trouble
from ..kb.reading import Record
from ..solvers.errors import GridsageError
from .telemetry.events import Event
from .times import from_iso, to_iso

APPLICATION_ID = int.from_bytes(b"GSjl")
FORMAT = 1
_WAIT_SECONDS = 2
_ROWS_AT_ONCE = 500

migrations = Migrations("gridsage-journal")


class JournalError(GridsageError):
    """The file cannot be used as a journal, or cannot be written. What it held is left as it was."""


@migrations()
def format_1(db: Database) -> None:
    texts = dict.fromkeys(("scheme", "point", "kind", "element", "value", "quality", "time", "received", "source"), str)
    db.table("events").create({"id": int, **texts, "snapshot": bool}, pk="id").create_index(["scheme"])
    advice = {"id": int, "scheme": str, "time": str, "last_event": int}
    advice |= dict.fromkeys(("situation", "answer", "doubtful", "error", "summary"), str)
    db.table("advice").create(advice, pk="id").create_index(["scheme"])
    acknowledgement = {"id": int} | dict.fromkeys(("scheme", "subject", "text", "by", "note", "time"), str)
    db.table("acknowledgements").create(acknowledgement, pk="id").create_index(["scheme", "subject"])
    # What the events and answers so far have led to, so that a restart need not go through them all.
    db.table("stored_state").create(
        dict.fromkeys(("scheme", "part", "name", "data"), str), pk=("scheme", "part", "name")
    )


class Journal:
    """A journal in a file, or with no path in memory. Threads may share it. What is written is on the disk."""

    def __init__(self, path: str | PathLike[str] | None = None, *, write: bool = True) -> None:
        self.path, self._lock = Path(path) if path else None, threading.RLock()
        if self.path and not (write or self.path.is_file()):
            raise JournalError(f"there is no journal at {self.path}")
        address = f"{self.path.absolute().as_uri()}?mode={'rwc' if write else 'rw'}" if self.path else ":memory:"
        self._owner: sqlite3.Connection | None = None
        with self._explained():
            self._connection = sqlite3.connect(
                address, _WAIT_SECONDS, isolation_level=None, check_same_thread=False, uri=True
            )
            try:
                self._open(write)
            except BaseException:
                self.close()
                raise

    def close(self) -> None:
        with self._lock:
            self._connection.close()
            if self._owner:
                self._owner.close()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """All that is added inside is stored together, or not at all."""
        with self._lock, self._explained():
            self._connection.execute("begin immediate")
            with self._connection:
                yield

    def add_events(self, scheme: str, events: Sequence[tuple[int, Event]]) -> None:
        """Add events, each with its id."""
        stamp = cache(to_iso)  # Those of a flood share few times.
        rows = [
            (number, scheme, point, kind, element, json.dumps(value), quality, stamp(time), stamp(received), *origin)
            for number, (point, kind, element, value, quality, time, received, *origin) in events
        ]
        self._insert("events", rows)

    def add(self, table: str, record: Record) -> None:
        """Add advice or an acknowledgement. Lists and objects are stored as JSON."""
        values = [json.dumps(value) if isinstance(value, list | dict) else value for value in record.values()]
        columns = ", ".join(f'"{name}"' for name in record)
        self._connection.execute(f"insert into {table} ({columns}) values ({', '.join('?' * len(values))})", values)

    def keep(self, scheme: str, part: str, entries: Mapping[str, Any]) -> None:
        """Replace entries of the state. None removes one."""
        kept = [(scheme, part, name, json.dumps(data)) for name, data in entries.items() if data is not None]
        self._insert("stored_state", kept)
        gone = [(scheme, part, name) for name, data in entries.items() if data is None]
        if gone:
            self._connection.executemany("delete from stored_state where scheme = ? and part = ? and name = ?", gone)

    def kept(self, scheme: str, part: str) -> dict[str, Any]:
        rows = self.query("select name, data from stored_state where scheme = ? and part = ?", scheme, part)
        with self.making_sense():
            return {row["name"]: json.loads(row["data"]) for row in rows}

    def schemes(self) -> list[str]:
        return [row["scheme"] for row in self.query("select distinct scheme from events order by 1")]

    def last_event(self, scheme: str | None = None) -> int:
        """The id of the newest event, of one scheme or of all; 0 if there is none."""
        newest = "select coalesce(max(id), 0) as id from events"
        [row] = self.query(f"{newest} where scheme = ?", scheme) if scheme else self.query(newest)
        return row["id"]

    def latest(self, table: str, columns: str, scheme: str, limit: int) -> list[Record]:
        """The newest rows of a scheme, oldest first."""
        newest = f"select {columns} from {table} where scheme = ? order by id desc limit ?"
        return self.query(newest, scheme, limit)[::-1]

    def events(self, scheme: str, after: int | None, limit: int) -> list[Record]:
        """The events that follow the one numbered `after`, or else the latest; oldest first."""
        if after is None:
            rows = self.latest("events", "*", scheme, limit)
        else:
            rows = self.query(
                "select * from events where scheme = ? and id > ? order by id limit ?", scheme, after, limit
            )
        with self.making_sense():
            return [row | {"value": json.loads(row["value"]), "snapshot": bool(row["snapshot"])} for row in rows]

    def all_events(self, scheme: str) -> Iterator[Event]:
        after = 0
        while rows := self.events(scheme, after, 10_000):
            with self.making_sense():
                timed: list[Record] = [row | {key: from_iso(row[key]) for key in ("time", "received")} for row in rows]
            yield from (Event(*(row[key] for key in Event._fields)) for row in timed)
            after = rows[-1]["id"]

    def query(self, sql: str, *parameters: Any) -> list[Record]:
        with self._lock, self._explained():
            cursor = self._connection.execute(sql, parameters)
            names = [column[0] for column in cursor.description or ()]
            return [dict(zip(names, row, strict=True)) for row in cursor]

    @contextmanager
    def making_sense(self) -> Iterator[None]:
        """A failure to make sense of what was read is reported as damage."""
        try:
            yield
        except (ValueError, LookupError, TypeError) as error:
            raise JournalError(f"{self.path} is damaged ({error}); move it aside to start a new journal") from None

    def _insert(self, table: str, rows: Sequence[tuple[Any, ...]]) -> None:
        """Many rows in each statement, since a statement gives up Python's global lock and must wait to regain it."""
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            batch = rows[start : start + _ROWS_AT_ONCE]
            marks = ", ".join([f"({', '.join('?' * len(batch[0]))})"] * len(batch))
            self._connection.execute(f"replace into {table} values {marks}", [cell for row in batch for cell in row])

    def _open(self, write: bool) -> None:
        self.query("pragma trusted_schema = off")
        marks = "select *, (select count(*) from sqlite_master) from pragma_application_id, pragma_user_version"
        application, version, objects = self._connection.execute(marks).fetchone()
        if application != APPLICATION_ID and (application or version or objects or not write):
            raise JournalError(f"{self.path} is a database, but not a journal; choose another file")
        if version > FORMAT:
            raise JournalError(f"{self.path} has format {version}, and this gridsage reads up to {FORMAT}; upgrade it")
        with self.making_sense():
            if (verdict := self._connection.execute("pragma quick_check(1)").fetchone()[0]) != "ok":
                raise ValueError(verdict.splitlines()[-1])
        if not write:
            self.query("pragma query_only = on")
            return
        self._own()
        self.query("pragma journal_mode = wal")
        self.query("pragma synchronous = full")
        self.query("pragma wal_autocheckpoint = 200")  # Many short pauses, and no long one.
        if version < FORMAT:
            with self.writing():
                migrations.apply(Database(self._connection, execute_plugins=False))
                self._connection.execute(f"pragma application_id = {APPLICATION_ID}")
                self._connection.execute(f"pragma user_version = {FORMAT}")

    def _own(self) -> None:
        """Two services would mix their situations. The lock is on a second file, so that this one stays readable."""
        if self.path:
            self._owner = sqlite3.connect(
                f"{self.path.resolve()}-lock", 0, isolation_level=None, check_same_thread=False
            )
            try:
                self._owner.executescript("pragma journal_mode = off; begin exclusive")
            except sqlite3.OperationalError:
                raise JournalError(f"{self.path} is in use by another service; choose another with --journal") from None

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            own = {
                sqlite3.SQLITE_NOTADB: "is not a journal; choose another file",
                sqlite3.SQLITE_CORRUPT: "is damaged; move it aside to start a new journal",
                sqlite3.SQLITE_BUSY: "is locked by another program",
            }
            raise JournalError(f"{self.path or 'the journal'} {trouble(error, own)}") from None
