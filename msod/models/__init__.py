"""The database's tables, one module per subject area. Importing this package declares them all."""

import pkgutil
from importlib import import_module

from msod.models.base import Base

for _area in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_area.name}")

metadata = Base.metadata
tables = metadata.tables
