"""What the races share: a folder of deliveries, a pack, and databases to load into."""

import shutil
import subprocess
import sys
import sysconfig
from functools import cached_property
from pathlib import Path

from benchmarks.speed.timing import Runner

SCRIPTS = Path(sysconfig.get_path("scripts"))


def call(*command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")


class Bench:
    """Deliveries that are in the folder already are used again."""

    def __init__(self, folder: Path, rows: int, turns: int) -> None:
        self.folder, self.rows, self.turns = folder, rows, turns

    def delivery(self, kind: str = "dbf", rows: int = 0) -> Path:
        folder = self.folder / f"{kind}-{rows or self.rows}"
        if not (folder / "MADE.md").exists():
            call(sys.executable, "-m", "benchmarks.speed.deliveries", kind, str(rows or self.rows), folder)
            if kind != "faulty":
                call(SCRIPTS / "valdata", "release", folder, "--by", "Benchmark")
            (folder / "MADE.md").touch()
        return folder

    def set_up(self, db: str | Path) -> None:
        """Make a database that has the tests' drive trace, so that no rule is skipped for want of it."""
        trace = self.folder / "IM240.csv"
        call(sys.executable, "-m", "benchmarks.speed.deliveries", "trace", trace)
        call(SCRIPTS / "msod", "init", "--db", db)
        call(SCRIPTS / "msod", "schedules", "import", trace, "--db", db)

    @cached_property
    def template(self) -> Path:
        self.set_up(path := self.cleared("template.sqlite"))
        return path

    @cached_property
    def pack(self) -> Path:
        call(SCRIPTS / "msod", "specs", "export", path := self.cleared("pack"), "--db", self.template)
        return path

    def cleared(self, name: str) -> Path:
        shutil.rmtree(self.folder / name, ignore_errors=True)
        for suffix in ("", "-wal", "-shm"):
            (self.folder / f"{name}{suffix}").unlink(missing_ok=True)
        return self.folder / name

    def check(self, delivery: Path, status: int = 0) -> Runner:
        return Runner(
            [SCRIPTS / "valdata", "check", delivery, "--specs", self.pack, "--out", self.folder / "out"],
            status=status,
        )

    def load(self, delivery: Path, name: str = "loaded.sqlite") -> Runner:
        """A load into a SQLite database that is set up and empty."""
        return self.load_more(delivery, self.folder / name)._replace(
            prepare=lambda: shutil.copy(self.template, self.cleared(name))
        )

    def load_more(self, delivery: Path, db: str | Path) -> Runner:
        return Runner([SCRIPTS / "efload", "load", delivery, "--db", db])

    def export(self, name: str, form: str) -> Runner:
        command = [
            SCRIPTS / "msod",
            "export",
            self.folder / "export",
            "--as",
            form,
            "--db",
            self.folder / name,
        ]
        return Runner(command, lambda: self.cleared("export"))
