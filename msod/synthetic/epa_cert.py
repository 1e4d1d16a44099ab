"""Made-up certified results. Every two engine families share an evaporative one."""

import random
from decimal import Decimal

from msod.formulas.deterioration import ADDITIVE, MULTIPLICATIVE, certification_level
from msod.synthetic.reports import Files, Row, Sample, first_row

# Emission, useful life, standard, factor and its kind.
_LIMITS = [
    ("NMOG", 50, "0.075", "1.080", MULTIPLICATIVE),
    ("NMOG", 120, "0.090", "1.180", MULTIPLICATIVE),
    ("CO", 50, "3.4", "1.100", MULTIPLICATIVE),
    ("CO", 120, "4.2", "1.250", MULTIPLICATIVE),
    ("NOX", 50, "0.05", "0.004", ADDITIVE),
    ("NOX", 120, "0.07", "0.010", ADDITIVE),
    ("HC-TEV-3D", 120, "0.95", "0.030", ADDITIVE),
]


def generate(seed: int = 1, size: int = 3) -> Files:
    chance, maker = random.Random(seed), f"Z{seed % 100:02}"
    rows = []
    for number in range(size):
        test: Row = {"mfr cd": 999, "mfr name": "Synthetic Motors", "division": "Synthetic", "ef sys #": 1}
        test |= {
            "engine family": f"3{maker}V02.{number % 10}{number // 10:03}",
            "carline": f"Model {number + 1}",
        }
        test |= {"evap family": f"3{maker}R130{number // 2:04}", "evf sys #": 1, "ecs-ev": 102, "trans": "L4"}
        test |= {"displ": f"2.{number % 10}", "etw": 3000 + 125 * chance.randrange(8), "rated hp": 150}
        test |= {
            "ax ratio": "3.55",
            "target coeff a": "28.4",
            "target coeff b": "0.21",
            "target coeff c": "0.0185",
        }
        test |= {"tst prc": 31, "fuel typ": 6, "sales area": "FA", "tier": "B5"}
        for emission, life, standard, factor, kind in _LIMITS:
            result = Decimal(standard) * chance.randrange(30, 70) / 100
            level = certification_level(result, Decimal(factor), kind, Decimal(standard))
            row = {"emission": emission, "u life": life, "cert level": level, "standard": standard}
            rows.append(test | row | {"add df" if kind == ADDITIVE else "mult df": factor})
    return {"certified_results.csv": ("CERT_RESULT", rows)}


def spoil(files: Files) -> None:
    first_row(files, "CERT_RESULT")["cert level"] = "0.750"
    first_row(files, "CERT_RESULT", 1)["fuel typ"] = 90
    first_row(files, "CERT_RESULT", 2)["mult df"] = "0.110"


SAMPLE = Sample(
    generate,
    spoil,
    "engine families",
    "the standards that an in-use test would join to",
    "SELECT eng_fam, exst_emiss, usefullife, tier, standard FROM exststan ORDER BY 1, 2, 3 LIMIT 12",
)
