"""The weights that a vehicle is tested at (40 CFR 86.1803-01), in pounds."""

from typing import TypeVar

import polars as pl

GRAMS_PER_POUND = 453.59237

Weight = TypeVar("Weight", float, pl.Expr)


def loaded_weight(curb: Weight) -> Weight:
    return curb + 300


def adjusted_loaded_weight(curb: Weight, gvwr: Weight) -> Weight:
    return (curb + gvwr) / 2
