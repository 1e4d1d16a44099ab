"""What every reader gives: names, batches of cells as typed, and remarks on the file."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from msod.errors import RefusedError

# The column that holds the number by which the user's own tool shows a row.
RECORD = "_record"

# How much of a file is decoded at a time; this bounds the memory that reading takes.
BATCH_BYTES = 8 << 20


class UnreadableError(RefusedError):
    """A file that cannot be read on. `rule` is file-unreadable or file-damaged."""

    def __init__(self, rule: str, message: str, remedy: str, record: int | None = None) -> None:
        super().__init__(message, remedy)
        self.rule = rule
        self.record = record


class Remark(NamedTuple):
    """Something that a reader met and read past, under the rule that reports it."""

    rule: str
    message: str
    hint: str
    record: int | None = None
    column: str | None = None


class TableFile(ABC):
    """An open table.

    `names` are the field names as stored. `columns` are the same made unique, and name the columns of each
    batch, which also has `RECORD`. Cells are text, with NULL for NULL; only a date-time that the file holds
    in binary comes as Datetime. `types` gives the layout type of each column that the file declares one for.
    """

    def __init__(self, names: list[str], size: int) -> None:
        self.names = names
        self.columns = _made_unique(names)
        self.types: dict[str, str] = {}
        self.remarks: list[Remark] = []
        self.size = size
        self.bytes_read = 0

    @abstractmethod
    def batches(self) -> Iterator[pl.DataFrame]:
        """The live records in bounded batches, from the start. May raise `UnreadableError` at any point."""


def _made_unique(names: list[str]) -> list[str]:
    columns: list[str] = []
    for name in names:
        column, copy = name, 1
        while not column or column == RECORD or column in columns or (copy > 1 and column in names):
            copy += 1
            column = f"{name}_{copy}"
        columns.append(column)
    return columns
