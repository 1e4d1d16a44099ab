"""Blocks of Markdown."""

import re
from collections.abc import Iterable, Iterator, Sequence

# A page is its blocks in order. Empty ones are left out.
Lines = Iterator[str]


def table(names: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Without the columns that no row fills; empty if there is no row."""
    cells = [[cell.replace("|", "\\|").replace("\n", " ") for cell in row] for row in rows]
    used = [at for at in range(len(names)) if any(row[at] for row in cells)]
    lines = [names, ["---"] * len(names), *cells] if cells else []
    return "\n".join("| " + " | ".join(line[at] for at in used) + " |" for line in lines)


def prose(text: str) -> str:
    """Declared text, in which < and * are no markup. Code in backticks stays as it is."""
    return re.sub(r"(`[^`]*`)|[<*]", lambda found: found[1] or f"\\{found[0]}", text)


def code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
