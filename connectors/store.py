"""One plant's part of the embedded store. Times are ISO 8601 in UTC, so that they sort as text."""

import hashlib
import json
import sqlite3
from typing import Any, NamedTuple

Document = dict[str, Any]

_JOBS_KEPT = 100  # of each name
_COLUMNS = "id, kind, key, revision, made_at, version, fingerprint, settings, context, body"


class Result(NamedTuple):
    id: int
    kind: str
    key: str
    revision: int
    made_at: str
    version: str  # of the program
    fingerprint: str  # of the inputs
    settings: str  # the hash that `Store.settings` takes
    context: Document
    body: Document


class Origin(NamedTuple):
    """How a result came about."""

    made_at: str
    version: str
    fingerprint: str
    settings: Document


class Alert(NamedTuple):
    key: str
    kind: str
    raised_at: str
    message: str


class Job(NamedTuple):
    name: str
    started_at: str
    seconds: float
    error: str | None


def digest(document: object) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()[:32]


class Store:
    def __init__(self, connection: sqlite3.Connection, plant: str) -> None:
        self._db, self._plant = connection, plant

    def _run(self, statement: str, *values: object) -> list[Any]:
        """In a transaction of its own. ?1 is the plant."""
        with self._db:
            return self._db.execute(statement, (self._plant, *values)).fetchall()

    def add(self, kind: str, key: str, body: Document, origin: Origin, context: Document | None = None) -> None:
        """Stores a new revision. Earlier ones stay."""
        settings = digest(origin.settings)
        self._db.execute("INSERT OR IGNORE INTO settings VALUES (?, ?)", (settings, json.dumps(origin.settings)))
        self._run(
            f"INSERT INTO results (plant, {_COLUMNS}) SELECT ?1, NULL, ?2, ?3, COALESCE(MAX(revision), 0) + 1, "
            "?4, ?5, ?6, ?7, ?8, ?9 FROM results WHERE plant = ?1 AND kind = ?2 AND key = ?3",
            *(kind, key, origin.made_at, origin.version, origin.fingerprint, settings),
            *(json.dumps(document, separators=(",", ":")) for document in (context or {}, body)),
        )

    def _results(self, condition: str, *values: object) -> list[Result]:
        rows = self._run(f"SELECT {_COLUMNS} FROM results WHERE {condition}", *values)
        return [Result._make((*row[:-2], *map(json.loads, row[-2:]))) for row in rows]

    def latest(self, kind: str) -> dict[str, Result]:
        """The newest revision for each key, in the keys' order."""
        newest = "SELECT MAX(id) FROM results WHERE plant = ?1 AND kind = ?2 GROUP BY key"
        return {result.key: result for result in self._results(f"id IN ({newest}) ORDER BY key", kind)}

    def keys(self, kind: str) -> list[str]:
        return [
            key
            for (key,) in self._run(
                "SELECT DISTINCT key FROM results WHERE plant = ?1 AND kind = ?2 ORDER BY key", kind
            )
        ]

    def newest(self, kind: str, up_to: str = "9999", count: int = 1) -> list[Result]:
        """By key and then by revision, last first."""
        return self._results(
            "plant = ?1 AND kind = ?2 AND key <= ?3 ORDER BY key DESC, revision DESC LIMIT ?4", kind, up_to, count
        )

    def settings(self, result: Result) -> Document:
        return dict(
            json.loads(self._db.execute("SELECT body FROM settings WHERE hash = ?", (result.settings,)).fetchone()[0])
        )

    def after(self, result_id: int, count: int) -> list[Result]:
        """The outbox: results in the order in which they were made."""
        return self._results("id > ?2 AND +plant = ?1 ORDER BY id LIMIT ?3", result_id, count)

    def count_after(self, result_id: int) -> int:
        return int(self._run("SELECT COUNT(*) FROM results WHERE id > ?2 AND +plant = ?1", result_id)[0][0])

    def forget(self, kind: str, before_key: str, up_to_id: int) -> None:
        self._run(
            "DELETE FROM results WHERE plant = ?1 AND kind = ?2 AND key < ?3 AND id <= ?4", kind, before_key, up_to_id
        )

    def plants(self) -> list[str]:
        return [name for (name,) in self._db.execute("SELECT DISTINCT plant FROM results ORDER BY plant")]

    def mark(self, name: str) -> str | None:
        return next(
            (value for (value,) in self._run("SELECT value FROM marks WHERE plant = ?1 AND name = ?2", name)), None
        )

    def set_mark(self, name: str, value: str) -> None:
        self._run("INSERT OR REPLACE INTO marks VALUES (?1, ?2, ?3)", name, value)

    def raise_alert(self, alert: Alert) -> None:
        """Once for each key."""
        self._run(
            "INSERT OR IGNORE INTO alerts (plant, key, kind, raised_at, message) VALUES (?1, ?2, ?3, ?4, ?5)", *alert
        )

    def alerts(self, since: str, *, unsent: bool = False) -> list[Alert]:
        columns, condition = "key, kind, raised_at, message", "plant = ?1 AND raised_at >= ?2 AND sent <= ?3"
        rows = self._run(f"SELECT {columns} FROM alerts WHERE {condition} ORDER BY raised_at, rowid", since, not unsent)
        return list(map(Alert._make, rows))

    def mark_sent(self, alert: Alert) -> None:
        self._run("UPDATE alerts SET sent = 1 WHERE plant = ?1 AND key = ?2", alert.key)

    def log_job(self, job: Job) -> None:
        self._db.execute("INSERT INTO jobs VALUES (NULL, ?, ?, ?, ?, ?)", (self._plant, *job))
        own = "plant = ?1 AND name = ?2"
        oldest = f"SELECT id FROM jobs WHERE {own} ORDER BY id DESC LIMIT 1 OFFSET {_JOBS_KEPT}"
        self._run(f"DELETE FROM jobs WHERE {own} AND id <= ({oldest})", job.name)

    def last_jobs(self) -> list[Job]:
        """The last run of each."""
        newest = "SELECT MAX(id) FROM jobs WHERE plant = ?1 GROUP BY name"
        return list(
            map(
                Job._make,
                self._run(f"SELECT name, started_at, seconds, error FROM jobs WHERE id IN ({newest}) ORDER BY name"),
            )
        )
