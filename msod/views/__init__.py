"""The views and what their columns mean, one CSV file per subject. Their SQL is in the migrations.

docs/architecture.md explains the files' columns.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from msod.meanings import Meaning, meanings
from msod.shipped import read_rows


class ViewColumn(NamedTuple):
    """`source` is the (table, column) whose values it shows. A computed column has a `type` instead."""

    name: str
    meaning: Meaning
    source: tuple[str, str] | None
    type: str


class View(NamedTuple):
    name: str
    meaning: Meaning
    columns: dict[str, ViewColumn]


@cache
def views() -> dict[str, View]:
    found: dict[str, View] = {}
    for path in sorted(Path(__file__).parent.glob("*.csv")):
        for row in read_rows(path):
            if not row["columns"]:
                found[row["view"]] = View(row["view"], Meaning(row["meaning"], "", path.stem), {})
                continue
            for name in _names(row, found):
                found[row["view"]].columns[name] = _column(name, row, found, path.stem)
    return found


def _names(row: dict[str, str], earlier: dict[str, View]) -> list[str]:
    """Names, or FIRST..LAST for a run of an earlier view's columns."""
    first, run, last = row["columns"].partition("..")
    if not run:
        return first.split()
    names = list(earlier[row["from"]].columns)
    return names[names.index(first) : names.index(last) + 1]


def _column(name: str, row: dict[str, str], earlier: dict[str, View], area: str) -> ViewColumn:
    table, _, column = row["from"].partition(".")
    column = column or name
    if not table:
        like = ViewColumn(name, Meaning("", "", area), None, row["type"])
    elif table in earlier:
        like = earlier[table].columns[column]
    else:
        like = ViewColumn(name, meanings()[table, column], (table, column), "")
    meaning = Meaning(row["meaning"] or like.meaning.text, row["unit"] or like.meaning.unit, area)
    return like._replace(name=name, meaning=meaning)
