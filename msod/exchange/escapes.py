"""Text that a form cannot hold as it is, spelled so that it comes back exactly. These are stored formats."""

import re

import polars as pl

from msod.files.dbf_writer import ENCODING

# Any apostrophes in front are looked past, so that guarding can be reversed.
_FORMULA = r"^'*(\s*[=+\-@]|[\t\r])"
_NUMBER = r"^'*[-+]([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"

_HELD = bytes([*range(0x20, 0x7F), *range(0x80, 0x100)]).decode(ENCODING, "ignore")
_UNFIT = re.compile(rf"[^\t\r\n{re.escape(_HELD)}]|\s\Z|\\(?=u\{{)")
_PERHAPS_UNFIT = r"[^ -~]| $|\\u\{"
_ESCAPE = re.compile(r"\\u\{((?!d[89a-f]..\})(?:10|[0-9a-f])?[0-9a-f]{1,4})\}")


def guarded(text: pl.Expr) -> pl.Expr:
    """For CSV: an apostrophe before what a spreadsheet would run as a formula."""
    return pl.when(~_runs(text)).then(text).otherwise("'" + text)


def unguarded(text: pl.Series) -> pl.Series:
    cell = pl.first()
    return (
        text.to_frame()
        .select(pl.when(_runs(cell)).then(cell.str.strip_prefix("'")).otherwise(cell))
        .to_series()
    )


def escaped(text: pl.Series) -> pl.Series:
    r"""For DBF: \u{hex} for a character outside the code page, and for a last one that padding would hide."""
    odd = text.filter(text.str.contains(_PERHAPS_UNFIT)).unique()
    spelled = [_UNFIT.sub(lambda found: f"\\u{{{ord(found[0]):x}}}", value) for value in odd]
    return text.replace(odd, spelled) if spelled else text


def unescaped(text: pl.Series) -> pl.Series:
    odd = text.filter(text.str.contains("\\u{", literal=True)).unique()
    plain = [_ESCAPE.sub(lambda found: chr(int(found[1], 16)), value) for value in odd]
    return text.replace(odd, plain) if plain else text


def _runs(text: pl.Expr) -> pl.Expr:
    return text.str.contains(_FORMULA) & ~text.str.contains(_NUMBER)
