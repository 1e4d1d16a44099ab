"""A table file's records as values, by the types that the file itself declares."""

from collections.abc import Iterator

import polars as pl

from msod.files import TableFile
from msod.values import read_values, trimmed


def shown_rows(file: TableFile) -> Iterator[tuple[object, ...]]:
    for batch in file.batches():
        yield from zip(
            *(_shown(batch[name], file.types.get(name, "text")) for name in file.columns), strict=True
        )


def _shown(cells: pl.Series, kind: str) -> list[object]:
    """A cell that is not what its type says is shown as typed."""
    if kind == "text" or cells.dtype != pl.String:
        return list(cells)
    cells = cells.to_frame("cell").select(trimmed(pl.col("cell"))).to_series()
    pairs = zip(cells.to_list(), read_values(cells, kind).to_list(), strict=True)
    return [
        text if value is None else int(text) if kind == "number" and text.lstrip("-").isdecimal() else value
        for text, value in pairs
    ]
