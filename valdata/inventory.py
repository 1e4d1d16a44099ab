"""Which file of a delivery holds which table."""

from pathlib import Path
from typing import NamedTuple

from msod.files import TABLE_SUFFIXES, TableFile, companions, open_table
from msod.layouts import MAIN_FORMAT, Format, Table, code_tables, format_named
from msod.spelling import listed, nearest
from valdata.delivery import Delivery
from valdata.findings import Findings

# Indexes, memos and backups that database programs keep beside a table.
_SIDECARS = (".fpt", ".dbt", ".cdx", ".idx", ".mdx", ".ndx", ".bak", ".tbk", ".cpg")


class Entry(NamedTuple):
    """A table as delivered."""

    table: Table
    path: Path

    @property
    def label(self) -> str:
        return self.path.name

    def open(self, encoding: str | None) -> TableFile:
        return open_table(self.path, encoding)


class Inventory(NamedTuple):
    """`entries` are in reading order. `unusable` tables were delivered, but in no file that can be read."""

    format: Format
    entries: list[Entry]
    unusable: set[str]

    def files(self) -> list[Path]:
        """Every file that is read: what a release seals."""
        return sorted({path for entry in self.entries for path in (entry.path, *companions(entry.path))})


def take_inventory(delivery: Delivery, format_name: str | None, findings: Findings) -> Inventory:
    layout = format_named(format_name or MAIN_FORMAT)
    tables = code_tables() | layout.tables
    by_name = {name: table for table in tables.values() for name in (table.name, *table.aliases)}
    found: dict[str, list[Path]] = {}
    others = []
    for path in delivery.contents():
        table = by_name.get(path.stem.strip().upper())
        if table and path.suffix.lower() in TABLE_SUFFIXES and path.is_file():
            found.setdefault(table.name, []).append(path)
        elif not (table and path.suffix.lower() in _SIDECARS):
            others.append(path)
    unusable = {name for path in others if (name := _judge_other(path, layout, set(found), findings))}
    entries = []
    for name, table in tables.items():
        if len(paths := found.get(name, [])) > 1:
            message = f"{listed([path.name for path in paths])} each hold table {name}."
            findings.add(
                "table-duplicate", message, "Merge them, or take all but one out of the delivery.", name
            )
            unusable.add(name)
        elif paths:
            entries.append(Entry(table, paths[0]))
    if not found and not findings.counts["error"]:
        message = f"{delivery.path.resolve().name} holds no input table."
        findings.add(
            "delivery-empty", message, "Name each file after its table, such as EQUIP_IN.DBF or EQUIP_IN.csv."
        )
    return Inventory(layout, entries, unusable)


def _judge_other(path: Path, layout: Format, found: set[str], findings: Findings) -> str | None:
    """Report a file that is not read. Returns the table that it was meant to be, if that is missing."""
    name = path.stem.strip().upper()
    meant = [table for table in layout.tables if name.startswith(table) or f"{name}_IN" == table]
    if path.is_file() and path.suffix.lower() in TABLE_SUFFIXES and (meant or name.endswith("_IN")):
        meant = meant or nearest(name, layout.tables, limit=1, cutoff=70)
        hint = f"Did you mean {meant[0]}? " if meant else ""
        hint += "Rename the file, or take it out of the delivery."
        findings.add(
            "table-unknown", f"{path.name} is named like an input table, but is not one.", hint, name
        )
    elif path.is_file() and name in layout.tables and name not in found:
        message = f"{path.name} is not in a form that can be read."
        findings.add("file-unreadable", message, f"Save it as {listed(TABLE_SUFFIXES, 'or')}.", name)
    else:
        message = (
            f"{path.name} is {'a folder' if path.is_dir() else 'not an input table'}, and was passed over."
        )
        findings.add(
            "file-ignored", message, "Data to deliver goes in a file named after its table.", value=path.name
        )
        return None
    return meant[0] if meant and meant[0] not in found else None
