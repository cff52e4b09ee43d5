"""The journal: an SQLite file that is written before each change, and survives `kill -9`."""

import fcntl
import json
import os
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

from ospf_te._errors import InputError, RunError
from ospf_te.routers._adapter import InterfaceState

FORMAT_VERSION = 1
_APPLICATION_ID = 0x4F535445  # "OSTE"

Kind: TypeAlias = Literal["apply", "rollback"]
State: TypeAlias = Literal["running", "done", "undone", "stuck", "rolled back"]

_SCHEMA = f"""
CREATE TABLE rollouts (
    id INTEGER PRIMARY KEY, kind TEXT NOT NULL, actor TEXT NOT NULL, state TEXT NOT NULL,
    started REAL NOT NULL, ended REAL, message TEXT NOT NULL DEFAULT '',
    reverts TEXT NOT NULL  -- JSON: the rollouts that a rollback takes back
);
CREATE TABLE moves (
    rollout INTEGER NOT NULL REFERENCES rollouts, interface TEXT NOT NULL, move TEXT NOT NULL,
    PRIMARY KEY (rollout, interface)
);
CREATE TABLE writes (
    rollout INTEGER NOT NULL REFERENCES rollouts, interface TEXT NOT NULL, configured INTEGER,
    time REAL NOT NULL
);
CREATE INDEX writes_by_rollout ON writes (rollout);
-- A move from the operator's own state to the one in which we left the interface.
CREATE TABLE baseline (interface TEXT PRIMARY KEY, move TEXT NOT NULL);
CREATE TABLE audit (time REAL NOT NULL, actor TEXT NOT NULL, action TEXT NOT NULL);
CREATE TABLE memory (key TEXT PRIMARY KEY, value TEXT NOT NULL);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
"""


@dataclass(frozen=True)
class Setting:
    cost: int  # what the LSA shows
    configured: int | None  # what the configuration says; None: automatic

    def __str__(self) -> str:
        return f"{self.cost} (automatic)" if self.configured is None else str(self.cost)


@dataclass(frozen=True)
class Move:
    """One interface, from one setting to another."""

    interface: str
    router: str
    label: str  # for people
    handle: InterfaceState  # for the adapter
    old: Setting
    new: Setting

    def to(self, old: Setting, new: Setting) -> "Move":
        return Move(self.interface, self.router, self.label, self.handle, old, new)

    def setting_for(self, cost: int) -> Setting:
        return next((s for s in (self.new, self.old) if s.cost == cost), Setting(cost, cost))


@dataclass(frozen=True)
class Rollout:
    id: int
    kind: Kind
    actor: str
    state: State
    started: float
    ended: float | None
    message: str
    moves: tuple[Move, ...]


def _load_move(text: str) -> Move:
    data = json.loads(text)
    nested = InterfaceState(**data["handle"]), Setting(**data["old"]), Setting(**data["new"])
    return Move(data["interface"], data["router"], data["label"], *nested)


class Journal:
    """Thread-safe. With `create` off, a missing file reads as empty and stays missing."""

    def __init__(self, path: Path, *, create: bool = True) -> None:
        self.path = path
        self._mutex = threading.RLock()
        try:
            if create:
                path.parent.mkdir(parents=True, exist_ok=True)
            place = path if create or path.exists() else ":memory:"
            self._db = sqlite3.connect(place, 10, isolation_level=None, check_same_thread=False)
            self._db.execute("PRAGMA synchronous = FULL")
            self._prepare()
        except (OSError, sqlite3.Error) as error:
            busy = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
            kind = RunError if busy else InputError
            raise kind(f"{path}: cannot open the journal: {error}") from error

    def _prepare(self) -> None:
        if not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
            try:
                self._db.executescript(f"BEGIN IMMEDIATE; {_SCHEMA} COMMIT;")
            except sqlite3.OperationalError:
                self._db.rollback()
                if not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
                    raise  # otherwise another process was just ahead of us
        if self._db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise InputError(f"{self.path}: this database is not an ospf-te journal")
        if (version := self._db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
            raise InputError(f"{self.path}: format {version} is from a newer ospf-te; upgrade")

    def close(self) -> None:
        with self._mutex:
            self._db.close()

    @contextmanager
    def exclusive(self, role: Literal["rollout", "daemon"] = "rollout") -> Iterator[None]:
        """The sole right to a role. The kernel takes it back from a process that dies."""
        lock = f"{self.path.resolve()}.{role}-lock"
        try:
            # Read-only, so that a file which root has made also serves the daemon's user.
            file = os.fdopen(os.open(lock, os.O_RDONLY | os.O_CREAT, 0o644))
        except OSError as error:
            raise RunError(f"{error.filename}: {error.strerror}") from error
        with file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise RunError(f"another {role} is running (it holds {lock})") from None
            yield

    def _run(self, statement: str, *values: object) -> list[Any]:
        with self._mutex:
            try:
                return self._db.execute(statement, values).fetchall()
            except sqlite3.Error as error:
                raise RunError(f"{self.path}: the journal failed: {error}") from error

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._mutex:
            self._run("BEGIN IMMEDIATE")
            try:
                yield
                self._run("COMMIT")
            finally:
                self._db.rollback()

    def begin(
        self, kind: Kind, actor: str, moves: Sequence[Move], reverts: Sequence[int] = ()
    ) -> int:
        with self._transaction():
            values = kind, actor, time.time(), json.dumps(list(reverts))
            self._run(
                "INSERT INTO rollouts VALUES (NULL, ?, ?, 'running', ?, NULL, '', ?)", *values
            )
            number: int = self._run("SELECT last_insert_rowid()")[0][0]
            for move in moves:
                self._run(
                    "INSERT INTO moves VALUES (?, ?, ?)",
                    number,
                    move.interface,
                    json.dumps(asdict(move)),
                )
        return number

    def record_write(self, rollout: int, interface: str, configured: int | None) -> None:
        self._run(
            "INSERT INTO writes VALUES (?, ?, ?, ?)", rollout, interface, configured, time.time()
        )

    def writes(self, rollout: int) -> dict[str, set[int | None]]:
        """Every value that this rollout may have left in each interface's configuration."""
        found: dict[str, set[int | None]] = {}
        for interface, value in self._run(
            "SELECT interface, configured FROM writes WHERE rollout = ?", rollout
        ):
            found.setdefault(interface, set()).add(value)
        return found

    def last_write(self) -> float:
        return float(
            next(iter(self._run("SELECT time FROM writes ORDER BY rowid DESC LIMIT 1")), [0])[0]
        )

    def end(self, rollout: int, state: State, message: str = "") -> None:
        """Close a rollout. One that is done moves the baseline, in the same transaction."""
        with self._transaction():
            self._run(
                "UPDATE rollouts SET state = ?, ended = ?, message = ? WHERE id = ?",
                *(state, time.time(), message, rollout),
            )
            if state == "done":
                for number in json.loads(
                    self._run("SELECT reverts FROM rollouts WHERE id = ?", rollout)[0][0]
                ):
                    self._run("UPDATE rollouts SET state = 'rolled back' WHERE id = ?", number)
                baseline = self.baseline()
                for move in self.rollout(rollout).moves:
                    known = baseline.get(move.interface)
                    # If it was not as we left it, someone has set a new baseline by hand.
                    original = known.old if known and known.new == move.old else move.old
                    self.forget(move.interface)
                    if original != move.new:
                        text = json.dumps(asdict(move.to(original, move.new)))
                        self._run("INSERT INTO baseline VALUES (?, ?)", move.interface, text)

    def baseline(self) -> dict[str, Move]:
        """For each interface that is not as its operator had it: from that, to how we left it."""
        return {name: _load_move(text) for name, text in self._run("SELECT * FROM baseline")}

    def forget(self, interface: str) -> None:
        """Take an interface's present state as its baseline."""
        self._run("DELETE FROM baseline WHERE interface = ?", interface)

    def rollout(self, number: int) -> Rollout:
        return self._rollouts("id = ?", number)[0]

    def history(self, limit: int = 20) -> list[Rollout]:
        """Newest first."""
        return self._rollouts("1", limit=limit)

    def unfinished(self) -> Rollout | None:
        return next(iter(self._rollouts("state IN ('running', 'stuck')")), None)

    def in_force(self) -> list[int]:
        """The applied rollouts that no rollback has taken back, newest first."""
        rows = self._run("SELECT id FROM rollouts WHERE kind = 'apply' AND state = 'done'")
        return sorted((row[0] for row in rows), reverse=True)

    def started_since(self, moment: float) -> list[float]:
        return [
            row[0] for row in self._run("SELECT started FROM rollouts WHERE started > ?", moment)
        ]

    def _rollouts(self, condition: str, *values: object, limit: int = 1) -> list[Rollout]:
        columns = "id, kind, actor, state, started, ended, message"
        query = f"SELECT {columns} FROM rollouts WHERE {condition} ORDER BY id DESC LIMIT ?"
        found = []
        for number, kind, actor, state, started, ended, message in self._run(query, *values, limit):
            moves = self._run("SELECT move FROM moves WHERE rollout = ? ORDER BY rowid", number)
            loaded = tuple(_load_move(text) for (text,) in moves)
            found.append(Rollout(number, kind, actor, state, started, ended, message, loaded))
        return found

    def audit(self, actor: str, action: str) -> None:
        self._run("INSERT INTO audit VALUES (?, ?, ?)", time.time(), actor, action)

    def audit_trail(self, limit: int = 50) -> list[tuple[float, str, str]]:
        return self._run("SELECT * FROM audit ORDER BY rowid DESC LIMIT ?", limit)

    def remember(self, key: str, value: object) -> None:
        self._run("INSERT OR REPLACE INTO memory VALUES (?, ?)", key, json.dumps(value))

    def recall(self, key: str, default: Any = None) -> Any:
        rows = self._run("SELECT value FROM memory WHERE key = ?", key)
        return json.loads(rows[0][0]) if rows else default
