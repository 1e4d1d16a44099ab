"""DBF records, decoded a column at a time."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from msod.files.dbf_header import DbfField, read_header
from msod.files.table_file import BATCH_BYTES, RECORD, TableFile, UnreadableError

JULIAN_1970 = 2440588
DAY_MS = 86_400_000
_DELETED = 0x2A
_LAYOUT_TYPES = {"N": "number", "F": "number", "B": "number", "Y": "number", "I": "integer"}
_LAYOUT_TYPES |= {"D": "date", "T": "datetime", "L": "logical"}
_BYTES = pl.col("bytes")


class DbfFile(TableFile):
    def __init__(self, path: Path, encoding: str | None, memo: Path | None) -> None:
        self._path = path
        self._header = read_header(path)
        self._encoding = encoding or _encoding_of(self._header.code_page)
        super().__init__([field.name for field in self._header.fields], path.stat().st_size)
        self.stores_numbers = True
        self._fields = dict(zip(self.columns, self._header.fields, strict=True))
        self.types = {name: _LAYOUT_TYPES.get(field.type, "text") for name, field in self._fields.items()}
        for field in self._header.fields:
            if field.type not in "CNFDLTIYB":
                raise UnreadableError(
                    "file-unreadable",
                    f"Field {field.name} of {path.name} has type {field.type}, which is not read.",
                    "Export it as a character field.",
                )

    def batches(self) -> Iterator[pl.DataFrame]:
        length, total = self._header.record_length, self._header.records
        step = max(BATCH_BYTES // length, 1)
        with self._path.open("rb") as file:
            file.seek(self._header.data_start)
            for first in range(0, total, step):
                count = min(step, total - first)
                block = file.read(count * length)
                if len(block) < count * length:
                    raise UnreadableError(
                        "file-damaged", f"{self._path.name} shrank while it was read.", "Check it again."
                    )
                self.bytes_read = file.tell()
                yield self._decode(block, first + 1, count)

    def _decode(self, block: bytes, first: int, count: int) -> pl.DataFrame:
        length = self._header.record_length
        # Each record becomes a view into the one block, so nothing is copied.
        records = (
            pl.Series("bytes", [block])
            .new_from_index(0, count)
            .to_frame()
            .select(
                _BYTES.bin.slice(pl.int_range(0, count * length, length), length),
                pl.int_range(first, first + count, dtype=pl.UInt32).alias(RECORD),
            )
        )
        if _DELETED in block[::length]:
            records = records.filter(_BYTES.bin.get(0) != _DELETED)
        cells = records.select(
            RECORD, *(self._cells(field).alias(name) for name, field in self._fields.items())
        )
        texts = [name for name, dtype in cells.schema.items() if dtype == pl.Binary]
        try:
            if self._encoding != "utf-8" and not _is_ascii(cells, texts, block):
                raise pl.exceptions.ComputeError
            cells = cells.cast(dict.fromkeys(texts, pl.String))
        except pl.exceptions.ComputeError:
            cells = cells.with_columns(self._decoded(cells[name]) for name in texts)
        return cells.with_columns(
            pl.nth(cells.columns.index(name)).str.strip_chars_end(" \0") for name in texts
        )

    def _cells(self, field: DbfField) -> pl.Expr:
        cells = _BYTES.bin.slice(field.offset, field.length)
        if field.type == "T":
            day, ms = (
                _BYTES.bin.slice(field.offset + at, 4).bin.reinterpret(dtype=pl.Int32) for at in (0, 4)
            )
            # Whole seconds are often stored a millisecond short.
            moment = (day.cast(pl.Int64) - JULIAN_1970) * DAY_MS + (ms.cast(pl.Int64) + 500) // 1000 * 1000
            cells = pl.when((day != 0) & (cells != b" " * 8)).then((moment * 1000).cast(pl.Datetime("us")))
        elif field.type == "L":
            cells = pl.when(cells != b"?").then(cells)
        elif field.type == "I":
            cells = cells.bin.reinterpret(dtype=pl.Int32).cast(pl.String)
        elif field.type == "Y":
            cells = (
                (cells.bin.reinterpret(dtype=pl.Int64).cast(pl.String) + "e-4")
                .cast(pl.Float64)
                .cast(pl.String)
            )
        elif field.type == "B":
            cells = cells.bin.reinterpret(dtype=pl.Float64).cast(pl.String)
        if field.null_bit is None:
            return cells
        flags = _BYTES.bin.get(self._header.flags_offset + field.null_bit // 8)
        return pl.when(flags & (1 << field.null_bit % 8) == 0).then(cells)

    def _decoded(self, cells: pl.Series) -> pl.Series:
        distinct = cells.drop_nulls().unique()
        try:
            texts = [value.decode(self._encoding) for value in distinct]
        except UnicodeDecodeError as error:
            raise UnreadableError(
                "file-unreadable",
                f"Field {cells.name} of {self._path.name} holds bytes that are not {self._encoding} text.",
                "Name the file's code page with --encoding.",
            ) from error
        return cells.replace_strict(distinct, texts, default=None, return_dtype=pl.String)


def _is_ascii(cells: pl.DataFrame, texts: list[str], block: bytes) -> bool:
    if block.isascii():
        return True
    # Null flags and binary fields may hold any byte, so look at the text alone.
    text = pl.all().cast(pl.String)
    return all(cells.select(texts).select((text.str.len_bytes() == text.str.len_chars()).all()).row(0))


def _encoding_of(code_page: int) -> str:
    from dbfread.codepages import codepages

    return str(codepages[code_page][0]) if code_page and code_page in codepages else "cp1252"
