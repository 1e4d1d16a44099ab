"""A format, its tables and their fields, as the layout files declare them."""

from functools import cached_property
from typing import NamedTuple

from msod.meanings import meanings


class Field:
    """One input field. `type` is text, number, integer, date, datetime, time (HH:MM) or logical."""

    def __init__(self, row: dict[str, str]) -> None:
        self._row = row
        self.table = row["table"]
        self.name = row["field"]
        self.type = row["type"]
        self.aliases = row.get("aliases", "").split()
        # Only text is held to its width; a number's width and decimals are for templates.
        self.width = int(row.get("width") or 0)
        self.decimals = int(row.get("decimals") or 0)
        self.key = bool(row.get("key"))
        self.required = self.key or bool(row.get("required"))
        self.codes = row.get("codes", "")
        self.measured = bool(row.get("measured"))
        self.refers = _pairs(row.get("refers", ""), ".")
        self.loads_into = _pairs(row.get("loads_into", ""), ".")

    @property
    def numeric(self) -> bool:
        return self.type in ("number", "integer")

    @property
    def unit(self) -> str:
        core = meanings().get(self._core)
        return self._row.get("unit") or (core.unit if core else "")

    @property
    def meaning(self) -> str:
        return self._row.get("meaning") or meanings()[self._core].text

    @property
    def _core(self) -> tuple[str, str]:
        return self.loads_into[0] if self.loads_into else (self.table.lower(), self.name)


class Table:
    """One input table."""

    def __init__(self, row: dict[str, str], field_rows: list[dict[str, str]]) -> None:
        self._row = row
        self._field_rows = field_rows
        self.name = row["table"]
        self.aliases = row.get("aliases", "").split()
        # A row's parent is sought in the first tier of tables, and only failing that in the next.
        self.parent_tiers = [tier.split() for tier in row.get("parents", "").split("|") if tier.strip()]
        self.parents = [name for tier in self.parent_tiers for name in tier]
        self.parent_on = row.get("parent_on", "").split()
        # A table with a clock is a series: too long to hold whole, so handled a few tests at a time.
        self.clock = row.get("clock", "")
        self.res_kinds = row.get("res_kind", "").split()
        self.routes = dict(_pairs(row.get("routes", ""), ":"))

    @cached_property
    def fields(self) -> dict[str, Field]:
        return {row["field"]: Field(row) for row in self._field_rows}

    @cached_property
    def key(self) -> list[str]:
        return [field.name for field in self.fields.values() if field.key]

    @cached_property
    def test_key(self) -> list[str]:
        """The fields that say which test, or which trip, a row belongs to."""
        return [name for name in ("ctr_tst_id", "trip_id") if name in self.fields]

    @cached_property
    def targets(self) -> dict[str, dict[str, str]]:
        """For each core table that this one fills: its columns, each with the field that feeds it."""
        targets: dict[str, dict[str, str]] = {}
        for field in self.fields.values():
            for table, column in field.loads_into:
                targets.setdefault(table, {}).setdefault(column, field.name)
        return targets

    @property
    def meaning(self) -> str:
        return self._row.get("meaning") or meanings()[self.name.lower(), ""].text


class Format(NamedTuple):
    """A kind of delivery. Its tables are in order, parents first."""

    name: str
    tables: dict[str, Table]


def _pairs(text: str, joint: str) -> list[tuple[str, str]]:
    return [(left, right) for left, _, right in (word.partition(joint) for word in text.split())]
