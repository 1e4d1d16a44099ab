"""From one test's rows to the plot of one of its channels."""

from datetime import datetime
from functools import cached_property

import polars as pl

from msod.files import RECORD
from msod.layouts import Table
from valdata.context import Context
from valdata.findings import Finding
from valdata.plots.shapes import BUCKETS, Line, Plot, View, thinned

# The series that record a drive, and the channel that holds its speed.
SPEEDS = {"TIME_IN": "speed", "RTIME_IN": "roadspeed", "TTIME_IN": "trip_speed"}

_MOST_EPISODES = 50
# What a close-up shows on either side of an episode, in the clock's unit.
_MARGIN = 30
_EPOCH = datetime(1970, 1, 1)

Band = tuple[pl.Series, pl.Series, pl.Series]


class Plotter:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._bands: dict[str, Band | None] = {}

    def drive(self, table: Table, rows: pl.DataFrame) -> Plot | None:
        return self.flagged(table, rows, SPEEDS[table.name], "", [])

    def flagged(
        self, table: Table, rows: pl.DataFrame, field: str | None, meas_id: str, findings: list[Finding]
    ) -> Plot | None:
        """The channel with the findings' episodes marked; None where there is nothing to draw."""
        if "meas_id" in table.fields:
            meas_id = meas_id.upper() or rows["meas_id"][0]
            rows = rows.filter(pl.col("meas_id") == meas_id)
        channel = _channel(table, rows, field)
        if channel is None:
            return None
        x, y = rows[table.clock], rows[channel].cast(pl.Float64)
        x = (x.dt.epoch("s") if x.dtype == pl.Datetime else x).cast(pl.Float64)
        episodes = [e for finding in findings[:_MOST_EPISODES] if (e := _episode(finding, rows, x))]
        sched_id = self._schedules.get(rows["ctr_tst_id"][0]) if table.name == "TIME_IN" else None
        band = self._band(sched_id) if sched_id and channel == SPEEDS[table.name] else None
        times = [x[0], x[-1], *(time for episode in episodes for time in episode)]
        if band:
            times += [band[0][0], band[0][-1]]
        whole = View(min(times), max(times), thinned(x, y), _thinned_band(band, BUCKETS))
        close = _close_up(whole, episodes[0], x, y, band) if episodes else None
        if findings and findings[0].rule == "time-alignment" and table.name in SPEEDS:
            # A shift is seen against the speed, and has no episode but the whole test.
            close, episodes = _against_speed(x, y, rows[SPEEDS[table.name]]), []
        name, unit = meas_id or channel, self._unit(table, channel, meas_id)
        title = f"{name} in test {rows['ctr_tst_id'][0]}"
        if "trip_id" in table.fields:
            title += f", trip {rows['trip_id'][0]}"
        if sched_id and channel == SPEEDS[table.name]:
            title += f", schedule {sched_id}" + ("" if band else " (the pack has no trace of it)")
        label = f"{name} ({unit})" if unit else name
        return Plot(title, label, table.fields[table.clock].unit, whole, close, episodes)

    @cached_property
    def _schedules(self) -> dict[str, str | None]:
        tests = self._context.stage.frame("DYNOB_IN")
        return dict(zip(tests["ctr_tst_id"].to_list(), tests["sched_id"].to_list(), strict=True))

    def _band(self, sched_id: str) -> Band | None:
        if sched_id not in self._bands:
            trace = self._context.pack.trace(sched_id)
            self._bands[sched_id] = None
            if trace:
                t = pl.Series(trace)
                self._bands[sched_id] = (pl.int_range(len(trace), eager=True).cast(pl.Float64), t - 2, t + 2)
        return self._bands[sched_id]

    def _unit(self, table: Table, channel: str, meas_id: str) -> str:
        if not meas_id:
            return table.fields[channel].unit
        return self._context.pack.code_list("meastype").codes.get((meas_id,), {}).get("meas_unit", "")


def _channel(table: Table, rows: pl.DataFrame, field: str | None) -> str | None:
    """The field if it is a channel. A finding about the clock is shown in the speed, or in any other channel."""
    channels = [name for name, f in table.fields.items() if f.type == "number" and not f.key]
    if field in table.fields and table.fields[field].numeric and field != table.clock:
        channels = [field]
    elif table.name in SPEEDS:
        channels.insert(0, SPEEDS[table.name])
    return next((name for name in channels if rows.height - rows[name].null_count() > 1), None)


def _episode(finding: Finding, rows: pl.DataFrame, x: pl.Series) -> tuple[float, float] | None:
    row = finding.row or {}
    if row.get("_start") is not None:
        end = row["_start"] if row.get("_end") is None else row["_end"]
        return _seconds(row["_start"]), _seconds(end)
    place = rows[RECORD].index_of(finding.record)
    return None if place is None else (x[place], x[place])


def _seconds(clock: float | datetime) -> float:
    return (clock - _EPOCH).total_seconds() if isinstance(clock, datetime) else float(clock)


def _close_up(
    whole: View, episode: tuple[float, float], x: pl.Series, y: pl.Series, band: Band | None
) -> View | None:
    margin = max(_MARGIN, (episode[1] - episode[0]) / 2)
    start, end = max(episode[0] - margin, whole.start), min(episode[1] + margin, whole.end)
    if end - start > (whole.end - whole.start) / 2:
        return None
    if band:
        near = band[0].is_between(start, end)
        band = (band[0].filter(near), band[1].filter(near), band[2].filter(near))
    return View(start, end, _part(x, y, start, end), _thinned_band(band, BUCKETS // 3))


def _against_speed(x: pl.Series, y: pl.Series, speed: pl.Series) -> View:
    """The two minutes around the sharpest change of speed."""
    middle = x[speed.diff().abs().arg_max() or 0]
    start, end = max(middle - 2 * _MARGIN, x[0]), min(middle + 2 * _MARGIN, x[-1])
    return View(start, end, _part(x, y, start, end), speed=_part(x, speed, start, end))


def _part(x: pl.Series, y: pl.Series, start: float, end: float) -> Line:
    near = x.is_between(start, end)
    return thinned(x.filter(near), y.filter(near), BUCKETS // 3)


def _thinned_band(band: Band | None, buckets: int) -> tuple[Line, Line] | None:
    if band is None or band[0].is_empty():
        return None
    return thinned(band[0], band[1], buckets), thinned(band[0], band[2], buckets)
