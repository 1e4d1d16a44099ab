"""How long work tells a front end where it stands."""

from collections.abc import Callable

# Called with what is being done, and how many of how many units are finished.
Progress = Callable[[str, int, int], None]


def silent(task: str, done: int, total: int) -> None:
    """The progress of a caller who does not ask for it."""
