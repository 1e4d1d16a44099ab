"""Table files in and out."""

from pathlib import Path

from msod.files.table_file import RECORD, Remark, TableFile, UnreadableError

__all__ = ["RECORD", "TABLE_SUFFIXES", "Remark", "TableFile", "UnreadableError", "companions", "open_table"]

TABLE_SUFFIXES = (".dbf", ".csv", ".tsv", ".txt")
_MEMO_SUFFIXES = (".fpt", ".dbt")


def open_table(path: Path, encoding: str | None = None) -> TableFile:
    """Open a table file by its suffix. Raises `UnreadableError` if it holds no table."""
    if path.suffix.lower() == ".dbf":
        from msod.files.dbf_reader import DbfFile

        return DbfFile(path, encoding, next(iter(companions(path)), None))
    from msod.files.text_reader import TextFile

    return TextFile(path, encoding)


def companions(path: Path) -> list[Path]:
    """The memo files that belong to a DBF file."""
    if path.suffix.lower() != ".dbf":
        return []
    names = {path.stem.lower() + suffix for suffix in _MEMO_SUFFIXES}
    return sorted(other for other in path.parent.iterdir() if other.name.lower() in names)
