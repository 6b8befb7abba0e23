"""A screen's finished blocks, on disk. Each is stored whole or not at all, under a digest of its inputs."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from monofit._screen.workers import Outcome
from monofit.exceptions import InputError

FILE_NAME = "progress.sqlite"


class Journal:
    """Outcomes by key, on named shelves. They are stored as JSON, so reading one runs no code."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.execute(
            "CREATE TABLE IF NOT EXISTS outcomes (shelf, key, summary, detail, PRIMARY KEY (shelf, key))"
        )

    def keys(self, shelf: str) -> set[str]:
        return {key for (key,) in self._database.execute("SELECT key FROM outcomes WHERE shelf = ?", [shelf])}

    def add(self, shelf: str, key: str, outcome: Outcome) -> None:
        summary = json.dumps({"rows": outcome.rows, "warnings": outcome.warnings}, default=_number)
        with self._database:
            self._database.execute(
                "INSERT OR REPLACE INTO outcomes VALUES (?, ?, ?, ?)",
                [shelf, key, summary, json.dumps(outcome.detail)],
            )

    def outcome(self, shelf: str, key: str) -> Outcome:
        """An outcome without its detail, which may be large."""
        return Outcome(**self._read("summary", shelf, key))

    def detail(self, shelf: str, key: str) -> Any:
        return self._read("detail", shelf, key)

    def forget(self, shelf: str, keys: Iterable[str]) -> None:
        with self._database:
            self._database.executemany(
                "DELETE FROM outcomes WHERE shelf = ? AND key = ?", [(shelf, key) for key in keys]
            )

    def _read(self, column: str, shelf: str, key: str) -> Any:
        query = f"SELECT {column} FROM outcomes WHERE shelf = ? AND key = ?"
        return json.loads(self._database.execute(query, [shelf, key]).fetchone()[0])


@contextmanager
def open_journal(folder: Any) -> Iterator[Journal]:
    """The journal in a folder or, without one, in a temporary file."""
    path = "" if folder is None else Path(folder) / FILE_NAME
    try:
        if isinstance(path, Path):
            path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from None
    try:
        with closing(sqlite3.connect(path)) as database:
            # A write-ahead log survives a crash without waiting for the disk after every block.
            database.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL"
            )
            yield Journal(database)
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"Cannot keep the screen's progress in {path or 'a temporary file'}: {error}. If another "
            "screen is using it, wait or choose another folder. If it is damaged, delete it to start afresh."
        ) from None


def _number(value: Any) -> Any:
    return value.item()
