"""Every rule's permanent name, severity and explanation, declared in the CSV files here."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from msod.shipped import read_rows


class Rule(NamedTuple):
    """The first of `severities` is the usual one. What the database cannot store is never `waivable`."""

    name: str
    severities: list[str]
    waivable: bool
    title: str
    explanation: str
    remedy: str
    subject: str


@cache
def rules() -> dict[str, Rule]:
    return {
        row["rule"]: Rule(
            row["rule"],
            row["severity"].split(),
            bool(row["waivable"]),
            row["title"],
            row["explanation"],
            row["remedy"],
            path.stem,
        )
        for path in sorted(Path(__file__).parent.glob("*.csv"))
        for row in read_rows(path)
    }
