"""Core tables out of a database and into one. docs/export-import.md describes the files."""

from msod.exchange.exporting import export_database
from msod.exchange.importing import Imported, import_tables
from msod.exchange.manifest import Manifest
from msod.exchange.misfits import Misfit

__all__ = ["Imported", "Manifest", "Misfit", "export_database", "import_tables"]
