"""Two model years of credits for a made-up manufacturer, whose code the delivery proposes."""

import random
from decimal import Decimal

from msod.formulas import credits
from msod.formulas.families import year_code
from msod.formulas.rounding import rounded
from msod.synthetic.reports import Files, Row, Sample, first_row

_YEARS = (2006, 2007)
_ZERO = Decimal(0)
# Each class's summary field, displacement, HC+NOx standard, power, durability period and load factor.
_CLASSES = {
    "A": ("eng<80cc", ".031", "72.0", "0.95", 125, "0.85"),
    "B": ("eng>80cc", ".158", "16.1", "3.25", 250, "0.47"),
    "C": ("eng>225cc", ".674", "12.1", "13.40", 500, "0.47"),
}
_USE = ("act_sales", "power", "edp", "load_factor")


def generate(seed: int = 1, size: int = 3) -> Files:
    chance, maker = random.Random(seed), f"ZZ{seed % 100:02}"
    rows: dict[str, list[Row]] = {
        name: [] for name in ("cert_family", "prod_family", "cert_summary", "prod_summary")
    }
    for year in _YEARS:
        report = {"modelyr": year, "mfr": maker}
        certified = [report | _certified(chance, year, number) for number in range(size)]
        tested = [_tested(chance, family) for family in certified]
        cert, prod = (report | {"rpt_type": "E-O-Y", "comments": "SYNTHETIC"} for _ in range(2))
        for gas in ("hcnox", "pm"):
            cert_before, prod_before = (
                rows[n][-1][f"{gas}_bal"] if rows[n] else _ZERO for n in ("cert_summary", "prod_summary")
            )
            figures = _production(sum((row.get(f"{gas}_crdts", _ZERO) for row in tested), _ZERO), prod_before)
            prod |= {f"{gas}_{name}": grams for name, grams in figures.items()}
            cert |= {
                f"{gas}_{name}": grams
                for name, grams in _certification(certified, gas, cert_before, figures["cert"]).items()
            }
        for name, found in zip(rows, (certified, tested, [cert], [prod]), strict=True):
            rows[name] += found
    makers = [{"code": maker, "meaning": "Synthetic Engine Works"}]
    return {f"{name}.csv": (f"SORE_{name.upper()}", found) for name, found in rows.items()} | {
        "SORE_MFR.csv": ("SORE_MFR", makers)
    }


def _certified(chance: random.Random, year: int, number: int) -> Row:
    code = "ABC"[number % 3]
    _, size, standard, power, hours, load = _CLASSES[code]
    sales = chance.randrange(500, 5000)
    level = rounded(Decimal(standard) * chance.randrange(80, 106) / 100, 1)
    row: Row = {"engfam": f"{year_code(year)}ZZZS{size}{number:03}", "engclass": code, "notes": "SYNTHETIC"}
    row |= {
        "proj_sales": round(sales, -2),
        "act_sales": sales,
        "power": power,
        "edp": hours,
        "load_factor": load,
    }
    row |= {"hcnoxstd": standard, "hcnoxfel": level, "hcnox_credit": _credit(row, standard, level)}
    return row | (
        {"pmstd": "2.0", "pmfel": "1.6", "pm_credit": _credit(row, "2.0", "1.6")} if code == "A" else {}
    )


def _tested(chance: random.Random, family: Row) -> Row:
    level: Decimal = family["hcnoxfel"] - Decimal(chance.randrange(1, 12)) / 10
    row: Row = family | {"samplopt": "CSM", "sampsize": chance.randrange(8, 30), "hcnox_cl": level}
    row["hcnox_crdts"] = _credit(row, row["hcnoxfel"], level)
    return row | ({"pm_cl": "1.3", "pm_crdts": _credit(row, "1.6", "1.3")} if "pmfel" in row else {})


def _credit(row: Row, limit: str | Decimal, level: str | Decimal) -> Decimal:
    return rounded(
        credits.family_credit(Decimal(limit), Decimal(level), *(Decimal(row[name]) for name in _USE)), 0
    )


def _production(earned: Decimal, previous: Decimal) -> Row:
    moved, sold = earned // 40 * 10, earned // 10
    balance = credits.production_balance(earned, previous, sold, _ZERO, moved)
    return {"prev_bal": previous, "my_crdts": earned, "acq": 0, "cert": moved, "trad": sold, "bal": balance}


def _certification(families: list[Row], gas: str, previous: Decimal, moved: Decimal) -> Row:
    figures = {
        facts[0]: sum((row.get(f"{gas}_credit", _ZERO) for row in families if row["engclass"] == code), _ZERO)
        for code, facts in _CLASSES.items()
    }
    earned, received = sum(figures.values(), _ZERO), rounded(credits.transferred(moved)["times 0.9"], 0)
    balance = credits.certification_balance(earned, previous, _ZERO, _ZERO, received)
    return figures | {"my": earned, "prev": previous, "tr": 0, "acq": 0, "prod": received, "bal": balance}


def spoil(files: Files) -> None:
    first_row(files, "SORE_CERT_FAMILY")["hcnox_credit"] += 1000
    first_row(files, "SORE_PROD_FAMILY")["samplopt"] = "CS"
    first_row(files, "SORE_PROD_SUMMARY", 1)["hcnox_prev_bal"] = 0


SAMPLE = Sample(
    generate,
    spoil,
    "engine families, over two model years",
    "the HC+NOx certification balance by year",
    "SELECT mfr, modelyr, rpt_type, hcnox_prev, hcnox_my, hcnox_prod, hcnox_bal FROM sore_cert_summary ORDER BY 1, 2",
)
