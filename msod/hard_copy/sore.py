"""A manufacturer's credit ledger, and certificates for the credits that it has sold."""

import re

from sqlalchemy import Connection

from msod.errors import UsageError
from msod.hard_copy.records import Row, Selection, stored

_POLLUTANTS = {"hcnox": "HC+NOx", "pm": "PM"}
# Each programme's tables, its section of title 13, and the field for credits sold.
_PROGRAMS = {"certification": ("sore_cert", 2408, "tr"), "production": ("sore_prod", 2409, "trad")}


def ledgers(connection: Connection, selection: Selection) -> list[Row]:
    """A sheet for each manufacturer."""
    names, wanted = _names(connection), {"modelyr": selection.year}
    sheets = []
    for mfr in sorted({row["mfr"] for row in stored(connection, "sore_report", mfr=selection.mfr, **wanted)}):
        sheet: Row = {"mfr": mfr, "name": names[mfr]}
        for program, (prefix, _, _) in _PROGRAMS.items():
            sheet[program] = _summaries(connection, prefix, mfr, selection.year)
            standing = {(row["modelyr"], row["rpt_type"]) for row in sheet[program] if not row["superseded"]}
            families = stored(connection, f"{prefix}_family", mfr=mfr, **wanted)
            sheet[f"{program}_families"] = [
                row for row in families if (row["modelyr"], row["rpt_type"]) in standing
            ]
        sheets.append(sheet)
    return sheets


def transfers(connection: Connection, selection: Selection) -> list[Row]:
    """A certificate for each year, programme and pollutant in which credits were sold.

    The reports give no day, and name the buyer in their comments at most. What is not known is left to fill in.
    """
    names = _names(connection)
    sheets = [
        {
            **{
                "seller": _party(row["mfr"], names),
                "buyer": _buyer(row, selection, names),
                "date": selection.date,
            },
            **{"grams": row[f"{gas}_{sold}"], "pollutant": pollutant, "program": program, "section": section},
            **{"year": row["modelyr"], "rpt_type": row["rpt_type"], "reported": row[f"{gas}_{sold}"]},
        }
        for program, (prefix, section, sold) in _PROGRAMS.items()
        for row in _summaries(connection, prefix, selection.mfr, selection.year)
        for gas, pollutant in _POLLUTANTS.items()
        if row[f"{gas}_{sold}"] and not row["superseded"]
        if selection.program in (None, program) and selection.pollutant in (None, gas)
    ]
    if sheets and selection.grams is not None:
        if len(sheets) > 1:
            remedy = "Narrow it to one with --mfr, --year, --program and --pollutant."
            raise UsageError(f"--grams is for one sale, but {len(sheets)} are selected.", remedy)
        if not 0 < selection.grams <= sheets[0]["grams"]:
            message = f"--grams is {selection.grams:,}, but the report has {sheets[0]['grams']:,.0f} g sold."
            raise UsageError(message, "Give the part of that which went to this buyer.")
        sheets[0]["grams"] = selection.grams
    return sheets


def _summaries(connection: Connection, prefix: str, mfr: str | None, year: int | None) -> list[Row]:
    rows = stored(connection, f"{prefix}_summary", mfr=mfr, modelyr=year)
    final = {(row["mfr"], row["modelyr"]) for row in rows if row["rpt_type"] == "FINAL"}
    return [
        row | {"superseded": row["rpt_type"] != "FINAL" and (row["mfr"], row["modelyr"]) in final}
        for row in rows
    ]


def _names(connection: Connection) -> dict[str, str | None]:
    return {row["code"]: row["meaning"] for row in stored(connection, "sore_mfr")}


def _party(code: str, names: dict[str, str | None]) -> str:
    return f"{name} ({code.upper()})" if (name := names.get(code.upper())) else code


def _buyer(summary: Row, selection: Selection, names: dict[str, str | None]) -> str | None:
    if selection.to:
        return _party(selection.to, names)
    # Where credits were bought too, a manufacturer in the comments may be their seller.
    named = set(re.findall(r"\w+", summary["comments"] or "")) & names.keys() - {summary["mfr"]}
    bought = any(summary[f"{gas}_acq"] for gas in _POLLUTANTS)
    return _party(named.pop(), names) if len(named) == 1 and not bought else None
