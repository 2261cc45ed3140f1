"""The one exception that bad input raises."""


class InputError(ValueError):
    """Bad input or usage. The message names the cause and the place."""


class StopError(InputError):
    """About the stop in one row, so that a reader can say where in its file that stands."""

    def __init__(self, message: str, row: int = 0) -> None:
        super().__init__(message)
        self.row = row
