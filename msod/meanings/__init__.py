"""The meaning and unit of every core table and column, one CSV file per subject area.

They are data and not part of the models because `valdata explain` needs them without SQLAlchemy.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from msod.shipped import read_rows


class Meaning(NamedTuple):
    text: str
    unit: str
    area: str

    def __str__(self) -> str:
        return f"{self.text} [{self.unit}]" if self.unit else self.text


@cache
def meanings() -> dict[tuple[str, str], Meaning]:
    """Meanings by (table, column); a table's own has an empty column."""
    return {
        (row["table"], row["column"]): Meaning(row["meaning"], row["unit"], path.stem)
        for path in sorted(Path(__file__).parent.glob("*.csv"))
        for row in read_rows(path)
    }
