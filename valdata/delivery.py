"""A delivery as files: where they are, and where its outputs and its seal go."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from msod.errors import UsageError

SEAL = "RELEASE.json"
XERRLOG = "XERRLOG.DBF"
HTML_REPORT = "report.html"


class Delivery(NamedTuple):
    """`path` is what the user named. `folder` holds the files: the same place, or where a ZIP was unpacked."""

    path: Path
    folder: Path

    @property
    def out_folder(self) -> Path:
        return self.path if self.path.is_dir() else self.path.parent

    @property
    def seal_path(self) -> Path:
        """Where a release is written. Beside a ZIP it bears the ZIP's name, as several may share a folder."""
        return self.path / SEAL if self.path.is_dir() else self.path.with_name(f"{self.path.stem}.{SEAL}")

    def find_seal(self) -> Path | None:
        return next((path for path in (self.seal_path, self.folder / SEAL) if path.is_file()), None)

    def contents(self) -> list[Path]:
        """What the folder holds, less our own outputs and what operating systems leave behind."""
        ours = {name.lower() for name in (SEAL, XERRLOG, HTML_REPORT, "Thumbs.db", "desktop.ini", "__MACOSX")}
        return sorted(
            path
            for path in self.folder.iterdir()
            if path.name.lower() not in ours and not path.name.startswith((".", "~$"))
        )


@contextmanager
def open_delivery(path: Path) -> Iterator[Delivery]:
    if not path.is_dir():
        what = "is not a folder" if path.exists() else "does not exist"
        raise UsageError(f"{path} {what}.", "Name the folder that holds the input tables.")
    yield Delivery(path, path)
