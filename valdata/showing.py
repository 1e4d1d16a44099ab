"""A table file's records as values: by the types that the file declares, else by those of the table it is named for."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from msod.conventions import Column, Conventions
from msod.files import RECORD, Remark, TableFile, open_table
from msod.files.grid import name_key
from msod.layouts import Table, format_named, format_names
from msod.values import trimmed
from valdata.sheets import field_names


def open_shown(path: Path, encoding: str | None, sheet: str | None) -> tuple[TableFile, Table | None]:
    """The file, and the input table that it or its sheet is named for."""
    tables = (table for name in format_names() for table in format_named(name).tables.values())
    names = {name_key(path.stem), name_key(sheet or path.stem)}
    named = [table for table in tables if names.intersection(map(name_key, (table.name, *table.aliases)))]
    table = min(named, key=lambda table: name_key(table.name) != name_key(sheet or ""), default=None)
    return open_table(path, encoding, sheet=sheet, expected=field_names(table) if table else ()), table


def shown_rows(file: TableFile, table: Table | None = None) -> Iterator[tuple[object, ...]]:
    columns = _columns(file, table)
    conventions = Conventions(file, columns)
    overflowed: set[str] = set()
    for batch in file.batches():
        # A DBF's text is shown as stored, where blank is not NULL.
        texts = [
            name for name in columns if batch[name].dtype == pl.String and file.types.get(name) != "text"
        ]
        typed = batch.with_columns(trimmed(pl.col(texts)))
        for name in (name for name in texts if columns[name].kind != "text"):
            typed = _without_overflow(file, typed, name, overflowed)
        yield from zip(*(_shown(typed, name, columns[name], conventions) for name in columns), strict=True)


def _columns(file: TableFile, table: Table | None) -> dict[str, Column]:
    fields = table.fields.values() if table and not file.types else ()
    known = {name_key(name): field for field in fields for name in (field.name, *field.aliases)}
    columns = {}
    for name, column in zip(file.names, file.columns, strict=True):
        field = known.get(name_key(name))
        columns[column] = Column(column, field.type if field else file.types.get(column, "text"), field)
    return columns


def _without_overflow(file: TableFile, typed: pl.DataFrame, name: str, told: set[str]) -> pl.DataFrame:
    lost = typed[name].str.contains(r"^\*+([.,]\*+)?$").fill_null(False)
    if not lost.any():
        return typed
    if name not in told:
        told.add(name)
        record = typed[RECORD].filter(lost)[0]
        message = f"{name} holds asterisks, first in record {record}. They are shown as NULL."
        file.remark(
            Remark("value-type", message, "The value overflowed its field and is lost.", record, name)
        )
    return typed.with_columns(typed[name].set(lost, None))


def _shown(typed: pl.DataFrame, name: str, column: Column, conventions: Conventions) -> list[object]:
    """A cell that is not what its type says is shown as typed."""
    cells = typed[name]
    if column.kind == "text" or cells.dtype != pl.String:
        return list(cells.to_list())
    pairs = zip(cells.to_list(), conventions.read(typed, name).to_list(), strict=True)
    if column.kind != "number":
        return [text if value is None else value for text, value in pairs]
    # A whole number is shown with all its digits, even past those of a float.
    return [
        text if value is None else int(text) if text.lstrip("-").isdecimal() else value
        for text, value in pairs
    ]
