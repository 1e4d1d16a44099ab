"""Failures that a user can cause and mend. Anything else that is raised is our own fault."""


class MsodError(Exception):
    """A failure with a remedy. `exit_status` is what the commands exit with."""

    exit_status = 2

    def __init__(self, message: str, remedy: str) -> None:
        super().__init__(f"{message} {remedy}")
        self.message = message
        self.remedy = remedy


class UsageError(MsodError):
    """Wrong usage or surroundings: a missing folder, a locked database, a full disk."""


class RefusedError(MsodError):
    """The data was refused, and nothing was changed."""

    exit_status = 1
