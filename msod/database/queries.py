"""An analyst's SQL, run so that it can change nothing."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from sqlalchemy import Connection

from msod.database.connections import Database
from msod.database.failures import first_line
from msod.database.revisions import require_current
from msod.errors import UsageError

_READING = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE}
_READING_PRAGMAS = {"table_info", "table_xinfo", "table_list", "index_list", "index_info", "foreign_key_list"}
_READING_PRAGMAS |= {"foreign_key_check", "integrity_check", "quick_check"}
_SETTINGS = {"foreign_keys", "journal_mode", "page_count", "page_size", "user_version"}
_REMEDY = "Give one statement that only reads, and check its names: `msod describe` lists them."


class Answer(NamedTuple):
    columns: list[str]
    rows: Iterator[tuple[Any, ...]]


@contextmanager
def run_query(database: Database, sql: str) -> Iterator[Answer]:
    """The answer's rows arrive as they are read, so one of any length takes little memory."""
    if not sql.strip(" \t\r\n;"):
        raise UsageError("The query is empty.", _REMEDY)
    with database.reading() as connection:
        require_current(connection, database)
        errors: type[Exception] = connection.dialect.loaded_dbapi.Error
        try:
            cursor = _execute(connection, sql)
            names = [column[0] for column in cursor.description or ()]
            yield Answer(_distinct(names), iter(cursor))
            cursor.close()
        except errors as error:
            raise UsageError(f"The query failed: {first_line(error)}.", _REMEDY) from None


def _execute(connection: Connection, sql: str) -> Any:
    driver: Any = connection.connection.driver_connection
    if connection.dialect.name == "sqlite":
        driver.set_authorizer(_authorise)
        try:
            return driver.execute(sql)
        finally:
            driver.set_authorizer(None)
    if sql.lstrip().lower().startswith(("explain", "show")):
        # Preparing admits one statement only, so that none can end the read-only transaction.
        return driver.execute(sql, prepare=True)
    # A named cursor takes one query and nothing else, and fetches its rows in batches.
    cursor = driver.cursor("answer")
    cursor.itersize = 5000
    return cursor.execute(sql)


def _authorise(action: int, first: str | None, second: str | None, *_: object) -> int:
    if action == sqlite3.SQLITE_PRAGMA:
        name = (first or "").lower()
        allowed = name in _READING_PRAGMAS or (name in _SETTINGS and second is None)
    else:
        # SQLite asks to update its catalogue when a table-valued function is first used; query_only still holds.
        allowed = action in _READING or (action == sqlite3.SQLITE_UPDATE and first == "sqlite_master")
    return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY


def _distinct(names: list[str]) -> list[str]:
    """A join may repeat a name, and a JSON object would keep only one of them."""
    return [
        name if name not in names[:at] else f"{name}_{names[: at + 1].count(name)}"
        for at, name in enumerate(names)
    ]
