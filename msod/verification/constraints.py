"""The tables against their declarations: that the constraints are in place, and that the rows obey them."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from sqlalchemy import (
    CheckConstraint,
    Column,
    ColumnElement,
    Connection,
    Table,
    exists,
    func,
    inspect,
    or_,
    select,
)

from msod.models import tables
from msod.verification.problems import EXAMPLES, Problem, selected


def missing_parts(connection: Connection) -> Iterator[Problem]:
    found = inspect(connection)
    columns, keys = found.get_multi_columns(), found.get_multi_pk_constraint()
    links, checks = found.get_multi_foreign_keys(), found.get_multi_check_constraints()
    for name, table in tables.items():
        place = (None, name)
        nullable = {column["name"]: column["nullable"] for column in columns.get(place, [])}
        if lost := [column.name for column in table.c if column.name not in nullable]:
            what = f"lacks the columns {', '.join(lost)}" if nullable else "is missing"
            yield Problem("constraint", name, f"The table {what}.", readable=False)
            continue
        references = {(tuple(link["constrained_columns"]), link["referred_table"]) for link in links[place]}
        lacking = [
            f"NOT NULL on {column.name}"
            for column in table.c
            if nullable[column.name] and not column.nullable
        ]
        lacking += ["its primary key"] * (
            keys[place]["constrained_columns"] != table.primary_key.columns.keys()
        )
        lacking += [
            f"the foreign key to {link.referred_table.name}"
            for link in table.foreign_key_constraints
            if (tuple(link.column_keys), link.referred_table.name) not in references
        ]
        declared = sum(isinstance(constraint, CheckConstraint) for constraint in table.constraints)
        lacking += ["a check constraint"] * (len(checks[place]) < declared)
        for what in lacking:
            yield Problem("constraint", name, f"The table lacks {what}.")


def misfits(connection: Connection) -> Iterator[Problem]:
    """SQLite takes any value in any column, and PostgreSQL needs no such check."""
    if connection.dialect.name != "sqlite":
        return
    for report in connection.exec_driver_sql(f"PRAGMA integrity_check({EXAMPLES})").scalars().all():
        if report != "ok":
            yield Problem("constraint", "", f"SQLite reports: {report}.", readable=False)
    for name, table in tables.items():
        wrong = {column.name: column.is_not(None) & _misfit(column) for column in table.c}
        if connection.scalar(select(exists().where(or_(*wrong.values())))):
            for column, where in wrong.items():
                query = _keys(table).add_columns(func.quote(table.c[column]).label("value")).where(where)
                for problem in selected(
                    connection, "constraint", name, f"{column} cannot hold such a value", query
                ):
                    yield problem._replace(readable=False)


def broken_references(connection: Connection) -> Iterator[Problem]:
    for name, table in tables.items():
        for link in sorted(table.foreign_key_constraints, key=lambda link: str(link.name)):
            parent = link.referred_table.alias()
            found = exists().where(*(parent.c[end.column.name] == end.parent for end in link.elements))
            query = (
                select(*link.columns)
                .distinct()
                .where(*(column.is_not(None) for column in link.columns), ~found)
            )
            yield from selected(
                connection, "constraint", name, f"No such row in {link.referred_table.name}", query
            )


def _keys(table: Table) -> Any:
    # As text, since a key that is itself a misfit could not be read as its type.
    return select(*(func.printf("%s", column).label(column.name) for column in table.primary_key))


def _misfit(column: Column[Any]) -> ColumnElement[bool]:
    kind, stored = column.type.python_type, func.typeof(column)
    if kind is str:
        width = getattr(column.type, "length", None)
        return or_(stored != "text", func.length(column) > width) if width else stored != "text"
    if kind in (date, datetime):
        return (func.date if kind is date else func.datetime)(column).is_distinct_from(column)
    return stored != ("real" if kind is float else "integer")
