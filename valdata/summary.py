"""Findings as a few lines for a terminal, grouped by rule."""

from collections import Counter
from collections.abc import Iterator, Mapping

from msod.console import printable
from msod.spelling import counted, listed
from valdata.catalogue import rules
from valdata.findings import SEVERITIES, Finding, Findings
from valdata.report import Report

_EXAMPLES = {"error": 3, "warning": 1, "note": 1}


def summary_lines(report: Report, *, list_all: bool = False) -> Iterator[str]:
    tables = [f"{name} {rows:,}" for name, rows in sorted(report.tables.items(), key=lambda table: -table[1])]
    yield printable(
        f"{report.delivery}: {counted(len(tables), 'table')}"
        + (f" ({listed(tables, most=6)})" if tables else "")
    )
    yield from finding_lines(report.log, report.files, list_all=list_all)
    for skipped in report.skipped:
        place = f" in {skipped.table}" if skipped.table else ""
        yield printable(f"not checked: {skipped.rule}{place}: {skipped.reason}")
    yield f"{'PASSED' if report.passed else 'FAILED'}: {tally(report.counts)}"


def tally(counts: Mapping[str, int]) -> str:
    return ", ".join(counted(counts[severity], severity) for severity in SEVERITIES)


def finding_lines(log: Findings, files: Mapping[str, str], *, list_all: bool = False) -> Iterator[str]:
    """Each rule's true total, then examples from as many of its fields as there is room for."""
    totals: Counter[tuple[str, str]] = Counter()
    for group, count in log.totals.items():
        totals[group.severity, group.rule] += count
    by_rule: dict[tuple[str, str], list[Finding]] = {}
    for finding in log.in_order():
        by_rule.setdefault((finding.severity, finding.rule), []).append(finding)
    for (severity, rule), findings in by_rule.items():
        yield f"{severity} {rule} ({totals[severity, rule]:,}): {rules()[rule].title}"
        examples = findings if list_all else _varied(findings)[: _EXAMPLES[severity]]
        for finding, following in zip(examples, [*examples[1:], None], strict=True):
            yield printable(f"  {_place(finding, files)}{finding.message}")
            if following is None or following.hint != finding.hint:
                yield printable(f"    -> {finding.hint}")
        if rest := totals[severity, rule] - len(examples):
            yield f"  ... and {rest:,} more"


def _varied(findings: list[Finding]) -> list[Finding]:
    seen: Counter[object] = Counter()

    def turn(finding: Finding) -> int:
        seen[finding.group] += 1
        return seen[finding.group]

    return sorted(findings, key=turn)


def _place(finding: Finding, files: Mapping[str, str]) -> str:
    if finding.table is None or finding.record is None:
        return ""
    test = f" ({finding.ctr_tst_id})" if finding.ctr_tst_id else ""
    return f"{files.get(finding.table, finding.table)} record {finding.record}{test}: "
