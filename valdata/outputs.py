"""The files that a check leaves for its user."""

from pathlib import Path

from valdata.delivery import XERRLOG
from valdata.report import Report
from valdata.xerrlog import write_xerrlog


def write_outputs(report: Report, folder: Path) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    write_xerrlog(folder / XERRLOG, report.findings)
    return [folder / XERRLOG]
