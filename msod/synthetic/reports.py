"""Synthetic deliveries of the formats that come as headed text files. A format's module here bears its name."""

import csv
from collections.abc import Callable
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from msod.layouts import Field, code_tables, format_named
from msod.synthetic import label_folder

Row = dict[str, Any]
# Each file's table and rows, by the file's name.
Files = dict[str, tuple[str, list[Row]]]
_DATE_FORMS = {"mmddyyyy": "%m%d%Y", "yyyy/mm/dd": "%Y/%m/%d"}


class Sample(NamedTuple):
    """`generate` takes a seed and a size. `spoil` puts in a few mistakes; `query` suits the loaded data."""

    generate: Callable[[int, int], Files]
    spoil: Callable[[Files], None]
    things: str
    question: str
    query: str


def sample_of(format_name: str) -> Sample:
    sample: Sample = import_module(
        f"msod.synthetic.{format_named(format_name).name.replace('-', '_')}"
    ).SAMPLE
    return sample


def write_files(folder: Path, format_name: str, files: Files) -> Path:
    """Write comma-delimited files, headed and spelt as the format's document has them."""
    label_folder(folder)
    tables = code_tables() | format_named(format_name).tables
    for name, (table, rows) in files.items():
        fields, found = tables[table].fields.values(), tables[table].match_name(Path(name).stem)
        written = [field for field in fields if not found or field.name not in found.groupdict()]
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(field.heading for field in written)
            writer.writerows([_spelt(row.get(field.name), field) for field in written] for row in rows)
    return folder


def first_row(files: Files, table: str, place: int = 0) -> Row:
    return next(rows for name, rows in files.values() if name == table)[place]


def _spelt(value: object, field: Field) -> object:
    return value.strftime(_DATE_FORMS[field.written]) if isinstance(value, date) else value
