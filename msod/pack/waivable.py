"""The rules that a waiver may name."""

from functools import cache

from msod.pack.contents import Row
from msod.shipped import PACKAGE, read_rows

# Read as data, since msod may not import valdata. The two are installed side by side.
_CATALOGUE = PACKAGE.parent / "valdata" / "catalogue"


@cache
def catalogue() -> dict[str, Row]:
    return {row["rule"]: row for path in sorted(_CATALOGUE.glob("*.csv")) for row in read_rows(path)}
