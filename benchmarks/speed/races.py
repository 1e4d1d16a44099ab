"""The races on files and SQLite. Each yields comparisons of one figure with another from the same race."""

import shutil
import sys
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.speed.bench import SCRIPTS, Bench, call
from benchmarks.speed.timing import Figure, Runner, race


class Comparison(NamedTuple):
    """`goal` is the greatest ratio of our time to theirs that will do, if there is one."""

    what: str
    ours: Figure
    against: str
    theirs: Figure
    goal: float | None = None


def check(bench: Bench) -> Iterator[Comparison]:
    peer, file = [sys.executable, "-m", "benchmarks.speed.peers"], bench.delivery() / "TIME_IN.DBF"
    runners = {name: Runner([*peer, name, file]) for name in ("pandera", "dbfread")}
    found = race({"check": bench.check(bench.delivery()), **runners}, bench.turns)
    yield Comparison("check", found["check"], "pyogrio + pandera, ranges and key", found["pandera"], 0.8)
    yield Comparison("check", found["check"], "dbfread iterating", found["dbfread"], 1 / 6)


def vehicle(bench: Bench) -> Iterator[Comparison]:
    runners = {
        "check": bench.check(bench.delivery(rows=240)),
        "polars": Runner([sys.executable, "-c", "import polars"]),
    }
    if not (demo := bench.folder / "demo").exists():
        call(SCRIPTS / "efload", "demo", demo, "--size", "1")
    found = race(runners | {"all": bench.check(demo / "delivery")}, 5 * bench.turns)
    yield Comparison("check of one vehicle's test", found["check"], "`import polars`", found["polars"], 2)
    yield Comparison(
        "check of one vehicle, every kind of test", found["all"], "`import polars`", found["polars"], 2
    )


def sqlite(bench: Bench) -> Iterator[Comparison]:
    delivery, new, theirs = bench.delivery(), bench.folder / "new.sqlite", bench.folder / "ogr.sqlite"
    runners = {
        "load": bench.load(delivery),
        "resend": bench.load_more(delivery, bench.folder / "loaded.sqlite"),
        "other": bench.load_more(bench.delivery("csv"), bench.folder / "loaded.sqlite"),
        "new": bench.load_more(delivery, new)._replace(prepare=lambda: bench.cleared(new.name)),
        "ogr2ogr": Runner(
            ["ogr2ogr", "-f", "SQLite", theirs, delivery / "TIME_IN.DBF"], lambda: bench.cleared(theirs.name)
        ),
    }
    found = race(runners, bench.turns)
    yield Comparison("load, SQLite", found["load"], "ogr2ogr", found["ogr2ogr"], 1)
    yield Comparison("load, SQLite, making the database too", found["new"], "ogr2ogr", found["ogr2ogr"], 1)
    yield Comparison("resend, the same files", found["resend"], "its first load", found["load"], 0.5)
    yield Comparison("resend, the same values as CSV", found["other"], "its first load", found["load"], 0.5)


def shapes(bench: Bench) -> Iterator[Comparison]:
    kinds = {"csv": "as CSV", "shuffled": "rows shuffled", "trips": "TTIME_IN, 28 fields"}
    checks = {kind: bench.check(bench.delivery(kind)) for kind in ("dbf", *kinds)}
    found = race(checks | {"faulty": bench.check(bench.delivery("faulty"), status=1)}, bench.turns)
    yield Comparison("check, a fault in every row", found["faulty"], "the clean check", found["dbf"], 2)
    yield from (
        Comparison(f"check, {words}", found[kind], "the plain check", found["dbf"])
        for kind, words in kinds.items()
    )
    found = race({kind: bench.load(bench.delivery(kind)) for kind in ("dbf", *kinds)}, bench.turns)
    yield from (
        Comparison(f"load, {words}", found[kind], "the plain load", found["dbf"])
        for kind, words in kinds.items()
    )


def scale(bench: Bench) -> Iterator[Comparison]:
    """Ten times the rows, in one turn: it takes long enough for noise to matter little."""
    runners = {}
    for size, rows in (("small", bench.rows), ("large", 10 * bench.rows)):
        delivery, db = bench.delivery(rows=rows), f"{size}.sqlite"
        runners |= {f"{size} check": bench.check(delivery), f"{size} load": bench.load(delivery, db)}
        runners |= {f"{size} export as {form}": bench.export(db, form) for form in ("parquet", "dbf")}
    found = race(runners, 1)
    for job in ("check", "load", "export as parquet", "export as dbf"):
        yield Comparison(
            f"{job}, ten times the rows",
            found[f"large {job}"],
            "the same on a tenth",
            found[f"small {job}"],
            12,
        )
    few = bench.delivery(rows=2400)
    call(SCRIPTS / "efload", "load", few, "--db", large := bench.folder / "large.sqlite")
    loads = iter(range(2, 99))
    again = bench.load_more(few, large)._replace(
        prepare=lambda: call(SCRIPTS / "efload", "undo", str(next(loads)), "--db", large)
    )
    found = race({"full": again, "empty": bench.load(few)}, bench.turns)
    yield Comparison(
        "load of ten tests into that database", found["full"], "into an empty one", found["empty"]
    )
    for name in ("large.sqlite", "export"):
        bench.cleared(name)


def missing_tools() -> list[str]:
    return [name for name in ("ogr2ogr", "pgdbf", "psql") if not shutil.which(name)]
