from pathlib import Path
from typing import Annotated, Literal

import typer

from msod.console import printable, say
from msod.errors import UsageError
from valdata.cli.options import EncodingOption


def show(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table file.")],
    form: Annotated[
        Literal["table", "csv", "jsonl"], typer.Option("--as", help="How to print it.")
    ] = "table",
    encoding: EncodingOption = None,
) -> None:
    """Print a table file as it is read.

    Example: valdata show week12/XERRLOG.DBF --as csv
    """
    from msod import listing
    from msod.files import open_table
    from valdata.checking import check_encoding
    from valdata.showing import shown_rows

    if not file.is_file():
        raise UsageError(f"{file} is not a file.", "Name one table file, such as DYNOB_IN.DBF.")
    check_encoding(encoding)
    table = open_table(file, encoding)
    if form == "jsonl":
        listing.print_json_rows(table.columns, shown_rows(table), lines=True)
    else:
        (listing.print_csv if form == "csv" else listing.print_table)(table.columns, shown_rows(table))
    for remark in table.remarks:
        say(printable(f"{remark.message} {remark.hint}"))


COMMANDS = [show]
