"""What mobile-source data is: layouts, codes, table files, formulas and the database."""

from typing import TYPE_CHECKING

from msod.errors import MsodError, RefusedError, UsageError

if TYPE_CHECKING:
    from msod.querying import query

__all__ = ["MsodError", "RefusedError", "UsageError", "query"]


def __getattr__(name: str) -> object:
    # Imported on demand, so that --help and valdata run without SQLAlchemy.
    if name != "query":
        raise AttributeError(f"module 'msod' has no attribute {name!r}")
    from msod.querying import query

    return query
