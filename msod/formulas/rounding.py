"""Regulatory rounding (ASTM E29), in decimal arithmetic: binary floats miss the ties."""

from decimal import ROUND_HALF_EVEN, Context, Decimal

# Room for a figure of any size that a table can hold, so that rounding never overflows.
_WIDE = Context(prec=400, rounding=ROUND_HALF_EVEN)


def exact(value: float | int | str | Decimal) -> Decimal:
    """The number that was typed. A double gives back up to 15 digits of it; only text keeps trailing zeros."""
    return Decimal(f"{value:.15g}" if isinstance(value, float) else value)


def rounded(value: Decimal, places: int) -> Decimal:
    """To the nearest, with ties to even, and never by way of more places."""
    return value.quantize(unit(places), context=_WIDE)


def places_of(value: Decimal) -> int:
    """How many digits a number has after its point, as it was written."""
    return max(-int(value.as_tuple().exponent), 0)


def unit(places: int) -> Decimal:
    """One in the last of so many places."""
    return Decimal(1).scaleb(-places)
