"""What a rule has to work with."""

from dataclasses import dataclass

from msod.pack import Pack
from valdata.findings import Findings
from valdata.rules.codes import CodeBook
from valdata.stage import Stage
from valdata.stored import Stored


@dataclass
class Context:
    """While `loading`, what a delivery does not hold is sought in the database and not reported here."""

    pack: Pack
    stage: Stage
    findings: Findings
    codes: CodeBook
    loading: bool = False
    stored: Stored | None = None
