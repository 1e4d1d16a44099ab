from typing import Annotated, Literal

import typer

from msod.console import DEFAULT_DB, DbOption


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One SQL statement that reads.")],
    form: Annotated[
        Literal["table", "csv", "json"], typer.Option("--as", help="How to print the rows.")
    ] = "table",
    db: DbOption = DEFAULT_DB,
) -> None:
    """Run a query. It can change nothing.

    Example: msod sql "SELECT res_kind, count(*) FROM result GROUP BY 1"
    """
    from msod import listing
    from msod.database import Database
    from msod.database.queries import run_query

    printers = {"table": listing.print_table, "csv": listing.print_csv, "json": listing.print_json_rows}
    with run_query(Database(db), query) as answer:
        printers[form](answer.columns, answer.rows)


COMMANDS = [sql]
