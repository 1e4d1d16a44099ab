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
    before, after = [*target[:1], *target[:-1]], [*target[1:], *target[-1:]]
    return (
        [round(speed - tolerance, 6) for speed in map(min, before, target, after)],
        [round(speed + tolerance, 6) for speed in map(max, before, target, after)],
    )


def tractive_demand(speed: pl.Expr, gain: pl.Expr) -> pl.Expr:
    """Power at the wheels per unit of mass, from mph and the mph gained in the last second; 0 when braking."""
    return (speed * (gain + _ROLLING + _AIR * speed * speed)).clip(0)
