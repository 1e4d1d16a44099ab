"""The vehicles and engines that procurements describe."""

import polars as pl

from efload.filling import fill
from efload.work import Load, Part, part_of
from msod.database.frames import fetch_under
from msod.layouts import Table
from msod.links import ENGINE, VEHICLE
from msod.models import tables
from valdata.sources import PROCUREMENTS, engine_ids


def load_sources(load: Load) -> None:
    stage = load.context.stage
    for name in PROCUREMENTS:
        if name not in stage.whole:
            continue
        source = stage.format.tables[name]
        header = source.targets["result"]
        # In order of time and not of the file, so that the same rows always give the same source.
        rows = stage.frame(name).sort(header[column] for column in ("test_date", "test_tod", "ctr_tst_id"))
        vehicles = rows.with_columns(ms_id=header["ms_id"], ms_type=pl.lit(VEHICLE, pl.Int64))
        shared = _shared(source, vehicles, "vehcompany")
        engines = None
        if "eng_ms_id" in rows:
            engines = rows.with_columns(
                ms_id=engine_ids(source), ms_type=pl.lit(ENGINE, pl.Int64)
            ).drop_nulls("ms_id")
            shared = shared._replace(
                rows=pl.concat([shared.rows, _shared(source, engines, "engcompany").rows])
            )
        fill(load, shared, "source-conflict")
        _add_families(load, vehicles)
        fill(
            load, part_of(source, "vehicle", vehicles, ["ms_id", "ms_type"]), "source-conflict", ["vin_body"]
        )
        if engines is not None:
            fill(load, part_of(source, "engine", engines, ["ms_id", "ms_type"]), "source-conflict")


def _shared(source: Table, rows: pl.DataFrame, company: str) -> Part:
    rows = rows.with_columns(company=company) if company in rows else rows
    return part_of(source, "m_source", rows, ["ms_id", "ms_type", "company"])


def _add_families(load: Load, vehicles: pl.DataFrame) -> None:
    """A family is a name and no code: any that a vehicle bears is taken."""
    for name in ("eng_fam", "evap_fam"):
        families = vehicles.select(name).drop_nulls().unique(maintain_order=True)
        stored = fetch_under(load.connection, tables[name], families)
        load.journal.add(tables[name], families.join(stored, on=name, how="anti", maintain_order="left"))
