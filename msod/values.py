"""Cells as typed, read as the values that they spell. What cannot be read comes back as NULL."""

import math

import polars as pl

from msod.layouts.dtypes import DTYPES

EXPECTED = {
    "number": "a number, such as 12.5",
    "integer": "a whole number",
    "date": "a date, such as 2004-03-31",
    "datetime": "a date and time, such as 2004-03-31 09:05:00",
    "time": "a time of day, such as 09:05",
    "logical": "T or F",
}

_TRUTH = dict.fromkeys(("T", "TRUE", "Y", "YES", "1"), True) | dict.fromkeys(
    ("F", "FALSE", "N", "NO", "0"), False
)
_DAYS = {r"\d{8}": "%Y%m%d", r"\d{4}-\d\d?-\d\d?": "%Y-%m-%d", r"\d\d?/\d\d?/\d{4}": "%m/%d/%Y"}


def trimmed(cells: pl.Expr) -> pl.Expr:
    """Text without the spaces around it; blank is NULL."""
    text = cells.str.strip_chars()
    return pl.when(text != "").then(text)


def read_values(cells: pl.Series, kind: str) -> pl.Series:
    """Trimmed cells as values of a layout type."""
    if cells.dtype != pl.String:
        if kind == "datetime":
            return cells
        cells = cells.dt.to_string("%Y-%m-%d %H:%M:%S").str.strip_suffix(" 00:00:00")
    if kind == "text":
        return cells
    if cells.null_count() == cells.len():
        return pl.Series(cells.name, dtype=DTYPES[kind]).clear(cells.len())
    if kind in ("number", "integer"):
        numbers = _numbers(cells)
        return numbers if kind == "number" else _whole(numbers)
    # Dates and times repeat, so each spelling is read once.
    distinct = cells.drop_nulls().unique().to_frame("cell")
    values = distinct.select(_READERS[kind](pl.col("cell"))).to_series()
    return cells.replace_strict(distinct["cell"], values, default=None, return_dtype=DTYPES[kind])


def _numbers(cells: pl.Series) -> pl.Series:
    numbers = cells.cast(pl.Float64, strict=False)
    # The cast takes "inf" and "nan", which measure nothing.
    return numbers if math.isfinite(numbers.sum()) else numbers.set(~numbers.is_finite(), None)


def _whole(numbers: pl.Series) -> pl.Series:
    whole = numbers.cast(pl.Int32, strict=False)  # What an integer column holds on both engines.
    inexact = whole.cast(pl.Float64) != numbers
    return (whole.set(inexact, None) if inexact.any() else whole).cast(pl.Int64)


def _date(cells: pl.Expr) -> pl.Expr:
    day = pl.coalesce(
        cells.str.extract(f"^({shape})$").str.to_date(form, strict=False) for shape, form in _DAYS.items()
    )
    return pl.when(day.dt.year() >= 1000).then(day)


def _clock(cells: pl.Expr) -> pl.Expr:
    return pl.coalesce(cells.str.to_time(form, strict=False) for form in ("%H:%M:%S", "%H:%M"))


def _time(cells: pl.Expr) -> pl.Expr:
    return _clock(cells).dt.to_string("%H:%M")


def _datetime(cells: pl.Expr) -> pl.Expr:
    parts = cells.str.extract_groups(r"^(?<day>[^ T]+)[ T]+(?<time>.+)$").struct
    return _date(parts.field("day")).dt.combine(_clock(parts.field("time")))


def _logical(cells: pl.Expr) -> pl.Expr:
    return cells.str.to_uppercase().replace_strict(_TRUTH, default=None, return_dtype=pl.Boolean)


_READERS = {
    "date": _date,
    "datetime": _datetime,
    "time": _time,
    "logical": _logical,
}
