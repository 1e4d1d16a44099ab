"""The hard copies of a production-line report: CARB's attachments 5 and 7."""

from collections.abc import Iterator

from sqlalchemy import Connection

from msod.formulas.production_line import quarter_index, quarter_name
from msod.hard_copy.chart import cumsum_chart
from msod.hard_copy.records import Row, Selection, stored

_GASES = {"HC+NOx": "hcnox", "CO": "co"}


def quarterly(connection: Connection, selection: Selection) -> list[Row]:
    """A sheet for each family and quarter."""
    sheets = []
    for report, family in _reports(connection, selection):
        tests = sorted(stored(connection, "lsi_test", engfam=report["engfam"]), key=_time)
        so_far = [test for test in tests if _time(test) <= _time(report) and test["teststat"] in ("OK", "AV")]
        charts = [
            cumsum_chart(name, gas, so_far) for name, gas in _GASES.items() if family["samplopt"] == "CSM"
        ]
        own = [test for test in tests if test["qtr"] == report["qtr"]]
        sheets.append(
            {
                "quarter": quarter_name(report["qtr"]),
                "family": family | report,
                "summary": next(iter(stored(connection, "lsi_quarter", **report)), None),
                "tests": own,
                "engines": _engines(own),
                "charts": list(filter(None, charts)),
            }
        )
    return sheets


def combined(connection: Connection, selection: Selection) -> list[Row]:
    """A sheet for each manufacturer."""
    by_maker: dict[str, list[Row]] = {}
    for report, family in _reports(connection, selection):
        by_maker.setdefault(family["mfr"], []).extend(stored(connection, "lsi_combined", **report))
    return [{"mfr": mfr, "rows": rows} for mfr, rows in by_maker.items() if rows]


def _reports(connection: Connection, selection: Selection) -> Iterator[tuple[Row, Row]]:
    """Each selected report, with the family's certification as it then stood."""
    reports = stored(connection, "lsi_report", engfam=selection.family, qtr=selection.quarter)
    for report in sorted(reports, key=lambda row: (row["engfam"], _time(row))):
        known = stored(
            connection, "lsi_family", engfam=report["engfam"], mfr=selection.mfr, modelyr=selection.year
        )
        known.sort(key=_time)
        if known:
            yield report, [known[0], *(row for row in known if _time(row) <= _time(report))][-1]


def _engines(tests: list[Row]) -> list[Row]:
    """What an engine's tests say of it, since an average may leave that blank."""
    engines: dict[str, Row] = {}
    for test in tests:
        known = {name: value for name, value in engines.get(test["engid"], {}).items() if value is not None}
        engines[test["engid"]] = test | known | {"teststat": "OK"}
    return list(engines.values())


def _time(row: Row) -> int:
    return quarter_index(row["qtr"])
