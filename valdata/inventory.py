"""Which file or sheet of a delivery holds which table."""

from pathlib import Path
from typing import NamedTuple

from msod.files import TABLE_SUFFIXES, WORKBOOK_SUFFIXES, TableFile, UnreadableError, companions, open_table
from msod.files.grid import name_key
from msod.files.workbook import sheet_label
from msod.layouts import MAIN_FORMAT, Format, Table, code_tables, format_named
from msod.spelling import listed, nearest
from valdata.delivery import Delivery
from valdata.findings import Findings
from valdata.sheets import field_names, sort_sheets

# Indexes, memos and backups that database programs keep beside a table.
_SIDECARS = (".fpt", ".dbt", ".cdx", ".idx", ".mdx", ".ndx", ".bak", ".tbk", ".cpg")


class Entry(NamedTuple):
    """A table as delivered: a file, or a `sheet` of one."""

    table: Table
    path: Path
    sheet: str | None = None

    @property
    def label(self) -> str:
        return _label(self.path, self.sheet)

    def open(self, encoding: str | None) -> TableFile:
        return open_table(self.path, encoding, sheet=self.sheet, expected=field_names(self.table))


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
    if fault := delivery.fault:
        findings.add(fault.rule, fault.message, fault.remedy, value=delivery.path.name)
    found, others, unusable = _sort_files(delivery, tables, findings)
    delivered = {entry.table.name for entry in found}
    unusable |= {name for other in others if (name := _judge_other(*other, layout, delivered, findings))}
    entries = []
    for name in tables:
        held = [entry for entry in found if entry.table.name == name]
        if len(held) > 1:
            message = f"{listed([entry.label for entry in held])} each hold table {name}."
            findings.add(
                "table-duplicate", message, "Merge them, or take all but one out of the delivery.", name
            )
            unusable.add(name)
        else:
            entries += held
    if not found and not findings.counts["error"]:
        message = f"{delivery.path.resolve().name} holds no input table."
        hint = "Name each file or sheet after its table, such as EQUIP_IN.DBF or EQUIP_IN.csv."
        findings.add("delivery-empty", message, hint)
    return Inventory(layout, entries, unusable)


def _sort_files(
    delivery: Delivery, tables: dict[str, Table], findings: Findings
) -> tuple[list[Entry], list[tuple[Path, str | None]], set[str]]:
    """The tables that were found, the other files and sheets, and the tables in workbooks that do not open."""
    by_name = {name_key(name): table for table in tables.values() for name in (table.name, *table.aliases)}
    found: list[Entry] = []
    others: list[tuple[Path, str | None]] = []
    unusable = set()
    for path in delivery.contents():
        table, suffix = by_name.get(name_key(path.stem)), path.suffix.lower()
        if suffix in WORKBOOK_SUFFIXES and path.is_file():
            try:
                sheets = sort_sheets(path, table, by_name)
            except UnreadableError as error:
                # Whatever its name, nothing shows that it holds no table.
                name = table.name if table else None
                findings.add(error.rule, error.message, error.remedy, name, record=error.record)
                unusable |= {name} if name else set()
                continue
            found += [Entry(held, path, sheet) for held, sheet in sheets.tables]
            if sheets.tables or path == delivery.path:
                others += [(path, sheet) for sheet in sheets.others]
            else:
                others += [(path, s) for s in (None, *sheets.others) if not s or s.upper().endswith("_IN")]
        elif table and suffix in TABLE_SUFFIXES and path.is_file():
            found.append(Entry(table, path))
        elif not (table and suffix in _SIDECARS):
            others.append((path, None))
    return found, others, unusable


def _judge_other(
    path: Path, sheet: str | None, layout: Format, found: set[str], findings: Findings
) -> str | None:
    """Report a file or sheet that is not read. Returns the table that it was meant to be, if that is missing."""
    name, label = (sheet or path.stem).strip().upper(), _label(path, sheet)
    meant = [table for table in layout.tables if name.startswith(table) or f"{name}_IN" == table]
    if path.is_file() and path.suffix.lower() in TABLE_SUFFIXES and (meant or name.endswith("_IN")):
        meant = meant or nearest(name, layout.tables, limit=1, cutoff=70)
        hint = f"Did you mean {meant[0]}? " if meant else ""
        hint += f"Rename the {'sheet' if sheet else 'file'}, or take it out of the delivery."
        findings.add("table-unknown", f"{label} is named like an input table, but is not one.", hint, name)
    elif path.is_file() and name in layout.tables and name not in found:
        message = f"{label} is not in a form that can be read."
        findings.add("file-unreadable", message, f"Save it as {listed(TABLE_SUFFIXES, 'or')}.", name)
    else:
        message = f"{label} is {'a folder' if path.is_dir() else 'not an input table'}, and was passed over."
        hint = "Data to deliver goes in a file or sheet named after its table."
        findings.add("file-ignored", message, hint, value=label)
        return None
    return meant[0] if meant and meant[0] not in found else None


def _label(path: Path, sheet: str | None) -> str:
    return path.name if sheet is None else sheet_label(path, sheet)
