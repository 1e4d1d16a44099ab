"""Faults to plant in one test's series. Sizes marked clear are those that anyone would see on a plot."""

import random
from collections.abc import Callable
from typing import NamedTuple

import polars as pl

from msod.pack import shipped_pack

PLACE = pl.int_range(pl.len())


class Target(NamedTuple):
    """A channel to spoil, with the speed or torque that goes with its rows."""

    table: str
    field: str
    rows: pl.DataFrame
    driving: pl.Series
    chance: random.Random

    def place(self, length: int) -> int:
        """Where a stretch may begin in which the source is at work and its speed or torque changes."""
        window = self.driving.rolling_min(length + 2), self.driving.rolling_max(length + 2)
        working = (window[0] > 12) & (window[1] - window[0] > min(length / 3, 5))
        ends = (working & (self.rows[self.field].shift(length) != 0)).arg_true().to_list()
        return self.chance.choice(ends or [self.rows.height // 2]) - length

    def set(self, start: int, length: int, value: pl.Expr | float) -> pl.DataFrame:
        # Beyond its bounds a reading would be an error, and never reach the signal rules.
        bounds = shipped_pack().bounds(self.table, self.field)[0]
        planted = pl.when(PLACE.is_between(start, start + length - 1)).then(value).otherwise(self.field)
        return self.rows.with_columns(planted.clip(bounds.min, bounds.max).alias(self.field))


def spike(target: Target, times: float) -> pl.DataFrame:
    value = pl.col(target.field)
    return target.set(target.place(1), 1, value + times * value.abs().max())


def speed_spike(target: Target, mph: float) -> pl.DataFrame:
    return target.set(target.place(1), 1, pl.col(target.field) + target.chance.choice([-mph, mph]))


def stuck(target: Target, seconds: int) -> pl.DataFrame:
    start = target.place(seconds)
    return target.set(start, seconds, pl.col(target.field).forward_fill().get(start))


def saturated(target: Target, percent: float) -> pl.DataFrame:
    value = pl.col(target.field)
    return target.rows.with_columns(value.clip(None, value.quantile(1 - percent / 100)))


def dead(target: Target, _: float) -> pl.DataFrame:
    return target.rows.with_columns(pl.lit(target.rows[target.field].median()).alias(target.field))


def gap(target: Target, seconds: int) -> pl.DataFrame:
    start = target.chance.randrange(1, target.rows.height - seconds - 1)
    return target.rows.filter(~PLACE.is_between(start, start + seconds - 1))


def shift(target: Target, seconds: int) -> pl.DataFrame:
    return target.rows.with_columns(pl.col(target.field).shift(target.chance.choice([-seconds, seconds])))


def excursion(target: Target, mph: float) -> pl.DataFrame:
    return target.set(target.place(10), 10, pl.col(target.field) + target.chance.choice([-mph, mph]))


def gain(target: Target, percent: float) -> pl.DataFrame:
    return target.rows.with_columns(
        pl.col(target.field) * (1 + target.chance.choice([-percent, percent]) / 100)
    )


class Fault(NamedTuple):
    """`kinds` are the kinds of channel that it is planted in."""

    name: str
    rule: str
    plant: Callable[..., pl.DataFrame]
    kinds: tuple[str, ...]
    faint: tuple[float, ...]
    clear: tuple[float, ...]


FAULTS = [
    Fault(
        "Spike, times the channel's highest reading",
        "spike",
        spike,
        ("flow", "pollutant", "rpm"),
        (0.5, 1),
        (3, 10),
    ),
    Fault("Spike in speed, mph", "spike", speed_spike, ("speed",), (5,), (15, 30)),
    Fault("Stuck, s", "plateau", stuck, ("flow", "pollutant", "rpm", "speed"), (5, 12), (30, 60)),
    Fault("Saturated, % of readings", "plateau", saturated, ("flow",), (1,), (5, 10)),
    Fault("One value throughout", "plateau", dead, ("flow", "pollutant", "rpm", "fluid"), (), (1,)),
    Fault("Gap, s", "time-gap", gap, ("speed", "flow"), (), (1, 5, 30)),
    Fault("CO2 or fuel shifted, s", "time-alignment", shift, ("flow",), (2, 4), (6, 10, 20)),
    Fault("Another gas shifted alone, s", "time-alignment", shift, ("pollutant",), (6, 20), ()),
    Fault("Off the trace for 10 s, mph", "trace-tolerance", excursion, ("speed",), (3,), (6, 10)),
    Fault("Wrong gain in CO2, %", "bag-vs-seconds", gain, ("flow",), (3,), (10, 30)),
]
