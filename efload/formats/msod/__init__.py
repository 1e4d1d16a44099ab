"""Loading the main format: sources and fuel batches, then results with all that hangs from them."""

import polars as pl

from efload.filling import fill
from efload.formats import Loader
from efload.formats.msod.contents import Contents
from efload.formats.msod.heads import gather_heads
from efload.formats.msod.references import Referents
from efload.formats.msod.sources import load_sources
from efload.work import Load, part_of
from msod.database.derived import recount, relink, sources_of


def load_results(load: Load) -> None:
    stage, connection = load.context.stage, load.connection
    load_sources(load)
    fill(load, part_of(stage.format.tables["FBAT_IN"], "fbatch", stage.frame("FBAT_IN")), "result-conflict")
    heads = gather_heads(load)
    referents = Referents(load, heads)
    heads = referents.resolve_heads()
    maps = referents.resolve_maps()
    if referents.orphaned:
        return
    # A replacement may move a result away from the source that it had.
    former = sources_of(connection, heads.filter(~pl.col("_new"))["resultid"])
    Contents(load, heads, maps).merge()
    if load.journal.steps and not load.journal.halted:
        load.progress("Linking results", 0, 1)
        relink(connection, pl.concat([former, sources_of(connection, heads["resultid"])]))
        recount(connection, heads["resultid"])


LOADER = Loader(load_results, ["result"])
