"""pack.json, and the spelling of names and cells that keeps a pack safe on Windows and in a spreadsheet."""

import json
import re
from pathlib import Path
from urllib.parse import unquote

from msod.errors import RefusedError

MANIFEST, FORMAT = "pack.json", 1
_DEVICES = r"CON|PRN|AUX|NUL|COM\d|LPT\d"
# Text that a spreadsheet would run as a formula, and text that looks as if it had been guarded against that.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"-?[\d.]+(e[+-]?\d+)?")


def exported_files(folder: Path) -> dict[str, str]:
    """The SHA-256 that each file had when it was exported, by its path in lower case. A pack may have none."""
    path = folder / MANIFEST
    if not path.is_file():
        return {}
    try:
        manifest = json.loads(path.read_bytes())
        newer = manifest["pack_format"] > FORMAT
        files = {} if newer else {name.lower(): str(digest) for name, digest in manifest["files"].items()}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise RefusedError(f"{path} is damaged.", "Copy or export the pack again.") from error
    if newer:
        raise RefusedError(
            f"{folder} was written by a newer release.", "Install that release of this program."
        )
    return files


def file_stem(sched_id: str) -> str:
    """A name that no file system refuses or takes for another."""
    stem = "".join(
        c if re.fullmatch("[A-Z0-9_-]", c) else "".join(f"%{b:02X}" for b in c.encode()) for c in sched_id
    )
    return f"%{ord(stem[0]):02X}{stem[1:]}" if re.fullmatch(_DEVICES, stem) else stem


def sched_id_of(path: Path) -> str:
    return unquote(path.stem)


def guarded(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell
