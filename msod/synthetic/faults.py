"""The guide's five typical mistakes and two instrument faults, made on purpose in a synthetic delivery."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from msod.synthetic import write_delivery


def write_faulty_delivery(folder: Path, tables: Mapping[str, pl.DataFrame]) -> None:
    """Write `tables` as CSV with a misspelt wa_id, wrong capitals, a wrong NULL indicator, an undefined field
    and a value out of bounds. The first test also gets a spike and a stuck channel."""
    write_delivery(folder, {**tables, "TIME_IN": _with_instrument_faults(tables["TIME_IN"])}, ".csv")
    tests, vehicles = (
        pl.read_csv(folder / f"{name}.csv", infer_schema=False) for name in ("DYNOB_IN", "EQUIP_IN")
    )
    tests[0, "wa_id"] = "SYNTHETC"
    tests[1, "mpg"] = "-999"
    tests[3, "init_baro"] = "292.1"
    vehicles[0, "fueltype"] = "gas"
    tests.write_csv(folder / "DYNOB_IN.csv")
    vehicles.rename({"curbweight": "curb_wght"}).write_csv(folder / "EQUIP_IN.csv")


def _with_instrument_faults(seconds: pl.DataFrame) -> pl.DataFrame:
    test, second = pl.col("ctr_tst_id"), pl.col("dynosecs")
    spike, stuck = (
        (test == test.first()) & (second == 742),
        (test == test.first()) & second.is_between(450, 560),
    )
    return seconds.with_columns(
        r_nox=pl.when(spike).then(0.31).otherwise("r_nox"),
        r_co2=pl.when(stuck).then(pl.col("r_co2").filter(stuck).first()).otherwise("r_co2"),
    )
