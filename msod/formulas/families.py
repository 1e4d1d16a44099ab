"""EPA's twelve-character names of engine families, in use since about model year 1998."""

import re
from decimal import Decimal
from typing import NamedTuple

_YEAR_CODES = "ABCDEFGHJKLMNPRSTVWXY123456789"
_FIRST_CODED, _FIRST_NAMED = 1980, 1995
_NAME = re.compile(rf"([{_YEAR_CODES}])([A-Z0-9]{{3}})([A-Z])([A-Z0-9.]{{4}})[A-Z0-9.-]{{3}}")


class FamilyName(NamedTuple):
    """`litres` is known only where the name has a point: other figures may be cc or cubic inches."""

    year_code: str
    manufacturer: str
    sector: str
    litres: Decimal | None

    @property
    def model_year(self) -> int:
        """The codes repeat every 30 years; this is the earliest year that names of this form allow."""
        year = _FIRST_CODED + _YEAR_CODES.index(self.year_code)
        return year if year >= _FIRST_NAMED else year + len(_YEAR_CODES)


def parse_family(name: str) -> FamilyName | None:
    if (found := _NAME.fullmatch(name)) is None:
        return None
    year, manufacturer, sector, size = found.groups()
    return FamilyName(year, manufacturer, sector, Decimal(size) if re.fullmatch(r"\d*\.\d*", size) else None)


def year_code(model_year: int) -> str:
    return _YEAR_CODES[(model_year - _FIRST_CODED) % len(_YEAR_CODES)]
