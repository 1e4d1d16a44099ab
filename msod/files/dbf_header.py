"""The header of a DBF file: its fields, and where its records lie."""

import struct
from pathlib import Path
from typing import NamedTuple

from msod.files.table_file import UnreadableError

VISUAL_FOXPRO = (0x30, 0x31, 0x32)
NULL_FLAGS = "0"
NULLABLE = 0x02
_TYPES = "CNFDLMTIYBVQGWP0"


class DbfField(NamedTuple):
    """`null_bit` and `length_bit` are places in _NullFlags, for the fields that have them."""

    name: str
    type: str
    offset: int
    length: int
    decimals: int
    null_bit: int | None
    length_bit: int | None


class DbfHeader(NamedTuple):
    version: int
    code_page: int
    records: int
    data_start: int
    record_length: int
    fields: list[DbfField]
    flags_offset: int


def read_header(path: Path) -> DbfHeader:
    with path.open("rb") as file:
        head = file.read(1 << 16)
    if len(head) < 64:
        raise _not_dbf(path, "it is too short")
    records, data_start, record_length = struct.unpack_from("<IHH", head, 4)
    fields, flags_offset, used = _fields(path, head[:data_start])
    if used > record_length:
        raise _not_dbf(path, f"its fields take {used} bytes, and its records {record_length}")
    header = DbfHeader(head[0], head[29], records, data_start, record_length, fields, flags_offset)
    _check_count(path, header)
    return header


def _fields(path: Path, head: bytes) -> tuple[list[DbfField], int, int]:
    described = []
    for start in range(32, len(head) - 31, 32):
        if head[start] in (0x0D, 0x00):
            break
        name, kind, length, decimals, flags = struct.unpack_from("<11sc4xBBB", head, start)
        if kind.decode("latin-1") not in _TYPES or not length:
            raise _not_dbf(path, "its list of fields makes no sense")
        described.append((name.split(b"\0")[0].decode("latin-1"), kind.decode(), length, decimals, flags))
    if not described:
        raise _not_dbf(path, "it has no fields")
    # A field may be marked nullable in a file that has no flags to say so.
    has_flags = any(kind == NULL_FLAGS for _, kind, *_ in described)
    fields, offset, bit, flags_offset = [], 1, 0, 0
    for name, kind, length, decimals, flags in described:
        length_bit = null_bit = None
        if kind == NULL_FLAGS:
            flags_offset = offset
        else:
            if has_flags and kind in "VQ":
                length_bit, bit = bit, bit + 1
            if has_flags and flags & NULLABLE:
                null_bit, bit = bit, bit + 1
            fields.append(DbfField(name, kind, offset, length, decimals, null_bit, length_bit))
        offset += length
    return fields, flags_offset, offset


def _check_count(path: Path, header: DbfHeader) -> None:
    held = max(path.stat().st_size - header.data_start, 0) // header.record_length
    if held != header.records:
        raise UnreadableError(
            "file-damaged",
            f"The header of {path.name} counts {header.records} records, but the file holds {held}.",
            "It was cut short or not closed properly. Export or copy it again.",
        )


def _not_dbf(path: Path, why: str) -> UnreadableError:
    return UnreadableError(
        "file-unreadable",
        f"{path.name} is not a DBF table: {why}.",
        "Export it again as DBF, or give it the suffix of the format that it has.",
    )
