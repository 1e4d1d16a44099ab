"""A pack as a folder of CSV files. The shipped rules and codes are one."""

from functools import cache
from pathlib import Path

from msod.errors import UsageError
from msod.pack.contents import RULE_SHEETS, Pack, Row
from msod.shipped import DATA_ROOT, read_rows


class FolderSheets:
    """A sheet is NAME.csv, or all the files in a folder NAME, under qc_specs/ or translation_tables/."""

    def __init__(self, root: Path) -> None:
        self._rules = root / "qc_specs"
        self._codes = root / "translation_tables"

    def rows(self, sheet: str) -> list[Row]:
        if sheet == "lists":
            return read_rows(self._codes / "INDEX.csv")
        place = (self._rules if sheet in RULE_SHEETS else self._codes) / sheet
        paths = [place.with_suffix(".csv"), *sorted(place.glob("*.csv"))]
        return [row for path in paths if path.is_file() for row in read_rows(path)]

    def trace_names(self) -> list[str]:
        return [path.stem for path in (self._codes / "traces").glob("*.csv")]

    def trace(self, sched_id: str) -> list[float]:
        return [float(row["mph"]) for row in read_rows(self._codes / "traces" / f"{sched_id}.csv")]


@cache
def shipped_pack() -> Pack:
    return Pack(FolderSheets(DATA_ROOT))


def open_pack(folder: Path | None) -> Pack:
    """The pack in `folder`, or the shipped one."""
    if folder is None:
        return shipped_pack()
    if not (folder / "translation_tables" / "INDEX.csv").is_file():
        raise UsageError(f"{folder} is not a rule pack.", "Name the folder that `msod specs export` wrote.")
    return Pack(FolderSheets(folder))
