"""Running processes in turns. The machine's speed drifts, so only ratios within one race count."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple


class Runner(NamedTuple):
    """`prepare` runs before each turn and is not timed. A turn that ends with another `status` stops the race."""

    command: Sequence[str | Path]
    prepare: Callable[[], object] = lambda: None
    status: int = 0


class Figure(NamedTuple):
    """Median seconds, and the greatest peak of resident memory where the system tells it."""

    seconds: float
    megabytes: float | None


def race(runners: dict[str, Runner], turns: int) -> dict[str, Figure]:
    taken: dict[str, list[Figure]] = {name: [] for name in runners}
    for turn in range(turns):
        for name, runner in runners.items():
            runner.prepare()
            taken[name].append(_once(runner))
            print(f"  turn {turn + 1}: {name}: {taken[name][-1].seconds:.2f} s", file=sys.stderr)
    return {
        name: Figure(
            statistics.median(run.seconds for run in runs), max(run.megabytes or 0 for run in runs) or None
        )
        for name, runs in taken.items()
    }


def _once(runner: Runner) -> Figure:
    with tempfile.TemporaryFile() as output:
        start, megabytes = time.perf_counter(), None
        process = subprocess.Popen(runner.command, stdout=output, stderr=output)
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        process.wait()
        seconds = time.perf_counter() - start
        if process.returncode != runner.status:
            output.seek(0)
            sys.exit(
                f"{runner.command} ended with {process.returncode}:\n{output.read()[-3000:].decode(errors='replace')}"
            )
    return Figure(seconds, megabytes)
