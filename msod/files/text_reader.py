"""Delimited text. Plain stretches go through Polars; the csv module takes over where they end."""

import csv
import io
import itertools
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from msod.files.table_file import BATCH_BYTES, RECORD, TableFile, UnreadableError

_CAREFUL_CELLS = 500_000


class TextFile(TableFile):
    def __init__(self, path: Path, encoding: str | None) -> None:
        self._path = path
        self._encoding = encoding or "utf-8-sig"
        self._separator = ","
        with self._open() as text:
            header = next(self._rows(text, 0), None)
        if header is None:
            raise UnreadableError(
                "file-unreadable",
                f"{path.name} is empty.",
                "Export it again, with field names in its first row.",
            )
        self._header_line = header[0]
        super().__init__([name.strip() for name in header[1]], path.stat().st_size)

    def batches(self) -> Iterator[pl.DataFrame]:
        with self._open() as text:
            line, self.bytes_read = self._header_line, 0
            for _ in range(line):
                text.readline()
            while block := self._read_block(text):
                self.bytes_read = self.bytes_read + len(block)
                batch = self._plain(block, line)
                if batch is None:
                    yield from self._careful(itertools.chain(io.StringIO(block), text), line)
                    return
                line += batch.height
                yield batch

    def _open(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(self._path.open("rb"), self._encoding)

    def _read_block(self, text: io.TextIOWrapper) -> str:
        try:
            return text.read(BATCH_BYTES) + text.readline()
        except UnicodeError as error:
            raise self._undecodable() from error

    def _plain(self, block: str, line: int) -> pl.DataFrame | None:
        """The block's rows, if every line is one whole row without quotes."""
        block = block.removesuffix("\n") + "\n"
        empty = self._separator * (len(self.columns) - 1) + "\n"
        if '"' in block or block.startswith(empty) or "\n" + empty in block:
            return None
        if block.count(self._separator) != block.count("\n") * (len(self.columns) - 1):
            return None
        try:
            rows = pl.read_csv(
                block.encode(),
                has_header=False,
                separator=self._separator,
                schema=dict.fromkeys(self.columns, pl.String),
                truncate_ragged_lines=False,
            )
        except pl.exceptions.PolarsError:
            return None
        return rows.with_row_index(RECORD, line + 1)

    def _careful(self, lines: Iterator[str], line: int) -> Iterator[pl.DataFrame]:
        rows, width = self._rows(lines, line), len(self.columns)
        while chunk := list(itertools.islice(rows, max(_CAREFUL_CELLS // width, 1))):
            for number, cells in chunk:
                if len(cells) != width:
                    raise UnreadableError(
                        "file-damaged",
                        f"Line {number} of {self._path.name} has {len(cells)} cells, but the header has {width}.",
                        "Put text that holds a separator in double quotes, and give every row all its cells.",
                        number,
                    )
            batch = pl.DataFrame(
                [cells for _, cells in chunk], dict.fromkeys(self.columns, pl.String), orient="row"
            )
            yield batch.insert_column(0, pl.Series(RECORD, [number for number, _ in chunk], pl.UInt32))

    def _rows(self, lines: Iterator[str], before: int) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not empty, with the line that it starts on."""
        reader = csv.reader(lines, delimiter=self._separator, strict=True)
        start = before + 1
        try:
            for cells in reader:
                if any(cell.strip() for cell in cells):
                    yield start, cells
                start = before + reader.line_num + 1
        except csv.Error as error:
            raise UnreadableError(
                "file-damaged",
                f"Line {start} of {self._path.name} cannot be split into cells ({error}).",
                "Close the quotation marks on that line, or export the file again.",
                start,
            ) from error
        except UnicodeError as error:
            raise self._undecodable() from error

    def _undecodable(self) -> UnreadableError:
        return UnreadableError(
            "file-unreadable",
            f"{self._path.name} is not {self._encoding.removesuffix('-sig')} text.",
            "Save it as UTF-8, or name its encoding with --encoding.",
        )
