"""Vehicle identification numbers (49 CFR 565.15), in capitals."""

import polars as pl

FIRST_YEAR = 1981
YEAR_CODES = "ABCDEFGHJKLMNPRSTVWXY123456789"
_SIGN = "[A-HJ-NPR-Z0-9]"
# Makers for other markets may put a letter where the check digit goes; their numbers are left alone.
FORM = f"^([1-5]{_SIGN}{{8}}|{_SIGN}{{8}}[0-9X])[{YEAR_CODES}]{_SIGN}{{3}}[0-9]{{4}}$"
_LETTERS, _VALUES = "ABCDEFGHJKLMNPRSTUVWXYZ", "12345678123457923456789"
_WEIGHTS = (8, 7, 6, 5, 4, 3, 2, 10, 0, 9, 8, 7, 6, 5, 4, 3, 2)


def weighted_sum(vin: pl.Expr) -> pl.Expr:
    digits = vin.str.replace_many(list(_LETTERS), list(_VALUES)).cast(pl.Int64, strict=False)
    return pl.sum_horizontal(
        digits // 10 ** (16 - place) % 10 * weight for place, weight in enumerate(_WEIGHTS)
    )


def check_digit(vin: pl.Expr) -> pl.Expr:
    return (weighted_sum(vin) % 11).cast(pl.String).replace("10", "X")


def model_year(vin: pl.Expr, near: pl.Expr) -> pl.Expr:
    """The codes repeat every 30 years; this is the year nearest to `near`."""
    years = {code: 1980 + place for place, code in enumerate(YEAR_CODES)}
    year = vin.str.slice(9, 1).replace_strict(years, default=None, return_dtype=pl.Int64)
    return year + ((near - year + 15) // 30).clip(0) * 30
