"""Whole processes timed in alternation against peers. Run it as `python -m benchmarks.speed`."""
