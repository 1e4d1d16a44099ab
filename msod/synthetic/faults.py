"""The guide's five typical mistakes, made on purpose in a synthetic delivery."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from msod.synthetic import write_delivery


def write_faulty_delivery(folder: Path, tables: Mapping[str, pl.DataFrame]) -> None:
    """Write `tables` as CSV with a misspelt wa_id, wrong capitals, a wrong NULL indicator, an undefined field
    and a value out of bounds."""
    write_delivery(folder, tables, ".csv")
    tests, vehicles = (
        pl.read_csv(folder / f"{name}.csv", infer_schema=False) for name in ("DYNOB_IN", "EQUIP_IN")
    )
    tests[0, "wa_id"] = "SYNTHETC"
    tests[1, "mpg"] = "-999"
    tests[3, "init_baro"] = "292.1"
    vehicles[0, "fueltype"] = "gas"
    tests.write_csv(folder / "DYNOB_IN.csv")
    vehicles.rename({"curbweight": "curb_wght"}).write_csv(folder / "EQUIP_IN.csv")
