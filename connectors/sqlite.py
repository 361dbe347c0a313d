"""The embedded store: every revision of every result, as JSON."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from connectors.errors import BadInputError, ConnectorError

APPLICATION_ID = 0x42545749  # "BTWI": tells our store from another program's database

# Entry n takes a store from schema version n to n + 1. Add entries; never edit one that was released.
MIGRATIONS = (
    (
        """CREATE TABLE results (
            id INTEGER PRIMARY KEY,
            plant TEXT NOT NULL,
            kind TEXT NOT NULL,
            key TEXT NOT NULL,
            revision INTEGER NOT NULL,
            body TEXT NOT NULL,
            context TEXT NOT NULL,
            UNIQUE (plant, kind, key, revision)
        )""",
        "CREATE TABLE outbox (result_id INTEGER PRIMARY KEY REFERENCES results (id))",
    ),
)
SCHEMA_VERSION = len(MIGRATIONS)
_COLUMNS = "id, kind, key, revision, body, context"


@dataclass(frozen=True)
class Result:
    id: int
    kind: str
    key: str
    revision: int
    body: dict[str, Any]
    context: dict[str, Any]  # how the body came about


class Store:
    """One plant's results."""

    def __init__(self, connection: sqlite3.Connection, plant: str) -> None:
        self._db, self._plant = connection, plant

    def add(self, kind: str, key: str, body: dict[str, Any], context: dict[str, Any]) -> None:
        """Stores a new revision and queues it for InfluxDB, both or neither."""
        with self._db:
            added = self._db.execute(
                "INSERT INTO results (plant, kind, key, revision, body, context) "
                "SELECT ?1, ?2, ?3, COALESCE(MAX(revision), 0) + 1, ?4, ?5 FROM results "
                "WHERE plant = ?1 AND kind = ?2 AND key = ?3",
                (self._plant, kind, key, json.dumps(body), json.dumps(context)),
            )
            self._db.execute("INSERT INTO outbox VALUES (?)", (added.lastrowid,))

    def latest(self, kind: str) -> dict[str, Result]:
        """The newest revision for each key, in the keys' order."""
        newest = "SELECT MAX(id) FROM results WHERE plant = ? AND kind = ? GROUP BY key"
        return {result.key: result for result in self._select(f"id IN ({newest}) ORDER BY key", kind)}

    def unsent(self) -> list[Result]:
        return self._select("plant = ? AND id IN (SELECT result_id FROM outbox) ORDER BY id")

    def mark_sent(self, results: list[Result]) -> None:
        with self._db:
            self._db.executemany("DELETE FROM outbox WHERE result_id = ?", [(result.id,) for result in results])

    def plants(self) -> list[str]:
        return [name for (name,) in self._db.execute("SELECT DISTINCT plant FROM results ORDER BY plant")]

    def _select(self, condition: str, *values: str) -> list[Result]:
        rows = self._db.execute(f"SELECT {_COLUMNS} FROM results WHERE {condition}", (self._plant, *values))
        return [
            Result(number, kind, key, revision, json.loads(body), json.loads(context))
            for number, kind, key, revision, body, context in rows
        ]


@contextmanager
def open_store(path: Path, plant: str) -> Iterator[Store]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, timeout=30)) as connection:
            _migrate(connection, path)
            yield Store(connection, plant)
    except sqlite3.Error as error:
        raise ConnectorError(f"{path}: {error}. Check the disk and the [store] path.") from error


def _migrate(db: sqlite3.Connection, path: Path) -> None:
    if _version(db, path) == SCHEMA_VERSION:
        return
    with db:
        db.execute("BEGIN IMMEDIATE")
        for statements in MIGRATIONS[_version(db, path) :]:  # another process may have been quicker
            for statement in statements:
                db.execute(statement)
        db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        db.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")


def _version(db: sqlite3.Connection, path: Path) -> int:
    owner, version, tables = db.execute(
        "SELECT *, (SELECT COUNT(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if owner != APPLICATION_ID and tables:
        raise BadInputError(f"{path} is another program's database. Choose another [store] path.")
    if version > SCHEMA_VERSION:
        raise BadInputError(
            f"{path} has schema version {version}; this program knows up to {SCHEMA_VERSION}. Upgrade biogas-twin."
        )
    return int(version)
