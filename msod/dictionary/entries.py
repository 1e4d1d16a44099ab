"""Tables, views and columns in one shape, for `msod describe`, `msod browse` and the reference pages."""

import sys
from collections import defaultdict
from datetime import date, datetime
from functools import cache
from typing import Any, NamedTuple

import sqlalchemy

from msod.layouts import code_tables, format_named, format_names
from msod.meanings import meanings
from msod.models import tables
from msod.views import View, views

_TYPES = {str: "text", int: "integer", float: "number", bool: "logical", date: "date", datetime: "datetime"}
# How the meaning of a link begins where it holds 0 for none, and so can have no foreign key.
_NAMES_A_RESULT = "The resultid of"


class Column(NamedTuple):
    """`codes` is its translation table, `source` what a view shows in it, `inputs` the fields that fill it."""

    name: str
    type: str
    unit: str
    meaning: str
    key: bool = False
    required: bool = False
    codes: str = ""
    refers: str = ""
    source: str = ""
    inputs: tuple[str, ...] = ()

    @property
    def comment(self) -> str:
        return f"{self.meaning} [{self.unit}]" if self.unit else self.meaning

    @property
    def role(self) -> str:
        return "key" if self.key else "required" if self.required else ""


class Link(NamedTuple):
    """A table's reference to `parent`. One that is not `enforced` has no foreign key."""

    columns: tuple[str, ...]
    parent: str
    enforced: bool = True


class Relation(NamedTuple):
    """`kind` is view, table or codes."""

    name: str
    kind: str
    area: str
    meaning: str
    columns: dict[str, Column]
    links: tuple[Link, ...] = ()

    @property
    def key(self) -> list[str]:
        return [column.name for column in self.columns.values() if column.key]


@cache
def relations() -> dict[str, Relation]:
    """The views, then the tables by subject area, each in the order of its declaration."""
    found = {name: _table(tables[name]) for name, column in meanings() if not column and name in tables}
    return {name: _view(view, found) for name, view in views().items()} | found


def area_summary(area: str) -> str:
    """What a subject area holds, in the words of its module of models."""
    module = sys.modules.get(f"msod.models.{area}")
    return ((module and module.__doc__) or "").partition("\n")[0]


@cache
def types_by_name() -> dict[str, str]:
    """The type of each column name that has the same one wherever it occurs."""
    seen = defaultdict(set)
    for relation in relations().values():
        for column in relation.columns.values():
            seen[column.name].add(column.type.partition("(")[0])
    return {name: kinds.pop() for name, kinds in seen.items() if len(kinds) == 1}


def _table(table: sqlalchemy.Table) -> Relation:
    links = [Link(tuple(key.column_keys), key.referred_table.name) for key in table.foreign_key_constraints]
    links += [
        Link((column.name,), "result", enforced=False)
        for column in table.c
        if not column.foreign_keys and (column.comment or "").startswith(_NAMES_A_RESULT)
    ]
    links.sort(key=lambda link: (table.c.keys().index(link.columns[0]), link))
    own = meanings()[table.name, ""]
    columns = {column.name: _column(column, links) for column in table.c}
    return Relation(
        table.name,
        "codes" if _holds_codes(table.name) else "table",
        own.area,
        own.text,
        columns,
        tuple(links),
    )


def _column(column: sqlalchemy.Column[Any], links: list[Link]) -> Column:
    place = (column.table.name, column.name)
    meaning = meanings().get(place)
    parents = [link.parent for link in links if column.name in link.columns]
    width = getattr(column.type, "length", None)
    return Column(
        column.name,
        _TYPES[column.type.python_type] + (f"({width})" if width else ""),
        meaning.unit if meaning else "",
        meaning.text if meaning else column.comment or "",
        key=column.primary_key,
        required=not column.nullable,
        codes=next(filter(_holds_codes, parents), ""),
        refers=next((parent for parent in parents if not _holds_codes(parent)), ""),
        inputs=tuple(_inputs().get(place, ())),
    )


def _view(view: View, of_tables: dict[str, Relation]) -> Relation:
    columns = {}
    for name, declared in view.columns.items():
        column = Column(name, declared.type, declared.meaning.unit, declared.meaning.text)
        if declared.source:
            like = of_tables[declared.source[0]].columns[declared.source[1]]
            column = column._replace(
                type=like.type, codes=like.codes, source=".".join(declared.source), inputs=like.inputs
            )
        columns[name] = column
    return Relation(view.name, "view", view.meaning.area, view.meaning.text, columns)


def _holds_codes(name: str) -> bool:
    return name.upper() in code_tables()


@cache
def _inputs() -> dict[tuple[str, str], list[str]]:
    found = defaultdict(list)
    for layout in map(format_named, format_names()):
        for table in layout.tables.values():
            for field in table.fields.values():
                for place in field.loads_into:
                    found[place].append(f"{table.name}.{field.name}")
    return found
