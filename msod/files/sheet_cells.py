"""A sheet's number, spelled as the cell means it: a date, a time, a percentage, an id with leading zeros."""

import math
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache

# Stands for a formula whose result the file does not hold, in the manner of Excel's own error values.
UNCALCULATED = "#UNCALCULATED!"

_DAY_MS = 86_400_000
_LAST_SERIAL = 2_957_000
_EXACT_BELOW = 1e15
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]|general|e[-+]', re.IGNORECASE)
# The formats that a file names by number alone, each by a code of the same kind.
BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 18), *range(27, 32), 36, *range(50, 59)), "y"),
    **dict.fromkeys((*range(18, 22), *range(32, 36), 45, 46, 47), "h"),
    22: "y h",
}

# Typed as text, this may have a point between thousands. Stored as a number, it cannot.
LONE_POINT = re.compile(r"\s*[-+]?[1-9]\d{0,2}\.\d{3}\s*")

Speller = Callable[[float], str]


def plain(number: float) -> str:
    if not math.isfinite(number):
        return "#NUM!"
    if abs(number) >= _EXACT_BELOW:
        # Excel keeps 15 digits, so an id this long has lost its end. The exponent shows it.
        return f"{Decimal(repr(number)).normalize():E}"
    return str(int(number)) if number == int(number) else repr(number)


@lru_cache(maxsize=1000)
def speller(format_code: str, from_1904: bool) -> Speller:
    code = _LITERALS.sub("", format_code[:255]).split(";")[0].lower()
    has_time = bool(re.search("[hs]", code))
    has_date = bool(re.search("[yd]", code)) or ("m" in code and not has_time)
    if has_date or has_time:
        return lambda number: _moment(number, has_date, has_time, from_1904)
    if "%" in code:
        return lambda number: f"{Decimal(repr(number)).scaleb(2):f}%"
    if re.fullmatch("00+", code):
        return lambda number: (
            plain(number).zfill(len(code)) if number >= 0 and number % 1 == 0 else plain(number)
        )
    return plain


def _moment(serial: float, has_date: bool, has_time: bool, from_1904: bool) -> str:
    """Whatever the cell holds is spelled out, even where its format hides the date or the time."""
    if not 0 <= serial < _LAST_SERIAL:
        return plain(serial)
    days, ms = divmod(round(serial * _DAY_MS), _DAY_MS)
    # A time that was summed from fractions of a day drifts off the whole second.
    if abs(ms - round(ms, -3)) <= 5:
        days, ms = divmod(days * _DAY_MS + round(ms, -3), _DAY_MS)
    # Excel counts a 29 February 1900 that never was.
    start = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 31 if 0 < days < 60 else 30)
    text = (start + timedelta(days, milliseconds=ms)).isoformat(
        " ", "milliseconds" if ms % 1000 else "seconds"
    )
    if not days:
        return text[11:]
    return text if ms or has_time or not has_date else text[:10]
