"""The database on either engine: opening it, setting it up, and moving rows in and out."""

from msod.database.connections import Database

__all__ = ["Database"]
