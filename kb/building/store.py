"""Writing to a knowledge base."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, get_args, get_type_hints
from uuid import uuid4

from sqlite_utils import Database, Migrations
from sqlite_utils.db import Table

from ..file import APPLICATION_ID, FORMAT, connect, explained
from ..results import Results
from ..search import searchable
from ..studies import JOINS, TABLES, VIEWS

migrations = Migrations("gridsage")


@migrations()
def format_1(db: Database) -> None:
    columns = {"id": int, "name": str, "title": str, "built": str, "file": str, "inputs": str, "revision": str}
    db.table("stored_schemes").create(columns, pk="id", not_null=set(columns)).create_index(["name"], unique=True)
    db.create_view("schemes", "select name, title, built, file from stored_schemes")
    db.table("stored_artefacts").create({"scheme_id": int, "name": str, "data": bytes}, pk=("scheme_id", "name"))
    shown = ", ".join(f"{column} unindexed" for column in ("scheme_id", "kind", "title", "text"))
    # Trigrams need no spaces between words, and so serve every script.
    db.execute(f"create virtual table stored_search using fts5(folded, {shown}, tokenize = 'trigram case_sensitive 1')")


class Store:
    """A knowledge base that is open for writing. It is made, or brought up to the present format, if need be."""

    def __init__(self, path: Path) -> None:
        self._path = path
        connection, version = connect(path, create=True)
        self._db = Database(connection, execute_plugins=False)
        try:
            with explained(path):
                # A large scheme would spill into the file early, and lock readers out until it is all written.
                self._db.execute("pragma cache_spill = off")
                if version < FORMAT or VIEWS.keys() - self._db.view_names():
                    self._upgrade()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._db.close()

    def inputs(self) -> dict[str, str]:
        """What each scheme was made from."""
        with explained(self._path):
            return dict(self._db.execute("select name, inputs from stored_schemes").fetchall())

    def replace(self, name: str, title: str, file: str, inputs: str, results: Results) -> str | None:
        """Store a scheme's results in place of its old ones, wholly or not at all. Gives the old ones' file."""
        built = datetime.now(UTC).isoformat(timespec="seconds")
        with self._writing():
            before = self._delete(name)
            record = {"name": name, "title": title, "built": built, "file": file, "inputs": inputs}
            record["revision"] = uuid4().hex
            key = self._db.table("stored_schemes").insert(record).last_pk
            rows = {table: results.rows[kind] for table, kind in TABLES.items()}
            for table, kind in TABLES.items():
                self._insert(f"stored_{table}", key, list(kind._fields), rows[table])
            self._insert("stored_artefacts", key, ["name", "data"], list(results.artefacts.items()))
            self._insert("stored_search", key, ["folded", "kind", "title", "text"], list(searchable(rows)))
        return before

    def remove(self, name: str) -> None:
        with self._writing():
            self._delete(name)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """A transaction that takes the write lock at once: two that took it late could only wait for each other."""
        with explained(self._path):
            self._db.conn.execute("begin immediate")
            with self._db.conn:
                yield

    def _upgrade(self) -> None:
        with self._writing():
            migrations.apply(self._db)
            for name in sorted(name for name in TABLES if not self._db.table(f"stored_{name}").exists()):
                self._add_table(name, get_type_hints(TABLES[name]))
            for name in sorted(VIEWS.keys() - self._db.view_names()):
                self._add_view(name, VIEWS[name]._fields)
            self._db.execute(f"pragma application_id = {APPLICATION_ID}")
            self._db.execute(f"pragma user_version = {FORMAT}")

    def _add_table(self, name: str, fields: dict[str, Any]) -> None:
        columns = {column: (get_args(kind) or [kind])[0] for column, kind in fields.items()}
        table = self._db.table(f"stored_{name}").create({"scheme_id": int} | columns)
        table.create_index(["scheme_id", *["subject"] * ("subject" in columns)])
        if "place" in columns:
            table.create_index(["scheme_id", "place"])

    def _add_view(self, view: str, columns: Sequence[str]) -> None:
        if view in JOINS:  # Readers take it for a table, so it has a `rowid` that gives the order.
            self._db.create_view(f"stored_{view}", JOINS[view])
        selected = ", ".join(f'r."{name}"' for name in columns)
        joined = f"stored_schemes s join stored_{view} r on r.scheme_id = s.id"
        self._db.create_view(view, f"select s.name as scheme, {selected} from {joined}")

    def _insert(self, table: str, key: Any, columns: list[str], rows: list[Any]) -> None:
        if rows:  # Several times faster than insert_all, which matters for a utility's millions of rows.
            names, values = ", ".join(f'"{column}"' for column in columns), ", ?" * len(columns)
            self._db.conn.executemany(f"insert into {table} (scheme_id, {names}) values ({key:d}{values})", rows)

    def _delete(self, name: str) -> str | None:
        found = self._db.execute("delete from stored_schemes where name = ? returning id, file", [name]).fetchall()
        tables: list[Table] = [table for table in self._db.tables if table.name.startswith("stored_")] if found else []
        for table in tables:
            if "scheme_id" in table.columns_dict:
                table.delete_where("scheme_id = ?", found[0][:1])
        return found[0][1] if found else None
