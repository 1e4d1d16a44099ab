"""A drive trace: its tolerance band (40 CFR 86.115-78(b)) and the power that following it takes."""

from collections.abc import Sequence

import polars as pl

SECONDS_PER_HOUR = 3600
RPM_FT_LB_PER_HP = 5252
# A typical car's rolling and air resistance, as mph lost each second. Only the shape of the demand matters.
_ROLLING, _AIR = 0.25, 1.2e-4


def tolerance_band(target: Sequence[float], tolerance: float = 2.0) -> tuple[list[float], list[float]]:
    """The lowest and the highest speed allowed at each second of `target`, in mph.

    The pack's `trace-tolerance.mph` is the tolerance that a check uses.
    """
    low, high = band_edges(pl.col("mph"), tolerance)
    band = pl.Series("mph", target, pl.Float64, strict=False).to_frame().select(low=low, high=high)
    return band["low"].to_list(), band["high"].to_list()


def band_edges(target: pl.Expr, tolerance: float) -> tuple[pl.Expr, pl.Expr]:
    """The same for a column that has one speed a second."""
    near = (target.shift(), target, target.shift(-1))
    return (pl.min_horizontal(near) - tolerance).round(6), (pl.max_horizontal(near) + tolerance).round(6)


def tractive_demand(speed: pl.Expr, gain: pl.Expr) -> pl.Expr:
    """Power at the wheels per unit of mass, from mph and the mph gained in the last second; 0 when braking."""
    return (speed * (gain + _ROLLING + _AIR * speed * speed)).clip(0)
