"""What others would run on the same file. Usage: python -m benchmarks.speed.peers NAME FILE"""

import sys


def dbfread(path: str) -> None:
    """Merely iterate."""
    from dbfread import DBF

    for _ in DBF(path):
        pass


def pandera(path: str) -> None:
    """Read through pyogrio's Arrow path, its fastest, and check ranges and the key."""
    import pandera.polars as pa
    import polars as pl
    import pyogrio

    from msod.pack import shipped_pack

    rows = pl.DataFrame(pyogrio.read_arrow(path, read_geometry=False)[1])
    columns = {}
    for name in rows.columns:
        for bounds in shipped_pack().bounds("TIME_IN", name.lower()):
            columns[name] = pa.Column(checks=pa.Check.in_range(bounds.min, bounds.max), nullable=True)
    pa.DataFrameSchema(columns, unique=["CTR_TST_ID", "DYNOSECS"]).validate(rows, lazy=True)


if __name__ == "__main__":
    {"dbfread": dbfread, "pandera": pandera}[sys.argv[1]](sys.argv[2])
