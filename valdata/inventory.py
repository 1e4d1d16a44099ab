"""Which file or sheet of a delivery holds which table."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from msod.files import TABLE_SUFFIXES, WORKBOOK_SUFFIXES, TableFile, UnreadableError, companions, open_table
from msod.files.grid import name_key
from msod.files.workbook import Workbook, open_sheet, sheet_label
from msod.layouts import MAIN_FORMAT, Format, Table, code_tables, format_named, format_names
from msod.spelling import listed, nearest
from valdata.delivery import Delivery
from valdata.findings import Findings
from valdata.recognition import Headers
from valdata.sheets import field_names, sort_sheets

# Indexes, memos and backups that database programs keep beside a table.
_SIDECARS = (".fpt", ".dbt", ".cdx", ".idx", ".mdx", ".ndx", ".bak", ".tbk", ".cpg")
_ACCESS = (".mdb", ".accdb")


class Entry(NamedTuple):
    """A table as delivered: a file, or a `sheet` of one. Sheets share their `book`, which is slow to open."""

    table: Table
    path: Path
    sheet: str | None = None
    book: Workbook | None = None

    @property
    def label(self) -> str:
        return _label(self.path, self.sheet)

    @property
    def name_values(self) -> dict[str, str]:
        """The fields that the file's name gives."""
        found = self.table.match_name(self.path.stem)
        return found.groupdict() if found else {}

    def open(self, encoding: str | None) -> TableFile:
        if self.book:
            return open_sheet(self.book, self.sheet, field_names(self.table))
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
    """Without a `format_name`, other formats are tried only where no table of the main one is found."""
    layout = format_named(format_name or MAIN_FORMAT)
    headers = Headers([layout])
    found, others, damaged = _sort_files(delivery, layout, headers)
    if format_name is None and not any(entry.table.name in layout.tables for entry in found):
        layouts = [format_named(name) for name in format_names() if name != MAIN_FORMAT]
        headers = Headers(layouts)
        layouts = [other for other in layouts if any(headers.fits(other, p) for p in delivery.contents())]
        if len(layouts) > 1:
            names = [other.name for other in layouts]
            message = f"{delivery.path.resolve().name} holds files of the formats {listed(names)}."
            findings.add("format-unclear", message, "Deliver each format apart, or name one with --format.")
            return Inventory(layout, [], set())
        if layouts:
            layout = layouts[0]
            found, others, damaged = _sort_files(delivery, layout, headers)
    tables = code_tables() | layout.tables
    if fault := delivery.fault:
        findings.add(fault.rule, fault.message, fault.remedy, value=delivery.path.name)
    for meant, error in damaged:
        findings.add(error.rule, error.message, error.remedy, meant, record=error.record)
    unusable = {meant for meant, _ in damaged if meant}
    unusable |= {name for other in others if (name := _judge_other(*other, layout, found, headers, findings))}
    entries = []
    for name in tables:
        held = [entry for entry in found if entry.table.name == name]
        if len(held) > 1 and tables[name].by_header:
            entries += held
            if not tables[name].file_name:
                message = f"{listed([entry.label for entry in held])} were read as one table, {name}."
                findings.add("file-reading", message, "Take out any that is an old copy.", name)
        elif len(held) > 1:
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
        if layout.name != MAIN_FORMAT:
            hint = f"`valdata template DIR --format {layout.name}` writes the headers that its files have."
        findings.add("delivery-empty", message, hint)
    return Inventory(layout, entries, unusable)


def _sort_files(
    delivery: Delivery, layout: Format, headers: Headers
) -> tuple[list[Entry], list[tuple[Path, str | None]], list[tuple[str | None, UnreadableError]]]:
    """The tables that were found, the other files and sheets, and the workbooks that do not open."""
    tables = code_tables() | layout.tables
    by_name = {name_key(name): table for table in tables.values() for name in (table.name, *table.aliases)}
    found: list[Entry] = []
    others: list[tuple[Path, str | None]] = []
    damaged = []

    def table_of(path: Path, sheet: str | None) -> Table | None:
        name = sheet or path.stem
        named = by_name.get(name_key(name)) or next((t for t in tables.values() if t.match_name(name)), None)
        return headers.table_of(layout, path, sheet, named)

    for path in delivery.contents():
        table, suffix = by_name.get(name_key(path.stem)), path.suffix.lower()
        table = table or next((other for other in tables.values() if other.match_name(path.stem)), None)
        if suffix in WORKBOOK_SUFFIXES and path.is_file():
            try:
                sheets = sort_sheets(path, table, partial(table_of, path))
            except UnreadableError as error:
                # Whatever its name, nothing shows that it holds no table.
                if table and table.free_form:
                    others.append((path, None))
                else:
                    damaged.append((table.name if table else None, error))
                continue
            found += [Entry(held, path, sheet, sheets.book) for held, sheet in sheets.tables]
            if sheets.tables or path == delivery.path:
                others += [(path, sheet) for sheet in sheets.others]
            else:
                others += [(path, s) for s in (None, *sheets.others) if not s or s.upper().endswith("_IN")]
        elif suffix in TABLE_SUFFIXES and path.is_file() and (held := table_of(path, None)):
            found.append(Entry(held, path))
        elif not (table and suffix in _SIDECARS):
            others.append((path, None))
    return found, others, damaged


def _judge_other(
    path: Path, sheet: str | None, layout: Format, entries: list[Entry], headers: Headers, findings: Findings
) -> str | None:
    """Report a file or sheet that is not read. Returns the table that it was meant to be, if that is missing."""
    name, label = (sheet or path.stem).strip().upper(), _label(path, sheet)
    meant = [table for table in layout.tables if name.startswith(table) or f"{name}_IN" == table]
    found = {entry.table.name for entry in entries}
    named = layout.table_named(name)
    # A file is not missed where its export stands beside it, or where its form is its sender's choice.
    spared = any(entry.path.stem.upper() == name for entry in entries) or (named and named.free_form)
    if path.suffix.lower() in _ACCESS and not spared and (named or not entries):
        message = f"{label} is an Access database, which is not read."
        hint = (
            "In Access, select its table and choose External Data, Export, then Excel or Text File "
            "(comma-delimited, with field names in the first row). "
            f"Deliver that as {path.stem}.XLSX or {path.stem}.TXT."
        )
        findings.add("file-unreadable", message, hint, named.name if named else None, value=label)
        return named.name if named else None
    if named and named.file_name and not spared and path.is_file():
        message = f"{label} is not in a form that can be read."
        # A hard copy may bear the name of the file that it prints.
        if named.name not in found:
            findings.add(
                "file-unreadable", message, f"Save it as {listed(TABLE_SUFFIXES, 'or')}.", named.name
            )
            return named.name
    if like := headers.resembles(layout, path, sheet):
        message = f"{label} has some of the fields of {like.name}, but not enough to say which table it is."
        hint = f"Head it as `valdata template DIR --format {layout.name}` does, or name it after its table."
        findings.add("table-unknown", message, hint, name)
        return like.name if like.name not in found else None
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
