"""The geometry of a CumSum chart; pages/parts.html draws it."""

import math
from typing import NamedTuple

from msod.hard_copy.records import Row

_MOST_LABELS = 20
_LEAST_RANGE = 0.1


class Frame(NamedTuple):
    """The drawing's size, and the edges of the plot within it."""

    width: int = 480
    height: int = 150
    left: int = 40
    right: int = 470
    top: int = 16
    bottom: int = 120


class Point(NamedTuple):
    x: float
    y: float
    marked: bool = False


class Chart(NamedTuple):
    """Ticks are a position and its label. `quarters` are where each begins."""

    name: str
    frame: Frame
    cumsum: list[Point]
    limit: list[Point]
    x_ticks: list[tuple[float, int]]
    y_ticks: list[tuple[float, str]]
    quarters: list[tuple[float, int]]


def cumsum_chart(name: str, gas: str, tests: list[Row]) -> Chart | None:
    """The reported CumSum and action limit after each counted test."""
    sums, limits = ([test[f"{gas}{end}"] for test in tests] for end in ("cs", "_h"))
    if all(value is None for value in sums):
        return None
    highest = max(_LEAST_RANGE, *(value for value in (*sums, *limits) if value is not None))
    scale = 10 ** math.floor(math.log10(highest / 4))
    step: float = next(scale * times for times in (1, 2, 5, 10) if scale * times >= highest / 4)
    frame = Frame()
    steps, pitch = math.ceil(highest / step), (frame.right - frame.left) / len(tests)

    def x(place: float) -> float:
        return round(frame.left + pitch * (place + 0.5), 1)

    def y(value: float) -> float:
        return round(frame.bottom - (frame.bottom - frame.top) * value / (steps * step), 1)

    return Chart(
        name,
        frame,
        [Point(x(n), y(c), tests[n][f"{gas}exc"] == "Y") for n, c in enumerate(sums) if c is not None],
        [Point(x(n), y(h)) for n, h in enumerate(limits) if h is not None],
        [(x(n), n + 1) for n in range(0, len(tests), math.ceil(len(tests) / _MOST_LABELS))],
        [(y(n * step), f"{n * step:g}") for n in range(steps + 1)],
        [
            (x(n - 0.5), test["qtr"])
            for n, test in enumerate(tests)
            if not n or test["qtr"] != tests[n - 1]["qtr"]
        ],
    )
