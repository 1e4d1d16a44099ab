"""Deterioration factors and certification levels (40 CFR 86.1841-01 and 1048.240)."""

from decimal import Decimal

from msod.formulas.rounding import places_of, rounded

ADDITIVE, MULTIPLICATIVE = "A", "M"


def deteriorated(result: Decimal, factor: Decimal, kind: str, *, floored: bool = True) -> Decimal:
    """A result at the end of useful life, unrounded. While `floored`, no factor makes an engine cleaner."""
    worn = result + factor if kind == ADDITIVE else result * factor
    return max(worn, result) if floored else worn


def certification_level(result: Decimal, factor: Decimal, kind: str, standard: Decimal) -> Decimal:
    return rounded(deteriorated(result, factor, kind), places_of(standard))


def complies(level: Decimal, standard: Decimal) -> bool:
    """Whether a level, rounded to the places in which the standard is written, is within it."""
    return rounded(level, places_of(standard)) <= standard
